"""Votes among values of which some are garbled."""

import numpy as np

from tovs.arrays import Booleans, Floats, Integers


def commonest(values: Integers) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def local_mean(values: Floats | Booleans, reach: int) -> Floats:
    """Over `reach` neighbours each way, leaving out NaN."""
    known = np.isfinite(values)
    sums, counts = (np.concatenate([[0], np.cumsum(part)]) for part in (np.where(known, values, 0), known))
    index = np.arange(len(values))
    low, high = np.maximum(index - reach, 0), np.minimum(index + reach + 1, len(values))
    count = counts[high] - counts[low]
    mean: Floats = (sums[high] - sums[low]) / np.where(count > 0, count, np.nan)
    return mean


def neighbours_among(chosen: Booleans) -> tuple[Integers, Integers]:
    """For each place, the nearest chosen place at or before it, and at or after it; -1 where there is none."""
    index = np.arange(len(chosen))
    before = np.maximum.accumulate(np.where(chosen, index, -1))
    after = np.minimum.accumulate(np.where(chosen, index, len(chosen))[::-1])[::-1]
    return before, np.where(after == len(chosen), -1, after)
