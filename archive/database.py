"""catalogue.sqlite: its tables, and how it is opened.

It holds nothing that the files do not, so it can always be made again. A path is stored as the
file system's bytes, since a name may be in any encoding.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from enum import Enum
from functools import cached_property
from pathlib import Path
from typing import Any

from archive.locks import has_system_locks
from archive.versions import FORMAT_VERSION, check_format_version
from tovs.errors import TovsError

CATALOGUE = "catalogue.sqlite"
_BUSY_WAIT_S = 60  # Chosen: far longer than any one write takes.

_TABLES = """
-- archive.catalogue
CREATE TABLE IF NOT EXISTS passes (
    name TEXT PRIMARY KEY, satellite TEXT, start TEXT, end TEXT,
    soundings INTEGER, good_soundings INTEGER, south REAL, north REAL,
    warnings INTEGER, failure TEXT, has_report INTEGER, stamp TEXT);

-- archive.input_index
CREATE TABLE IF NOT EXISTS input_files (
    id INTEGER PRIMARY KEY, kind TEXT, path BLOB, stamp TEXT, cause TEXT, remedy TEXT,
    is_copied INTEGER DEFAULT 0);
CREATE TABLE IF NOT EXISTS input_times (file INTEGER, kind TEXT, key TEXT, time_s REAL, mark TEXT);
CREATE INDEX IF NOT EXISTS input_times_by_time ON input_times (kind, key, time_s);
CREATE INDEX IF NOT EXISTS input_times_by_file ON input_times (file);

-- archive.recording_index
CREATE TABLE IF NOT EXISTS recording_files (
    path BLOB PRIMARY KEY, stamp TEXT, checksum TEXT, joining_day INTEGER, recording TEXT);
CREATE INDEX IF NOT EXISTS recording_files_by_day ON recording_files (joining_day);
CREATE TABLE IF NOT EXISTS recording_contents (checksum TEXT PRIMARY KEY, recording TEXT);
CREATE TABLE IF NOT EXISTS recordings (name TEXT PRIMARY KEY);

-- archive.settled
CREATE TABLE IF NOT EXISTS settled (subject TEXT PRIMARY KEY, state TEXT, watches TEXT);
"""
# The first release's table of passes lacks these.
_ADDED_COLUMNS = {
    "methods": "TEXT DEFAULT ''",
    "worth": "INTEGER DEFAULT 0",
    "damage": "TEXT DEFAULT ''",
    "work_time_s": "REAL",
}


class Access(Enum):
    """How a catalogue is opened."""

    WRITE = "write"  # only for the holder of the output folder's lock
    READ = "read"
    COPY = "copy"  # into memory, where it may be changed, as in a dry run
    EMPTY = "empty"  # a new one in memory


class CatalogueError(TovsError):
    """The catalogue cannot be used."""


class Database:
    """The catalogue of one output folder. It is opened when first used.

    A copy that is sent to a worker only reads.
    """

    def __init__(self, root: Path, access: Access, path: Path | None = None) -> None:
        self.root = root
        self.path = path or root / CATALOGUE
        self._access = access

    def __reduce__(self) -> tuple[Any, ...]:
        return Database, (self.root, Access.READ)

    @cached_property
    def connection(self) -> sqlite3.Connection:
        """Changes last only from `commit` on."""
        if self._access is Access.WRITE:
            return _prepared(self._connect("rwc"), self.path)
        if self._access is Access.EMPTY or not self.path.exists():
            return _prepared(_in_memory(), self.path)
        stored = self._connect("ro")
        if self._access is Access.READ and _has_all_columns(stored):
            _check_version(stored, self.path)
            return stored
        copy = _in_memory()
        stored.backup(copy)
        stored.close()
        return _prepared(copy, self.path)

    def is_sound(self) -> bool:
        """Whether SQLite finds its own structure whole. It reads the whole file."""
        try:
            return bool(self.connection.execute("PRAGMA quick_check").fetchall() == [("ok",)])
        except sqlite3.DatabaseError as error:
            if is_damage(error):
                return False
            raise

    def commit(self) -> None:
        """Make the changes so far last, and let the workers see them."""
        self.connection.commit()

    def close(self) -> None:
        """Drop what is not committed. The next use opens it again."""
        if "connection" in vars(self):
            self.connection.close()
            del self.connection

    def delete(self) -> None:
        """Start afresh. Only one that is open for writing loses its file."""
        self.close()
        if self._access is Access.WRITE:
            self.path.unlink(missing_ok=True)
            journal_of(self.path).unlink(missing_ok=True)
        else:
            self._access = Access.EMPTY

    def _connect(self, mode: str) -> sqlite3.Connection:
        address = f"{self.path.absolute().as_uri()}?mode={mode}"
        if not has_system_locks(self.root):
            address += "&nolock=1"  # the output folder's own lock keeps the writers apart
        return sqlite3.connect(address, uri=True, timeout=_BUSY_WAIT_S, check_same_thread=False)


@contextmanager
def opened(root: Path, access: Access, path: Path | None = None) -> Iterator[Database]:
    """The catalogue, committed if the block ends well. SQLite's errors become CatalogueError."""
    database = Database(root, access, path)
    try:
        yield database
        database.commit()
    except sqlite3.Error as error:
        remedy = "Check the free space, then run `tovs archive rebuild DIR`"
        cause = f"The catalogue cannot be used ({error})"
        raise CatalogueError(cause, remedy, database.path) from error
    finally:
        database.close()


def is_damage(error: sqlite3.Error) -> bool:
    """Whether the file's content is at fault, and not the disk or another process."""
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


def journal_of(path: Path) -> Path:
    """The file that SQLite leaves beside a database if it is killed while writing."""
    return path.with_name(f"{path.name}-journal")


def _in_memory() -> sqlite3.Connection:
    return sqlite3.connect(":memory:", check_same_thread=False)


def _prepared(connection: sqlite3.Connection, path: Path) -> sqlite3.Connection:
    """With any table or column that it lacks. One transaction adds them, so a kill is safe."""
    _check_version(connection, path)
    if not _has_all_columns(connection):
        columns = _columns_of_passes(connection)
        additions = [
            f"ALTER TABLE passes ADD COLUMN {name} {kind};"
            for name, kind in _ADDED_COLUMNS.items()
            if name not in columns
        ]
        version = f"PRAGMA user_version = {FORMAT_VERSION};"
        connection.executescript(f"BEGIN; {_TABLES} {' '.join(additions)} {version} COMMIT;")
    return connection


def _check_version(connection: sqlite3.Connection, path: Path) -> None:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if version != 0:  # as in a new database
        check_format_version(version, path)


def _columns_of_passes(connection: sqlite3.Connection) -> set[str]:
    return {name for (name,) in connection.execute("SELECT name FROM pragma_table_info('passes')")}


def _has_all_columns(connection: sqlite3.Connection) -> bool:
    return _columns_of_passes(connection) >= _ADDED_COLUMNS.keys()
