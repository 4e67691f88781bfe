"""Running one job, and entering it in the ledger."""

import importlib
import os
import time
import traceback
from pathlib import Path
from typing import Any

from archive.layout import LEDGER
from archive.ledger import JobRecord, Ledger
from jobs.runner.claims import AlreadyDecodedError
from jobs.runner.context import Context, Outcome
from jobs.runner.task import Task
from tovs.errors import InputError, TovsError, UsageError


def execute(
    context: Context, ledger: Ledger, task: Task, subject: str, signature: list[Any], *arguments: Any
) -> Outcome:
    """Call `jobs.<job>.run(task, *arguments)`. It runs again when `signature` changes.

    A failure that the inputs caused is entered, so it is not retried. One of the machine's (a full disk) is not.
    """
    wall_s, cpu_s = time.monotonic(), time.process_time()
    failure: TovsError | None = None
    try:
        try:
            importlib.import_module(f"jobs.{task.job}").run(task, *arguments)
        except AlreadyDecodedError as twin:
            task.note(f"It has the same content as {task.outside(twin.original)}, and is left out")
        except (InputError, UsageError) as error:
            failure = error
        except (TovsError, OSError, MemoryError):
            raise
        except Exception as error:
            failure = _own_fault(error)
        _enter(context, ledger, task, signature, failure, time.process_time() - cpu_s)
    except TovsError as error:
        failure = error
    except OSError as error:
        failure = TovsError.from_system(error)
    except MemoryError:
        failure = TovsError("The memory ran out", "Run again with fewer --workers")
    notes = dict.fromkeys(note for part in (task, *task.passes) for note in part.notes)
    state: Any = "failed" if failure else "ran"
    return Outcome(subject, task.job, state, str(failure or ""), tuple(notes), time.monotonic() - wall_s)


def _own_fault(error: Exception) -> TovsError:
    if os.environ.get("TOVS_DEBUG"):
        traceback.print_exception(error)
    where = traceback.extract_tb(error.__traceback__)[-1]
    cause = f"A fault in tovs stopped it ({type(error).__name__}: {error}; {Path(where.filename).name}:{where.lineno})"
    return TovsError(" ".join(cause.split()), "Please report it, with the output of a run with TOVS_DEBUG=1")


def _enter(
    context: Context, ledger: Ledger, task: Task, signature: list[Any], failure: TovsError | None, cpu_s: float
) -> None:
    prints, before = ledger.prints, ledger.jobs.get(task.job)
    outputs = {key: digest for key in map(prints.key, task.outputs) if (digest := prints.digest(key))}
    former = {key: digest for key, digest in (before["outputs"] if before else {}).items() if key not in outputs}
    if failure:
        outputs |= former  # a mistaken rerun must not cost the user the earlier results
    else:
        for key, digest in former.items():
            if prints.digest(key) == digest:  # else it is now another job's, or the user's
                Path(prints.path(key)).unlink()
    where = f"{failure.path}: " if failure and failure.path else ""
    ledger.jobs[task.job] = JobRecord(
        code=context.code,
        arguments=signature,
        uses=task.uses,
        outputs=outputs,
        notes=[[note.text, note.remedy] for note in task.notes],
        failure=[where + failure.cause, failure.remedy] if failure else None,
        cpu_s=round(cpu_s, 3),
    )
    for part in task.passes if not failure else ():
        part.notes = [*task.notes, *part.notes]
        _enter(context, context.ledger(part.folder / LEDGER), part, [], None, cpu_s / len(task.passes))
    if not failure:
        ledger.passes = [part.folder.name for part in task.passes]
    ledger.save()
