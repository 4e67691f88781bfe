"""Where units of work run: in this process, in local processes, or on a Dask cluster."""

import os
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property, partial
from types import ModuleType
from typing import TYPE_CHECKING, Any

from jobs.runner.context import Context, code_version
from jobs.runner.outcomes import Outcome, Progress, State
from jobs.runner.process import allow_dask, tune_process
from tovs.errors import TovsError, import_extra

if TYPE_CHECKING:
    from concurrent.futures import ProcessPoolExecutor

_CONNECT_TIMEOUT_S = 15  # Chosen: ample for a busy scheduler, and bearable for a wrong address.
# The netCDF library is not safe in threads, so a Dask worker takes its units in turn.
_ONE_UNIT_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Unit:
    """Work on one recording or pass: the call `function(context, *arguments)`."""

    subject: str
    function: Callable[..., Progress]
    arguments: tuple[Any, ...]

    def failed(self, error: TovsError) -> Progress:
        """The unit's result when it failed outside any job."""
        return Progress([Outcome(self.subject, "worker", State.FAILED, str(error))])


class Workers(ExitStack):
    """The workers of a run. Processes are started, or the scheduler called, once there is work."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self._pool: ProcessPoolExecutor | None = None

    def results(self, units: Sequence[Unit]) -> Iterator[Progress]:
        """Run the units, and give their results in the order in which they end."""
        settings = self._context.settings
        if settings.scheduler and units:
            return self._from_cluster(units)
        if settings.workers > 1 and len(units) > 1:
            return self._from_processes(units)
        return (_work(self._context, unit) for unit in units)

    def _from_processes(self, units: Sequence[Unit]) -> Iterator[Progress]:
        lost_units = yield from self._try_processes(units)
        # One dead process breaks the pool. Taking the rest singly finds the unit that kills it.
        for unit in lost_units:
            lost_again = yield from self._try_processes([unit])
            if lost_again:
                remedy = "Check the memory, or use fewer --workers"
                yield unit.failed(TovsError("Its process died twice", remedy))

    def _try_processes(self, units: Sequence[Unit]) -> Generator[Progress, None, list[Unit]]:
        """Yield the results, and return the units that were lost because a process died."""
        from concurrent.futures import BrokenExecutor, as_completed

        if self._pool is None:
            self._pool = self._new_pool()
        lost_units = []
        unit_of = {}
        for unit in units:
            try:
                future = self._pool.submit(_work, self._context, unit)
            except BrokenExecutor:
                lost_units.append(unit)
            else:
                unit_of[future] = unit
        for future in as_completed(unit_of):
            try:
                yield future.result()
            except BrokenExecutor:
                lost_units.append(unit_of[future])
        if lost_units:
            self._pool = None
        return lost_units

    def _new_pool(self) -> "ProcessPoolExecutor":
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

        pool = ProcessPoolExecutor(
            max_workers=self._context.settings.workers,
            # A forked process would inherit the run's lock, and keep it after the run's death.
            mp_context=multiprocessing.get_context("spawn"),
            initializer=_start_local_worker,
        )
        self.callback(pool.shutdown, cancel_futures=True)
        return pool

    @cached_property
    def _client(self) -> Any:
        distributed = _import_distributed()
        address = self._context.settings.scheduler
        try:
            client = distributed.Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
            return self.enter_context(client)
        except (OSError, ValueError) as error:
            remedy = "Start `dask scheduler`, and give the address that it prints"
            raise TovsError(f"No scheduler answers at {address}", remedy) from error

    def _from_cluster(self, units: Sequence[Unit]) -> Iterator[Progress]:
        from concurrent.futures import CancelledError

        distributed = _import_distributed()
        unit_of = {}
        for unit in units:
            # A partial hides the arguments from Dask, which would rebuild each dataclass.
            call = partial(_work_on_cluster, self._context, unit)
            future = self._client.submit(call, pure=False)
            unit_of[future] = unit
        for future in distributed.as_completed(list(unit_of), loop=self._client.loop):
            unit = unit_of.pop(future)
            try:
                yield future.result()
            except (distributed.KilledWorker, CancelledError, ImportError, OSError) as error:
                cause = f"The cluster could not run it ({type(error).__name__})"
                remedy = "See the workers' logs, and run the same command again"
                yield unit.failed(TovsError(cause, remedy))


def _import_distributed() -> ModuleType:
    allow_dask()
    return import_extra("distributed", "dask", "--scheduler")


def _work(context: Context, unit: Unit) -> Progress:
    try:
        return unit.function(context, *unit.arguments)
    except OSError as error:
        return unit.failed(TovsError.from_system(error))
    except TovsError as error:
        return unit.failed(error)


def _work_on_cluster(context: Context, unit: Unit) -> Progress:
    if code_version() != context.code:
        remedy = "Install the same one, and restart it"
        return unit.failed(TovsError("The worker has another version of tovs", remedy))
    if not context.root.is_dir():
        remedy = "Use a shared file system"
        return unit.failed(TovsError("The worker cannot see it", remedy, context.root))
    with _ONE_UNIT_AT_A_TIME:
        return _work(context, unit)


def _start_local_worker() -> None:
    tune_process()
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """Without this, the workers of a killed run would wait for work for ever."""
    import multiprocessing

    parent = multiprocessing.parent_process()
    if parent:
        parent.join()
        os._exit(1)
