"""Which folder a recording's pass gets. Two recordings of one pass never overwrite each other."""

import itertools
from dataclasses import dataclass, field
from pathlib import Path

from archive.fingerprints import size_in
from archive.layout import LEDGER, pass_folder
from archive.ledger import Ledger
from archive.locks import locked
from archive.retiring import bring_back, retired_ledger


@dataclass
class Claims:
    """The folders of the passes of one recording, as it is decoded."""

    ledger: Ledger  # the recording's, which lists its files
    taken: list[Path] = field(default_factory=list)

    def folder_for(self, name: str) -> Path:
        """The folder `name`, or `name_2` and so on where another recording holds that."""
        root = self.ledger.root
        # The lock lies in recordings/, so that passes/ holds nothing but passes. It is held so
        # briefly that the wait is not worth a word.
        with locked(root / "recordings", say=lambda _: None):
            folder = self._own_or_free_folder(name)
            retired = retired_ledger(root, folder.name)
            if not folder.exists() and is_same_content(retired, self.ledger):
                bring_back(root, folder.name)  # with the inputs that it kept
            pass_ledger = Ledger(root, folder / LEDGER)
            follow_recording(pass_ledger, self.ledger)
            pass_ledger.save()
        self.taken.append(folder)
        return folder

    def _own_or_free_folder(self, name: str) -> Path:
        """Its own comes first, even if an earlier name has become free."""
        root = self.ledger.root
        known = [other for other in self.ledger.passes if other.startswith(name)]
        numbered = (name if number == 1 else f"{name}_{number}" for number in itertools.count(1))
        folders = (pass_folder(root, other) for other in itertools.chain(known, numbered))
        return next(folder for folder in folders if self._may_take(folder))

    def _may_take(self, folder: Path) -> bool:
        """A recording also takes the place of what it was before it grew or was corrected.

        One that was cut short, or has lost one of its files, does not.
        """
        if folder in self.taken:
            return False
        holder = Ledger(self.ledger.root, folder / LEDGER)
        if not holder.recordings:
            # Results whose ledger is lost are left to the recording that made them.
            is_unused = not holder.damage and not any(folder.glob("*.nc"))
            return is_unused or folder.name in self.ledger.passes
        checksums = set(self.ledger.recordings.values())
        if set(holder.recordings.values()) <= checksums:
            return True
        is_rewritten = all(
            key in self.ledger.recordings or checksum in checksums
            for key, checksum in holder.recordings.items()
        )
        return is_rewritten and _bytes_of(self.ledger) >= holder.recording_bytes


def is_same_content(one: Ledger, other: Ledger) -> bool:
    """Whether two ledgers are of one recording, wherever each saw its files."""
    return bool(one.recordings) and set(one.recordings.values()) == set(other.recordings.values())


def follow_recording(pass_ledger: Ledger, recording_ledger: Ledger) -> None:
    """Enter in a pass's ledger where its recording lies, and its fingerprints."""
    fingerprints = pass_ledger.fingerprints
    for key in pass_ledger.recordings:
        fingerprints.by_key.pop(key, None)
    pass_ledger.recordings = dict(recording_ledger.recordings)
    pass_ledger.recording_bytes = _bytes_of(recording_ledger)
    for key in recording_ledger.recordings:
        if fingerprint := recording_ledger.fingerprints.by_key.get(key):
            fingerprints.by_key[key] = fingerprint
    fingerprints.has_changed = True


def _bytes_of(recording_ledger: Ledger) -> int:
    by_key = recording_ledger.fingerprints.by_key
    return sum(size_in(by_key[key][0]) for key in recording_ledger.recordings if key in by_key)
