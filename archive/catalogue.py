"""The catalogue's list of the passes. It is mended from the passes' files where they differ."""

import json
import os
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from archive.database import Access, CatalogueError, Database, opened
from archive.fingerprints import stamp_at
from archive.layout import (
    LEDGER,
    SOUNDINGS,
    SUMMARY,
    is_pass_name,
    names_in,
    pass_folder,
    pass_names,
    pass_start,
)
from archive.ledger import Ledger, method_of
from archive.work_files import last_written_s
from tovs.errors import InputError

_COLUMNS = (
    "name",
    "satellite",
    "start",
    "end",
    "soundings",
    "good_soundings",
    "south",
    "north",
    "warnings",
    "failure",
    "has_report",
    "stamp",
    "methods",
    "worth",
    "damage",
    "work_time_s",
)
_LENGTH_TO_THE_SECOND = len("1983-10-20T17:40:00")
_LATEST_WITH_FILES_CHECKED = 2000  # Chosen: most of a year, in a twentieth of a second.
_NOT_OF_ONE_PASS = -1  # the worth of a views file, whose hours and places are many passes'


@dataclass(slots=True)
class Entry:
    """What the catalogue says of one pass."""

    name: str  # of its folder
    satellite: str
    start: str  # ISO 8601, UTC, to the second
    end: str
    soundings: int
    good_soundings: int  # whose temperatures passed their checks
    south: float | None  # degrees north; None without soundings
    north: float | None
    warnings: int
    failure: str  # empty if no job failed
    has_report: bool
    stamp: str  # of the folder and files that the entry was read from
    methods: str = ""  # each job with its method's version, as in "decode:2 calibrate:1"
    worth: int = 0  # good soundings times instruments; of several recordings, the highest counts
    damage: str = ""  # names a file of it that cannot be read
    work_time_s: float | None = None  # when its bulky work/ files were written; None without any
    # These two follow from the other entries, and are not stored.
    better: str = ""  # the pass that counts in its place, from another recording
    first_recording: str = ""  # of several recordings of its pass, the one that begins first

    @property
    def counts(self) -> bool:
        """Whether its soundings belong in analyses, match-ups and selections."""
        return self.soundings > 0 and not self.better

    @property
    def soundings_stamp(self) -> str:
        """The stamp of its soundings.nc."""
        return self.stamp.split(" ")[1]


def current_entries(root: Path, is_wanted: Callable[[str], bool] | None = None) -> list[Entry]:
    """The passes in time order: from the catalogue, or from their files if those have changed.

    `is_wanted` chooses among the names. Nothing is written. A catalogue that cannot be used is
    named on the standard error, and all is read from the files.
    """
    try:
        with opened(root, Access.READ) as database:
            stored = _stored_entries(database)
    except CatalogueError as error:
        print(f"tovs: {error}", file=sys.stderr)
        stored = {}
    names = [name for name in pass_names(root) if is_wanted is None or is_wanted(name)]
    entries = [_current_entry(root, name, stored.get(name)) for name in names]
    rank_recordings(entries)
    return entries


class PassList:
    """All the entries, for the holder of the lock, kept in step with the catalogue."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.by_name = _stored_entries(database)
        self.has_changed = False  # in this run
        self.refresh(self._names_to_look_at())

    def _names_to_look_at(self) -> list[str]:
        """All that are new, gone or among the latest, and the older ones whose folder has changed.

        Every write replaces a file, which changes its folder's stamp. Only damage does not.
        """
        root = self._database.root
        on_disk = set(names_in(root / "passes"))
        names = [name for name in on_disk.difference(self.by_name) if is_pass_name(name)]
        entries = sorted(self.by_name.values(), key=lambda entry: entry.start)
        passes = f"{root}{os.sep}passes{os.sep}"
        for entry in entries[:-_LATEST_WITH_FILES_CHECKED]:
            if not entry.stamp.endswith(f" {stamp_at(passes + entry.name)}"):
                names.append(entry.name)
        return sorted(names) + [entry.name for entry in entries[-_LATEST_WITH_FILES_CHECKED:]]

    def refresh(self, names: Iterable[str]) -> None:
        """Look at these passes' files again. They may have come, changed or gone."""
        root = self._database.root
        connection = self._database.connection
        for name in names:
            stored = self.by_name.get(name)
            entry = _current_entry(root, name, stored)
            if entry is stored:
                continue
            self.has_changed = True
            if entry.stamp.endswith(" "):  # its folder is gone
                self.by_name.pop(name, None)
                connection.execute("DELETE FROM passes WHERE name = ?", [name])
            else:
                self.by_name[name] = entry
                connection.execute(_REPLACE_ROW, [getattr(entry, column) for column in _COLUMNS])

    def in_time_order(self) -> list[Entry]:
        """All the entries, with the recordings of one pass ranked."""
        entries = sorted(self.by_name.values(), key=lambda entry: (entry.start, entry.name))
        rank_recordings(entries)
        return entries


_REPLACE_ROW = (
    f"INSERT OR REPLACE INTO passes ({', '.join(_COLUMNS)}) VALUES (?{', ?' * (len(_COLUMNS) - 1)})"
)


def rank_recordings(entries: list[Entry]) -> None:
    """Set `better` and `first_recording` in entries that are in time order.

    Two recordings are of one pass if they are of one satellite, and share over half of the shorter
    one's time. Successive orbits of Level 1b share far less.
    """
    groups = []
    latest_of_satellite: dict[str, list[Entry]] = {}
    for entry in entries:
        entry.better = ""
        entry.first_recording = ""
        if entry.worth == _NOT_OF_ONE_PASS:
            continue
        group = latest_of_satellite.get(entry.satellite, [])
        if any(_are_of_one_pass(other, entry) for other in group):
            group.append(entry)
            if len(group) == 2:
                groups.append(group)
        else:
            latest_of_satellite[entry.satellite] = [entry]
    for group in groups:
        _rank_group(group)


def _rank_group(group: list[Entry]) -> None:
    """A recording gives way only to one that it overlaps itself, and that counts."""
    counting: list[Entry] = []
    for entry in sorted(group, key=lambda entry: (-entry.worth, -entry.soundings, entry.name)):
        entry.first_recording = group[0].name
        rivals = [other for other in counting if _are_of_one_pass(other, entry)]
        if rivals:
            entry.better = rivals[0].name
        elif entry.soundings:
            counting.append(entry)


def _are_of_one_pass(one: Entry, other: Entry) -> bool:
    if other.start > one.end or one.start > other.end:
        return False
    one_start, one_end = datetime.fromisoformat(one.start), datetime.fromisoformat(one.end)
    other_start, other_end = datetime.fromisoformat(other.start), datetime.fromisoformat(other.end)
    shared = min(one_end, other_end) - max(one_start, other_start)
    shorter = min(one_end - one_start, other_end - other_start)
    return 2 * shared > shorter


def _stored_entries(database: Database) -> dict[str, Entry]:
    entries = {}
    for row in database.connection.execute(f"SELECT {', '.join(_COLUMNS)} FROM passes"):
        entry = Entry(*row)
        entry.has_report = bool(entry.has_report)
        # Thousands of entries share these texts.
        entry.satellite = sys.intern(entry.satellite)
        entry.methods = sys.intern(entry.methods)
        entries[entry.name] = entry
    return entries


def _current_entry(root: Path, name: str, stored: Entry | None) -> Entry:
    # The stamp is taken first, so that a change during the reading shows next time.
    folder = f"{root}{os.sep}passes{os.sep}{name}{os.sep}"
    stamp = f"{stamp_at(folder + LEDGER)} {stamp_at(folder + SOUNDINGS)} {stamp_at(folder)}"
    if stored and stored.stamp == stamp:
        return stored
    return _entry_from_files(root, name, stamp)


def _entry_from_files(root: Path, name: str, stamp: str) -> Entry:
    folder = pass_folder(root, name)
    ledger = Ledger(root, folder / LEDGER)
    failures = [
        f"{job}: {cause.rstrip('.')}. {remedy}"
        for job, (cause, remedy) in ledger.failures().items()
    ]
    summary = _summary(folder)
    entry = Entry(
        name=name,
        satellite=summary["satellite"],
        start=summary["start"][:_LENGTH_TO_THE_SECOND],
        end=summary["end"][:_LENGTH_TO_THE_SECOND],
        soundings=0,
        good_soundings=0,
        south=None,
        north=None,
        warnings=_warning_count(ledger),
        failure=_storable(" ".join(failures)),
        has_report=(folder / "report.html").exists(),
        stamp=stamp,
        methods=" ".join(f"{job}:{method_of(record)}" for job, record in ledger.jobs.items()),
        work_time_s=last_written_s(ledger),
    )
    damage = [f"{ledger.path}: {ledger.damage}."] if ledger.damage else []
    try:
        _enter_soundings(entry, ledger)
    except InputError as error:
        damage.append(str(error))
    entry.damage = _storable(" ".join(damage))
    is_views_file = "views file" in summary["layout"].lower()
    instrument_count = len(summary["instruments"])
    entry.worth = _NOT_OF_ONE_PASS if is_views_file else entry.good_soundings * instrument_count
    return entry


def _storable(text: str) -> str:
    return text.encode(errors="replace").decode()


def _summary(folder: Path) -> dict[str, Any]:
    """What decode found, or failing that, what the folder's name says."""
    satellite, _, _ = folder.name.partition("_")
    start = pass_start(folder.name).isoformat()
    by_name = {
        "satellite": satellite,
        "start": start,
        "end": start,
        "layout": "",
        "instruments": {},
    }
    try:
        stored = json.loads((folder / SUMMARY).read_bytes())
        datetime.fromisoformat(stored["start"])
        datetime.fromisoformat(stored["end"])
        return {key: stored[key] for key in by_name}
    except (OSError, ValueError, KeyError, TypeError):
        return by_name  # `verify` names the file, and the next run makes it again


def _warning_count(ledger: Ledger) -> int:
    """A warning is a note with a remedy."""
    count = 0
    for record in ledger.jobs.values():
        count += sum(bool(remedy) for _, remedy in record["notes"])
    return count


def _enter_soundings(entry: Entry, ledger: Ledger) -> None:
    """How many soundings the pass has, and between which latitudes."""
    path = ledger.path.parent / SOUNDINGS
    key = ledger.fingerprints.key(path)
    written = ledger.outputs().get(key)
    found = ledger.fingerprints.checksum(key)
    remedy = "Restore it from a backup, or run `tovs archive verify` and then the pass again"
    if found is None:
        if written:
            raise InputError("It is missing", remedy, path)
        return
    if written and found != written:
        raise InputError("It is not as it was written", remedy, path)
    from archive.netcdf import read_values

    quality, latitude = read_values(path, ["temperature_qc", "latitude"])
    located = latitude[latitude == latitude]  # NaN alone differs from itself
    entry.soundings = len(quality)
    entry.good_soundings = int((quality == 0).sum())
    if located.size:
        entry.south = float(located.min())
        entry.north = float(located.max())
