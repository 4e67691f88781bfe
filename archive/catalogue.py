"""An SQLite list of the passes.

It holds nothing that the passes' own files do not, and is mended from them where they differ.
"""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from archive.fingerprints import stamp_of
from archive.layout import LEDGER, SOUNDINGS, pass_folders, pass_start
from archive.ledger import Ledger
from archive.versions import FORMAT_VERSION, check_format_version
from tovs.errors import InputError, TovsError

CATALOGUE = "catalogue.sqlite"
_CREATE_TABLE = """CREATE TABLE IF NOT EXISTS passes (
    name TEXT PRIMARY KEY, satellite TEXT, start TEXT, end TEXT,
    soundings INTEGER, good_soundings INTEGER, south REAL, north REAL,
    warnings INTEGER, failure TEXT, has_report INTEGER, stamp TEXT
)"""
_INSERT_ROW = """INSERT INTO passes VALUES (
    :name, :satellite, :start, :end,
    :soundings, :good_soundings, :south, :north,
    :warnings, :failure, :has_report, :stamp
)"""
_LENGTH_TO_THE_SECOND = len("1983-10-20T17:40:00")


@dataclass(frozen=True)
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
    stamp: str  # of the files that the entry was read from
    damage: str = ""  # names a file of it that cannot be read
    better: str = ""  # the pass that counts in its place, from another recording

    @property
    def counts(self) -> bool:
        """Whether its soundings belong in analyses, match-ups and selections."""
        return self.soundings > 0

    @property
    def soundings_stamp(self) -> str:
        """The stamp of its soundings.nc."""
        return self.stamp.split(" ")[1]


@dataclass(frozen=True)
class _Coverage:
    """How many soundings a pass has, and between which latitudes."""

    soundings: int = 0
    good_soundings: int = 0
    south: float | None = None
    north: float | None = None


def current_entries(root: Path) -> list[Entry]:
    """Every pass in time order: from the catalogue, or from its files if those have changed."""
    stored = {entry.name: entry for entry in stored_entries(root)}
    entries = []
    for folder in pass_folders(root):
        entry = stored.get(folder.name)
        if entry is None or entry.stamp != _stamp(folder):
            entry = _entry_from_files(folder)
        entries.append(entry)
    return entries


def stored_entries(root: Path) -> list[Entry]:
    """What the catalogue holds, in no order, and whether or not it is up to date."""
    if not (root / CATALOGUE).exists():
        return []
    with _opened(root) as connection:
        return [_entry_from_row(row) for row in connection.execute("SELECT * FROM passes")]


def store_entries(root: Path, entries: list[Entry]) -> None:
    """Make the catalogue hold just these. Only for a caller that holds the lock."""
    stored = set(stored_entries(root))
    wanted = set(entries)
    outdated_names = [(entry.name,) for entry in stored - wanted]
    new_rows = [_row_of(entry) for entry in wanted - stored]
    with _opened(root) as connection:
        connection.executemany("DELETE FROM passes WHERE name = ?", outdated_names)
        connection.executemany(_INSERT_ROW, new_rows)


@contextmanager
def _opened(root: Path) -> Iterator[sqlite3.Connection]:
    """The catalogue, made if need be, for one transaction."""
    path = root / CATALOGUE
    try:
        with closing(sqlite3.connect(path)) as connection, connection:
            connection.row_factory = sqlite3.Row
            version = connection.execute("PRAGMA user_version").fetchone()[0]
            if version == 0:  # a new database
                connection.execute(_CREATE_TABLE)
                connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            else:
                check_format_version(version, path)
            yield connection
    except sqlite3.Error as error:
        remedy = "Check the free space, then run `tovs archive rebuild DIR`"
        raise TovsError(f"The catalogue cannot be used ({error})", remedy, path) from error


def _entry_from_row(row: sqlite3.Row) -> Entry:
    return Entry(
        name=row["name"],
        satellite=row["satellite"],
        start=row["start"],
        end=row["end"],
        soundings=row["soundings"],
        good_soundings=row["good_soundings"],
        south=row["south"],
        north=row["north"],
        warnings=row["warnings"],
        failure=row["failure"],
        has_report=bool(row["has_report"]),
        stamp=row["stamp"],
    )


def _row_of(entry: Entry) -> dict[str, Any]:
    return {
        "name": entry.name,
        "satellite": entry.satellite,
        "start": entry.start,
        "end": entry.end,
        "soundings": entry.soundings,
        "good_soundings": entry.good_soundings,
        "south": entry.south,
        "north": entry.north,
        "warnings": entry.warnings,
        "failure": entry.failure,
        "has_report": entry.has_report,
        "stamp": entry.stamp,
    }


def _stamp(folder: Path) -> str:
    """Text that changes when a job of the pass runs, or its soundings are touched."""
    stamps = []
    for name in (LEDGER, SOUNDINGS):
        try:
            stamps.append(stamp_of((folder / name).stat()))
        except FileNotFoundError:
            stamps.append("")
    return " ".join(stamps)


def _entry_from_files(folder: Path) -> Entry:
    stamp = _stamp(folder)  # taken first, so that a change during the reading shows next time
    ledger = Ledger(folder.parent.parent, folder / LEDGER)
    failures = []
    for job, (cause, remedy) in ledger.failures().items():
        failures.append(f"{job}: {cause.rstrip('.')}. {remedy}")
    satellite, start, end = _satellite_and_times(folder)
    try:
        coverage = _coverage(folder / SOUNDINGS)
    except InputError as error:
        coverage = _Coverage()
        failures.append(str(error))
    return Entry(
        name=folder.name,
        satellite=satellite,
        start=start[:_LENGTH_TO_THE_SECOND],
        end=end[:_LENGTH_TO_THE_SECOND],
        soundings=coverage.soundings,
        good_soundings=coverage.good_soundings,
        south=coverage.south,
        north=coverage.north,
        warnings=_warning_count(ledger),
        failure=" ".join(failures),
        has_report=(folder / "report.html").exists(),
        stamp=stamp,
    )


def _satellite_and_times(folder: Path) -> tuple[str, str, str]:
    """The satellite, start and end that decode found, or failing that, the folder's name says."""
    try:
        summary = json.loads((folder / "work" / "pass.json").read_bytes())
    except (FileNotFoundError, ValueError):
        satellite, _, _ = folder.name.partition("_")
        start = pass_start(folder.name).isoformat()
        return satellite, start, start
    return summary["satellite"], summary["start"], summary["end"]


def _warning_count(ledger: Ledger) -> int:
    """A warning is a note with a remedy."""
    count = 0
    for record in ledger.jobs.values():
        count += sum(bool(remedy) for _, remedy in record["notes"])
    return count


def _coverage(soundings_file: Path) -> _Coverage:
    if not soundings_file.exists():
        return _Coverage()
    from archive.netcdf import read_dataset

    soundings = read_dataset(soundings_file, ["temperature_qc", "latitude"])
    latitude = soundings["latitude"].dropna("sounding")
    is_good = soundings["temperature_qc"] == 0
    return _Coverage(
        soundings=soundings.sizes["sounding"],
        good_soundings=int(is_good.sum()),
        south=float(latitude.min()) if latitude.size else None,
        north=float(latitude.max()) if latitude.size else None,
    )
