"""Locks that the system frees when their holder dies, so that a dead run never blocks."""

import fcntl
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tovs.errors import TovsError

_POLL_S = 0.1


@contextmanager
def locked(folder: Path, wait_s: float = float("inf"), on_wait: Callable[[], None] | None = None) -> Iterator[None]:
    """Be the only one to write in `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    deadline = time.monotonic() + wait_s
    with (folder / ".lock").open("a") as lock:
        while True:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() >= deadline:
                    raise TovsError("Another run is at work here", "Run again when it has ended", folder) from None
                if on_wait:
                    on_wait()
                    on_wait = None
                time.sleep(_POLL_S)
        yield


def is_locked(folder: Path) -> bool:
    try:
        with (folder / ".lock").open() as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except FileNotFoundError:
        return False
    except BlockingIOError:
        return True
    return False
