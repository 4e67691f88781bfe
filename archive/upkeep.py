"""Verifying the stored files, and removing intermediate ones. Recordings are only ever read."""

import os
import time
from collections.abc import Iterator
from pathlib import Path

from archive.fingerprints import checksum
from archive.layout import LEDGER, all_ledgers, pass_folders
from archive.ledger import Ledger
from archive.locks import locked

_DAY_S = 86400  # tovs.times has it too, but imports numpy


def verify(root: Path) -> Iterator[tuple[Path, str]]:
    """Read every file that a job wrote, and every recording that is still in its place.

    Gives each file with its fault, which is empty if it has none.
    """
    pass_ledgers = [folder / LEDGER for folder in pass_folders(root)]
    missing_ledgers = [path for path in pass_ledgers if not path.exists()]
    checked_keys = set()
    for path in missing_ledgers + all_ledgers(root):
        ledger = Ledger(root, path)
        if not ledger.jobs:
            yield path, "it is missing or damaged, so the files that it lists cannot be checked"
        outputs = ledger.outputs()
        for key, expected_checksum in (ledger.recordings | outputs).items():
            if key in checked_keys or key in ledger.pruned:
                continue
            file = ledger.fingerprints.path(key)
            if key in outputs or file.exists():  # the user may take a recording away
                checked_keys.add(key)
                yield file, _fault_of(file, expected_checksum)


def _fault_of(file: Path, expected_checksum: str | None) -> str:
    try:
        return "" if checksum(file) == expected_checksum else "its checksum differs"
    except OSError as error:
        return f"it cannot be read ({error.strerror})"


def forget_fingerprints(root: Path, files: set[Path]) -> None:
    """Have the next run read these files through.

    Decay on a disk leaves no trace in a file's times, so the runner would not look otherwise.
    """
    for path in all_ledgers(root):
        ledger = Ledger(root, path)
        for file in files:
            ledger.fingerprints.forget(file)
        if ledger.fingerprints.has_changed:
            ledger.save()


def prune(root: Path, keep_days: float) -> tuple[int, int]:
    """Remove the bulky files of each work/ folder that was last written over `keep_days` ago.

    Gives the number of passes that were pruned, and the bytes that were freed.
    """
    pass_count = 0
    freed_bytes = 0
    for folder in pass_folders(root):
        statuses = _bulky_files(folder / "work")
        if not statuses:
            continue
        last_written_s = max(status.st_mtime for status in statuses.values())
        if last_written_s > time.time() - keep_days * _DAY_S:
            continue
        with locked(folder):
            removed = _remove_outputs(Ledger(root, folder / LEDGER), list(statuses))
        if removed:
            pass_count += 1
            freed_bytes += sum(statuses[file].st_size for file in removed)
    return pass_count, freed_bytes


def _bulky_files(work: Path) -> dict[Path, os.stat_result]:
    """All but the JSON files, which are small, and which the catalogue needs."""
    if not work.is_dir():
        return {}
    return {file: file.stat() for file in work.iterdir() if file.suffix != ".json"}


def _remove_outputs(ledger: Ledger, files: list[Path]) -> list[Path]:
    """Remove those of `files` that a job wrote, and give them. Any others are the user's."""
    outputs = ledger.outputs()
    written_by_jobs = []
    for file in files:
        key = ledger.fingerprints.key(file)
        if key in outputs:
            written_by_jobs.append(file)
            ledger.pruned[key] = outputs[key]
    if written_by_jobs:
        ledger.save()  # first, since a file that is missing but not marked would be made again
    for file in written_by_jobs:
        file.unlink()
    return written_by_jobs
