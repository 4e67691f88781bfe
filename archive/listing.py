"""The files under a folder with their stamps, quickly enough for twenty years of them."""

# ruff: noqa: PTH114, PTH116, PTH118, PTH208
# pathlib would take several times as long.
import os
import stat
from collections.abc import Collection, Iterable
from pathlib import Path

from archive.fingerprints import stamp_at, stamp_of

# Path: stamp. The paths are text, since pathlib is slow and large for so many.
Listing = dict[str, str]


def listing_of(paths: Iterable[Path], excluded: Collection[str] = ()) -> Listing:
    """The paths themselves, with each folder replaced by the files under it that are not hidden.

    `excluded` are files and folders to leave out of the folders. What cannot be looked at is
    listed with an empty stamp, so that whoever reads it says why.
    """
    listing: Listing = {}
    for path in paths:
        if path.is_dir():
            _list_folder(str(path), excluded, listing)
        else:
            listing[str(path)] = stamp_at(path)
    return listing


def _list_folder(folder: str, excluded: Collection[str], listing: Listing) -> None:
    try:
        names = sorted(os.listdir(folder))
    except OSError:
        listing[folder] = ""
        return
    prefix = os.path.join(folder, "")
    for name in names:
        path = prefix + name
        if name.startswith(".") or path in excluded:
            continue
        try:
            status = os.stat(path)
        except OSError:
            continue  # it has just gone, or is a link to nothing
        if stat.S_ISREG(status.st_mode):
            listing[path] = stamp_of(status)
        elif stat.S_ISDIR(status.st_mode) and not os.path.islink(path):
            _list_folder(path, excluded, listing)
