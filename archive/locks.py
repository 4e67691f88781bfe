"""Locks that the system frees when their holder dies, so that a dead run never blocks."""

import fcntl
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from tovs.errors import TovsError

_LOCK_FILE = ".lock"
_RETRY_INTERVAL_S = 0.1  # Chosen: short beside any job, and long enough to cost no CPU.


@contextmanager
def locked(
    folder: Path, wait_s: float = math.inf, on_wait: Callable[[], None] | None = None
) -> Iterator[None]:
    """Be the only one to write in `folder`, which is made if need be.

    If another process holds the lock, call `on_wait` once, and give up after `wait_s` seconds.
    """
    folder.mkdir(parents=True, exist_ok=True)
    deadline_s = time.monotonic() + wait_s
    with (folder / _LOCK_FILE).open("a") as lock_file:
        is_first_wait = True
        while not _try_lock(lock_file, fcntl.LOCK_EX):
            if time.monotonic() >= deadline_s:
                raise TovsError(
                    "Another run is at work here", "Run again when it has ended", folder
                )
            if on_wait and is_first_wait:
                on_wait()
            is_first_wait = False
            time.sleep(_RETRY_INTERVAL_S)
        yield


def is_locked(folder: Path) -> bool:
    """Whether a run is writing in `folder` at this moment."""
    try:
        with (folder / _LOCK_FILE).open() as lock_file:
            return not _try_lock(lock_file, fcntl.LOCK_SH)
    except FileNotFoundError:
        return False


def _try_lock(lock_file: TextIO, mode: int) -> bool:
    """Take the lock if it is free, and say whether it was. Closing the file frees it."""
    try:
        fcntl.flock(lock_file, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
