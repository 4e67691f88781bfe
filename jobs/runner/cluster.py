"""Workers on a Dask cluster, which share the output folder and the inputs under the same paths."""

import hashlib
import threading
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from functools import cache, partial
from pathlib import Path
from typing import Any

from jobs.runner.context import Context
from jobs.runner.events import Event
from jobs.runner.log import Log
from jobs.runner.outcomes import Progress
from jobs.runner.process import allow_dask
from jobs.runner.units import Unit
from tovs.errors import TovsError, import_extra

_CONNECT_TIMEOUT_S = 15  # Chosen: ample for a busy scheduler, and bearable for a wrong address.
_POLL_S = 1  # Chosen: how often to ask whether the scheduler still has workers.
_MOST_SUBMITTED = 1024  # Chosen: enough to keep a few hundred workers busy.
_PACKAGES = ("tovs", "hrpt", "orbit", "coding", "archive", "calib", "retrieval", "jobs")
_SHIPPED_FILES = ("*.py", "data/*", "templates/*")
# The netCDF library is not safe in threads, so a Dask worker takes its units in turn.
_ONE_UNIT_AT_A_TIME = threading.Lock()


class Cluster:
    """A connection to the scheduler that --scheduler names."""

    def __init__(self, context: Context, log: Log) -> None:
        allow_dask()
        self._distributed = import_extra("distributed", "dask", "--scheduler")
        self._context = context
        self._log = log
        self._address = context.settings.scheduler
        self._without_workers_since_s: float | None = None
        try:
            self._client = self._distributed.Client(
                self._address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False
            )
        except (OSError, ValueError) as error:
            remedy = "Start `dask scheduler`, and give the address that it prints"
            raise TovsError(f"No scheduler answers at {self._address}", remedy) from error

    def close(self) -> None:
        """Whatever is still waiting on the scheduler is dropped."""
        self._client.close()

    def results(self, units: Sequence[Unit]) -> Iterator[Progress]:
        """Run the units, and give their results in the order in which they end."""
        waiting = deque(units)
        running: dict[Any, Unit] = {}
        while waiting or running:
            while waiting and len(running) < _MOST_SUBMITTED:
                unit = waiting.popleft()
                # A partial hides the arguments from Dask, which would rebuild each dataclass.
                call = partial(_work_on_cluster, self._context, unit, _code_version())
                running[self._client.submit(call, pure=False)] = unit
            for future in self._ended(list(running)):
                unit = running.pop(future)
                progress = self._result(future, unit)
                for outcome in progress.outcomes:
                    self._log.hear(Event(outcome.subject, outcome.job))
                yield progress

    def _ended(self, futures: list[Any]) -> list[Any]:
        """Wait a little for some to end."""
        try:
            with self._client.as_current():
                self._distributed.wait(futures, timeout=_POLL_S, return_when="FIRST_COMPLETED")
        except TimeoutError:
            self._mind_the_workers()
        except CancelledError:
            pass  # that future is done, and its result says so
        return [future for future in futures if future.done()]

    def _mind_the_workers(self) -> None:
        """Say so if the scheduler has none, and give up if that lasts."""
        if self._client.nthreads():
            self._without_workers_since_s = None
            return
        limit_s = self._context.settings.worker_wait
        cause = f"The scheduler at {self._address} has no workers"
        if self._without_workers_since_s is None:
            self._without_workers_since_s = time.monotonic()
            self._log.say(f"{cause}. Waiting up to {limit_s:g} s for one", is_trouble=True)
        if time.monotonic() - self._without_workers_since_s >= limit_s:
            remedy = f"Start `dask worker {self._address}`, or wait longer with --worker-wait"
            raise TovsError(cause, remedy)

    def _result(self, future: Any, unit: Unit) -> Progress:
        try:
            progress: Progress = future.result()
        except (self._distributed.KilledWorker, CancelledError, ImportError, OSError) as error:
            cause = f"The cluster could not run it ({type(error).__name__})"
            remedy = "See the workers' logs, and run the same command again"
            return unit.failed(TovsError(cause, remedy))
        return progress


def _work_on_cluster(context: Context, unit: Unit, code_version: str) -> Progress:
    if _code_version() != code_version:
        remedy = "Install the same one, and restart it"
        return unit.failed(TovsError("The worker has another version of tovs", remedy))
    if not context.root.is_dir():
        remedy = "Use a shared file system"
        return unit.failed(TovsError("The worker cannot see it", remedy, context.root))
    with _ONE_UNIT_AT_A_TIME:
        return unit.work(context)


@cache
def _code_version() -> str:
    """A checksum of the installed code and tables."""
    installation = Path(__file__).resolve().parents[2]
    checksum = hashlib.sha256()
    for package in _PACKAGES:
        for pattern in _SHIPPED_FILES:
            for path in sorted((installation / package).rglob(pattern)):
                if path.is_file():
                    checksum.update(path.name.encode() + path.read_bytes())
    return checksum.hexdigest()
