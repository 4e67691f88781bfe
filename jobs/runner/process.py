"""What makes a process of our own quick to start and to run.

None of this is for a process that merely imports tovs, since it changes the whole interpreter.
"""

import contextlib
import gc
import os
import sys
from typing import Any

_THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_DASK_MODULES = ("dask", "distributed")
# Chosen: imports make many objects and little garbage, so collecting often only costs time.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

# The numbers of two parameters of `mallopt`, from glibc's malloc.h.
_M_TRIM_THRESHOLD = -1
_M_MMAP_THRESHOLD = -3
# Chosen: above the arrays of a few megabytes that the jobs make and drop all the time.
_LARGEST_HEAP_BLOCK_BYTES = 16 * 2**20
_MOST_FREE_HEAP_BYTES = 64 * 2**20


def tune_process(needs_metpy: bool = False) -> None:
    """Call this before numpy is imported."""
    # The matrices are small, so threads only burn time. Work is shared out by passes.
    for variable in _THREAD_VARIABLES:
        os.environ.setdefault(variable, "1")
    _hide(_DASK_MODULES if needs_metpy else (*_DASK_MODULES, "pint"))
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    if sys.platform == "linux":
        _keep_freed_memory()


def _hide(names: tuple[str, ...]) -> None:
    """xarray spends a second importing Dask and MetPy's pint, and no array here is theirs."""
    modules: dict[str, Any] = sys.modules
    for name in names:
        modules.setdefault(name, None)  # None makes its import fail


def allow_dask() -> None:
    """Let Dask be imported after `tune_process`, for a run that was given a scheduler."""
    for name in _DASK_MODULES:
        if name in sys.modules and sys.modules[name] is None:
            del sys.modules[name]


def _keep_freed_memory() -> None:
    """Else each array of a few megabytes is handed back to the system, and faulted in again."""
    import ctypes

    with contextlib.suppress(OSError, AttributeError):  # a C library other than glibc
        c_library = ctypes.CDLL(None)
        c_library.mallopt(_M_MMAP_THRESHOLD, _LARGEST_HEAP_BLOCK_BYTES)
        c_library.mallopt(_M_TRIM_THRESHOLD, _MOST_FREE_HEAP_BYTES)
