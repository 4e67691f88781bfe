"""Calibration readings through time, with their outliers left out. Time is the first axis."""

import numpy as np

from tovs.arrays import Floats
from tovs.statistics import mean_of, median_of, spread_of

_OUTLIER_SIGMAS = 5.0


def clipped_mean(samples: Floats, axis: int, least_spread: float = 1.0) -> Floats:
    """The mean of the samples near their median."""
    middle = np.expand_dims(median_of(samples, axis), axis)
    spread = np.expand_dims(np.maximum(spread_of(samples, axis), least_spread), axis)
    return mean_of(np.where(abs(samples - middle) <= _OUTLIER_SIGMAS * spread, samples, np.nan), axis)


def running_median(series: Floats, reach: int) -> Floats:
    padded = np.pad(series, [(reach, reach)] + [(0, 0)] * (series.ndim - 1), constant_values=np.nan)
    return median_of(np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, 0), -1)


def without_outliers(series: Floats, reach: int, least_spread: float) -> Floats:
    departure = series - running_median(series, reach)
    spread = np.fmax(spread_of(np.diff(series, axis=0), 0) / np.sqrt(2), least_spread)
    return np.where(abs(departure) <= _OUTLIER_SIGMAS * spread, series, np.nan)


def smoothed(series: Floats, reach: int) -> Floats:
    """With weights 1, 2, ..., reach + 1, ..., 2, 1 on the values that there are."""
    weights = reach + 1.0 - abs(np.arange(-reach, reach + 1))

    def summed(values: Floats) -> Floats:
        padded = np.pad(values, [(reach, reach)] + [(0, 0)] * (series.ndim - 1))
        total: Floats = np.lib.stride_tricks.sliding_window_view(padded, len(weights), 0) @ weights
        return total

    weight = summed(np.isfinite(series).astype(float))
    return summed(np.nan_to_num(series)) / np.where(weight > 0, weight, np.nan)


def at_times(series: Floats, from_ms: Floats, to_ms: Floats) -> Floats:
    """Linear between the values that there are, and level beyond them."""
    result = np.full((len(to_ms), int(np.prod(series.shape[1:]))), np.nan)
    for index, column in enumerate(series.reshape(len(series), result.shape[1]).T):
        if (known := np.isfinite(column)).any():
            result[:, index] = np.interp(to_ms, from_ms[known], column[known])
    return result.reshape(len(to_ms), *series.shape[1:])


def carried_on(series: Floats, from_ms: Floats, to_ms: Floats, reach_ms: float) -> Floats:
    """As `at_times`, but beyond the ends the last trend goes on, dying away over `reach_ms`."""
    result = at_times(series, from_ms, to_ms)
    for column, values in enumerate(series.T):
        known = np.flatnonzero(np.isfinite(values))
        for end, inner in (known[:2], known[:-3:-1]) if len(known) > 1 else ():
            step_ms = from_ms[end] - from_ms[inner]
            beyond_ms = reach_ms * np.tanh(np.maximum((to_ms - from_ms[end]) * np.sign(step_ms), 0) / reach_ms)
            result[:, column] += (values[end] - values[inner]) * beyond_ms / abs(step_ms)
    return result


def steadied(series: Floats, time_ms: Floats, reach: int, least_spread: float) -> Floats:
    """Without outliers, smoothed, and with its gaps filled."""
    return at_times(smoothed(without_outliers(series, max(reach, 4), least_spread), reach), time_ms, time_ms)


def noise_of(samples: Floats) -> Floats:
    """From (line, sample, channel): one sample's standard deviation, by successive differences, so drift adds none."""
    steps = np.diff(samples, axis=1).reshape(-1, samples.shape[-1])
    inliers = np.where(abs(steps) <= _OUTLIER_SIGMAS * np.maximum(spread_of(steps, 0), 1.5), steps, np.nan)
    # Even a steady count hides the error of rounding.
    return np.sqrt(np.maximum(mean_of(inliers**2, 0) / 2, 1 / 12))
