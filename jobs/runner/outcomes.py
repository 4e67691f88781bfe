"""What the jobs of a run report back."""

from dataclasses import dataclass, field
from enum import StrEnum

from archive.ledger import Ledger
from tovs.errors import InputError, TovsError
from tovs.notes import Note


class State(StrEnum):
    """What became of a job, in the words of the log."""

    RAN = "ran"
    FAILED = "failed"
    FAILED_BEFORE = "failed before"  # and nothing has changed since, so it was not tried again
    WOULD_RUN = "would run"  # in a plan, or a dry run
    OUT_OF_DATE = "out of date"  # but this run was not asked for its product
    CANNOT_RUN = "cannot run again"  # since an input is gone, so its results stand as they are
    NOTED = "noted"  # nothing ran, but there is something to say


@dataclass(frozen=True)
class Outcome:
    """What became of one job."""

    subject: str  # a recording, a pass or a cycle
    job: str
    state: State
    detail: str = ""  # the failure, or why it would run
    notes: tuple[Note, ...] = ()
    wall_s: float = 0.0
    error: TovsError | None = None  # the failure in its parts

    @classmethod
    def of_error(cls, subject: str, job: str, state: State, error: TovsError) -> "Outcome":
        """The outcome of a job that this error stopped."""
        return cls(subject, job, state, str(error), error=error)

    @classmethod
    def of_note(cls, subject: str, text: str, remedy: str = "") -> "Outcome":
        """Something to say of the subject, apart from any job."""
        return cls(subject, "", State.NOTED, notes=(Note(text, remedy),))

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
    """The failure of a job's last run, or nothing if that ended well or there was none."""
    record = ledger.jobs.get(job)
    if not record or not record["failure"]:
        return []
    cause, remedy = record["failure"]
    path = record.get("failed_file")
    error = InputError(cause.removeprefix(f"{path}: "), remedy, path)
    return [Outcome.of_error(subject, job, State.FAILED_BEFORE, error)]


def ledger_damage(ledger: Ledger, subject: str) -> list[Outcome]:
    """A warning if the ledger's file is damaged, or else nothing."""
    if not ledger.damage:
        return []
    if ledger.is_from_spare:
        text = f"{ledger.path}: {ledger.damage}, so its spare copy takes its place"
    else:
        text = f"{ledger.path}: {ledger.damage}, so its jobs must run again"
    return [Outcome.of_note(subject, text, "Check the disk with `tovs archive verify`")]
