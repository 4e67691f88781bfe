"""Where things are in an output folder, which the code calls `root` and the commands call DIR.

passes/<satellite>_<start>/   A pass's products, its ledger, and under work/ the files between
                              its jobs
recordings/<name>_<hash>/     The ledger of a recording's decoding
cycles/<time>.json            The ledger of a cycle, which is half a day of the chain
analysis/, guess/             Each cycle's sea temperature analysis, and the guess made from it
orbits/                       Copies of the TBUS bulletins that the chain has seen
"""

import hashlib
import os
import re
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from tovs.errors import UsageError

LEDGER = "ledger.json"
SOUNDINGS = "soundings.nc"
OUTPUT_SUBFOLDERS = ("passes", "recordings", "cycles", "analysis", "guess", "orbits")

# As in noaa07_19831020T1740. A second recording of the same pass ends in _2.
_PASS_NAME = re.compile(r"[a-z0-9]+_(\d{8}T\d{4})(_\d+)?")
_READABLE_NAME_LENGTH = 60  # Chosen: enough to know the file by, and far within any name limit.
_PATH_HASH_LENGTH = 10  # Chosen: 40 bits, which only have to tell apart files of one name.


def check_output_folder(root: Path) -> Path:
    """The absolute path of a folder that `run` or `chain` has written."""
    if not ((root / "passes").is_dir() or (root / "recordings").is_dir()):
        raise UsageError(
            "It holds no results", "Give the --out folder of `tovs run` or `tovs chain`", root
        )
    return root.resolve()


def pass_folder(root: Path, name: str) -> Path:
    """The folder of the pass with this name, whether or not it exists."""
    return root / "passes" / name


def pass_folders(root: Path) -> list[Path]:
    """The folders of all the passes, in time order."""
    passes = root / "passes"
    if not passes.is_dir():
        return []
    names = [entry.name for entry in passes.iterdir() if _PASS_NAME.fullmatch(entry.name)]
    return [passes / name for name in sorted(names, key=_time_then_name)]


def _time_then_name(name: str) -> tuple[str, str]:
    _, _, after_satellite = name.partition("_")
    return after_satellite, name


def pass_start(name: str) -> datetime:
    """When a pass began, in UTC to the minute, from the name of its folder."""
    return datetime.fromisoformat(name.split("_")[1])


def recording_folder(root: Path, files: Iterable[Path]) -> Path:
    """Where the ledger of a recording's decoding is.

    The folder is named by the harmless letters of the first file's name, and a hash of all the
    files' paths.
    """
    paths = [os.fsencode(file) for file in files]
    _, _, first_name = paths[0].rpartition(b"/")
    harmless_name = re.sub(rb"[^A-Za-z0-9_-]", b"_", first_name).decode()
    path_hash = hashlib.sha256(b":".join(paths)).hexdigest()
    name = f"{harmless_name[:_READABLE_NAME_LENGTH]}_{path_hash[:_PATH_HASH_LENGTH]}"
    return root / "recordings" / name


def analysis_name(cycle: datetime) -> str:
    """The file of a cycle's sea temperature analysis, from the root."""
    return f"analysis/sst_{cycle:%Y%m%dT%H}.nc"


def guess_name(cycle: datetime) -> str:
    """The file of the guess made from a cycle's analysis, from the root."""
    return f"guess/guess_{cycle:%Y%m%dT%H}.nc"


def biases_name(cycle: datetime) -> str:
    """The file of the radiance biases that the chain has learnt up to a cycle, from the root."""
    return f"biases/biases_{cycle:%Y%m%dT%H}.json"


def cycle_ledger(root: Path, cycle: datetime) -> Path:
    """The ledger of a cycle's analysis and guess."""
    return root / "cycles" / f"{cycle:%Y%m%dT%H}.json"


def recording_ledgers(root: Path) -> list[Path]:
    """The ledgers of all the recordings, by name."""
    return sorted(root.glob(f"recordings/*/{LEDGER}"))


def cycle_ledgers(root: Path) -> list[Path]:
    """The ledgers of all the cycles, in time order."""
    return sorted(root.glob("cycles/*.json"))


def all_ledgers(root: Path) -> list[Path]:
    """The ledgers of the recordings, the passes and the cycles."""
    pass_ledgers = sorted(root.glob(f"passes/*/{LEDGER}"))
    return recording_ledgers(root) + pass_ledgers + cycle_ledgers(root)
