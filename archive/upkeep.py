"""Verifying the stored files, and removing intermediate ones. Recordings are only ever read."""

import time
from collections.abc import Iterator
from pathlib import Path

from archive.fingerprints import checksum
from archive.layout import LEDGER, all_ledgers, pass_folders
from archive.ledger import Ledger
from archive.locks import locked


def verify(root: Path) -> Iterator[tuple[Path, str]]:
    """Read every file that a job wrote, and every recording still in its place. Gives each with its fault, or ""."""
    unlisted = [folder / LEDGER for folder in pass_folders(root) if not (folder / LEDGER).exists()]
    seen = set()
    for path in unlisted + all_ledgers(root):
        ledger = Ledger(root, path)
        if not ledger.jobs:
            yield path, "it is missing or damaged, so the files that it lists cannot be checked"
        outputs = {key: digest for record in ledger.jobs.values() for key, digest in record["outputs"].items()}
        for key, digest in (ledger.recordings | outputs).items():
            file = Path(ledger.prints.path(key))
            if key in seen or key in ledger.pruned or (key not in outputs and not file.exists()):
                continue
            seen.add(key)
            try:
                yield file, "" if checksum(file) == digest else "its checksum differs"
            except OSError as error:
                yield file, f"it cannot be read ({error.strerror})"


def distrust(root: Path, files: set[Path]) -> None:
    """Forget these files' checksums. Decay leaves no trace in a file's times, so the runner would not look."""
    for path in all_ledgers(root):
        ledger = Ledger(root, path)
        if [ledger.prints.known.pop(key) for key in map(ledger.prints.key, files) if key in ledger.prints.known]:
            ledger.save()


def prune(root: Path, keep_days: float) -> tuple[int, int]:
    """Remove the bulky files of each work/ folder last written longer ago. Gives the passes and the bytes."""
    passes = size_bytes = 0
    for folder in pass_folders(root):
        work = folder / "work"
        bulky = {file: file.stat() for file in (work.iterdir() if work.is_dir() else ()) if file.suffix != ".json"}
        if not bulky or max(status.st_mtime for status in bulky.values()) > time.time() - keep_days * 86400:
            continue
        with locked(folder):
            ledger = Ledger(root, folder / LEDGER)
            outputs = {key: digest for record in ledger.jobs.values() for key, digest in record["outputs"].items()}
            ours = {file: key for file in bulky if (key := ledger.prints.key(file)) in outputs}
            if ours:
                # Entered first: a file that is missing but not marked would be made again.
                ledger.pruned |= {key: outputs[key] for key in ours.values()}
                ledger.save()
                for file in ours:
                    file.unlink()
                passes += 1
                size_bytes += sum(bulky[file].st_size for file in ours)
    return passes, size_bytes
