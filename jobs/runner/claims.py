"""Which folder a recording's pass gets. Two recordings of one pass never overwrite each other."""

import itertools
from pathlib import Path

from archive.layout import LEDGER, pass_folder
from archive.ledger import Ledger
from archive.locks import locked


class AlreadyDecodedError(Exception):
    """The same bytes are a pass already, under a name that still exists."""

    def __init__(self, original: Path) -> None:
        super().__init__(original)
        self.original = original


def claim_pass_folder(
    root: Path, name: str, recordings: dict[str, str | None], taken: set[Path]
) -> Path:
    """The folder `name`, or `name_2` and so on where another recording holds that.

    `recordings` are the files being decoded, as key: checksum. `taken` are the folders of their
    other passes. A recording that has grown or moved keeps its folder.
    """
    # The lock lies in recordings/, so that passes/ holds nothing but passes.
    with locked(root / "recordings"):
        for number in itertools.count(1):
            folder = pass_folder(root, name if number == 1 else f"{name}_{number}")
            if folder in taken:
                continue
            ledger = Ledger(root, folder / LEDGER)
            if _may_take(ledger, recordings):
                break
        ledger.recordings = recordings
        ledger.pruned = {}
        ledger.save()
    return folder


def _may_take(ledger: Ledger, recordings: dict[str, str | None]) -> bool:
    """Whether the ledger's folder is free, or is this recording's by its path or its content."""
    holders = ledger.recordings
    if not holders or holders.keys() & recordings.keys():
        return True
    checksums = set(recordings.values())
    keys_with_same_content = [key for key, checksum in holders.items() if checksum in checksums]
    if not keys_with_same_content:
        return False
    original = ledger.fingerprints.path(keys_with_same_content[0])
    brings_nothing_new = checksums <= set(holders.values())
    if original.exists() and brings_nothing_new:
        raise AlreadyDecodedError(original)
    return True
