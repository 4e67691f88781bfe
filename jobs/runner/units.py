"""A unit of work: one recording or pass, for one worker."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from jobs.runner.context import Context
from jobs.runner.failures import failure_of
from jobs.runner.outcomes import Outcome, Progress, State
from tovs.errors import TovsError


@dataclass(frozen=True, eq=False)
class Unit:
    """The call `function(context, *arguments)`."""

    subject: str
    function: Callable[..., Progress]
    arguments: tuple[Any, ...]
    job_count: int = 1  # about how many jobs it will run, for the progress bar

    def work(self, context: Context) -> Progress:
        """Whatever goes wrong costs this unit alone."""
        try:
            return self.function(context, *self.arguments)
        except Exception as error:
            return self.failed(failure_of(error).error)

    def failed(self, error: TovsError) -> Progress:
        """The unit's result when it failed outside any job."""
        return Progress([Outcome.of_error(self.subject, "worker", State.FAILED, error)])
