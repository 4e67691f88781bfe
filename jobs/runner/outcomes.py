"""What the jobs of a run report back."""

from dataclasses import dataclass, field
from enum import StrEnum

from archive.ledger import Ledger
from tovs.notes import Note


class State(StrEnum):
    """What became of a job, in the words of the log."""

    RAN = "ran"
    FAILED = "failed"
    FAILED_BEFORE = "failed before"  # and nothing has changed since, so it was not tried again
    WOULD_RUN = "would run"  # in a plan, or a dry run
    OUT_OF_DATE = "out of date"  # but this run was not asked for its product


@dataclass(frozen=True)
class Outcome:
    """What became of one job."""

    subject: str  # a recording, a pass or a cycle
    job: str
    state: State
    detail: str = ""  # the failure, or why it would run
    notes: tuple[Note, ...] = ()
    wall_s: float = 0.0

    @property
    def has_failed(self) -> bool:
        """In this run or an earlier one."""
        return self.state in (State.FAILED, State.FAILED_BEFORE)


@dataclass
class Progress:
    """What was done to some passes, or would be."""

    outcomes: list[Outcome] = field(default_factory=list)
    passes: list[str] = field(default_factory=list)  # their names

    @property
    def jobs_to_run(self) -> list[str]:
        """Of a plan: the jobs that would run."""
        return [outcome.job for outcome in self.outcomes if outcome.state is State.WOULD_RUN]


def earlier_failure(ledger: Ledger, subject: str, job: str) -> list[Outcome]:
    """The failure of a job's last run, or nothing if that ended well."""
    failure = ledger.jobs[job]["failure"]
    if not failure:
        return []
    cause, remedy = failure
    return [Outcome(subject, job, State.FAILED_BEFORE, str(Note(cause, remedy)))]
