"""The physical retrieval: the air whose computed radiances best agree with those observed.

This is the report's initial value method (chapter 6, appendix 3), as an optimal estimation. The
state x is an increment to the first guess (see `state`), and the observations y are the brightness
temperatures of all instruments in one row. `estimation` has the algebra and its symbols.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.first_guess import surface_emissivity
from retrieval.forward import Model, Simulation
from retrieval.inversion import prior, state
from retrieval.inversion.estimation import (
    Linearised,
    gauss_newton,
    linearised_from,
    step_from_prior,
)
from retrieval.inversion.observations import Observed, joint_covariance
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere

# Chosen: wind changes the sea's infrared emissivity little, but soils and plants differ.
_SEA_INFRARED_EMISSIVITY_ERROR = 0.004
_LAND_INFRARED_EMISSIVITY_ERROR = 0.02


@dataclass(frozen=True)
class Solution:
    """What either retrieval gives. The last three are as in `estimation.Estimate`, or else NaN."""

    air: Atmosphere
    increment: Floats  # (sounding, unknown), to the first guess
    covariance: Floats  # (sounding, unknown, unknown), of its error
    degrees_of_freedom: Floats
    chi_square: Floats
    last_step: Floats

    @property
    def emissivity_increment(self) -> Floats:
        """(sounding, 3): the amounts of `state.emissivity_shapes`."""
        return self.increment[:, state.EMISSIVITY]

    @classmethod
    def joined(cls, parts: "list[Solution]") -> "Solution":
        """The soundings of all the parts, in order."""
        return cls(
            air=Atmosphere.joined([part.air for part in parts]),
            increment=np.concatenate([part.increment for part in parts]),
            covariance=np.concatenate([part.covariance for part in parts]),
            degrees_of_freedom=np.concatenate([part.degrees_of_freedom for part in parts]),
            chi_square=np.concatenate([part.chi_square for part in parts]),
            last_step=np.concatenate([part.last_step for part in parts]),
        )


def physical_retrieval(situation: prior.Situation, instruments: list[Observed]) -> Solution:
    """Retrieve each sounding, in two stages.

    One rough step from the first guess, with the climate's covariance, shows which air mass is
    there. That air mass gives the prior with which the sounding is then solved. The rough step is
    only the place to start from, so the radiances count once.
    """
    guess = situation.guess
    sounders = [observed for observed in instruments if observed.model.instrument.is_sounder]
    no_increment = np.zeros((len(guess), state.SIZE), np.float32)
    at_guess = linearised(guess, no_increment, prior.climate_prior_covariance(situation), sounders)
    rough_increment = step_from_prior(at_guess)

    prior_mean, prior_covariance = prior.air_mass_prior(situation, rough_increment)
    return optimal_estimate(guess, prior_mean, prior_covariance, instruments, start=rough_increment)


def optimal_estimate(
    guess: Atmosphere,
    prior_mean: Floats,
    prior_covariance: Floats,
    instruments: list[Observed],
    start: Floats,
) -> Solution:
    """The most probable air under a given prior. Its mean and `start` are increments to `guess`."""
    problem = _RadianceProblem(guess, instruments)
    estimate = gauss_newton(problem, prior_mean, prior_covariance, start)
    return Solution(
        air=state.apply_increment(guess, estimate.state),
        increment=estimate.state,
        covariance=estimate.covariance,
        degrees_of_freedom=estimate.degrees_of_freedom,
        chi_square=estimate.chi_square,
        last_step=estimate.last_step,
    )


def linearised(
    guess: Atmosphere, increment: Floats, prior_covariance: Floats, instruments: list[Observed]
) -> Linearised:
    """The departures, Jacobians and errors of all channels, at the guess plus the increment."""
    return _RadianceProblem(guess, instruments).linearised(increment, prior_covariance)


def simulate_views(
    model: Model,
    air: Atmosphere,
    *,
    zenith_deg: Floats,
    land_ice_fraction: Floats,
    emissivity_increment: Floats,
    jacobians: bool = False,
    overcast: bool = False,
) -> Simulation:
    """The forward model, over the first guess's emissivity plus the state's increment to it."""
    guess_emissivity = surface_emissivity(model, air.skin_k, zenith_deg, land_ice_fraction)
    emissivity = guess_emissivity + emissivity_increment @ state.emissivity_shapes(model)
    return model.simulate(air, zenith_deg, emissivity, jacobians=jacobians, overcast=overcast)


@dataclass(frozen=True)
class _RadianceProblem:
    """The instruments' brightness temperatures, as an `estimation.Problem`."""

    guess: Atmosphere
    instruments: list[Observed]

    @property
    def channels_used(self) -> Integers:
        counts = [np.isfinite(observed.brightness_k).sum(axis=1) for observed in self.instruments]
        return np.asarray(np.sum(counts, axis=0))

    def take(self, soundings: Booleans) -> "_RadianceProblem":
        instruments = [observed.take(soundings) for observed in self.instruments]
        return _RadianceProblem(self.guess.take(soundings), instruments)

    def departure_k(self, increment: Floats) -> Floats:
        departures_k = [
            observed.departure_k(simulation.radiance)
            for observed, simulation in self._simulations(increment, jacobians=False)
        ]
        return np.concatenate(departures_k, axis=1)

    def linearised(self, increment: Floats, prior_covariance: Floats) -> Linearised:
        departures_k = []
        jacobians = []
        emissivity_errors_k = []
        for observed, simulation in self._simulations(increment, jacobians=True):
            assert simulation.jacobians is not None
            band = observed.model.band
            # The model's derivatives are of radiance, and y is brightness temperature.
            radiance_per_k = band.radiance_per_kelvin(band.temperature_k(simulation.radiance))
            by_unknown = state.jacobian_by_unknown(observed.model, simulation.jacobians)
            by_emissivity = simulation.jacobians.emissivity
            emissivity_error = _infrared_emissivity_error(observed)[:, None]
            departures_k.append(observed.departure_k(simulation.radiance))
            jacobians.append(by_unknown / radiance_per_k[..., None])
            emissivity_errors_k.append(emissivity_error * by_emissivity / radiance_per_k)

        # The infrared emissivity is no unknown, so what its error does is counted in S_e.
        error_k = np.concatenate(emissivity_errors_k, axis=1, dtype=np.float32)
        from_emissivity = error_k[..., None] * error_k[:, None] * self._emissivity_correlation()
        return linearised_from(
            departure_k=np.concatenate(departures_k, axis=1),
            jacobian=np.concatenate(jacobians, axis=1, dtype=np.float32),
            observation_covariance=from_emissivity + joint_covariance(self.instruments),
            prior_covariance=prior_covariance,
        )

    def _simulations(self, increment: Floats, jacobians: bool) -> list[tuple[Observed, Simulation]]:
        air = state.apply_increment(self.guess, increment)
        pairs = []
        for observed in self.instruments:
            simulation = simulate_views(
                observed.model,
                air,
                zenith_deg=observed.zenith_deg,
                land_ice_fraction=observed.land_ice_fraction,
                emissivity_increment=increment[:, state.EMISSIVITY],
                jacobians=jacobians,
            )
            pairs.append((observed, simulation))
        return pairs

    def _emissivity_correlation(self) -> Floats:
        """(channel, channel). Chosen: the ratio of their wavenumbers: neighbours err alike."""
        wavenumbers = [observed.model.band.wavenumber_per_cm for observed in self.instruments]
        log_wavenumber = np.log(np.concatenate(wavenumbers), dtype=np.float32)
        return np.asarray(np.exp(-abs(log_wavenumber[:, None] - log_wavenumber)))


def _infrared_emissivity_error(observed: Observed) -> Floats:
    """(sounding,). It is 0 for microwaves, whose emissivity is among the unknowns."""
    if observed.model.is_microwave:
        return np.zeros(len(observed.land_ice_fraction))
    errors = [_SEA_INFRARED_EMISSIVITY_ERROR, _LAND_INFRARED_EMISSIVITY_ERROR]
    return np.interp(observed.land_ice_fraction, [0, 1], errors)
