"""An SQLite list of the passes. It holds nothing that the files do not, and mends itself from them."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from archive.fingerprints import stamp_of
from archive.layout import LEDGER, pass_folders, pass_start
from archive.ledger import Ledger
from archive.versions import FORMAT_VERSION, check_format_version
from tovs.errors import InputError, TovsError

CATALOGUE = "catalogue.sqlite"
_TABLE = """CREATE TABLE IF NOT EXISTS passes (
    name TEXT PRIMARY KEY, satellite TEXT, start TEXT, end TEXT, soundings INTEGER, good_soundings INTEGER,
    south REAL, north REAL, warnings INTEGER, failure TEXT, has_report INTEGER, stamp TEXT
)"""


@dataclass(frozen=True)
class Entry:
    name: str
    satellite: str
    start: str  # ISO, UTC
    end: str
    soundings: int
    good_soundings: int
    south: float | None
    north: float | None
    warnings: int
    failure: str
    has_report: bool
    stamp: str  # of the files that it was read from


@contextmanager
def _opened(root: Path) -> Iterator[sqlite3.Connection]:
    path = root / CATALOGUE
    try:
        with closing(sqlite3.connect(path)) as connection, connection:
            version = connection.execute("PRAGMA user_version").fetchone()[0]
            check_format_version(version or FORMAT_VERSION, path)
            if not version:
                connection.execute(_TABLE)
                connection.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            yield connection
    except sqlite3.Error as error:
        remedy = "Check the free space, then run `tovs archive rebuild DIR`"
        raise TovsError(f"The catalogue cannot be used ({error})", remedy, path) from error


def current_entries(root: Path) -> list[Entry]:
    """Every pass in time order: from the catalogue where its files stand as they were, else from the files."""
    listed = {entry.name: entry for entry in stored_entries(root)}
    return [
        entry if (entry := listed.get(folder.name)) and entry.stamp == _stamp(folder) else _entry_of(folder)
        for folder in pass_folders(root)
    ]


def stored_entries(root: Path) -> list[Entry]:
    if not (root / CATALOGUE).exists():
        return []
    with _opened(root) as connection:
        return [Entry(*row) for row in connection.execute("SELECT * FROM passes")]


def store_entries(root: Path, entries: list[Entry]) -> None:
    """Make the catalogue hold just these. For a caller that holds the lock."""
    stored, wanted = set(stored_entries(root)), set(entries)
    with _opened(root) as connection:
        connection.executemany("DELETE FROM passes WHERE name = ?", [(entry.name,) for entry in stored - wanted])
        places = ", ".join("?" * len(fields(Entry)))
        connection.executemany(f"INSERT INTO passes VALUES ({places})", map(astuple, wanted - stored))


def _stamp(folder: Path) -> str:
    stamps = []
    for name in (LEDGER, "soundings.nc"):
        try:
            stamps.append(stamp_of((folder / name).stat()))
        except FileNotFoundError:
            stamps.append("")
    return " ".join(stamps)


def _entry_of(folder: Path) -> Entry:
    stamp, ledger = _stamp(folder), Ledger(folder.parent.parent, folder / LEDGER)
    failures = [f"{job}: {cause.rstrip('.')}. {remedy}" for job, (cause, remedy) in ledger.failures().items()]
    start = pass_start(folder.name).isoformat()
    try:
        summary = json.loads((folder / "work" / "pass.json").read_bytes())
    except (FileNotFoundError, ValueError):
        summary = {"satellite": folder.name.partition("_")[0], "start": start, "end": start}
    count, good, south, north = 0, 0, None, None
    if (folder / "soundings.nc").exists():
        try:
            count, good, south, north = _extent(folder / "soundings.nc")
        except InputError as error:
            failures.append(str(error))
    warnings = sum(bool(remedy) for record in ledger.jobs.values() for _, remedy in record["notes"])
    times = summary["start"][:19], summary["end"][:19]
    has_report = (folder / "report.html").exists()
    return Entry(
        folder.name,
        summary["satellite"],
        *times,
        count,
        good,
        south,
        north,
        warnings,
        " ".join(failures),
        has_report,
        stamp,
    )


def _extent(path: Path) -> tuple[int, int, float | None, float | None]:
    from archive.netcdf import read_dataset

    soundings = read_dataset(path, ["temperature_qc", "latitude"])
    latitude = soundings["latitude"].dropna("sounding").values
    south, north = (float(latitude.min()), float(latitude.max())) if latitude.size else (None, None)
    return soundings.sizes["sounding"], int((soundings["temperature_qc"] == 0).sum()), south, north
