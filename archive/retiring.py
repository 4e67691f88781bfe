"""Taking passes and cycles out of the results. They move to retired/, so that nothing is lost."""

import itertools
import shutil
from datetime import datetime, timedelta
from pathlib import Path

from archive.layout import LEDGER, RETIRED, cycle_ledger, pass_folder, pass_start
from archive.ledger import Ledger, spare_of

_HOURS_OF_CYCLES = (0, 12)


def retired_pass(root: Path, name: str) -> Path:
    """The folder of the pass that was last retired under this name, whether or not it exists."""
    return root / RETIRED / "passes" / name


def retire_pass(root: Path, name: str) -> None:
    """Move a pass out, and mark the analysis that has a share of it as due.

    The mark comes first, so that a kill between the two loses nothing.
    """
    for cycle in _cycles_around(pass_start(name)):
        ledger = Ledger(root, cycle_ledger(root, cycle))
        users = [
            record
            for record in ledger.jobs.values()
            if any(key.startswith(f"passes/{name}/") for key in record["uses"]["files"])
        ]
        for record in users:
            record["due"] = f"{name} was retired"
        if users:
            ledger.save()
    _move_out(root, pass_folder(root, name))


def bring_back(root: Path, name: str) -> None:
    """Undo `retire_pass`. The name must be free."""
    pass_folder(root, name).parent.mkdir(exist_ok=True)
    shutil.move(retired_pass(root, name), pass_folder(root, name))


def retired_ledger(root: Path, name: str) -> Ledger:
    """The ledger of a retired pass. It is empty if there is none."""
    return Ledger(root, retired_pass(root, name) / LEDGER)


def retire_cycle(root: Path, cycle: datetime) -> None:
    """Move out the analysis, the guess and all else of a cycle that has no pass left."""
    ledger = Ledger(root, cycle_ledger(root, cycle))
    # The inputs that it kept stay, with the ledger, in case a pass comes to it again.
    for key in ledger.outputs():
        path = ledger.fingerprints.path(key)
        if not key.startswith("cycles/") and path.exists():
            _move_out(root, path)
    for record in ledger.jobs.values():
        record["outputs"] = {
            key: checksum
            for key, checksum in record["outputs"].items()
            if key.startswith("cycles/")
        }
        record["due"] = "it was retired"
    if ledger.jobs:
        ledger.save()
    else:
        spare_of(ledger.path).unlink(missing_ok=True)


def is_retired(root: Path, key: str) -> bool:
    """Whether the file with this key has moved to retired/."""
    return (root / RETIRED / key).exists()


def _move_out(root: Path, path: Path) -> None:
    """What was retired under the same name before stays, with a number added."""
    target = root / RETIRED / path.relative_to(root)
    target.parent.mkdir(parents=True, exist_ok=True)
    if target.exists():
        numbered = (target.with_name(f"{target.name}.{number}") for number in itertools.count(1))
        target.rename(next(other for other in numbered if not other.exists()))
    shutil.move(path, target)


def _cycles_around(time: datetime) -> list[datetime]:
    midnight = time.replace(hour=0, minute=0)
    return [
        midnight + timedelta(days=days, hours=hours)
        for days in (-1, 0, 1)
        for hours in _HOURS_OF_CYCLES
    ]
