"""The catalogue's index of recordings: which content each file has, and whose content that is.

A *recording* is the content of one file, or of a few that belong together. It goes by the name of
its ledger's folder under recordings/, wherever its files lie and however many copies there are.
"""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from archive.database import Database
from archive.layout import LEDGER, names_in, recording_folder
from archive.ledger import Ledger

NO_RECORDING = ""  # the name for a file that plainly is none


@dataclass(frozen=True)
class RecordingFile:
    """One file of an inbox, as it was last looked at."""

    path: str
    stamp: str
    checksum: str
    joining_day: int | None  # as an ordinal, for a file that may belong with others of about then
    recording: str


class RecordingIndex:
    """Only for the holder of the lock."""

    def __init__(self, database: Database) -> None:
        self._root = database.root
        self._connection = database.connection

    def stamps_and_recordings(self) -> Iterator[tuple[str, str, str]]:
        """The path, the stamp and the recording of every file, in the order in which they came."""
        query = "SELECT path, stamp, recording FROM recording_files ORDER BY rowid"
        for path, stamp, recording in self._connection.execute(query):
            yield os.fsdecode(path), stamp, recording

    def file_at(self, path: str) -> RecordingFile:
        """What was entered for this path."""
        (file,) = self._files("path = ?", os.fsencode(path))
        return file

    def files_near(self, joining_day: int) -> list[RecordingFile]:
        """Those that may belong with a file of that day."""
        return self._files("joining_day BETWEEN ? AND ?", joining_day - 1, joining_day + 1)

    def _files(self, condition: str, *values: bytes | int) -> list[RecordingFile]:
        rows = self._connection.execute(f"SELECT * FROM recording_files WHERE {condition}", values)
        return [RecordingFile(os.fsdecode(path), *rest) for path, *rest in rows]

    def enter_file(self, file: RecordingFile) -> None:
        """Enter or replace a file."""
        row = [os.fsencode(file.path), file.stamp, file.checksum, file.joining_day, file.recording]
        self._connection.execute("INSERT OR REPLACE INTO recording_files VALUES (?,?,?,?,?)", row)

    def forget_files(self, paths: Iterable[str]) -> None:
        """Their contents stay known."""
        rows = [(os.fsencode(path),) for path in paths]
        self._connection.executemany("DELETE FROM recording_files WHERE path = ?", rows)

    def recording_with(self, checksum: str) -> str | None:
        """The latest recording that this content is a part of, if any."""
        query = "SELECT recording FROM recording_contents WHERE checksum = ?"
        row = self._connection.execute(query, [checksum]).fetchone()
        return str(row[0]) if row else None

    def enter_recording(self, name: str, checksums: Iterable[str]) -> None:
        """From here on, these contents are that recording's."""
        self._connection.execute("INSERT OR IGNORE INTO recordings VALUES (?)", [name])
        rows = [(checksum, name) for checksum in checksums]
        self._connection.executemany("INSERT OR REPLACE INTO recording_contents VALUES (?,?)", rows)

    def learn_from_ledgers(self) -> dict[tuple[str, str], str]:
        """Enter the recordings that have a ledger but are not known here.

        Gives the checksums in those ledgers by path and stamp, which saves reading the files.
        """
        names = set(names_in(self._root / "recordings"))
        for (known,) in self._connection.execute("SELECT name FROM recordings"):
            names.discard(known)
        checksums = {}
        ranked = []
        for name in names:
            ledger = Ledger(self._root, recording_folder(self._root, name) / LEDGER)
            contents = [checksum for checksum in files_decoded(ledger).values() if checksum]
            if contents:
                ranked.append((bool(ledger.passes), len(contents), name, contents))
            for key, (stamp, checksum) in ledger.fingerprints.by_key.items():
                checksums[str(ledger.fingerprints.path(key)), stamp] = checksum
        # Content that is in several goes to the one that gave passes, and has the most files.
        for _, _, name, contents in sorted(ranked):
            self.enter_recording(name, contents)
        return checksums


def files_decoded(ledger: Ledger) -> dict[str, str | None]:
    """The files in a recording's ledger, as key: checksum.

    The first release kept them only among what decode read. For a copy of another recording it
    kept the original there too, which does no harm, since the content is the same.
    """
    if ledger.recordings or "decode" not in ledger.jobs:
        return ledger.recordings
    return ledger.jobs["decode"]["uses"]["files"]
