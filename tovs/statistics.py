"""Statistics that leave out NaN, and give NaN without a warning where nothing is left."""

import numpy as np

from tovs.arrays import Floats

_SIGMA_PER_MEDIAN_DEVIATION = 1.4826


def mean_of(values: Floats, axis: int | tuple[int, ...] | None = None) -> Floats:
    known = np.isfinite(values)
    count = known.sum(axis)
    mean: Floats = np.where(known, values, 0).sum(axis) / np.where(count > 0, count, np.nan)
    return mean


def rms_of(values: Floats, axis: int | tuple[int, ...] | None = None) -> Floats:
    return np.sqrt(mean_of(np.square(values), axis))


def quantile_of(values: Floats, share: float, axis: int = -1) -> Floats:
    ordered = np.sort(np.moveaxis(values, axis, -1), -1)
    if not ordered.shape[-1]:
        return np.full(ordered.shape[:-1], np.nan)
    place = share * np.maximum((~np.isnan(ordered)).sum(-1, keepdims=True) - 1, 0)
    low, high = (np.take_along_axis(ordered, near(place).astype(int), -1) for near in (np.floor, np.ceil))
    quantile: Floats = (low + place % 1 * (high - low))[..., 0]
    return quantile


def median_of(values: Floats, axis: int = -1) -> Floats:
    return quantile_of(values, 0.5, axis)


def spread_of(values: Floats, axis: int = -1) -> Floats:
    """A standard deviation that outliers do not move."""
    middle = np.expand_dims(median_of(values, axis), axis)
    return _SIGMA_PER_MEDIAN_DEVIATION * median_of(abs(values - middle), axis)
