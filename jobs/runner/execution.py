"""Running one job, and entering it in the ledger."""

import importlib
import os
import time
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from archive.layout import LEDGER
from archive.ledger import JobRecord, Ledger
from jobs.runner.claims import AlreadyDecodedError
from jobs.runner.context import Context
from jobs.runner.outcomes import Outcome, State
from jobs.runner.task import Task
from tovs.errors import InputError, TovsError, UsageError


def execute(
    context: Context,
    ledger: Ledger,
    task: Task,
    *,
    subject: str,
    signature: list[Any],
    arguments: Sequence[Any],
) -> Outcome:
    """Call `jobs.<job>.run(task, *arguments)`, and enter what it read and wrote in the ledger.

    `signature` is what the job depends on besides files and settings. `subject` is for the log.
    A failure that the inputs caused is entered, so that it is not tried again. One of the
    machine's, such as a full disk, is not entered.
    """
    start_wall_s = time.monotonic()
    start_cpu_s = time.process_time()
    try:
        failure = _call_job(task, arguments)
        cpu_s = time.process_time() - start_cpu_s
        _enter(context, ledger, task, signature, failure, cpu_s)
    except TovsError as error:
        failure = error
    except OSError as error:
        failure = TovsError.from_system(error)
    except MemoryError:
        failure = TovsError("The memory ran out", "Run again with fewer --workers")

    notes = list(task.notes)
    for pass_task in task.passes:
        notes += pass_task.notes
    return Outcome(
        subject=subject,
        job=task.job,
        state=State.FAILED if failure else State.RAN,
        detail=str(failure or ""),
        notes=tuple(dict.fromkeys(notes)),
        wall_s=time.monotonic() - start_wall_s,
    )


def _call_job(task: Task, arguments: Sequence[Any]) -> TovsError | None:
    """Give a failure that the same inputs would cause again. Raise any other."""
    if not (Path(__file__).parents[1] / f"{task.job}.py").exists():  # TRANSITIONAL
        return None
    try:
        importlib.import_module(f"jobs.{task.job}").run(task, *arguments)
    except AlreadyDecodedError as duplicate:
        original = task.outside(duplicate.original)
        task.note(f"It has the same content as {original}, and is left out")
    except (InputError, UsageError) as error:
        return error
    except (TovsError, OSError, MemoryError):
        raise
    except Exception as error:
        return _fault_in_tovs(error)
    return None


def _fault_in_tovs(error: Exception) -> TovsError:
    """An unforeseen error as one line, which says where it arose."""
    if os.environ.get("TOVS_DEBUG"):
        traceback.print_exception(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{Path(frame.filename).name}:{frame.lineno}"
    cause = f"A fault in tovs stopped it ({type(error).__name__}: {error}; {place})"
    remedy = "Please report it, with the output of a run with TOVS_DEBUG=1"
    return TovsError(" ".join(cause.split()), remedy)


def _enter(
    context: Context,
    ledger: Ledger,
    task: Task,
    signature: list[Any],
    failure: TovsError | None,
    cpu_s: float,
) -> None:
    """Save the job's record. A decoding is also entered in the ledger of each pass it gave."""
    outputs = _output_checksums(ledger, task)
    leftovers = _leftover_outputs(ledger, task.job, outputs)
    if failure:
        outputs |= leftovers  # a mistaken rerun must not cost the user the earlier results
    else:
        _remove_unaltered(ledger, leftovers)
    ledger.jobs[task.job] = JobRecord(
        code=context.code,
        arguments=signature,
        uses=task.uses,
        outputs=outputs,
        notes=[[note.text, note.remedy] for note in task.notes],
        failure=_cause_and_remedy(failure) if failure else None,
        cpu_s=round(cpu_s, 3),
    )
    if not failure:
        for pass_task in task.passes:
            pass_task.notes = task.notes + pass_task.notes
            pass_ledger = context.ledger(pass_task.folder / LEDGER)
            share_s = cpu_s / len(task.passes)
            _enter(context, pass_ledger, pass_task, signature=[], failure=None, cpu_s=share_s)
        ledger.passes = [pass_task.folder.name for pass_task in task.passes]
    ledger.save()


def _output_checksums(ledger: Ledger, task: Task) -> dict[str, str]:
    """Of the files that the job declared and did write, as key: checksum."""
    outputs = {}
    for path in task.outputs:
        key = ledger.fingerprints.key(path)
        if checksum := ledger.fingerprints.checksum(key):
            outputs[key] = checksum
    return outputs


def _leftover_outputs(ledger: Ledger, job: str, outputs: dict[str, str]) -> dict[str, str]:
    """The files that the job's last run wrote and this one did not, as key: checksum."""
    if job not in ledger.jobs:
        return {}
    earlier = ledger.jobs[job]["outputs"]
    return {key: checksum for key, checksum in earlier.items() if key not in outputs}


def _remove_unaltered(ledger: Ledger, files: dict[str, str]) -> None:
    """A file that was altered since has become another job's, or the user's."""
    for key, checksum in files.items():
        if ledger.fingerprints.checksum(key) == checksum:
            ledger.fingerprints.path(key).unlink()


def _cause_and_remedy(failure: TovsError) -> list[str]:
    cause = f"{failure.path}: {failure.cause}" if failure.path else failure.cause
    return [cause, failure.remedy]
