"""The usable lines of a Level 1b file: those with a sound time that NOAA has not flagged."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from hrpt.counts import Counts, LineKind
from hrpt.level1b.header import Header
from hrpt.limits import HOUR_MS, MAX_PASS_HOURS
from tovs.arrays import Booleans, Floats

# Chosen: a garbled time seldom lies so near a whole and small number of periods from the next.
_PERIOD_TOLERANCE = 0.1
_MAX_GAP_LINES = 50


def read_level1b(content: bytes, header: Header, year: int) -> tuple[Counts | None, dict[str, int]]:
    """The usable lines in order of time, or None if there is none; and what was wrong, in words.

    Times count from the start of `year`. Places that are missing or impossible are NaN.
    """
    lines = header.format.read(content[header.offset :], header.satellite.is_klm, year)
    counts, has_places = _with_checked_places(lines.counts)

    start_ms = (header.start - datetime(year, 1, 1)) / timedelta(milliseconds=1)
    is_near_start = abs(counts.time_ms - start_ms) < MAX_PASS_HOURS * HOUR_MS
    period_ms = 1000 * header.instrument.line_period_s
    is_time_good = is_near_start & has_regular_period(counts.time_ms, period_ms)

    kept = np.flatnonzero(lines.is_usable & is_time_good)
    _, first_of_each_time = np.unique(counts.time_ms[kept], return_index=True)
    lacks_places = ~has_places & (counts.kind == LineKind.EARTH)
    damage = lines.damage | {
        "lines missing from the end of the file": max(lines.stated_lines - len(counts.kind), 0),
        "lines with a bad time": int((lines.is_usable & ~is_time_good).sum()),
        "lines repeated": len(kept) - len(first_of_each_time),
        "lines without places": int(lacks_places[kept].sum()),
    }
    damage = {words: count for words, count in damage.items() if count}
    return counts.take(kept[first_of_each_time]).received(), damage


def _with_checked_places(counts: Counts) -> tuple[Counts, Booleans]:
    """The counts with NaN for bad places, and for each line whether any place is left."""
    assert counts.latitude is not None and counts.longitude is not None
    is_on_earth = (abs(counts.latitude) <= 90) & (abs(counts.longitude) <= 180)
    # A line that NOAA did not locate has all its views at one place.
    extent_deg = np.ptp(counts.latitude, axis=1) + np.ptp(counts.longitude, axis=1)
    is_located = is_on_earth & (extent_deg > 0)[:, None]
    checked = replace(
        counts,
        latitude=np.where(is_located, counts.latitude, np.nan),
        longitude=np.where(is_located, counts.longitude, np.nan),
    )
    return checked, is_located.any(axis=1)


def has_regular_period(time_ms: Floats, period_ms: float) -> Booleans:
    """(line,) whether a line is a whole number of periods from the one before or after it."""
    periods = np.diff(time_ms) / period_ms
    if not len(periods):
        return np.isfinite(time_ms)
    is_whole_number = abs(periods - np.rint(periods)) < _PERIOD_TOLERANCE
    is_regular_step = is_whole_number & (abs(periods) < _MAX_GAP_LINES)
    fits_previous = np.concatenate([[False], is_regular_step])
    fits_next = np.concatenate([is_regular_step, [False]])
    is_regular: Booleans = fits_previous | fits_next
    return is_regular
