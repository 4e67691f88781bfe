"""Removing a pass's intermediate files. They are made again when a job needs them."""

from collections.abc import Iterable
from pathlib import Path

from archive.fingerprints import modified_s_in, size_in, stamp_at
from archive.ledger import Ledger


def is_work_file(key: str) -> bool:
    """Whether it is a bulky file under work/. The JSON files are small, and the catalogue's."""
    return key.startswith("passes/") and "/work/" in key and not key.endswith(".json")


def work_files(ledger: Ledger) -> list[str]:
    """The keys of those that the pass's jobs wrote. Any other file there is the user's."""
    return [key for key in ledger.outputs() if is_work_file(key)]


def absent_work_file(ledger: Ledger, key: str) -> str | None:
    """For a file that is not on the disk: its checksum, if it is one that can be made on demand.

    It makes no difference whether it was pruned or the user deleted it.
    """
    writer = ledger.writer_of(key) if is_work_file(key) else None
    return ledger.jobs[writer]["outputs"][key] if writer else None


def last_written_s(ledger: Ledger) -> float | None:
    """When the latest of them was written, in seconds since 1970. None if none is left."""
    stamps = [stamp_at(ledger.fingerprints.path(key)) for key in work_files(ledger)]
    return max((modified_s_in(stamp) for stamp in stamps if stamp), default=None)


def prune(ledger: Ledger, keys: Iterable[str]) -> int:
    """Remove these outputs, and give the bytes freed. The caller holds the pass's lock."""
    outputs = ledger.outputs()
    bytes_by_path: dict[Path, int] = {}
    for key in keys:
        path = ledger.fingerprints.path(key)
        if stamp := stamp_at(path):
            bytes_by_path[path] = size_in(stamp)
            ledger.pruned[key] = outputs[key]
    if bytes_by_path:
        ledger.save()
    for path in bytes_by_path:
        path.unlink()
    return sum(bytes_by_path.values())
