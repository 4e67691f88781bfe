"""Calibration readings through time, with their outliers left out.

Time is the first axis of a series, and NaN is a missing reading. A `reach` is the number of
readings taken on each side. A `least_sigma` is a floor under the standard deviation by which
outliers are judged: steady counts have none, and a change of one count must not then be an outlier.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tovs.arrays import Floats
from tovs.statistics import mean_of, median_of, spread_of

# Chosen: normal noise goes this far once in two million readings.
_OUTLIER_SIGMAS = 5.0
# Chosen: a median of nine readings withstands four bad ones in a row.
OUTLIER_REACH = 4
# Chosen: about the scatter of the difference of two readings that each scatter by one count.
_LEAST_STEP_SIGMA_COUNTS = 1.5
# Rounding to whole counts leaves an error spread evenly over one count, which has this variance.
_ROUNDING_VARIANCE = 1 / 12


def clipped_mean(samples: Floats, axis: int, least_sigma: float = 1.0) -> Floats:
    """The mean along an axis, of the samples within five standard deviations of their median."""
    median = np.expand_dims(median_of(samples, axis), axis)
    sigma = np.expand_dims(np.maximum(spread_of(samples, axis), least_sigma), axis)
    is_inlier = abs(samples - median) <= _OUTLIER_SIGMAS * sigma
    return mean_of(np.where(is_inlier, samples, np.nan), axis)


def running_median(series: Floats, reach: int) -> Floats:
    """The median of each reading and its neighbours in time, of which the ends have fewer."""
    return median_of(_windows(series, reach, beyond_ends=np.nan), -1)


def without_outliers(series: Floats, reach: int, least_sigma: Floats | float) -> Floats:
    """The series with NaN for each reading over five sigmas from the running median."""
    departure = series - running_median(series, reach)
    # The steps between readings show the noise without the drift. A step has twice its variance.
    steps = np.diff(series, axis=0)
    sigma = np.fmax(spread_of(steps, 0) / np.sqrt(2), least_sigma)
    return np.where(abs(departure) <= _OUTLIER_SIGMAS * sigma, series, np.nan)


def smoothed(series: Floats, reach: int) -> Floats:
    """The running mean, with weights 1, 2, ..., reach + 1, ..., 2, 1 on the readings there are."""
    weights = reach + 1.0 - abs(np.arange(-reach, reach + 1))
    is_present = np.isfinite(series).astype(float)
    total_weight = _windows(is_present, reach, beyond_ends=0) @ weights
    total = _windows(np.nan_to_num(series), reach, beyond_ends=0) @ weights
    mean: Floats = total / np.where(total_weight > 0, total_weight, np.nan)
    return mean


def _windows(series: Floats, reach: int, beyond_ends: float) -> Floats:
    """Each reading with its neighbours in time, along a new last axis."""
    padding = [(reach, reach)] + [(0, 0)] * (series.ndim - 1)
    padded = np.pad(series, padding, constant_values=beyond_ends)
    return sliding_window_view(padded, 2 * reach + 1, axis=0)


def interpolated(series: Floats, from_ms: Floats, to_ms: Floats) -> Floats:
    """The series at other times: linear between its readings, and level beyond its ends."""
    column_count = int(np.prod(series.shape[1:]))
    columns = series.reshape(len(series), column_count)
    result = np.full((len(to_ms), column_count), np.nan)
    for index, column in enumerate(columns.T):
        is_present = np.isfinite(column)
        if is_present.any():
            result[:, index] = np.interp(to_ms, from_ms[is_present], column[is_present])
    return result.reshape(len(to_ms), *series.shape[1:])


def interpolated_with_drift(
    series: Floats, from_ms: Floats, to_ms: Floats, fade_ms: float
) -> Floats:
    """As `interpolated`, for (time, channel), but the drift goes on beyond the first and last.

    The slope at an end is that between its two outermost readings. It fades away: at a time t
    beyond the end, slope * fade_ms * tanh(t / fade_ms) is added to the end's value.
    """
    result = interpolated(series, from_ms, to_ms)
    for index, column in enumerate(series.T):
        present = np.flatnonzero(np.isfinite(column))
        if len(present) < 2:
            continue
        for end, inner in ((present[0], present[1]), (present[-1], present[-2])):
            step = column[end] - column[inner]
            step_ms = from_ms[end] - from_ms[inner]
            beyond_ms = np.maximum((to_ms - from_ms[end]) * np.sign(step_ms), 0)
            faded_ms = fade_ms * np.tanh(beyond_ms / fade_ms)
            result[:, index] += step * faded_ms / abs(step_ms)
    return result


def smoothed_and_filled(series: Floats, time_ms: Floats, reach: int) -> Floats:
    """The series smoothed, with the gaps that remain filled by interpolation."""
    return interpolated(smoothed(series, reach), time_ms, time_ms)


def cleaned(series: Floats, time_ms: Floats, reach: int, least_sigma: float) -> Floats:
    """The series without its outliers, then smoothed over `reach`, and with its gaps filled."""
    inliers = without_outliers(series, max(reach, OUTLIER_REACH), least_sigma)
    return smoothed_and_filled(inliers, time_ms, reach)


def sample_noise(samples: Floats) -> Floats:
    """(channel,) from (line, sample, channel): the standard deviation of one sample, in counts.

    It is measured by the steps from each sample to the next, so that drift adds nothing. It is
    never less than the error of rounding, which a steady count hides.
    """
    steps = np.diff(samples, axis=1).reshape(-1, samples.shape[-1])
    # Steps scatter about nil. Measured about their own median, a few of them could seem too alike.
    both_ways = np.concatenate([steps, -steps])
    step_sigma = np.maximum(spread_of(both_ways, 0), _LEAST_STEP_SIGMA_COUNTS)
    inliers = np.where(abs(steps) <= _OUTLIER_SIGMAS * step_sigma, steps, np.nan)
    variance = mean_of(inliers**2, 0) / 2
    return np.sqrt(np.maximum(variance, _ROUNDING_VARIANCE))
