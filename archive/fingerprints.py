"""Checksums of files, taken again only when the file system says that a file was touched.

A *checksum* is the SHA-256 of a file's content. A *stamp* is its size and times, which cost almost
nothing to read. A *fingerprint* is a checksum with the stamp at which it was taken.
"""

import hashlib
import os
import stat
from functools import lru_cache
from pathlib import Path

_DIGEST_BYTES = 8  # Chosen: 64 bits, which no two states of one thing share by chance.
_SAMPLED_ABOVE_BYTES = 2**28  # Chosen: reading this much takes about as long as a pass's retrieval.
_SAMPLES = 64  # Chosen, with the next: a 16th of the smallest file that is sampled.
_SAMPLE_BYTES = 2**18


def checksum(path: str | Path) -> str:
    """The SHA-256 of a file's content, in hexadecimal."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def digest(*parts: object) -> str:
    """Short text that changes when any of the parts' text does."""
    text = "\n".join(map(str, parts)).encode("utf-8", "surrogatepass")
    return hashlib.blake2b(text, digest_size=_DIGEST_BYTES).hexdigest()


def stamp_of(status: os.stat_result) -> str:
    """Text that changes whenever the file is written, replaced or touched."""
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


def stamp_at(path: str | Path) -> str:
    """The stamp of a file or folder, or empty text if there is none to be seen."""
    try:
        return stamp_of(os.stat(path))
    except OSError:
        return ""


def size_in(stamp: str) -> int:
    """The bytes of the file that has this stamp."""
    return int(stamp.partition(":")[0] or 0)


def modified_s_in(stamp: str) -> float:
    """When the file that has this stamp was last written, in seconds since 1970."""
    return int(stamp.split(":")[1]) / 1e9 if stamp else 0.0


def checksum_of_large_input(path: str) -> str:
    """A forecast's or a grid's checksum. That of a very large one is of its size and samples."""
    return _checksum_at_stamp(path, stamp_of(os.stat(path)), may_sample=True)


@lru_cache(maxsize=1024)
def _checksum_at_stamp(path: str, stamp: str, may_sample: bool) -> str:
    """Many jobs read one file, so this process remembers. The stamp keeps that memory fresh."""
    size = size_in(stamp)
    if not may_sample or size <= _SAMPLED_ABOVE_BYTES:
        return checksum(path)
    samples = hashlib.sha256(str(size).encode())
    with open(path, "rb") as file:
        for number in range(_SAMPLES):
            file.seek(number * (size - _SAMPLE_BYTES) // (_SAMPLES - 1))
            samples.update(file.read(_SAMPLE_BYTES))
    return f"sampled:{samples.hexdigest()}"


class Fingerprints:
    """The fingerprints of the files that one ledger names.

    A file goes by a *key*. Under the output folder that is its path from there, with forward
    slashes, so that the folder can be moved. Elsewhere it is its absolute path.
    """

    def __init__(self, root: Path, by_key: dict[str, list[str]]) -> None:
        self.by_key = by_key  # key: [stamp, checksum]
        self._root_prefix = os.path.join(root, "")
        self.has_changed = False

    def key(self, path: Path | str) -> str:
        """The key of the file at `path`."""
        return os.path.abspath(path).removeprefix(self._root_prefix).replace(os.sep, "/")

    def path(self, key: str) -> Path:
        """The absolute path of the file with this key."""
        return Path(self._root_prefix, key)

    def checksum(self, key: str) -> str | None:
        """A file's checksum, or None if there is nothing to read."""
        path = os.path.join(self._root_prefix, key)
        try:
            status = os.stat(path)
            if stat.S_ISREG(status.st_mode):
                return self._file_checksum(key, path, stamp_of(status))
        except (FileNotFoundError, NotADirectoryError, PermissionError):
            return None
        return None  # a folder, or a pipe or a device, which reading would use up

    def forget(self, path: Path) -> None:
        """Have this file read through the next time, whatever its stamp."""
        if self.by_key.pop(self.key(path), None):
            self.has_changed = True

    def _file_checksum(self, key: str, path: str, stamp: str) -> str:
        if fingerprint := self.by_key.get(key):
            stored_stamp, stored_checksum = fingerprint
            if stored_stamp == stamp:
                return stored_checksum
        new_checksum = _checksum_at_stamp(path, stamp, may_sample=False)
        self.by_key[key] = [stamp, new_checksum]
        self.has_changed = True
        return new_checksum
