"""Where units of work run: in this process, in local processes, or on a Dask cluster."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import TYPE_CHECKING

from jobs.runner.context import Context
from jobs.runner.log import Log
from jobs.runner.outcomes import Progress
from jobs.runner.units import Unit

if TYPE_CHECKING:
    from jobs.runner.cluster import Cluster
    from jobs.runner.pool import Pool


class Workers(ExitStack):
    """The workers of a run. Processes are started, or the scheduler called, once there is work."""

    def __init__(self, context: Context, log: Log) -> None:
        super().__init__()
        self._context = context
        self._log = log

    def results(self, units: Sequence[Unit]) -> Iterator[Progress]:
        """Run the units, and give their results in the order in which they end."""
        settings = self._context.settings
        if settings.scheduler and units:
            return self._cluster.results(units)
        if settings.workers > 1 and len(units) > 1:
            return self._pool.results(units)
        return (unit.work(self._context) for unit in units)

    @cached_property
    def _pool(self) -> "Pool":
        from jobs.runner.pool import Pool

        pool = Pool(self._context, self._log)
        self.callback(pool.close)
        return pool

    @cached_property
    def _cluster(self) -> "Cluster":
        from jobs.runner.cluster import Cluster

        cluster = Cluster(self._context, self._log)
        self.callback(cluster.close)
        return cluster
