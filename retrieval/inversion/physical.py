"""The physical retrieval: the air whose computed radiances best agree with those observed.

It is the optimal estimation of the report's chapter 6, section 3.4.1, iterated. The state x is an
increment to the first guess (see `state`), and the observations y are the brightness temperatures
of all instruments in one row. `estimation` has the algebra and its symbols, and `radiance_problem`
the forward model as that algebra sees it.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.first_guess import surface_emissivity
from retrieval.inversion import prior, state
from retrieval.inversion.estimation import Estimate, Linearised, gauss_newton, step_from_prior
from retrieval.inversion.observations import Observed
from retrieval.inversion.radiance_problem import RadianceProblem
from retrieval.records import groups_of, rows_of
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere

_NEIGHBOURHOOD_DEG = 2.0  # chosen: small beside a weather system
_NEIGHBOURHOOD_HPA = 100
_EMISSIVITY_ROUNDS = 3  # one for each of `state.emissivity_shapes`
_LEAST_LAND_FOR_BLACK = 0.3  # chosen: a view with more open water is far from black


@dataclass(frozen=True)
class Solution:
    """What either retrieval gives. The measures of fit are as in `estimation.Estimate`.

    The regression has a chi-square of its own, and NaN for the others.
    """

    air: Atmosphere
    increment: Floats  # (sounding, unknown), to the first guess
    covariance: Floats  # (sounding, unknown, unknown), of its error
    common_variance: Floats  # (sounding, unknown): the part of that which the pass's bias gives
    degrees_of_freedom: Floats
    chi_square: Floats
    last_step: Floats
    # (sounding, channel) observed minus computed, of all instruments in one row. It is NaN wherever
    # the method does not know it.
    departure_k: Floats

    @property
    def emissivity_increment(self) -> Floats:
        """(sounding, 3): the amounts of `state.emissivity_shapes`."""
        return self.increment[:, state.EMISSIVITY]


def physical_retrieval(situation: prior.Situation, instruments: list[Observed]) -> Solution:
    """Retrieve each sounding, in two stages.

    One rough step from the first guess shows which air mass is there. That picks the class of the
    prior with which the sounding is then solved, and is the place to start from. Its temperature is
    not put into the prior's mean, where the radiances would count twice (see `likely_departure`).

    Neighbours lie in the same air mass, so one of them, the scout, takes the first stage for all.
    In the second they share Jacobians, as `radiance_problem` explains.
    """
    scouts, scout_of = _scouts(situation, _channels_used(instruments))
    at_scouts = situation.take(scouts)
    rough_increment = rough_step(at_scouts, [observed.take(scouts) for observed in instruments])
    air_prior = prior.air_mass_prior(at_scouts, rough_increment)

    mean, covariance = prior.whole_prior(situation, rows_of(air_prior, scout_of))
    start = rough_increment[scout_of]
    return optimal_estimate(situation.guess, mean, covariance, instruments, start, scout_of)


def rough_step(situation: prior.Situation, instruments: list[Observed]) -> Floats:
    """(sounding, unknown) the increment after one step from the guess, with the climate's prior."""
    sounders = [observed for observed in instruments if observed.model.instrument.is_sounder]
    mean = prior.climate_prior_mean(situation)
    covariance = prior.climate_prior_covariance(situation)
    at_guess = linearised(situation.guess, mean, covariance, _with_data(sounders))
    return mean + step_from_prior(at_guess)


def optimal_estimate(
    guess: Atmosphere,
    prior_mean: Floats,
    prior_covariance: Floats,
    instruments: list[Observed],
    start: Floats,
    neighbourhood: Integers | None = None,
) -> Solution:
    """The most probable air under a given prior. Its mean and `start` are increments to `guess`.

    `neighbourhood` is as in `RadianceProblem`.
    """
    problem = RadianceProblem(guess, _with_data(instruments), neighbourhood)
    estimate = gauss_newton(problem, prior_mean, prior_covariance, start)
    increment, added_misfit = _no_brighter_than_black(estimate, guess, instruments)
    air = state.apply_increment(guess, increment)
    # Air that had to be held at a limit is not the solution that the algebra found.
    is_held = state.is_at_a_limit(air, increment)
    is_as_fitted = estimate.is_settled & ~is_held & (added_misfit == 0)
    return Solution(
        air=air,
        increment=increment,
        covariance=estimate.covariance,
        common_variance=estimate.common_variance,
        degrees_of_freedom=estimate.degrees_of_freedom,
        chi_square=estimate.chi_square + added_misfit / np.maximum(problem.channels_used, 1),
        last_step=np.where(is_held, np.inf, estimate.last_step),
        departure_k=_in_all_channels(estimate.departure_k, instruments, is_as_fitted),
    )


def linearised(
    guess: Atmosphere, increment: Floats, prior_covariance: Floats, instruments: list[Observed]
) -> Linearised:
    """The departures, Jacobians and errors of all channels, at the guess plus the increment."""
    return RadianceProblem(guess, instruments).linearised(increment, prior_covariance)


def _channels_used(instruments: list[Observed]) -> Integers:
    return np.asarray(np.sum([observed.is_used.sum(axis=1) for observed in instruments], axis=0))


def _scouts(situation: prior.Situation, channels_used: Integers) -> tuple[Integers, Integers]:
    """One sounding of each neighbourhood, and (sounding,) which of those serves each sounding.

    A neighbourhood is a square of the map, on one day, with one kind of ground at about one height
    and one kind of first guess. Its scout is the sounding with the most channels.
    """
    row = np.round(situation.latitude / _NEIGHBOURHOOD_DEG)
    eastward_deg = situation.longitude * np.cos(np.radians(row * _NEIGHBOURHOOD_DEG))
    column = np.round(eastward_deg / _NEIGHBOURHOOD_DEG)
    ground = np.round(2 * situation.land_ice_fraction)  # sea, coast or land
    height = np.round(situation.guess.surface_hpa / _NEIGHBOURHOOD_HPA)
    has_forecast = np.isfinite(situation.forecast_top_hpa)
    day = situation.day_of_year
    neighbourhood = groups_of([row, column, ground, height, day, has_forecast])

    best_first = np.argsort(-channels_used, kind="stable")
    _, first = np.unique(neighbourhood[best_first], return_index=True)
    return best_first[first], neighbourhood


def _with_data(instruments: list[Observed]) -> list[Observed]:
    """Only the channels that some sounding uses. If there is none, the prior will stand."""
    kept = []
    for observed in instruments:
        has_data = np.asarray(observed.is_used.any(axis=0))
        if has_data.any():
            kept.append(observed.of_channels(has_data))
    return kept or instruments[:1]


def _in_all_channels(values: Floats, instruments: list[Observed], is_kept: Booleans) -> Floats:
    """From the channels of `_with_data` to all. The rest are NaN, as are soundings not kept."""
    has_data = np.concatenate([observed.is_used.any(axis=0) for observed in instruments])
    in_all = np.full((len(values), len(has_data)), np.nan, np.float32)
    if has_data.any():
        in_all[:, has_data] = np.where(is_kept[:, None], values, np.nan)
    return in_all


def _no_brighter_than_black(
    estimate: Estimate, guess: Atmosphere, instruments: list[Observed]
) -> tuple[Floats, Floats]:
    """The most probable increment among those that leave no window's emissivity above 1.

    A Gaussian prior knows no such limit. Where it is passed, "the emissivity is 1" is taken as one
    more observation, without error. The brightness that is lost then goes to the skin and the air.
    The second result (sounding,) is what that observation adds to the sum of squared misfits. The
    covariance is left as it was, which is on the safe side.
    """
    increment = estimate.state.copy()
    covariance = estimate.covariance
    added_misfit = np.zeros(len(increment))
    headrooms = []
    shapes = []
    for observed in instruments:
        model = observed.model
        is_window = model.is_among(model.treatment.window_channels)
        is_bright = observed.land_ice_fraction > _LEAST_LAND_FOR_BLACK
        if not (model.is_microwave and is_window.any() and is_bright.any()):
            continue
        windows = model.of_channels(is_window)
        skin_k = guess.skin_k + increment[:, state.SKIN]
        usual = surface_emissivity(windows, skin_k, observed.zenith_deg, observed.land_ice_fraction)
        is_limited = observed.is_used[:, is_window] & is_bright[:, None]
        headrooms.append(np.where(is_limited, 1 - usual, np.inf))
        shapes.append(state.emissivity_shapes(windows))
    if not headrooms:
        return increment, added_misfit

    headroom = np.concatenate(headrooms, axis=1)  # (sounding, window)
    shape = np.concatenate(shapes, axis=1)  # (3, window)
    for _ in range(_EMISSIVITY_ROUNDS):
        excess = increment[:, state.EMISSIVITY] @ shape - headroom
        rows = np.flatnonzero(excess.max(axis=1) > 0)
        worst = excess[rows].argmax(axis=1)
        slopes = shape.T[worst]
        with_unknowns = np.einsum("sue,se->su", covariance[rows, :, state.EMISSIVITY], slopes)
        variance = (with_unknowns[:, state.EMISSIVITY] * slopes).sum(axis=1)
        increment[rows] -= with_unknowns * (excess[rows, worst] / variance)[:, None]
        added_misfit[rows] += excess[rows, worst] ** 2 / variance
    return increment, added_misfit
