"""Which folder a recording's pass gets. Two recordings of one pass never overwrite each other."""

import itertools
from pathlib import Path

from archive.layout import LEDGER
from archive.ledger import Ledger
from archive.locks import locked


class AlreadyDecodedError(Exception):
    """The same bytes are a pass already, under a name that still exists."""

    def __init__(self, original: Path) -> None:
        super().__init__(original)
        self.original = original


def claim_pass_folder(root: Path, name: str, recordings: dict[str, str | None], taken: set[Path]) -> Path:
    """`name`, or `name_2` and so on where another recording holds that. A grown or moved file keeps its folder."""
    with locked(root / "recordings"):  # so that passes/ holds nothing but passes
        for number in itertools.count(1):
            folder = root / "passes" / (name if number == 1 else f"{name}_{number}")
            if folder not in taken and _take(Ledger(root, folder / LEDGER), recordings):
                break
    return folder


def _take(ledger: Ledger, recordings: dict[str, str | None]) -> bool:
    owners = ledger.recordings
    if owners and not owners.keys() & recordings.keys():
        twins = [Path(ledger.prints.path(key)) for key, digest in owners.items() if digest in recordings.values()]
        if not twins:
            return False
        if twins[0].exists() and set(recordings.values()) <= set(owners.values()):
            raise AlreadyDecodedError(twins[0])
    ledger.recordings, ledger.pruned = recordings, {}
    ledger.save()
    return True
