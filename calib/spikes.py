"""Finding spikes: views that are wrong because of bit errors that passed the parity check.

The 1983 report has no such test for Earth views, and every threshold here is chosen.
"""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Booleans, Floats
from tovs.planck import Band
from tovs.statistics import median_of, spread_of

# Lines are neighbours unless they are this many line periods apart, when one between is missing.
_GAP_LINE_PERIODS = 1.5
# Weather has longer tails than noise, so a spike must lie well beyond the usual five sigmas; and
# further still when there are no other channels to vouch for it.
_SPECTRAL_SIGMAS = 6.0
_LONE_SIGMAS = 8
# A smaller error does less harm than the gap would.
_LEAST_SPIKE_K = 1.5
# The other channels predict weather only roughly, so this share of a prediction may be wrong.
_PREDICTION_ERROR_SHARE = 0.5
# A channel that has no more than this share of its views would leave few views complete.
_LEAST_SHARE_OF_VIEWS = 0.2
# About ten views for each of HIRS's channels, to estimate how the channels vary together.
_FEWEST_VIEWS = 200
# Views that depart by more than this many times the noise are scaled down to about that size, so
# that a few spikes cannot shape the covariance.
_LARGE_DEPARTURE_SIGMAS = 20
# Added to the covariance's diagonal, in units of the noise's variance, so that it has an inverse.
_ADDED_VARIANCE = 0.5
# The covariance is fitted once with the spikes in, and once without those that the first fit shows.
_FITS = 2
# Each sweep finds one spike in a view at most, so this is the most that a view can be rid of.
_SWEEPS = 4


@dataclass(frozen=True)
class _ChannelRelation:
    """How the channels' departures go together in weather. All is in units of the noise."""

    precision: Floats  # (channel, channel), the inverse of their covariance
    residual_sigma: Floats  # (channel,) how well the other channels predict each one


def local_departure(values: Floats, line_time_ms: Floats) -> Floats:
    """(line, spot, channel) each value less the median of the eight views around it.

    Lines on the far side of a gap in time are not taken as neighbours.
    """
    steps_ms = np.diff(line_time_ms)
    follows_on = steps_ms < _GAP_LINE_PERIODS * steps_ms.min(initial=np.inf)
    has_line_before = np.concatenate([[False], follows_on])[:, None, None]
    has_line_after = np.concatenate([follows_on, [False]])[:, None, None]

    padded = np.pad(values, ((1, 1), (1, 1), (0, 0)), constant_values=np.nan)
    line_before = np.where(has_line_before, padded[:-2], np.nan)
    same_line = padded[1:-1]
    line_after = np.where(has_line_after, padded[2:], np.nan)
    neighbours = [same_line[:, :-2], same_line[:, 2:]]
    for line in (line_before, line_after):
        neighbours += [line[:, :-2], line[:, 1:-1], line[:, 2:]]
    return values - median_of(np.stack(neighbours, axis=-1).astype(np.float32))


def lone_spikes(values: Floats, line_time_ms: Floats, least_spike: Floats) -> Booleans:
    """(line, spot, channel) whether a value stands out from the views around it.

    This suits the broad, smooth views of the microwave sounders and SSU. `least_spike` (channel,)
    is the smallest departure that counts, in the values' units.
    """
    # Each spot's median through the pass takes out the change from nadir to the edge of the swath.
    without_limb_effect = values - median_of(values, 0)
    departure = local_departure(without_limb_effect, line_time_ms)
    sigma = spread_of(departure.reshape(-1, values.shape[-1]), 0)
    return abs(departure) > np.fmax(_LONE_SIGMAS * sigma, least_spike)


def spectral_spikes(radiance: Floats, line_time_ms: Floats, noise: Floats, band: Band) -> Booleans:
    """(line, spot, channel) whether a radiance stands out more than its other channels explain.

    A small cloud makes a view differ from its neighbours as much as a wrong bit does. But weather
    changes many channels together, and a wrong bit changes one alone. So the pass itself is used to
    learn how the channels go together, and each channel is then predicted from the others.

    `noise` is (channel,), in radiance. Nothing is found with fewer than 200 complete views.
    """
    departure = local_departure(radiance, line_time_ms) / noise
    by_view = departure.reshape(-1, len(noise))
    is_spike = np.zeros(by_view.shape, bool)
    if len(by_view) < _FEWEST_VIEWS:
        return is_spike.reshape(radiance.shape)

    is_working = np.isfinite(by_view).mean(axis=0) > _LEAST_SHARE_OF_VIEWS
    relation = _fit_relation(by_view[:, is_working]) if is_working.any() else None
    if relation:
        surrounding_radiance = np.maximum(radiance - departure * noise, noise)
        surrounding_k = band.temperature_k(surrounding_radiance)
        least_spike = _LEAST_SPIKE_K * band.radiance_per_kelvin(surrounding_k) / noise
        least_spike = least_spike.reshape(by_view.shape)
        is_spike[:, is_working] = _find_unexplained(
            by_view[:, is_working], relation, least_spike[:, is_working]
        )
    return is_spike.reshape(radiance.shape)


def _residual(departure: Floats, precision: Floats) -> Floats:
    """(view, channel) each departure less its linear prediction from the view's other channels."""
    residual: Floats = departure @ precision / np.diag(precision)
    return residual


def _fit_relation(departure: Floats) -> _ChannelRelation | None:
    """From the departures (view, channel) of a pass. None if too few are whole and ordinary."""
    complete = departure[np.isfinite(departure).all(axis=1)]
    if len(complete) < _FEWEST_VIEWS:
        return None
    mean_square = np.mean(complete**2, axis=1, keepdims=True)
    sample = complete / np.sqrt(1 + mean_square / _LARGE_DEPARTURE_SIGMAS**2)
    for _ in range(_FITS):
        covariance = sample.T @ sample / len(sample)
        precision = np.linalg.inv(covariance + _ADDED_VARIANCE * np.eye(len(covariance)))
        residual = _residual(sample, precision)
        residual_sigma = np.maximum(spread_of(residual, 0), 1.0)  # never less than the noise
        prediction = sample - residual
        limit = _SPECTRAL_SIGMAS * residual_sigma + _PREDICTION_ERROR_SHARE * abs(prediction)
        sample = sample[(abs(residual) < limit).all(axis=1)]
        if len(sample) < _FEWEST_VIEWS / 2:
            return None
    return _ChannelRelation(precision=precision, residual_sigma=residual_sigma)


def _find_unexplained(
    departure: Floats, relation: _ChannelRelation, least_spike: Floats
) -> Booleans:
    """(view, channel) the spikes. All arguments are in units of the noise.

    One spike spoils the predictions of the view's other channels. So each sweep judges only a
    view's worst channel, and the next looks again at the views that had a spike, without it.
    """
    precision = relation.precision
    channel_count = departure.shape[1]
    is_spike = np.zeros(departure.shape, bool)
    views = np.arange(len(departure))
    for _ in range(_SWEEPS):
        is_gap = np.isnan(departure[views]) | is_spike[views]
        filled = _with_gaps_predicted(departure[views], is_gap, precision)
        residual = _residual(filled, precision)
        worst = (abs(residual) * np.sqrt(np.diag(precision))).argmax(axis=1)
        is_worst = np.arange(channel_count) == worst[:, None]
        mended = filled - residual * is_worst  # with the worst channel at its prediction

        # A view that is unusual even when mended, as at a cloud's edge, is harder to predict.
        chi_square = np.einsum("vi,vi->v", mended @ precision, mended)
        widening = np.sqrt(np.maximum(chi_square / channel_count, 1))
        limit = _SPECTRAL_SIGMAS * relation.residual_sigma[worst] * widening
        limit = limit + _PREDICTION_ERROR_SHARE * abs(mended[is_worst])

        has_spike = abs(residual[is_worst]) > np.maximum(limit, least_spike[views, worst])
        views = views[has_spike]
        is_spike[views, worst[has_spike]] = True
    return is_spike


def _with_gaps_predicted(departure: Floats, is_gap: Booleans, precision: Floats) -> Floats:
    """(view, channel) with each gap at its most likely value, given the view's other channels."""
    filled = np.where(is_gap, 0.0, departure)
    has_gap = is_gap.any(axis=1)
    # One equation a channel: a gap's residual is nil, and any other channel keeps its value.
    equations = np.where(is_gap[has_gap, :, None], precision, np.eye(len(precision)))
    filled[has_gap] = np.linalg.solve(equations, filled[has_gap, :, None])[..., 0]
    return filled
