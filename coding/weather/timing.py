"""Which of a forecast's valid times serve each place, and with what weights."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from tovs.arrays import Booleans, Floats, Times

_HOUR = np.timedelta64(1, "h")
# Chosen: over a longer time, weather moves too far for a straight line between two fields.
LONGEST_INTERPOLATION_H = 12


@dataclass(frozen=True)
class Timing:
    """Each array is (place,). A time is NaT where there is none to use."""

    nearer: Times
    farther: Times  # on the other side of the place's own time
    farther_weight: Floats  # 0 to 0.5
    gap_h: Floats  # to the nearer; NaN where there is none

    def times_used(self) -> list[np.datetime64]:
        """The time that has the most weight over all the places comes first."""
        times = np.concatenate([self.nearer, self.farther])
        weights = np.concatenate([1 - self.farther_weight, self.farther_weight])
        used = np.unique(times[~np.isnat(times)])
        return sorted(used, key=lambda time: -weights[times == time].sum())


def timing_for(
    valid_times: Iterable[np.datetime64],
    wanted: Times,
    most_gap_h: Floats | float,
    alone_within_h: float = 0.0,
) -> Timing:
    """For each of the `wanted` times (place,), the nearest valid time within `most_gap_h`.

    The nearest on the other side joins it if the two are close enough, unless the first is within
    `alone_within_h`.
    """
    no_time = np.datetime64("NaT", "s")
    ordered = np.array(sorted(valid_times), "datetime64[s]")
    padded = np.concatenate([[no_time], ordered, [no_time]])
    index = np.searchsorted(ordered, wanted)
    before = padded[index]
    after = padded[index + 1]
    since_h = np.nan_to_num((wanted - before) / _HOUR, nan=np.inf)
    until_h = np.nan_to_num((after - wanted) / _HOUR, nan=np.inf)

    is_before_nearer = since_h <= until_h
    gap_h = np.minimum(since_h, until_h)
    span_h = since_h + until_h
    has_nearer: Booleans = np.isfinite(gap_h) & (gap_h <= most_gap_h)
    has_farther = has_nearer & (span_h <= LONGEST_INTERPOLATION_H) & (gap_h > alone_within_h)
    return Timing(
        nearer=np.where(has_nearer, np.where(is_before_nearer, before, after), no_time),
        farther=np.where(has_farther, np.where(is_before_nearer, after, before), no_time),
        farther_weight=np.divide(gap_h, span_h, out=np.zeros(len(wanted)), where=has_farther),
        gap_h=np.where(has_nearer, gap_h, np.nan),
    )
