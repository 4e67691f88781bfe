"""The match-up store of an output folder, which grows as observations and passes come in."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from archive.catalogue import Entry, current_entries
from jobs.files.matchups import (
    JoinedMatchups,
    PassSoundings,
    has_matchups,
    matched_passes,
    read_matchups,
    read_pass_soundings,
    soundings_stamp,
    write_matchups,
)
from retrieval.matchups.matching import (
    Limits,
    Overpasses,
    is_distinct,
    is_match,
    nearest_good_soundings,
    separation_of,
)
from retrieval.matchups.pairs import GroundTruth
from tovs.arrays import Floats
from tovs.times import in_words

_HOUR = np.timedelta64(1, "h")


@dataclass(frozen=True, order=True)
class Approach:
    """How near an observation came to a pass. If nothing matches, the user is told the nearest."""

    times_the_limit: float
    words: str


def update_store(root: Path, tables: list[GroundTruth], limits: Limits) -> Approach | None:
    """Store the observations that match a pass, and give the nearest approach of any.

    Each table holds one kind of observation, and is not empty. A pass that has been retrieved again
    has its stored observations matched anew.
    """
    entries = [entry for entry in current_entries(root) if entry.soundings]
    approaches = []
    for entry in entries:
        timely = []
        for table in tables:
            is_timely = _hours_outside(table, entry) <= limits.hours_for(table)
            if is_timely.any():
                timely.append(table.take(is_timely))
        approaches += _update_pass(root, entry.name, timely, limits)
    if entries and tables and not approaches:
        entry, table = _nearest_in_time(entries, tables, limits)
        _, approaches = _matched(table, read_pass_soundings(root, entry.name), limits)
    return min(approaches, default=None)


def stored_matchups(root: Path, limits: Limits) -> JoinedMatchups | None:
    """The stored pairs within the limits, if any. A pass recorded twice counts once."""
    overpasses = Overpasses()
    chosen = []
    for pass_name in matched_passes(root):
        matchups = read_matchups(root, pass_name)
        truth = matchups.truth
        is_near = matchups.distance_km <= limits.km_for(truth)
        is_timely = abs(matchups.delay_h) <= limits.hours_for(truth)
        rows = overpasses.admit(
            matchups.satellite_name, truth, matchups.delay_h, is_near & is_timely
        )
        if rows.any():
            chosen.append((matchups, rows))
    return JoinedMatchups(chosen) if chosen else None


def _hours_outside(table: GroundTruth, entry: Entry) -> Floats:
    """How long before or after the pass each observation was made; 0 for one made during it."""
    before_start = np.datetime64(entry.start) - table.time
    after_end = table.time - np.datetime64(entry.end)
    hours: Floats = np.maximum(np.maximum(before_start, after_end) / _HOUR, 0)
    return hours


def _nearest_in_time(
    entries: list[Entry], tables: list[GroundTruth], limits: Limits
) -> tuple[Entry, GroundTruth]:
    """The pass that a table missed by the least time, and its observations of that hour."""
    least_hours = np.inf
    nearest = (entries[0], tables[0])
    for entry in entries:
        for table in tables:
            hours = _hours_outside(table, entry)
            is_missed = not (hours <= limits.hours_for(table)).any()
            if is_missed and hours.min() < least_hours:
                least_hours = hours.min()
                nearest = (entry, table.take(hours < least_hours + 1))
    return nearest


def _update_pass(
    root: Path, pass_name: str, tables: list[GroundTruth], limits: Limits
) -> list[Approach]:
    stamp = soundings_stamp(root, pass_name)
    stored = read_matchups(root, pass_name) if has_matchups(root, pass_name) else None
    is_current = stored is None or stored.soundings_stamp == stamp
    if not tables and is_current:
        return []

    source = read_pass_soundings(root, pass_name)
    parts = []
    approaches = []
    for table in tables:
        matched, approach = _matched(table, source, limits)
        parts.append(matched)
        approaches += approach
    if stored is not None:
        # Tighter limits, or a sounding that has turned bad, take nothing from the store.
        parts.append(stored.truth)

    truth = GroundTruth.joined(parts)
    if len(truth):
        found = nearest_good_soundings(truth, source.soundings)
        rows = is_distinct(truth, found, limits)
        write_matchups(root, source, truth.take(rows), found.take(rows))
    return approaches


def _matched(
    table: GroundTruth, source: PassSoundings, limits: Limits
) -> tuple[GroundTruth, list[Approach]]:
    """The observations that match, and the nearest approach unless no sounding is good."""
    found = nearest_good_soundings(table, source.soundings)
    separation = separation_of(table, found, limits)
    matched = table.take(is_match(table, found, separation))

    best = int(separation.argmin())
    if not np.isfinite(found.distance_km[best]):
        return matched, []
    who = f"{table.station[best]} at {in_words(table.time[best], 'm')}"
    apart = f"{found.distance_km[best]:.0f} km and {abs(found.delay_h[best]):.1f} h"
    words = f"{who}, {apart} from a good sounding of {source.name}"
    return matched, [Approach(times_the_limit=separation[best], words=words)]
