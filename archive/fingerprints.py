"""Checksums of files, taken again only when the file system says that a file was touched."""

import hashlib
import os
import stat
from pathlib import Path

from tovs.user_files import files_under

_SHARED_LIMIT = 4096
_shared: dict[tuple[str, str], str] = {}  # orbit and forecast files serve many passes


def checksum(path: str | Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def stamp_of(status: os.stat_result) -> str:
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


class Fingerprints:
    """Files go by a key: the path from DIR for those under it, so that DIR can be moved, else the absolute path."""

    def __init__(self, root: Path, known: dict[str, list[str]], folders: dict[str, str]) -> None:
        self._prefix = os.path.join(root, "")
        self.known = known  # key: [stamp, checksum]
        self._folders = folders  # listed once a run
        self.changed = False

    def key(self, path: Path) -> str:
        return os.path.abspath(path).removeprefix(self._prefix)

    def path(self, key: str) -> str:
        return key if key[0] == "/" else self._prefix + key

    def digest(self, key: str) -> str | None:
        """A file's SHA-256, a digest of a folder's listing, or None if there is nothing to read."""
        path = self.path(key)
        try:
            status = os.stat(path)
            if stat.S_ISDIR(status.st_mode):
                return self._listing(path)
            if not stat.S_ISREG(status.st_mode):
                return None
            stamp, known = stamp_of(status), self.known.get(key)
            if known and known[0] == stamp:
                return known[1]
            digest = _shared.get((path, stamp)) or checksum(path)
        except (FileNotFoundError, NotADirectoryError, PermissionError):
            return None
        if len(_shared) > _SHARED_LIMIT:
            _shared.clear()
        _shared[path, stamp] = digest
        self.known[key], self.changed = [stamp, digest], True
        return digest

    def _listing(self, folder: str) -> str:
        if folder not in self._folders:
            self._folders[folder] = listing_digest(files_under([Path(folder)]))
        return self._folders[folder]


def listing_digest(files: list[Path]) -> str:
    """Changes when any of the files is added, removed or touched."""
    digest = hashlib.sha256()
    for file in files:
        digest.update(os.fsencode(file) + (stamp_of(os.stat(file)) if os.path.exists(file) else "").encode())
    return digest.hexdigest()
