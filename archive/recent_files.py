"""The files that this process wrote or read last, so that the next job need not read them again."""

from pathlib import Path

from archive.contents import Contents
from archive.fingerprints import stamp_of

# Chosen: enough for what the jobs of one pass hand to one another.
_MOST_BYTES = 24 * 2**20
_recent: dict[Path, tuple[str, Contents]] = {}  # with the file's stamp, the oldest first


def remember(path: Path, stamp: str, contents: Contents) -> None:
    """`stamp` is that of the file as it was when it held these contents."""
    _recent.pop(path, None)
    if contents.size_bytes > _MOST_BYTES:
        return
    _recent[path] = (stamp, contents)
    while sum(kept.size_bytes for _, kept in _recent.values()) > _MOST_BYTES:
        del _recent[next(iter(_recent))]


def recalled(path: Path) -> Contents | None:
    """What the file holds, unless it was forgotten or has changed."""
    stamp, contents = _recent.get(path, ("", None))
    return contents if contents and stamp == stamp_of(path.stat()) else None
