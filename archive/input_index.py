"""The catalogue's index of the user's elements, forecasts and observations, by time.

Each file is read once, when it is new or has changed. After that a job finds the few files that
it needs here, however many there are.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from archive.database import Database
from archive.listing import Listing
from tovs.errors import InputError, TovsError


@dataclass(frozen=True, slots=True)
class Item:
    """Something that a file holds, such as a satellite's elements of one epoch."""

    key: str  # what it is about, such as the satellite
    time_s: float | None  # since 1970; None if the file does not say its year or month
    mark: str  # changes when the item's content may have


@dataclass(frozen=True, slots=True)
class Found:
    """An item, and the file that holds it."""

    path: str
    time_s: float | None
    mark: str


class InputIndex:
    """The index of one kind of input, such as "orbit"."""

    def __init__(self, database: Database, kind: str) -> None:
        self._connection = database.connection
        self.kind = kind

    def update(self, listing: Listing, items_in: Callable[[Path], list[Item]]) -> list[Item]:
        """Make it hold just these files, reading those that are new. Gives the items that are."""
        query = "SELECT path, stamp, id FROM input_files WHERE kind = ?"
        outdated_ids = []
        unchanged = set()
        for stored_path, stamp, file_id in self._connection.execute(query, [self.kind]).fetchall():
            path = os.fsdecode(stored_path)
            if stamp and listing.get(path) == stamp:
                unchanged.add(path)
            else:
                outdated_ids.append((file_id,))
        new_items = []
        for path, stamp in listing.items():
            if path not in unchanged:
                new_items += self._add(path, stamp, items_in)
        # Only now, so that what a rewritten or moved file held before is not new.
        self._connection.executemany("DELETE FROM input_files WHERE id = ?", outdated_ids)
        self._connection.executemany("DELETE FROM input_times WHERE file = ?", outdated_ids)
        return new_items

    def _add(self, path: str, stamp: str, items_in: Callable[[Path], list[Item]]) -> list[Item]:
        items = []
        fault: TovsError | None = None
        try:
            items = items_in(Path(path))
        except InputError as error:
            fault = error
        except (TovsError, OSError) as error:
            # The machine is at fault, or a library is missing. With no stamp, it is read again.
            fault = TovsError.from_system(error) if isinstance(error, OSError) else error
            stamp = ""
        cause = fault.cause.encode(errors="replace").decode() if fault else None
        file_id = self._connection.execute(
            "INSERT INTO input_files (kind, path, stamp, cause, remedy) VALUES (?, ?, ?, ?, ?)",
            [self.kind, os.fsencode(path), stamp, cause, fault.remedy if fault else None],
        ).lastrowid
        new_items = [item for item in items if not self._has(item)]
        rows = [(file_id, self.kind, item.key, item.time_s, item.mark) for item in items]
        self._connection.executemany("INSERT INTO input_times VALUES (?, ?, ?, ?, ?)", rows)
        return new_items

    def _has(self, item: Item) -> bool:
        query = "SELECT 1 FROM input_times WHERE kind = ? AND key = ? AND time_s IS ? AND mark = ?"
        found = self._connection.execute(query, [self.kind, item.key, item.time_s, item.mark])
        return found.fetchone() is not None

    def between(self, key: str, first_s: float, last_s: float) -> list[Found]:
        """The items from one time to another, both included, in the order of their paths."""
        return self._found("time_s BETWEEN ? AND ? ORDER BY path, time_s", key, first_s, last_s)

    def undated(self, key: str) -> list[Found]:
        """The items whose time is not known, in the order of their paths."""
        return self._found("time_s IS NULL ORDER BY path", key)

    def nearest(self, key: str, time_s: float, count: int = 1) -> list[Found]:
        """So many items on each side of a time, where there are as many."""
        before = self._found("time_s <= ? ORDER BY time_s DESC LIMIT ?", key, time_s, count)
        after = self._found("time_s > ? ORDER BY time_s LIMIT ?", key, time_s, count)
        return before + after

    def _found(self, condition: str, key: str, *values: float) -> list[Found]:
        query = (
            "SELECT path, time_s, mark FROM input_times JOIN input_files ON id = file"
            f" WHERE input_times.kind = ? AND key = ? AND {condition}"
        )
        rows = self._connection.execute(query, [self.kind, key, *values])
        return [Found(os.fsdecode(path), time_s, mark) for path, time_s, mark in rows]

    def faults(self) -> list[InputError]:
        """Why each file that could not be read could not."""
        query = "SELECT cause, remedy, path FROM input_files WHERE kind = ? AND cause IS NOT NULL"
        rows = self._connection.execute(f"{query} ORDER BY path", [self.kind])
        return [InputError(cause, remedy, os.fsdecode(path)) for cause, remedy, path in rows]

    def has_readable_file(self) -> bool:
        """Whether any file could be read, even if it holds nothing."""
        query = "SELECT 1 FROM input_files WHERE kind = ? AND cause IS NULL LIMIT 1"
        return self._connection.execute(query, [self.kind]).fetchone() is not None

    def take_uncopied(self, key: str) -> list[Path]:
        """The files with an item of this key that this method has not given before."""
        condition = (
            "NOT is_copied AND id IN (SELECT file FROM input_times WHERE kind = ? AND key = ?)"
        )
        values = [self.kind, key]
        query = f"SELECT path FROM input_files WHERE {condition} ORDER BY path"
        paths = [Path(os.fsdecode(path)) for (path,) in self._connection.execute(query, values)]
        if paths:
            self._connection.execute(
                f"UPDATE input_files SET is_copied = 1 WHERE {condition}", values
            )
        return paths
