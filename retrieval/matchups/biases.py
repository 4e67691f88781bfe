"""Radiance biases from match-ups with radiosondes (1983 report, chapter 8, section 2.5).

A bias is what a channel measures, less what the forward model computes from the true atmosphere. A
radiosonde does not give all of that: it knows neither the surface temperature, nor the ozone, nor
the air above its burst. So each match-up is retrieved with its ascent as a tight prior, and the
biases are those that make all the match-ups' innovations (observed less computed) likeliest
together. Each channel's bias has the three terms of `bias_of_terms`.
"""

from dataclasses import replace

import numpy as np

from retrieval.biases import AIR_MASS_PREDICTORS, bias_of_terms
from retrieval.inversion import prior, state
from retrieval.inversion.observations import Observed, channel_slices
from retrieval.inversion.physical import linearised, optimal_estimate
from tovs.arrays import Booleans, Floats
from tovs.levels import MODEL_HPA

# The report has none of the figures here: all are chosen.
# How far the air at a sounding is from the ascent's: by the sonde's own error, and by some hours
# and kilometres. These are in the order in which the retrieval's state begins.
_ASCENT_ERROR = np.concatenate(
    [
        np.full(len(state.TEMPERATURE_HPA), 0.9),  # K
        np.full(len(state.WATER_HPA), 0.25),  # in the logarithm
    ]
)
# The ascent is fitted as if it had only this share of that variance. Else the climatology would
# pull every match-up its own way, and its bias would pass for the radiances'.
_FITTED_VARIANCE_SHARE = 0.02
_SONDE_HUMIDITY_UP_TO_HPA = 300  # higher up, its sensor is not trusted in detail

# The likely size of a bias before any match-up is seen: the constant, limb and tilt terms.
_PRIOR_BIAS_ERROR_K = np.array([2.0, 0.5, 0.3])
# A radiosonde cannot tell a bias in an infrared window from a warmer surface, so those are held.
_PRIOR_WINDOW_BIAS_ERROR_K = 0.1

_ROUNDS = 3  # of retrieving, and then fitting the biases
# A match-up is left out if its chi-square for each channel is over both of these.
_OUTLIER_CHI_SQUARE = 4.0
_OUTLIER_TIMES_MEDIAN = 3
_FIRST_ROUND_TOLERANCE = 3  # at first a large bias makes every fit poor, so the limit is wider


def fit_biases(
    situation: prior.Situation,
    instruments: list[Observed],
    temperature_k: Floats,
    water_ppmv: Floats,
) -> dict[str, Floats]:
    """The biases (term, channel) in K, by the key of each instrument.

    They are exactly 0 for the windows, and for a channel that no match-up has.

    `temperature_k` and `water_ppmv` (match-up, model level) are the ascents, NaN where they say
    nothing. The other arguments describe the soundings beside them.
    """
    situation, prior_covariance = _prior_given_ascents(situation, temperature_k, water_ppmv)
    guess = situation.guess
    no_increment = np.zeros(prior_covariance.shape[:2], np.float32)
    terms = _terms_by_channel(instruments)
    prior_errors_k = _prior_errors_k(instruments)
    prior_precision = 1 / prior_errors_k.ravel() ** 2

    coefficients = np.zeros(prior_errors_k.shape)  # (channel, term), of all instruments in a row
    increment: Floats = no_increment
    for round_number in range(_ROUNDS):
        bias_k = (terms * coefficients).sum(axis=2)
        corrected = [
            observed.less_bias(bias_k[:, own])
            for observed, own in zip(instruments, channel_slices(instruments), strict=True)
        ]
        solution = optimal_estimate(guess, no_increment, prior_covariance, corrected, increment)
        increment = solution.increment
        fits = _is_no_outlier(solution.chi_square, is_first_round=round_number == 0)

        # The innovation against the prior, with the model linearised about the solution.
        linear = linearised(guess, increment, prior_covariance, corrected)
        innovation_k = linear.departure_k + (linear.jacobian @ increment[..., None])[..., 0]
        precision = np.linalg.inv(linear.innovation_covariance[fits])

        # One Newton step on the sum of the match-ups' chi-squares, plus the biases' own prior.
        # The indices are s for the match-up, i and j for channels, and t and u for terms.
        used = terms[fits]
        curvature = np.einsum("sit,sij,sju->itju", used, precision, used, optimize=True)
        descent = np.einsum("sit,sij,sj->it", used, precision, innovation_k[fits], optimize=True)
        step = np.linalg.solve(
            curvature.reshape(coefficients.size, -1) + np.diag(prior_precision),
            descent.ravel() - prior_precision * coefficients.ravel(),
        )
        coefficients = coefficients + step.reshape(coefficients.shape)

    # What the windows took up is the cloud's and the ground's, so it is not handed on as a bias.
    models = [observed.model for observed in instruments]
    is_window = np.concatenate([own.is_among(own.treatment.window_channels) for own in models])
    return _by_instrument(np.where(is_window[:, None], 0, coefficients), instruments)


def _prior_given_ascents(
    situation: prior.Situation, temperature_k: Floats, water_ppmv: Floats
) -> tuple[prior.Situation, Floats]:
    """The guess once the ascent is known, and its covariance (match-up, unknown, unknown).

    The ascent is taken as a direct observation of the state's temperatures and humidities, and the
    climatological prior is updated by it. That moves the unobserved parts too, by correlation.
    """
    guess = situation.guess
    climate_covariance = prior.climate_prior_covariance(situation)
    warmer_k = temperature_k - guess.temperature_k
    log_moister = np.log(water_ppmv / guess.water_ppmv)
    departure = np.column_stack(
        [
            warmer_k[:, np.searchsorted(MODEL_HPA, state.TEMPERATURE_HPA)],
            log_moister[:, np.searchsorted(MODEL_HPA, state.WATER_HPA)],
        ]
    )
    is_observed = np.isfinite(departure)
    observable = len(_ASCENT_ERROR)

    # The Kalman gain, with zeros for the levels that the ascent lacks.
    with_observed = climate_covariance[:, :, :observable] * is_observed[:, None]
    among_observed = with_observed[:, :observable] * is_observed[..., None]
    fitted_covariance = np.diag(_FITTED_VARIANCE_SHARE * _ASCENT_ERROR**2)
    gain = with_observed @ np.linalg.inv(among_observed + fitted_covariance)
    increment = (gain @ np.nan_to_num(departure)[..., None])[..., 0]

    # The covariance loses what the ascent explains, and gains the ascent's whole error.
    explained = gain @ with_observed.swapaxes(1, 2)
    from_ascent = (gain * _ASCENT_ERROR**2) @ gain.swapaxes(1, 2)
    covariance = climate_covariance - explained + from_ascent

    # The ascent's detail between the state's levels goes straight into the guess.
    air = state.apply_increment(guess, increment)
    has_humidity = np.isfinite(water_ppmv) & (MODEL_HPA >= _SONDE_HUMIDITY_UP_TO_HPA)
    air = replace(
        air,
        temperature_k=np.where(np.isfinite(temperature_k), temperature_k, air.temperature_k),
        water_ppmv=np.where(has_humidity, water_ppmv, air.water_ppmv),
    )
    return replace(situation, guess=air), covariance.astype(np.float32)


def _terms_by_channel(instruments: list[Observed]) -> Floats:
    """(match-up, channel, term): the bias's predictors, and zero for a channel that is not used."""
    parts = []
    for observed in instruments:
        # Three made-up channels, each with one of the terms as its whole bias.
        instrument = observed.model.instrument
        each_term = bias_of_terms(instrument, np.eye(len(_PRIOR_BIAS_ERROR_K)), source="")
        no_air_mass = np.zeros((len(observed.zenith_deg), AIR_MASS_PREDICTORS))
        terms = each_term.at(instrument, observed.scan_deg, observed.zenith_deg, no_air_mass)
        parts.append(terms[:, None] * observed.is_used[..., None])
    return np.concatenate(parts, axis=1)


def _prior_errors_k(instruments: list[Observed]) -> Floats:
    """(channel, term)."""
    models = [observed.model for observed in instruments]
    windows = [model.is_among(model.treatment.infrared_window_channels) for model in models]
    is_window = np.concatenate(windows)
    return np.where(is_window[:, None], _PRIOR_WINDOW_BIAS_ERROR_K, _PRIOR_BIAS_ERROR_K)


def _is_no_outlier(chi_square: Floats, *, is_first_round: bool) -> Booleans:
    limit = max(_OUTLIER_CHI_SQUARE, _OUTLIER_TIMES_MEDIAN * float(np.median(chi_square)))
    return chi_square < (limit * _FIRST_ROUND_TOLERANCE if is_first_round else limit)


def _by_instrument(coefficients: Floats, instruments: list[Observed]) -> dict[str, Floats]:
    keys = [observed.model.instrument.key for observed in instruments]
    slices = channel_slices(instruments)
    return {key: coefficients[own].T for key, own in zip(keys, slices, strict=True)}
