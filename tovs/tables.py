"""The tables shipped in each package's data folder."""

import csv
from functools import cache
from importlib.resources import files
from pathlib import Path


def shipped_path(package: str, name: str) -> Path:
    """Where a package's table `name` is installed."""
    return Path(str(files(package))) / "data" / name


@cache
def shipped_rows(package: str, name: str) -> tuple[dict[str, str], ...]:
    """The rows of a shipped CSV table. Lines that start with # give its source."""
    lines = shipped_path(package, name).read_text(encoding="utf-8").splitlines()
    return tuple(csv.DictReader(line for line in lines if not line.startswith("#")))
