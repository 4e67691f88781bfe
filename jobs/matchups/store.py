"""The match-up store of an output folder, which grows as observations and passes come in.

The observations are kept by themselves, and each pass's match-ups follow from them. A pass is
matched only when its soundings, the observations of its days, or the limits have changed.
"""

import json
from dataclasses import astuple, dataclass
from pathlib import Path

import numpy as np

from archive.catalogue import Entry
from jobs.files.matchups import (
    Matched,
    PassSoundings,
    matchup_stamps,
    read_matched,
    read_matchups,
    read_pass_soundings,
    remove_matchups,
    soundings_stamp,
    write_matched,
    write_matchups,
)
from jobs.matchups.complaints import Complaints
from jobs.matchups.kept_observations import KeptObservations
from jobs.runner.log import count_of
from retrieval.matchups.matching import (
    Limits,
    is_distinct,
    nearest_good_soundings,
    separation_of,
)
from retrieval.matchups.pairs import GroundTruth, TruthKind
from retrieval.records import joined
from tovs.arrays import Booleans, Floats
from tovs.errors import InputError
from tovs.sphere import nearest, unit_vectors
from tovs.times import in_words

_HOUR = np.timedelta64(1, "h")
_KEPT_WITHIN_HOURS = 48  # of some pass: the widest --match-hours
# Chosen: more daily sea temperatures than this for each day are an analysis on a grid. It is too
# large to keep whole, so only its points under the passes are kept.
_MOST_DAILY_SEA_VALUES = 10_000


@dataclass(frozen=True, order=True)
class Approach:
    """How near an observation came to a pass. If nothing matches, the user is told the nearest."""

    times_the_limit: float
    words: str


class MatchupStore:
    """For the holder of the validation folder's lock. `entries` are in time order."""

    def __init__(
        self, root: Path, entries: list[Entry], limits: Limits, complaints: Complaints
    ) -> None:
        self._root = root
        self._all_entries = entries
        self._entries = [entry for entry in entries if entry.counts]
        self._limits = limits
        self._complaints = complaints
        self._observations = KeptObservations(root, complaints)
        self._matched = read_matched(root)

    def update(self, tables: list[GroundTruth]) -> None:
        """Keep the new observations, and bring every pass's match-ups up to date."""
        before = dict(self._matched)
        for table in tables:
            self._observations.add(table.take(self._is_worth_keeping(table)))
        stamps = matchup_stamps(self._root)
        for pass_name, stamp in stamps.items():
            if pass_name not in self._matched or self._matched[pass_name].stamp != stamp:
                self._take_over(pass_name, stamp)
        for entry in self._entries:
            self._update_pass(entry, has_file=entry.name in stamps)
        if self._matched != before:
            write_matched(self._root, self._matched)

    def nearest_approach(self, tables: list[GroundTruth]) -> Approach | None:
        """How near the observations came, in the passes that they missed by the least time."""
        approaches = []
        for table in tables:
            hours = [_hours_outside(table, entry).min() for entry in self._entries]
            reach_h = max(min(hours, default=0), self._limits.hours_for(table).max())
            for entry, least_hours in zip(self._entries, hours, strict=True):
                source = self._soundings_of(entry) if least_hours <= reach_h else None
                if source:
                    timely = table.take(_hours_outside(table, entry) < reach_h + 1)
                    approaches += _approach(timely, source, self._limits)
        return min(approaches, default=None)

    def _is_worth_keeping(self, table: GroundTruth) -> Booleans:
        """A station's whole record may span 70 years, of which only the passes' days can match."""
        starts = np.array(sorted(entry.start for entry in self._all_entries), "datetime64[s]")
        ends = np.array(sorted(entry.end for entry in self._all_entries), "datetime64[s]")
        reach = _KEPT_WITHIN_HOURS * _HOUR
        begun = np.searchsorted(starts, table.time + reach, side="right")
        long_over = np.searchsorted(ends, table.time - reach)
        is_kept: Booleans = begun > long_over
        if not is_kept.all():
            count = count_of(int((~is_kept).sum()), "observation")
            far = f"over {_KEPT_WITHIN_HOURS} h from every pass"
            self._complaints.tell(f"Not kept, being {far}: {count}.")

        is_daily_sea = is_kept & table.is_daily & (table.kind == TruthKind.SEA)
        days = np.unique(table.time[is_daily_sea].astype("datetime64[D]"))
        if is_daily_sea.sum() > _MOST_DAILY_SEA_VALUES * len(days):
            is_kept[is_daily_sea] = self._is_under_a_pass(table.take(is_daily_sea))
        return is_kept

    def _is_under_a_pass(self, sea: GroundTruth) -> Booleans:
        is_under = np.zeros(len(sea), bool)
        hours = self._limits.hours_for(sea).max()
        first = str((sea.time.min() - hours * _HOUR).astype("datetime64[s]"))
        last = str((sea.time.max() + hours * _HOUR).astype("datetime64[s]"))
        for entry in self._entries:
            source = (
                self._soundings_of(entry) if entry.start <= last and entry.end >= first else None
            )
            if source:
                rows = np.flatnonzero(_hours_outside(sea, entry) <= hours)
                places = source.soundings.places
                observed_at = unit_vectors(sea.latitude[rows], sea.longitude[rows])
                _, km = nearest(observed_at, unit_vectors(places.latitude, places.longitude))
                is_under[rows] |= km[:, 0] <= self._limits.sea_distance_km
        return is_under

    def _take_over(self, pass_name: str, stamp: str) -> None:
        """Keep the observations of a file that is not known, such as one of the first release."""
        try:
            truth = read_matchups(self._root, pass_name).all_pairs().truth
        except InputError as error:
            # If it cannot be made again, it is named when the match-ups are read.
            is_present = any(entry.name == pass_name for entry in self._entries)
            if is_present:
                self._matched.pop(pass_name, None)
                mending = "It is made again from the observations that are kept of its days"
                self._complaints.tell(f"{error.path}: {error.cause}. {mending}.")
            return
        self._observations.add(truth, corrects=False)
        self._matched[pass_name] = Matched(made_from="", stamp=stamp)

    def _update_pass(self, entry: Entry, has_file: bool) -> None:
        stamps = self._observations.stamps
        days = [day for day in _days_within_reach(entry, self._limits) if day in stamps]
        if not days:
            return
        sources = [soundings_stamp(self._root, entry.name), *(stamps[day] for day in days)]
        made_from = json.dumps([sources, astuple(self._limits)])
        known = self._matched.get(entry.name)
        if known and known.made_from == made_from and has_file == bool(known.stamp):
            return
        source = self._soundings_of(entry)
        if source is None:
            return

        by_day = [self._observations.of_day(day) for day in days]
        parts = [truth for truth in by_day if truth is not None]
        if has_file and known:
            # Its own observations serve even if the file of their day has been lost.
            parts.append(read_matchups(self._root, entry.name).all_pairs().truth)
        if parts:
            stamp = self._match(entry, source, parts)
            # A damaged day is tried, and named, again the next time.
            is_whole = all(truth is not None for truth in by_day)
            self._matched[entry.name] = Matched(made_from if is_whole else "", stamp)

    def _match(self, entry: Entry, source: PassSoundings, parts: list[GroundTruth]) -> str:
        """Write the pass's match-ups. The result is the file's stamp, or "" if there is none."""
        limits = self._limits
        timely = [
            part.take(_hours_outside(part, entry) <= limits.hours_for(part)) for part in parts
        ]
        truth = joined(timely)
        found = nearest_good_soundings(truth, source.soundings)
        is_near = separation_of(truth, found, limits) <= 1
        if not is_near.any():
            remove_matchups(self._root, entry.name)
            return ""
        truth = truth.take(is_near)
        found = found.take(is_near)
        rows = is_distinct(truth, found, limits)
        return write_matchups(self._root, source, truth.take(rows), found.take(rows))

    def _soundings_of(self, entry: Entry) -> PassSoundings | None:
        try:
            return read_pass_soundings(self._root, entry.name)
        except InputError as error:
            self._complaints.fail(str(error))
            return None


def _days_within_reach(entry: Entry, limits: Limits) -> list[str]:
    reach = np.timedelta64(int(limits.longest_hours) + 1, "h")
    first = (np.datetime64(entry.start) - reach).astype("datetime64[D]")
    last = (np.datetime64(entry.end) + reach).astype("datetime64[D]")
    return [str(day) for day in np.arange(first, last + 1)]


def _hours_outside(table: GroundTruth, entry: Entry) -> Floats:
    """How long before or after the pass each observation was made; 0 for one made during it."""
    before_start = np.datetime64(entry.start) - table.time
    after_end = table.time - np.datetime64(entry.end)
    hours: Floats = np.maximum(np.maximum(before_start, after_end) / _HOUR, 0)
    return hours


def _approach(table: GroundTruth, source: PassSoundings, limits: Limits) -> list[Approach]:
    """The nearest of any observation, unless no sounding is good."""
    found = nearest_good_soundings(table, source.soundings)
    separation = separation_of(table, found, limits)
    best = int(separation.argmin())
    if not np.isfinite(found.distance_km[best]):
        return []
    who = f"{table.station[best]} at {in_words(table.time[best], 'm')}"
    apart = f"{found.distance_km[best]:.0f} km and {abs(found.delay_h[best]):.1f} h"
    words = f"{who}, {apart} from a good sounding of {source.name}"
    return [Approach(times_the_limit=separation[best], words=words)]
