"""Verifying the stored files, and pruning old ones. Recordings are only ever read."""

import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from archive.catalogue import Entry
from archive.database import CATALOGUE, Access, Database
from archive.fingerprints import checksum, modified_s_in, stamp_at
from archive.layout import LEDGER, cycle_ledgers, pass_folder, pass_folders, recording_ledgers
from archive.ledger import Ledger
from archive.locks import locked
from archive.work_files import is_work_file, prune, work_files

_DAY_S = 86400  # tovs.times has it too, but imports numpy


def verify(root: Path) -> Iterator[tuple[Path, str]]:
    """Read the catalogue, every ledger, every file that a job wrote, and the recordings in place.

    Gives each file with its fault, which is empty if it has none. A damaged ledger is mended from
    its spare copy, and a damaged result is marked so that the next run makes it again. Only for
    a caller that holds the lock.
    """
    if (root / CATALOGUE).exists():
        yield root / CATALOGUE, _fault_of_catalogue(root)
    pass_ledgers = [folder / LEDGER for folder in pass_folders(root)]
    checked_recordings: set[str] = set()
    for path in recording_ledgers(root) + pass_ledgers + cycle_ledgers(root):
        ledger = Ledger(root, path)
        yield path, _fault_of_ledger(ledger)
        for key, expected in _files_to_read(ledger, checked_recordings).items():
            file = ledger.fingerprints.path(key)
            fault = _fault_of(file, expected)
            if fault:
                # Decay on a disk leaves no trace in a file's times, so a run would not look.
                ledger.fingerprints.forget(file)
            yield file, fault
        if ledger.fingerprints.has_changed or ledger.is_from_spare:
            ledger.save()


def _fault_of_catalogue(root: Path) -> str:
    database = Database(root, Access.READ)
    is_sound = database.is_sound()
    database.close()
    return "" if is_sound else "it is damaged; `tovs archive rebuild` makes it again"


def _fault_of_ledger(ledger: Ledger) -> str:
    if ledger.is_from_spare:
        return f"{ledger.damage}, and is mended from its spare copy"
    if ledger.damage or not ledger.path.exists():
        return f"{ledger.damage or 'it is missing'}, so the files that it lists cannot be checked"
    return ""


def _files_to_read(ledger: Ledger, checked_recordings: set[str]) -> dict[str, str | None]:
    """As key: checksum. The user may take away a recording or a work/ file."""
    files: dict[str, str | None] = {}
    for key, expected in ledger.outputs().items():
        may_be_absent = key in ledger.pruned or is_work_file(key)
        if not may_be_absent or ledger.fingerprints.path(key).exists():
            files[key] = expected
    if ledger.path.parent.parent.name == "passes":
        for key, recorded in ledger.recordings.items():
            if key not in checked_recordings and _is_untouched(ledger, key, recorded):
                checked_recordings.add(key)
                files[key] = recorded
    return files


def _is_untouched(ledger: Ledger, key: str, recorded: str | None) -> bool:
    """False for a recording that is gone, or that the user has overwritten with another pass."""
    if not ledger.fingerprints.path(key).is_file():
        return False
    if key not in ledger.fingerprints.by_key:
        return True
    stamp, fingerprint = ledger.fingerprints.by_key[key]
    modified_then = modified_s_in(stamp)
    modified_now = modified_s_in(stamp_at(ledger.fingerprints.path(key)))
    return fingerprint == recorded and modified_then == modified_now


def _fault_of(file: Path, expected_checksum: str | None) -> str:
    try:
        return "" if checksum(file) == expected_checksum else "its checksum differs"
    except OSError as error:
        return f"it cannot be read ({error.strerror})"


def prune_old(root: Path, entries: Iterable[Entry], keep_days: float) -> dict[str, int]:
    """Remove the bulky files of each work/ folder that was last written over `keep_days` ago.

    Gives the bytes that were freed, by the name of the pass.
    """
    oldest_kept_s = time.time() - keep_days * _DAY_S
    freed_bytes = {}
    for entry in entries:
        if entry.work_time_s is not None and entry.work_time_s <= oldest_kept_s:
            folder = pass_folder(root, entry.name)
            with locked(folder):
                ledger = Ledger(root, folder / LEDGER)
                freed_bytes[entry.name] = prune(ledger, work_files(ledger))
    return freed_bytes
