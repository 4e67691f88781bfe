"""Where things are in an output folder, which the code calls `root` and the commands call DIR.

passes/<satellite>_<start>/   A pass's products, its ledger, under work/ the files between its
                              jobs, and under inputs/ what it took from the user's files
recordings/<name>_<hash>/     The ledger of a recording's decoding
cycles/<time>.json            The ledger of a cycle, which is half a day of the chain
cycles/inputs/                What the cycles took from the user's files
analysis/, guess/, biases/    Each cycle's sea temperature analysis, the guess made from it, and
                              the radiance biases learnt so far
retired/                      Passes and cycles that were taken out, laid out as above
orbits/                       Copies of the TBUS bulletins that the chain has seen
"""

import os
import re
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from archive.fingerprints import digest
from tovs.errors import UsageError

LEDGER = "ledger.json"
SOUNDINGS = "soundings.nc"
SUMMARY = "work/pass.json"
RETIRED = "retired"
# What the jobs write. Any other file that they read is the user's.
RESULT_FOLDERS = ("passes", "cycles", "analysis", "guess", "biases")
OUTPUT_SUBFOLDERS = (*RESULT_FOLDERS, "recordings", "orbits", "index", "validation", RETIRED)

# As in noaa07_19831020T1740. A second recording of the same pass ends in _2.
_PASS_NAME = re.compile(r"[a-z0-9]+_(\d{8}T\d{4})(_\d+)?")
_READABLE_NAME_LENGTH = 60  # Chosen: enough to know the file by, and far within any name limit.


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


def pass_names(root: Path) -> list[str]:
    """The names of all the passes, in time order."""
    return sorted(filter(is_pass_name, names_in(root / "passes")), key=_time_then_name)


def is_pass_name(name: str) -> bool:
    """Whether a folder of this name under passes/ is a pass's, and not the user's own."""
    return _PASS_NAME.fullmatch(name) is not None


def pass_folders(root: Path) -> list[Path]:
    """The folders of all the passes, in time order."""
    return [pass_folder(root, name) for name in pass_names(root)]


def names_in(folder: Path) -> list[str]:
    """What a folder holds, in no order. One that does not exist holds nothing."""
    try:
        return os.listdir(folder)  # noqa: PTH208  # pathlib is slow for 50,000
    except (FileNotFoundError, NotADirectoryError):
        return []


def _time_then_name(name: str) -> tuple[str, str]:
    _, _, after_satellite = name.partition("_")
    return after_satellite, name


def pass_start(name: str) -> datetime:
    """When a pass began, in UTC to the minute, from the name of its folder."""
    return datetime.fromisoformat(name.split("_")[1])


def recording_name(first_file: str, checksums: Iterable[str]) -> str:
    """A name for the folder of a new recording's ledger.

    It is the harmless letters of the first file's name, and a hash of the files' contents.
    """
    harmless_name = re.sub(r"[^A-Za-z0-9_-]", "_", Path(first_file).name)
    return f"{harmless_name[:_READABLE_NAME_LENGTH]}_{digest(*sorted(checksums))}"


def recording_folder(root: Path, name: str) -> Path:
    """Where the ledger of a recording's decoding is."""
    return root / "recordings" / name


def analysis_name(cycle: datetime) -> str:
    """The file of a cycle's sea temperature analysis, from the root."""
    return f"analysis/sst_{_cycle_label(cycle)}.nc"


def guess_name(cycle: datetime) -> str:
    """The file of the guess made from a cycle's analysis, from the root."""
    return f"guess/guess_{_cycle_label(cycle)}.nc"


def biases_name(cycle: datetime) -> str:
    """The file of the radiance biases that the chain has learnt up to a cycle, from the root."""
    return f"biases/biases_{_cycle_label(cycle)}.json"


def cycle_ledger(root: Path, cycle: datetime) -> Path:
    """The ledger of a cycle's analysis and guess."""
    return root / cycle_ledger_name(cycle)


def cycle_ledger_name(cycle: datetime) -> str:
    """The same, from the root."""
    return f"cycles/{_cycle_label(cycle)}.json"


def _cycle_label(cycle: datetime) -> str:
    """As in 19831020T12. `strftime` is several times slower, and a run asks for every cycle."""
    return cycle.isoformat(timespec="hours").replace("-", "")


def recording_ledgers(root: Path) -> list[Path]:
    """The ledgers of all the recordings, by name."""
    return sorted(root.glob(f"recordings/*/{LEDGER}"))


def cycle_ledgers(root: Path) -> list[Path]:
    """The ledgers of all the cycles, in time order."""
    return sorted(root.glob("cycles/[0-9]*.json"))
