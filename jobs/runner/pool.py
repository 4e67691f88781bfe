"""Local worker processes. When one dies, the pool is filled again and the work goes on."""

import multiprocessing
import os
import queue
import threading
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from contextlib import ExitStack, suppress

from jobs.runner.context import Context
from jobs.runner.events import Event, listening
from jobs.runner.log import Log
from jobs.runner.outcomes import Progress
from jobs.runner.process import tune_process
from jobs.runner.units import Unit
from tovs.errors import TovsError

_POLL_S = 0.2  # Chosen: notes then seem to appear at once.
# A dead process takes the pool's other units with it. One that is lost so often is then run alone,
# to see whether it is the one that kills.
_LOSSES_BEFORE_ALONE = 2
_for_life = ExitStack()  # of a worker


class Pool:
    """As many processes as --workers says."""

    def __init__(self, context: Context, log: Log) -> None:
        self._context = context
        self._log = log
        self._start()

    def _start(self) -> None:
        # A forked process would inherit the run's lock, and keep it after the run's death.
        spawning = multiprocessing.get_context("spawn")
        self._events: multiprocessing.Queue[Event] = spawning.Queue()
        self._executor = ProcessPoolExecutor(
            max_workers=self._context.settings.workers,
            mp_context=spawning,
            initializer=_start_worker,
            initargs=(self._events,),
        )

    def close(self) -> None:
        """End the processes."""
        self._executor.shutdown(cancel_futures=True)

    def results(self, units: Sequence[Unit]) -> Iterator[Progress]:
        """Run the units, and give their results in the order in which they end."""
        waiting = deque(units)
        losses: Counter[Unit] = Counter()
        suspects = []
        while waiting:
            lost: list[Unit] = []
            yield from self._until_broken(waiting, lost)
            losses.update(lost)
            suspects += [unit for unit in lost if losses[unit] >= _LOSSES_BEFORE_ALONE]
            waiting.extendleft(unit for unit in lost if losses[unit] < _LOSSES_BEFORE_ALONE)
        for suspect in suspects:
            lost = []
            yield from self._until_broken(deque([suspect]), lost)
            if lost:
                remedy = "Check the memory, or use fewer --workers. The next run tries again"
                yield suspect.failed(TovsError("Its process died each time", remedy))

    def _until_broken(self, waiting: deque[Unit], lost: list[Unit]) -> Iterator[Progress]:
        """Take units from `waiting` until none is left, or a process dies and some are `lost`."""
        running: dict[Future[Progress], Unit] = {}
        while running or (waiting and not lost):
            while waiting and not lost and len(running) < self._context.settings.workers:
                unit = waiting.popleft()
                try:
                    running[self._executor.submit(unit.work, self._context)] = unit
                except BrokenExecutor:
                    lost.append(unit)
            ended, _ = wait(running, timeout=_POLL_S, return_when=FIRST_COMPLETED)
            for future in ended:
                unit = running.pop(future)
                if isinstance(future.exception(), BrokenExecutor):
                    lost.append(unit)
                else:
                    yield future.result()
            if not lost:  # a dead process may have left half a message
                self._pass_on_events()
        if lost:
            self._log.say("A worker has died. New ones take over its work", is_trouble=True)
            self.close()
            self._start()

    def _pass_on_events(self) -> None:
        with suppress(queue.Empty):
            while True:
                self._log.hear(self._events.get_nowait())


def _start_worker(events: "multiprocessing.Queue[Event]") -> None:
    tune_process()
    events.cancel_join_thread()  # unread events must not keep it from ending
    _for_life.enter_context(listening(events.put))
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """Without this, the workers of a killed run would wait for work for ever."""
    parent = multiprocessing.parent_process()
    if parent:
        parent.join()
        os._exit(1)
