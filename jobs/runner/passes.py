"""Bringing a recording and its passes up to date.

The `plan_` functions say what would run. The `advance_` functions run it, and are the units of
work that go to workers. `guess` is always the chain's guess file, named from the output folder, or
None outside a chain.
"""

import hashlib
import json
from pathlib import Path
from typing import Any

from archive.layout import LEDGER, pass_folder, recording_folder
from archive.ledger import Ledger
from archive.locks import locked
from archive.whole_files import remove_partial_files
from jobs.runner.context import Context
from jobs.runner.execution import execute
from jobs.runner.outcomes import Outcome, Progress, State, earlier_failure
from jobs.runner.staleness import Staleness
from jobs.runner.table import PASS_JOBS, Job, jobs_for
from jobs.runner.task import Task
from tovs.errors import InputError

Recording = tuple[Path, ...]  # one file, or those that belong together


def plan_recording(
    context: Context, recording: Recording, pass_ledgers: dict[str, Ledger]
) -> Progress:
    """Whether the recording must be decoded, and the passes that it gave last time.

    The ledgers of passes that were read on the way are added to `pass_ledgers`, by name.
    """
    folder = recording_folder(context.root, recording)
    ledger = context.ledger(folder / LEDGER)
    reason = Staleness(context, ledger, folder).reason("decode", [])
    if not reason:
        if failure := earlier_failure(ledger, _title(recording), "decode"):
            return Progress(failure)
        for name in ledger.passes:
            pass_ledgers[name] = context.pass_ledger(name)
            reason = reason or _lost_decoding(context, pass_ledgers[name])
    context.save_fingerprints(ledger)
    outcomes = [Outcome(_title(recording), "decode", State.WOULD_RUN, reason)] if reason else []
    return Progress(outcomes, ledger.passes)


def plan_pass(
    context: Context, ledger: Ledger, jobs: tuple[Job, ...], guess: str | None, after: str = ""
) -> Progress:
    """Which of `jobs` must run, and which failed before.

    `after` names an earlier step that would run, which all of these jobs then follow.
    """
    folder = ledger.path.parent
    staleness = Staleness(context, ledger, folder)
    blocked = set() if after else _unfinished_other_jobs(ledger, jobs)
    planned: list[str] = []
    outcomes = []
    for job in jobs:
        if job.needs in blocked:
            blocked.add(job.name)
            continue
        reason = staleness.reason(job.name, _signature(ledger, job.name, guess))
        if not reason and (forerunner := _planned_forerunner(job, planned) or after):
            reason = f"it follows {forerunner}"
        if reason:
            planned.append(job.name)
            outcomes.append(Outcome(folder.name, job.name, State.WOULD_RUN, reason))
        elif failure := earlier_failure(ledger, folder.name, job.name):
            blocked.add(job.name)
            outcomes += failure
    context.save_fingerprints(ledger)
    return Progress(outcomes, [folder.name])


def decode(context: Context, recording: Recording) -> Progress:
    """Decode the recording, whether or not that is needed."""
    folder = recording_folder(context.root, recording)
    ledger = context.ledger(folder / LEDGER)
    task = Task("decode", folder, context.settings, ledger)
    task.decodes(recording)
    outcome = execute(
        context, ledger, task, subject=_title(recording), signature=[], arguments=[recording]
    )
    return Progress([outcome], ledger.passes if outcome.state is State.RAN else [])


def advance_recording(context: Context, recording: Recording, jobs: tuple[Job, ...]) -> Progress:
    """Decode the recording if need be, then advance each of its passes."""
    with locked(recording_folder(context.root, recording)):
        progress = plan_recording(context, recording, pass_ledgers={})
        if progress.jobs_to_run:
            progress = decode(context, recording)
    for name in progress.passes:
        progress.outcomes += advance_pass(context, name, jobs, guess=None).outcomes
    return progress


def advance_pass(
    context: Context, name: str, jobs: tuple[Job, ...], guess: str | None, force: bool = False
) -> Progress:
    """Run those of `jobs` that are out of date, or with `force`, all of them."""
    folder = pass_folder(context.root, name)
    outcomes = []
    # Workers outlive a killed run, so the run's own lock is not enough.
    with locked(folder):
        remove_partial_files(folder)
        ledger = context.pass_ledger(name)
        if ledger.pruned and (force or plan_pass(context, ledger, jobs, guess).jobs_to_run):
            outcomes += _decode_pruned_pass(context, ledger)
            ledger = context.pass_ledger(name)
            if outcomes[-1].state is State.FAILED:
                return Progress(outcomes, [name])
            jobs = _with_earlier_jobs(jobs)
        outcomes += _advance_jobs(context, ledger, jobs, guess, force)
        if outcomes:
            outcomes += _outdated_products(context, ledger, guess)
    return Progress(outcomes, [name])


def _advance_jobs(
    context: Context, ledger: Ledger, jobs: tuple[Job, ...], guess: str | None, force: bool
) -> list[Outcome]:
    blocked = _unfinished_other_jobs(ledger, jobs)
    outcomes = []
    for job in jobs:
        if job.needs in blocked:
            blocked.add(job.name)
            if force:
                detail = f"It follows {job.needs}. Run that job first."
                outcomes.append(Outcome(ledger.path.parent.name, job.name, State.FAILED, detail))
            continue
        for outcome in _advance_job(context, ledger, job.name, guess, force):
            outcomes.append(outcome)
            if outcome.has_failed:
                blocked.add(job.name)
    return outcomes


def _advance_job(
    context: Context, ledger: Ledger, job: str, guess: str | None, force: bool
) -> list[Outcome]:
    """The job's outcome, or nothing if its last run ended well and stands."""
    folder = ledger.path.parent
    signature = _signature(ledger, job, guess)
    if not force and not Staleness(context, ledger, folder).reason(job, signature):
        return earlier_failure(ledger, folder.name, job)
    task = Task(job, folder, context.settings, ledger)
    arguments = [guess] if job == "background" else []
    outcome = execute(
        context, ledger, task, subject=folder.name, signature=signature, arguments=arguments
    )
    return [outcome]


def _title(recording: Recording) -> str:
    return " + ".join(path.name for path in recording)


def _signature(ledger: Ledger, job: str, guess: str | None) -> list[Any]:
    """What a job depends on besides files and settings."""
    if job == "background":
        return [guess]
    if job == "report":
        notes = json.dumps(ledger.notes_of_other_jobs(job), sort_keys=True)
        return [hashlib.sha256(notes.encode()).hexdigest()]
    return []


def _lost_decoding(context: Context, pass_ledger: Ledger) -> str | None:
    """Words for what a pass has lost of the files that decode gave it, if anything."""
    folder = pass_ledger.path.parent
    if "decode" not in pass_ledger.jobs:
        return f"{folder.name} is missing"
    return Staleness(context, pass_ledger, folder).lost_output("decode")


def _unfinished_other_jobs(ledger: Ledger, jobs: tuple[Job, ...]) -> set[str]:
    """Of the jobs that are not among `jobs`, those that failed, never ran, or follow such a one."""
    unfinished: set[str] = set()
    for job in PASS_JOBS:
        record = ledger.jobs.get(job.name)
        if job not in jobs and (not record or record["failure"] or job.needs in unfinished):
            unfinished.add(job.name)
    return unfinished


def _planned_forerunner(job: Job, planned: list[str]) -> str | None:
    """The planned job that this one would follow. One that needs none follows any."""
    if job.needs is None:
        return planned[-1] if planned else None
    return job.needs if job.needs in planned else None


def _decode_pruned_pass(context: Context, ledger: Ledger) -> list[Outcome]:
    """Decode it again. The later jobs then find their own files missing, and run."""
    recording = tuple(ledger.fingerprints.path(key) for key in ledger.recordings)
    for path in recording:
        if not path.exists():
            cause = "The pass's intermediate files were pruned, and its recording is gone"
            error = InputError(cause, "Put it back", path)
            return [Outcome(ledger.path.parent.name, "decode", State.FAILED, str(error))]
    return decode(context, recording).outcomes


def _with_earlier_jobs(jobs: tuple[Job, ...]) -> tuple[Job, ...]:
    """`jobs`, and the earlier ones on the way to soundings, which make the pruned files again."""
    last_index = max(PASS_JOBS.index(job) for job in jobs)
    earlier = set(PASS_JOBS[:last_index]) & set(jobs_for(["soundings"]))
    return tuple(job for job in PASS_JOBS if job in jobs or job in earlier)


def _outdated_products(context: Context, ledger: Ledger, guess: str | None) -> list[Outcome]:
    """Products of an earlier run that this one was not asked for, and that do not fit the rest."""
    folder = ledger.path.parent
    asked_for = jobs_for(context.settings.products)
    staleness = Staleness(context, ledger, folder)
    outcomes = []
    for job in PASS_JOBS:
        has_files = job.name in ledger.jobs and ledger.jobs[job.name]["outputs"]
        if not job.products or job in asked_for or not has_files:
            continue
        if staleness.reason(job.name, _signature(ledger, job.name, guess)):
            remedy = f"Add {job.products[0]} to --products to make its files again."
            outcomes.append(Outcome(folder.name, job.name, State.OUT_OF_DATE, remedy))
    return outcomes
