"""Statistics that leave out NaN, and give NaN without a warning where nothing is left."""

import numpy as np

from tovs.arrays import Floats

_SIGMA_PER_MEDIAN_DEVIATION = 1.4826  # in a normal distribution


def mean_of(values: Floats, axis: int | tuple[int, ...] | None = None) -> Floats:
    """The mean along `axis`, or of all the values."""
    is_finite = np.isfinite(values)
    count = is_finite.sum(axis)
    total = np.where(is_finite, values, 0).sum(axis)
    mean: Floats = total / np.where(count > 0, count, np.nan)
    return mean


def rms_of(values: Floats, axis: int | tuple[int, ...] | None = None) -> Floats:
    """The root of the mean square along `axis`, or of all the values."""
    return np.sqrt(mean_of(np.square(values), axis))


def quantile_of(values: Floats, share: float, axis: int = -1) -> Floats:
    """The value that `share` of the others lie under: 0 gives the least and 1 the greatest.

    It is linear between neighbours, like numpy's nanquantile, which is far slower on short rows.
    """
    ordered = np.sort(np.moveaxis(values, axis, -1), -1)  # NaN sorts last
    if not ordered.shape[-1]:
        return np.full(ordered.shape[:-1], np.nan)
    rows = ordered.reshape(-1, ordered.shape[-1])
    count = np.full(len(rows), rows.shape[1])
    has_gaps = np.isnan(rows[:, -1])  # counting is slow, and few rows need it
    count[has_gaps] -= np.isnan(rows[has_gaps]).sum(1)
    rank = share * np.maximum(count - 1, 0)
    whole_rank = rank.astype(int)
    fraction = rank - whole_rank
    place = rows.shape[1] * np.arange(len(rows)) + whole_rank
    lower = rows.take(place)
    upper = rows.take(place + (fraction > 0))
    quantile: Floats = (lower + fraction * (upper - lower)).reshape(ordered.shape[:-1])
    return quantile


def median_of(values: Floats, axis: int = -1) -> Floats:
    """The median along `axis`."""
    return quantile_of(values, 0.5, axis)


def spread_of(values: Floats, axis: int = -1) -> Floats:
    """A standard deviation that outliers do not move, from the median absolute deviation."""
    median = np.expand_dims(median_of(values, axis), axis)
    return _SIGMA_PER_MEDIAN_DEVIATION * median_of(abs(values - median), axis)
