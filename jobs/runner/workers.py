"""Where units of work run: in this process, in local processes, or on a Dask cluster."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from jobs.runner.context import Context, Outcome, code_version
from jobs.runner.passes import Progress
from jobs.runner.process import allow_dask, tune_process
from tovs.errors import TovsError, import_extra

_CONNECT_S = 15
_TURN = threading.Lock()  # the netCDF library is not safe in threads, so a Dask worker takes its units in turn


@dataclass(frozen=True)
class Unit:
    subject: str
    function: Callable[..., Progress]
    arguments: tuple[Any, ...]  # after the context

    def failed(self, error: TovsError) -> Progress:
        return Progress([Outcome(self.subject, "worker", "failed", str(error))])


def _work(context: Context, unit: Unit) -> Progress:
    try:
        return unit.function(context, *unit.arguments)
    except OSError as error:
        return unit.failed(TovsError.from_system(error))
    except TovsError as error:
        return unit.failed(error)


def _work_on_cluster(context: Context, unit: Unit) -> Progress:
    if code_version() != context.code:
        return unit.failed(TovsError("The worker has another version of tovs", "Install the same one, and restart it"))
    if not context.root.is_dir():
        return unit.failed(TovsError("The worker cannot see it", "Use a shared file system", context.root))
    with _TURN:
        return _work(context, unit)


def _start_worker() -> None:
    """It dies with its parent."""
    import multiprocessing

    tune_process()

    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class Workers(ExitStack):
    """Processes are started, and the scheduler is called, only once there is work."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._pool: Any = None

    def results(self, units: Sequence[Unit]) -> Iterator[Progress]:
        """In the order in which they end."""
        settings = self._context.settings
        if settings.scheduler and units:
            return self._from_cluster(units)
        if settings.workers > 1 and len(units) > 1:
            return self._from_processes(units)
        return (_work(self._context, unit) for unit in units)

    def _from_processes(self, units: Sequence[Unit]) -> Iterator[Progress]:
        lost: list[Unit] = []
        yield from self._try_processes(units, lost)
        # One dead process breaks the pool. Taking the rest singly finds the unit that kills it.
        for unit in lost:
            killers: list[Unit] = []
            yield from self._try_processes([unit], killers)
            if killers:
                yield unit.failed(TovsError("Its process died twice", "Check the memory, or use fewer --workers"))

    def _try_processes(self, units: Sequence[Unit], lost: list[Unit]) -> Iterator[Progress]:
        import multiprocessing
        from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed

        if self._pool is None:
            # A forked process would inherit the run's lock, and keep it after the run's death.
            start = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(self._context.settings.workers, start, _start_worker)
            self.callback(self._pool.shutdown, cancel_futures=True)
        futures = {}
        for unit in units:
            try:
                futures[self._pool.submit(_work, self._context, unit)] = unit
            except BrokenExecutor:
                lost.append(unit)
        for future in as_completed(futures):
            try:
                yield future.result()
            except BrokenExecutor:
                lost.append(futures[future])
        if lost:
            self._pool = None

    @cached_property
    def _client(self) -> Any:
        allow_dask()
        distributed, address = import_extra("distributed", "dask", "--scheduler"), self._context.settings.scheduler
        try:
            return self.enter_context(distributed.Client(address, timeout=_CONNECT_S, set_as_default=False))
        except (OSError, ValueError) as error:
            remedy = "Start `dask scheduler`, and give the address that it prints"
            raise TovsError(f"No scheduler answers at {address}", remedy) from error

    def _from_cluster(self, units: Sequence[Unit]) -> Iterator[Progress]:
        from concurrent.futures import CancelledError
        from functools import partial

        client, distributed = self._client, import_extra("distributed", "dask", "--scheduler")
        # Bound in a partial, the arguments are opaque to Dask, which would otherwise rebuild each dataclass.
        futures = {client.submit(partial(_work_on_cluster, self._context, unit), pure=False): unit for unit in units}
        for future in distributed.as_completed(list(futures), loop=client.loop):
            unit = futures.pop(future)
            try:
                yield future.result()
            except (distributed.KilledWorker, CancelledError, ImportError, OSError) as error:
                cause = f"The cluster could not run it ({type(error).__name__})"
                yield unit.failed(TovsError(cause, "See the workers' logs, and run the same command again"))
