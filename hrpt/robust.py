"""Votes and averages over values of which some are garbled or missing."""

import numpy as np

from tovs.arrays import Booleans, Floats, Integers

NO_NEIGHBOUR = -1


def commonest(values: Integers) -> int:
    """The value that occurs most often. Of values that tie, the smallest."""
    distinct, occurrences = np.unique(values, return_counts=True)
    return int(distinct[occurrences.argmax()])


def local_mean(values: Floats | Booleans, reach: int) -> Floats:
    """The running mean of a series over `reach` neighbours each way.

    NaN is left out. The mean is NaN where there is nothing else within reach.
    """
    is_finite = np.isfinite(values)
    running_sum = np.concatenate([[0], np.cumsum(np.where(is_finite, values, 0))])
    running_count = np.concatenate([[0], np.cumsum(is_finite)])
    index = np.arange(len(values))
    first = np.maximum(index - reach, 0)
    end = np.minimum(index + reach + 1, len(values))
    count = running_count[end] - running_count[first]
    mean: Floats = (running_sum[end] - running_sum[first]) / np.where(count > 0, count, np.nan)
    return mean


def neighbours_among(is_chosen: Booleans) -> tuple[Integers, Integers]:
    """For each element, the index of the nearest chosen one before it, and of that after it.

    A chosen element is its own neighbour. Where there is none, the index is NO_NEIGHBOUR.
    """
    length = len(is_chosen)
    index = np.arange(length)
    before = np.maximum.accumulate(np.where(is_chosen, index, NO_NEIGHBOUR))
    after = np.minimum.accumulate(np.where(is_chosen, index, length)[::-1])[::-1]
    return before, np.where(after == length, NO_NEIGHBOUR, after)


def nearest_label(labels: Integers) -> Integers:
    """A series of labels, with each negative one replaced by the nearest that is not negative."""
    before, after = neighbours_among(labels >= 0)
    index = np.arange(len(labels))
    is_after_nearer = (after != NO_NEIGHBOUR) & (after - index < index - before)
    return labels[np.where(is_after_nearer | (before == NO_NEIGHBOUR), after, before)]


def split_at(values: Integers, is_break: Booleans) -> list[Integers]:
    """The runs of a series. `is_break[i]` says that one ends between elements i and i + 1."""
    return np.split(values, np.flatnonzero(is_break) + 1)
