"""Which of the stored match-ups count, and their reading, a month at a time."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np

from archive.catalogue import Entry
from archive.layout import pass_start
from archive.retiring import retired_pass
from jobs.files.matchups import Matchups, matchup_stamps, read_matchups, read_month
from jobs.matchups.complaints import Complaints
from retrieval.matchups.matching import Limits, Overpasses, is_usable_pair
from retrieval.matchups.pairs import Pairs
from tovs.arrays import Booleans
from tovs.errors import InputError


def counting_matchups(
    root: Path,
    entries: list[Entry],
    limits: Limits,
    is_wanted: Callable[[str], bool],
    complaints: Complaints,
) -> Matchups | None:
    """The stored pairs within the limits, if any, of the passes whose names are wanted.

    A pass that failed, was retired, or has a better recording does not count. One whose folder was
    only deleted, or whose soundings are damaged, still does.
    """
    entry_of = {entry.name: entry for entry in entries}
    stamps_by_month: dict[str, dict[str, str]] = defaultdict(dict)
    for name, stamp in matchup_stamps(root).items():
        if is_wanted(name) and _counts(root, name, entry_of.get(name)):
            stamps_by_month[f"{pass_start(name):%Y-%m}"][name] = stamp

    overpasses = Overpasses()
    chosen = []
    for month in sorted(stamps_by_month):
        matchups = _of_month(root, month, stamps_by_month[month], complaints)
        if matchups is not None:
            chosen.append(matchups.take(_is_chosen(matchups.all_pairs(), limits, overpasses)))
    chosen = [matchups for matchups in chosen if len(matchups)]
    return Matchups.joined(chosen) if chosen else None


def _counts(root: Path, name: str, entry: Entry | None) -> bool:
    if entry is None:
        return not retired_pass(root, name).exists()
    return entry.counts or (bool(entry.damage) and not entry.better)


def _of_month(
    root: Path, month: str, stamps: dict[str, str], complaints: Complaints
) -> Matchups | None:
    joined = read_month(root, month, stamps)
    if joined is not None:
        return joined
    parts = []
    for name in stamps:
        try:
            parts.append(read_matchups(root, name))
        except InputError as error:
            complaints.fail(str(error))
    if not parts:
        return None
    joined = Matchups.joined(parts)
    # A month with a damaged file is not kept, so that the file is named each time.
    if len(parts) == len(stamps) > 1:
        joined.write_month(root, month, stamps)
    return joined


def _is_chosen(pairs: Pairs, limits: Limits, overpasses: Overpasses) -> Booleans:
    """Usable, within the limits, and not matched already in another recording of the same pass."""
    is_near = pairs.distance_km <= limits.km_for(pairs.truth)
    is_timely = abs(pairs.delay_h) <= limits.hours_for(pairs.truth)
    is_chosen = is_near & is_timely & is_usable_pair(pairs.truth, pairs.soundings)
    starts_of_passes = np.flatnonzero(pairs.pass_name[1:] != pairs.pass_name[:-1]) + 1
    for rows in np.split(np.arange(len(pairs)), starts_of_passes):
        satellite_name = pairs.satellite_name[rows[0]]
        truth = pairs.truth.take(rows)
        is_chosen[rows] = overpasses.admit(
            satellite_name, truth, pairs.delay_h[rows], is_chosen[rows]
        )
    return is_chosen
