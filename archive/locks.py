"""Locks that are freed when their holder dies, so that a dead run never blocks.

Where the system has `flock`, that is used. On Windows, and on file systems that refuse it, the
filelock library takes over. It is slow to import, so it is not used everywhere.
"""

import errno
import math
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

from tovs.errors import TovsError

_LOCK_FILE = ".lock"
# Its existence is the lock. It names its holder, so that a dead one's is broken on that machine.
_MARKER_FILE = ".lock.held"
# Set to "files" where flock seems to work but binds only one machine, as with Lustre's localflock.
_KIND_VARIABLE = "TOVS_LOCKS"
_UNSUPPORTED = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.EINVAL)
_RETRY_INTERVAL_S = 0.1  # Chosen: short beside any job, and long enough to cost no CPU.


class _NoFlockError(Exception):
    """The system or the file system has no flock."""


@contextmanager
def locked(
    folder: Path, wait_s: float = math.inf, say: Callable[[str], None] | None = None
) -> Iterator[None]:
    """Be the only one to write in `folder`, which is made if need be.

    If another process holds the lock, that is said once, through `say` or on the standard error.
    The wait ends in an error after `wait_s` seconds.
    """
    folder.mkdir(parents=True, exist_ok=True)
    deadline_s = time.monotonic() + wait_s
    has_said = False
    while True:
        with ExitStack() as holder:
            if _try_lock(folder, holder):
                yield
                return
        advice = _advice_on_marker(folder)
        if time.monotonic() >= deadline_s:
            remedy = f"Run again when it has ended{advice}"
            raise TovsError("Another run is at work here", remedy, folder)
        if not has_said:
            (say or _say_on_standard_error)(f"Waiting for another run in {folder} to end{advice}")
            has_said = True
        time.sleep(_RETRY_INTERVAL_S)


def is_locked(folder: Path) -> bool:
    """Whether a run is writing in `folder` at this moment."""
    if not ((folder / _LOCK_FILE).exists() or (folder / _MARKER_FILE).exists()):
        return False
    try:
        with ExitStack() as holder:
            return not _try_lock(folder, holder, mode="r")
    except OSError:  # a folder that may only be read
        return (folder / _MARKER_FILE).exists()


def has_system_locks(folder: Path) -> bool:
    """Whether the file system has locks of its own, as SQLite expects."""
    if sys.platform == "win32":
        return True
    try:
        with (folder / _LOCK_FILE).open() as lock_file:
            _try_flock(lock_file, is_shared=True)
    except _NoFlockError:
        return False
    except FileNotFoundError:
        pass  # nobody has had to find out yet
    return True


def _try_lock(folder: Path, holder: ExitStack, mode: str = "a") -> bool:
    """Take the lock if it is free, and say whether it was. Closing `holder` frees it."""
    lock_file = holder.enter_context((folder / _LOCK_FILE).open(mode))
    try:
        return _try_flock(lock_file, is_shared=mode == "r")
    except _NoFlockError:
        return _try_library_lock(folder / _MARKER_FILE, holder)


def _try_flock(lock_file: IO[str], is_shared: bool) -> bool:
    if os.environ.get(_KIND_VARIABLE) == "files":
        raise _NoFlockError
    try:
        import fcntl

        fcntl.flock(lock_file, (fcntl.LOCK_SH if is_shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
    except ImportError as error:
        raise _NoFlockError from error
    except BlockingIOError:
        return False
    except OSError as error:
        if error.errno in _UNSUPPORTED:
            raise _NoFlockError from error
        raise
    return True


def _try_library_lock(marker: Path, holder: ExitStack) -> bool:
    import warnings

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns where there is no fcntl
        import filelock

    kind = filelock.FileLock if sys.platform == "win32" else filelock.SoftFileLock
    lock = kind(marker)
    # The first try may only clear away a dead holder's marker.
    for _ in range(2):
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            continue
        holder.callback(lock.release)
        return True
    return False


def _advice_on_marker(folder: Path) -> str:
    marker = folder / _MARKER_FILE
    if sys.platform == "win32" or not marker.exists():
        return ""
    return f" (if that run was on another machine and has died, delete {marker})"


def _say_on_standard_error(text: str) -> None:
    print(f"tovs: {text}", file=sys.stderr, flush=True)
