"""What makes a process of our own quick to start and to run. Never for a process that merely imports tovs."""

import contextlib
import gc
import os
import sys
from typing import Any

_DASK = "dask", "distributed"
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # glibc's numbers for them


def tune_process() -> None:
    # The matrices are small, so threads only burn time. Work is shared out by passes.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Where Dask is installed, xarray spends a second importing it, and no array here is Dask's.
    modules: dict[str, Any] = sys.modules
    for name in _DASK:
        modules.setdefault(name, None)
    gc.set_threshold(100_000)
    if sys.platform == "linux":
        import ctypes

        # Else each array of a few megabytes is handed back to the system, and faulted in again.
        with contextlib.suppress(OSError, AttributeError):
            ctypes.CDLL(None).mallopt(_MMAP_THRESHOLD, 16 * 2**20)
            ctypes.CDLL(None).mallopt(_TRIM_THRESHOLD, 64 * 2**20)


def allow_dask() -> None:
    for name in _DASK:
        if name in sys.modules and sys.modules[name] is None:
            del sys.modules[name]
