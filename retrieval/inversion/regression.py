"""The report's regression (chapter 6, section 3.4.4, and chapter 10).

The state is a linear function of the brightness temperatures. Its coefficients change with the
view's angle as C = C0 + C' (mu - mu_r), where mu is the secant of the zenith angle and mu_r a
reference. There is a set for each of eight air masses, over sea and over land.

The default coefficients are solved when they are needed, from `training_set`. So they suit the
channels that are there, the noise that the pass measured, and the year's carbon dioxide.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.first_guess import REFERENCE_SECANT
from retrieval.inversion import state
from retrieval.inversion.air_masses import AIR_MASSES_K, WIDTH_K, category_of, mean_temperature_k
from retrieval.inversion.observations import (
    Observed,
    common_bias_k,
    joint_covariance,
    most_land_ice_fraction,
)
from retrieval.inversion.physical import Solution
from retrieval.inversion.training_set import training_brightness_k, training_set
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere

# All are chosen.
_LAND_FRACTION = 0.05  # with more land and ice in any view, the land's coefficients are used
_OTHER_SURFACE_WEIGHT = 0.01  # of a land sample in the sea's coefficients, and the reverse
_OTHER_AIR_MASS_WEIGHT = 0.01  # the least of any sample; both keep a rare class well determined
_SLOPE_DAMPING = 0.5  # the errors' weight in C', against 1 in C0; above the mean (mu - mu_r)^2
_RIDGE = 1e-6  # keeps the equations regular
_SURFACE_PRESSURE_ERROR_HPA = 10.0  # it is not retrieved, and so has the weather's whole range

_CENTRE_K = 250.0  # taken from the brightness temperatures, to keep the sums small
_OTHER_TERMS = 5  # the predictors that are no channel's: see `Views.predictors`


def angle_step(zenith_deg: Floats) -> Floats:
    """The report's delta mu, mu - mu_r: the zenith angle's secant less the reference."""
    return np.asarray(1 / np.cos(np.radians(zenith_deg)) - REFERENCE_SECANT)


@dataclass(frozen=True)
class Views:
    """What the regression is given of each sounding, or of each training sample."""

    brightness_k: Floats  # (view, channel); NaN where it is not to be used
    zenith_deg: Floats  # (view,)
    surface_hpa: Floats  # (view,)

    def take(self, rows: Integers) -> "Views":
        """These views alone."""
        return Views(
            brightness_k=self.brightness_k[rows],
            zenith_deg=self.zenith_deg[rows],
            surface_hpa=self.surface_hpa[rows],
        )

    @property
    def predictors(self) -> Floats:
        """(view, term): the channels for C0, the channels for C', and five other terms."""
        delta_mu = angle_step(self.zenith_deg)[:, None]
        centred_k = np.nan_to_num(self.brightness_k - _CENTRE_K)
        constant = np.ones(len(delta_mu))
        pressure = (self.surface_hpa - 1000) / 100
        other_terms = [constant, delta_mu, delta_mu**2, delta_mu**3, pressure]
        return np.column_stack([centred_k, centred_k * delta_mu, *other_terms])


@dataclass(frozen=True)
class Moments:
    """Weighted means of products over a training set: all that least squares needs of it."""

    predictors: Floats  # (term, term)
    cross: Floats  # (term, unknown)
    states: Floats  # (unknown, unknown)


@dataclass(frozen=True)
class Prediction:
    """What the regression gives for each view."""

    states: Floats  # (view, unknown)
    covariance: Floats  # (view, unknown, unknown), of their errors
    common_variance: Floats  # (view, unknown): the part of that from the common errors
    chi_square: Floats  # (view,) for each channel used; see `_chi_square`


def moments_of(predictors: Floats, states: Floats, weights: Floats) -> Moments:
    """From (sample, term), (sample, unknown) and (sample,)."""
    terms = predictors.shape[1]
    columns = np.column_stack([predictors, states])
    products = (columns.T * (weights / weights.sum())) @ columns
    return Moments(
        predictors=products[:terms, :terms],
        cross=products[:terms, terms:],
        states=products[terms:, terms:],
    )


def regression_estimate(
    guess: Atmosphere, instruments: list[Observed], is_clear: Booleans
) -> tuple[Solution, Integers]:
    """The solution, and each sounding's air mass, counted from 0.

    A first regression, for all air masses together, shows which one's coefficients to use. Where a
    sounding is not `is_clear`, only the channels that cloud does not affect are used. The guess
    gives only the surface pressure, and the detail between the state's nodes.
    """
    co2_ppmv = round(float(guess.co2_ppmv[0]))
    training = training_set(co2_ppmv)
    computed_k = [training_brightness_k(observed.model, co2_ppmv) for observed in instruments]
    training_predictors = Views(
        brightness_k=np.concatenate(computed_k, axis=1),
        zenith_deg=training.zenith_deg,
        surface_hpa=training.air.surface_hpa,
    ).predictors
    training_states = state.state_of(training.air)

    views = _views_of(instruments, is_clear, guess.surface_hpa)
    error_covariance = joint_covariance(instruments)
    common_errors_k = common_bias_k(instruments)

    def regress(sample_weights: Floats, rows: Integers) -> Prediction:
        moments = moments_of(training_predictors, training_states, sample_weights)
        return predict(moments, views.take(rows), error_covariance[rows], common_errors_k)

    states = np.zeros((len(guess), state.SIZE))
    covariance = np.zeros((len(guess), state.SIZE, state.SIZE), np.float32)
    common_variance = np.zeros(states.shape)
    chi_square = np.zeros(len(guess))
    air_mass = np.zeros(len(guess), int)
    is_over_land = most_land_ice_fraction(instruments) > _LAND_FRACTION
    for over_land in np.unique(is_over_land):
        on_surface = np.flatnonzero(is_over_land == over_land)
        is_same_surface = (training.land_ice_fraction > _LAND_FRACTION) == over_land
        surface_weights = np.where(is_same_surface, 1, _OTHER_SURFACE_WEIGHT)
        air_mass[on_surface] = category_of(regress(surface_weights, on_surface).states)
        for category in np.unique(air_mass[on_surface]):
            rows = on_surface[air_mass[on_surface] == category]
            weights = surface_weights * _air_mass_weights(training_states, category)
            prediction = regress(weights, rows)
            states[rows] = prediction.states
            covariance[rows] = prediction.covariance
            common_variance[rows] = prediction.common_variance
            chi_square[rows] = prediction.chi_square
    prediction = Prediction(states, covariance, common_variance, chi_square)
    return _solution(guess, prediction, channels=views.brightness_k.shape[1]), air_mass


def predict(
    moments: Moments, views: Views, error_covariance: Floats, common_errors_k: Floats
) -> Prediction:
    """Views that have the same channels share one set of coefficients.

    `error_covariance` is that of the views' channels. `common_errors_k` (mode, channel) are errors
    that all the views share: they add to the result's error, but do not change the coefficients.
    """
    unknowns = len(moments.states)
    predictors = views.predictors
    delta_mu = angle_step(views.zenith_deg)
    states = np.zeros((len(predictors), unknowns))
    covariance = np.zeros((len(predictors), unknowns, unknowns), np.float32)
    common_variance = np.zeros(states.shape)
    chi_square = np.zeros(len(predictors))

    channel_sets, set_of_view = np.unique(
        np.isfinite(views.brightness_k), axis=0, return_inverse=True
    )
    for number, has_channel in enumerate(channel_sets):
        rows = np.flatnonzero(set_of_view.ravel() == number)
        has_term = np.concatenate([has_channel, has_channel, np.ones(_OTHER_TERMS, bool)])
        channel_covariance = error_covariance[np.ix_(rows, has_channel, has_channel)]
        coefficients, residual_covariance = _least_squares(
            moments, np.flatnonzero(has_term), channel_covariance.mean(axis=0)
        )
        states[rows] = predictors[np.ix_(rows, has_term)] @ coefficients

        # The error is what the regression cannot explain, and the channels' errors carried by C.
        at_reference, slope = np.split(coefficients[:-_OTHER_TERMS], 2)
        at_angle = at_reference + delta_mu[rows, None, None] * slope
        common_k = common_errors_k[:, has_channel]
        whole_covariance = channel_covariance + common_k.T @ common_k
        from_channels = at_angle.swapaxes(1, 2) @ whole_covariance @ at_angle
        covariance[rows] = residual_covariance + from_channels
        common_variance[rows] = ((common_k @ at_angle) ** 2).sum(axis=1)
        chi_square[rows] = _chi_square(moments, predictors[rows], has_channel, whole_covariance)
    return Prediction(states, covariance, common_variance, chi_square)


def _chi_square(
    moments: Moments, predictors: Floats, has_channel: Booleans, channel_covariance: Floats
) -> Floats:
    """(view,) how unlike the training set's the radiances are; about 1 for any that is like them.

    A regression answers whatever it is given, so this is its test of fit. It is the squared
    distance from the training radiances at that angle and surface pressure, measured by their
    covariance plus the errors', for each channel used.
    """
    channels = np.flatnonzero(has_channel)
    others = np.arange(-_OTHER_TERMS, 0)
    among_others = moments.predictors[np.ix_(others, others)] + _RIDGE * np.eye(_OTHER_TERMS)
    with_channels = moments.predictors[np.ix_(others, channels)]
    usual_by_term = np.linalg.solve(among_others, with_channels)
    scatter = moments.predictors[np.ix_(channels, channels)] - with_channels.T @ usual_by_term

    departure_k = predictors[:, channels] - predictors[:, others] @ usual_by_term
    weights = np.linalg.solve(scatter + channel_covariance, departure_k[..., None])[..., 0]
    return np.asarray((departure_k * weights).sum(axis=1) / max(len(channels), 1))


def _least_squares(
    moments: Moments, terms: Integers, channel_covariance: Floats
) -> tuple[Floats, Floats]:
    """The coefficients (term, unknown), and the covariance that they leave in the training set.

    The training radiances have no errors. Errors would add their covariance to the predictors'
    moments and change nothing else, so that is done here.
    """
    square = moments.predictors[np.ix_(terms, terms)]
    cross = moments.cross[terms]
    from_errors = np.kron(np.diag([1, _SLOPE_DAMPING]), channel_covariance)
    damping = np.pad(from_errors, (0, _OTHER_TERMS)) + _RIDGE * np.eye(len(terms))
    coefficients = np.linalg.solve(square + damping, cross)

    estimate_by_truth = coefficients.T @ cross
    estimate_by_estimate = coefficients.T @ square @ coefficients
    residual = moments.states - estimate_by_truth - estimate_by_truth.T + estimate_by_estimate
    return coefficients, residual


def _views_of(instruments: list[Observed], is_clear: Booleans, surface_hpa: Floats) -> Views:
    brightness_k = np.concatenate([observed.brightness_k for observed in instruments], axis=1)
    sees_cloud = np.concatenate([observed.model.is_affected_by_cloud for observed in instruments])
    return Views(
        brightness_k=np.where(sees_cloud & ~is_clear[:, None], np.nan, brightness_k),
        zenith_deg=instruments[0].zenith_deg,  # that of the instrument on whose views they lie
        surface_hpa=surface_hpa,
    )


def _air_mass_weights(states: Floats, category: int) -> Floats:
    """(sample,) how much each training sample counts in this air mass's coefficients."""
    distance = (mean_temperature_k(states) - AIR_MASSES_K[category]) / WIDTH_K
    return np.asarray(np.exp(-0.5 * distance**2) + _OTHER_AIR_MASS_WEIGHT)


def _solution(guess: Atmosphere, prediction: Prediction, channels: int) -> Solution:
    """The surface pressure and the emissivity stay as guessed."""
    covariance = prediction.covariance
    increment = prediction.states - state.state_of(guess)
    increment[:, state.PRESSURE] = 0
    increment[:, state.EMISSIVITY] = 0
    covariance[:, state.PRESSURE, state.PRESSURE] = _SURFACE_PRESSURE_ERROR_HPA**2
    missing = np.full(len(guess), np.nan)
    return Solution(
        air=state.apply_increment(guess, increment),
        increment=increment,
        covariance=covariance,
        common_variance=prediction.common_variance,
        degrees_of_freedom=missing,
        chi_square=prediction.chi_square,
        last_step=missing,
        departure_k=np.full((len(guess), channels), np.nan, np.float32),
    )
