"""Arrays that are files mapped into memory."""

import mmap
from typing import Any

import numpy as np
from numpy.typing import NDArray


def release_pages(array: NDArray[Any]) -> None:
    """Give back the memory of what was read from a read-only mapped file. Its values stay the same.

    Each part that is touched otherwise counts as the process's memory until the file is closed.
    Any other array is left alone, and so is everything on a system without `madvise`.
    """
    owner: object = array
    while isinstance(owner, np.ndarray):
        owner = owner.base
    if isinstance(owner, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
        with memoryview(owner) as content:
            if content.readonly:
                owner.madvise(mmap.MADV_DONTNEED)
