"""What an exception in a job means: a fault of its inputs, or one that may pass by itself."""

import errno
import os
import sqlite3
import traceback
from dataclasses import dataclass
from pathlib import Path

from archive.faults import DamagedFileError
from tovs.errors import InputError, TovsError, UsageError

# A reader that meets one of these may take its file for damaged.
_MACHINE_ERRNOS = (
    errno.ENOMEM,
    errno.ENOSPC,
    errno.EDQUOT,
    errno.EIO,
    errno.EMFILE,
    errno.ENFILE,
    errno.ESTALE,
    errno.EAGAIN,
    errno.EACCES,
    errno.EFBIG,
)


@dataclass(frozen=True)
class Failure:
    """Why a job stopped."""

    error: TovsError
    is_lasting: bool  # the same inputs would cause it again, so it is not tried again


def failure_of(error: Exception) -> Failure:
    """Only an error that blames an input, with no trouble of the machine behind it, is lasting.

    Memory that runs out shows in many ways, such as a library that will not load. So whatever was
    not foreseen is tried again too.
    """
    causes = _causes(error)
    if any(isinstance(cause, MemoryError) for cause in causes):
        remedy = "Free some, or use fewer --workers. The next run tries again"
        return Failure(TovsError("The memory ran out", remedy), is_lasting=False)
    if isinstance(error, InputError | UsageError):
        is_machines = any(
            isinstance(cause, OSError) and cause.errno in _MACHINE_ERRNOS for cause in causes
        )
        return Failure(error, is_lasting=not (is_machines or isinstance(error, DamagedFileError)))
    if isinstance(error, TovsError):
        return Failure(error, is_lasting=False)
    if isinstance(error, OSError):
        return Failure(TovsError.from_system(error), is_lasting=False)
    if isinstance(error, sqlite3.Error):
        cause = f"The catalogue cannot be used ({error})"
        return Failure(TovsError(cause, "Run `tovs archive rebuild DIR`"), is_lasting=False)
    return Failure(_fault_in_tovs(error), is_lasting=False)


def _causes(error: BaseException) -> list[BaseException]:
    """The error, the one that it was raised from, and so on."""
    causes = [error]
    while (earlier := causes[-1].__cause__ or causes[-1].__context__) and earlier not in causes:
        causes.append(earlier)
    return causes


def _fault_in_tovs(error: Exception) -> TovsError:
    """An unforeseen error as one line, which says where it arose."""
    if os.environ.get("TOVS_DEBUG"):
        traceback.print_exception(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{Path(frame.filename).name}:{frame.lineno}"
    cause = f"A fault in tovs stopped it ({type(error).__name__}: {error}; {place})"
    remedy = (
        "The next run tries again."
        " If it recurs, please report it, with the output of a run with TOVS_DEBUG=1"
    )
    return TovsError(" ".join(cause.split()), remedy)
