"""Inputs that an option with several values has swallowed, as in `--orbit x.tle pass.tip`."""

import argparse
from pathlib import Path

from archive.listing import listing_of
from jobs.runner.indexing import INPUT_KINDS, ORBIT, SEA, InputKind
from tovs.errors import TovsError

_FILES_TRIED = 5  # Chosen: of a folder's. A folder of elements may well hold a note or two.


def take_misplaced_inputs(arguments: argparse.Namespace) -> list[Path]:
    """For a command line with no input: take out of those options what is plainly not theirs.

    An option's first value always stays.
    """
    inputs = []
    for key in (ORBIT, SEA):
        first, *others = getattr(arguments, key, None) or [None]
        foreign = [word for word in others if not _is_of_kind(Path(word), INPUT_KINDS[key])]
        if foreign:
            setattr(arguments, key, [first, *(word for word in others if word not in foreign)])
            inputs += [Path(word) for word in foreign]
    return inputs


def _is_of_kind(path: Path, kind: InputKind) -> bool:
    for file in list(listing_of([path]))[:_FILES_TRIED]:
        try:
            kind.items_in(Path(file))
        except (TovsError, OSError):
            continue
        return True
    return False
