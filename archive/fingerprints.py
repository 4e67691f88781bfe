"""Checksums of files, taken again only when the file system says that a file was touched.

A *checksum* is the SHA-256 of a file's content. A *stamp* is its size and times, which cost almost
nothing to read. A *fingerprint* is a checksum with the stamp at which it was taken.
"""

import hashlib
import os
import stat
from pathlib import Path

from tovs.user_files import files_under

# Orbit and forecast files serve many passes, so this process remembers their checksums.
_checksums_by_path_and_stamp: dict[tuple[str, str], str] = {}
_MOST_REMEMBERED = 4096  # Chosen: about a megabyte of memory.


def checksum(path: str | Path) -> str:
    """The SHA-256 of a file's content, in hexadecimal."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def stamp_of(status: os.stat_result) -> str:
    """Text that changes whenever the file is written, replaced or touched."""
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def listing_checksum(files: list[Path]) -> str:
    """A checksum of names and stamps. It changes when a file is added, removed or touched."""
    listing = hashlib.sha256()
    for file in files:
        stamp = stamp_of(os.stat(file)) if os.path.exists(file) else ""
        listing.update(os.fsencode(file) + stamp.encode())
    return listing.hexdigest()


class Fingerprints:
    """The fingerprints of the files that one ledger names.

    A file goes by a *key*. Under the output folder that is its path from there, so that the folder
    can be moved. Elsewhere it is its absolute path.
    """

    def __init__(
        self, root: Path, by_key: dict[str, list[str]], folder_listings: dict[str, str]
    ) -> None:
        self.by_key = by_key  # key: [stamp, checksum]
        self._root_prefix = os.path.join(root, "")
        self._folder_listings = folder_listings  # shared, so that a run lists each folder once
        self.has_changed = False

    def key(self, path: Path) -> str:
        """The key of the file at `path`."""
        return os.path.abspath(path).removeprefix(self._root_prefix)

    def path(self, key: str) -> Path:
        """The absolute path of the file with this key."""
        return Path(self._path_text(key))

    def checksum(self, key: str) -> str | None:
        """A file's checksum, that of a folder's listing, or None if there is nothing to read."""
        path = self._path_text(key)
        try:
            status = os.stat(path)
            if stat.S_ISREG(status.st_mode):
                return self._file_checksum(key, path, stamp_of(status))
            if stat.S_ISDIR(status.st_mode):
                return self._folder_checksum(path)
        except (FileNotFoundError, NotADirectoryError, PermissionError):
            return None
        return None  # a pipe or a device, which reading would use up

    def forget(self, path: Path) -> None:
        """Have this file read through the next time, whatever its stamp."""
        if self.by_key.pop(self.key(path), None):
            self.has_changed = True

    def _path_text(self, key: str) -> str:
        return key if key.startswith("/") else self._root_prefix + key

    def _file_checksum(self, key: str, path: str, stamp: str) -> str:
        if fingerprint := self.by_key.get(key):
            stored_stamp, stored_checksum = fingerprint
            if stored_stamp == stamp:
                return stored_checksum
        new_checksum = _checksums_by_path_and_stamp.get((path, stamp)) or checksum(path)
        if len(_checksums_by_path_and_stamp) > _MOST_REMEMBERED:
            _checksums_by_path_and_stamp.clear()
        _checksums_by_path_and_stamp[path, stamp] = new_checksum
        self.by_key[key] = [stamp, new_checksum]
        self.has_changed = True
        return new_checksum

    def _folder_checksum(self, folder: str) -> str:
        if folder not in self._folder_listings:
            self._folder_listings[folder] = listing_checksum(files_under([Path(folder)]))
        return self._folder_listings[folder]
