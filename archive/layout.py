"""Where things are in an output folder."""

import hashlib
import os
import re
from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from tovs.errors import UsageError

LEDGER = "ledger.json"
_PASS_NAME = re.compile(r"[a-z0-9]+_(\d{8}T\d{4})(_\d+)?")


def check_output_folder(root: Path) -> Path:
    """The absolute path of a folder that `run` or `chain` has written."""
    if not any((root / name).is_dir() for name in ("passes", "recordings")):
        raise UsageError("It holds no results", "Give the --out folder of `tovs run` or `tovs chain`", root)
    return root.resolve()


def pass_folders(root: Path) -> list[Path]:
    """In time order."""
    passes = root / "passes"
    names = [entry.name for entry in passes.iterdir() if _PASS_NAME.fullmatch(entry.name)] if passes.is_dir() else []
    return [passes / name for name in sorted(names, key=lambda name: (name.partition("_")[2], name))]


def pass_start(name: str) -> datetime:
    """To the minute, from the name of a pass's folder."""
    return datetime.fromisoformat(name.split("_")[1])


def recording_folder(root: Path, files: Iterable[Path]) -> Path:
    """Where the ledger of a recording's decoding is. Of the user's file name, only harmless letters are used."""
    paths = [os.fsencode(file) for file in files]
    readable = re.sub(rb"[^A-Za-z0-9_-]", b"_", paths[0].rpartition(b"/")[2])[:60].decode()
    return root / "recordings" / f"{readable}_{hashlib.sha256(b':'.join(paths)).hexdigest()[:10]}"


def analysis_name(cycle: datetime) -> str:
    return f"analysis/sst_{cycle:%Y%m%dT%H}.nc"


def guess_name(cycle: datetime) -> str:
    """The guess made from that cycle's analysis."""
    return f"guess/guess_{cycle:%Y%m%dT%H}.nc"


def cycle_ledger(root: Path, cycle: datetime) -> Path:
    return root / "cycles" / f"{cycle:%Y%m%dT%H}.json"


def all_ledgers(root: Path) -> list[Path]:
    patterns = f"recordings/*/{LEDGER}", f"passes/*/{LEDGER}", "cycles/*.json"
    return [path for pattern in patterns for path in sorted(root.glob(pattern))]
