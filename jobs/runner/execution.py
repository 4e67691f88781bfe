"""Running one job, and entering it in the ledger."""

import importlib
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from archive.faults import InputGoneError
from archive.ledger import JobRecord, Ledger
from jobs.runner.context import Context
from jobs.runner.events import Event, announce
from jobs.runner.failures import Failure, failure_of
from jobs.runner.outcomes import Outcome, State
from jobs.runner.table import METHOD_VERSIONS
from jobs.runner.task import Task
from tovs import __version__
from tovs.errors import TovsError
from tovs.notes import Note


class MustRunFirst(BaseException):
    """A pruned file cannot be made again as it was, so its job must run, with all that follows.

    It is no Exception, so that it passes through the job that asked for the file.
    """

    def __init__(self, job: str) -> None:
        super().__init__(job)
        self.job = job


@dataclass(frozen=True)
class Ending:
    """How a job's run ended."""

    failure: Failure | None
    cpu_s: float


def teller(subject: str, job: str) -> Callable[[Note], None]:
    """For `Surroundings.tell`."""
    return lambda note: announce(Event(subject, job, note))


def execute(
    task: Task, arguments: Sequence[Any], subject: str, enter: Callable[[Ending], None]
) -> Outcome:
    """Call `jobs.<job>.run(task, *arguments)`, and have `enter` put the run in the ledgers.

    `subject` is for the log. A job that lacks an input that is gone is not entered, so that its
    earlier record and results stand.
    """
    announce(Event(subject, task.job))
    start_wall_s = time.monotonic()
    start_cpu_s = time.process_time()
    failure = None
    try:
        call_job(task, arguments)
    except InputGoneError as error:
        return Outcome.of_error(subject, task.job, State.CANNOT_RUN, error)
    except Exception as error:
        failure = failure_of(error)
    try:
        enter(Ending(failure, cpu_s=time.process_time() - start_cpu_s))
    except (OSError, MemoryError, TovsError) as error:
        failure = failure or failure_of(error)

    notes = list(task.notes)
    for pass_task in task.passes:
        notes += pass_task.notes
    return Outcome(
        subject=subject,
        job=task.job,
        state=State.FAILED if failure else State.RAN,
        detail=str(failure.error) if failure else "",
        notes=tuple(dict.fromkeys(notes)),
        wall_s=time.monotonic() - start_wall_s,
        error=failure.error if failure else None,
    )


def call_job(task: Task, arguments: Sequence[Any]) -> None:
    """Run the job's own code."""
    importlib.import_module(f"jobs.{task.job}").run(task, *arguments)


def enter_record(
    context: Context, ledger: Ledger, task: Task, signature: list[Any], ending: Ending
) -> None:
    """Save the job's record, and then remove the files of its last run that this one did not write.

    `signature` is what the job depends on besides files and settings.
    """
    outputs = _output_checksums(ledger, task)
    earlier = ledger.jobs[task.job]["outputs"] if task.job in ledger.jobs else {}
    leftovers = {key: checksum for key, checksum in earlier.items() if key not in outputs}
    record = JobRecord(
        code=__version__,
        method=METHOD_VERSIONS[task.job],
        run=context.run_id,
        arguments=signature,
        uses=task.uses,
        outputs=outputs,
        notes=[[note.text, note.remedy] for note in task.notes],
        failure=None,
        cpu_s=round(ending.cpu_s, 3),
    )
    if ending.failure:
        _enter_failure(record, ending.failure)
        # A mistaken rerun must not cost the user the earlier results, or the inputs behind them.
        record["earlier_lookups"] = ledger.held_lookups(task.job)
        record["outputs"] = outputs | leftovers
        leftovers = {}
    for key in [*outputs, *leftovers]:
        ledger.pruned.pop(key, None)
    ledger.jobs[task.job] = record
    ledger.save()
    _remove_unaltered(ledger, leftovers)


def _enter_failure(record: JobRecord, failure: Failure) -> None:
    error = failure.error
    record["failure"] = [error.cause, error.remedy]
    if error.path:
        record["failure"] = [f"{error.path}: {error.cause}", error.remedy]
        record["failed_file"] = str(error.path)
    if not failure.is_lasting:
        record["due"] = "it is tried again"


def _output_checksums(ledger: Ledger, task: Task) -> dict[str, str]:
    """Of the files that the job declared and did write, as key: checksum."""
    outputs = {}
    for path in task.outputs:
        key = ledger.fingerprints.key(path)
        if checksum := ledger.fingerprints.checksum(key):
            outputs[key] = checksum
    return outputs


def _remove_unaltered(ledger: Ledger, files: dict[str, str]) -> None:
    """A file that was altered since has become another job's, or the user's."""
    for key, checksum in files.items():
        if ledger.fingerprints.checksum(key) == checksum and not ledger.writer_of(key):
            ledger.fingerprints.path(key).unlink()
