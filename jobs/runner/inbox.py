"""Finding the files that may be recordings, among the paths that the user gave."""

import contextlib
import os
import stat
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from archive.database import CATALOGUE
from archive.fingerprints import modified_s_in, stamp_at
from archive.layout import OUTPUT_SUBFOLDERS
from archive.listing import Listing, listing_of
from jobs.settings import Settings, paths_in, values_by_key

# What browsers and copying programs call a file until it is whole.
_UNFINISHED_SUFFIXES = (".part", ".partial", ".tmp", ".filepart", ".crdownload")
_OUTPUT_FILES = (CATALOGUE, "index.html")


@dataclass(frozen=True)
class Inbox:
    """The files that may be recordings."""

    listing: Listing
    named: set[str]  # those that the user named singly, which are never passed over
    folders: tuple[str, ...]  # that were listed, each with a closing separator


def inbox_of(
    inputs: Iterable[Path], root: Path, settings: Settings, settings_file: Path | None
) -> Inbox:
    """The files given, and what lies in the folders given.

    From folders, the run's own output is left out, and so is all that a setting names.
    """
    other_paths = [root, *(root / name for name in (*OUTPUT_SUBFOLDERS, *_OUTPUT_FILES))]
    for value in values_by_key(settings).values():
        other_paths += paths_in(value)
    if settings_file:
        other_paths.append(settings_file)
    excluded = {str(path.resolve()) for path in other_paths}

    folders = []
    files = []
    for path in inputs:
        if path.is_dir():
            folders.append(path.resolve())
        else:
            # A link to a file keeps its own name, which may tell the satellite and the date.
            files.append(path.parent.resolve() / path.name)
    return Inbox(
        listing=listing_of([*files, *folders], excluded),
        named={str(file) for file in files},
        folders=tuple(f"{folder}{os.sep}" for folder in folders),
    )


def still_being_written(listing: Listing, settle_s: float) -> set[str]:
    """Those with an unfinished name, changing while watched, or open for writing on this machine.

    It waits until the youngest file has had `settle_s` seconds in which to change.
    """
    unfinished = {path for path in listing if path.endswith(_UNFINISHED_SUFFIXES)}
    now_s = time.time()
    young = {}
    wait_s = 0.0
    for path, stamp in listing.items():
        age_s = max(now_s - modified_s_in(stamp), 0)
        if age_s < settle_s and path not in unfinished:
            young[path] = stamp
            wait_s = max(wait_s, settle_s - age_s)
    time.sleep(wait_s)
    changing = {path for path, stamp in young.items() if stamp_at(path) != stamp}
    return unfinished | changing | (listing.keys() & _paths_open_for_writing())


def _paths_open_for_writing() -> set[str]:
    """As far as Linux shows it: a descriptor's link has the rights that it was opened with.

    A process may end, or close a file, while it is looked at. Other users' are not shown. Where
    there is no /proc, none is found.
    """
    paths = set()
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            for link in (process / "fd").iterdir():
                with contextlib.suppress(OSError):
                    if link.lstat().st_mode & stat.S_IWUSR:
                        paths.add(str(link.readlink()))
    return paths
