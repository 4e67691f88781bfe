"""Bringing a recording and its passes up to date. These are the units of work that go to workers."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from archive.layout import LEDGER, recording_folder
from archive.ledger import Ledger
from archive.locks import locked
from archive.whole_files import remove_partial_files
from jobs.runner.context import Context, Outcome
from jobs.runner.execution import execute
from jobs.runner.staleness import Staleness
from jobs.runner.table import PASS_JOBS, Job, jobs_for
from jobs.runner.task import Task, told_by_others
from tovs.errors import InputError
from tovs.notes import Note

Recording = tuple[Path, ...]  # one file, or those that belong together


@dataclass
class Progress:
    """What was done to some passes, or would be."""

    outcomes: list[Outcome] = field(default_factory=list)
    passes: list[str] = field(default_factory=list)

    @property
    def has_work(self) -> bool:
        return any(outcome.state == "would run" for outcome in self.outcomes)


def standing_failure(ledger: Ledger, subject: str, job: str) -> list[Outcome]:
    failure = ledger.jobs[job]["failure"]
    return [Outcome(subject, job, "failed before", str(Note(*failure)))] if failure else []


def _title(recording: Recording) -> str:
    return " + ".join(path.name for path in recording)


def _signature(ledger: Ledger, job: str, guess: str | None) -> list[Any]:
    """What a job depends on besides files and settings."""
    if job == "report":
        return [hashlib.sha256(json.dumps(told_by_others(ledger, job), sort_keys=True).encode()).hexdigest()]
    return [guess] if job == "background" else []


def _unfinished(ledger: Ledger, jobs: tuple[Job, ...]) -> set[str]:
    """Of the jobs that are not among `jobs`, those that failed, never ran, or follow such a one."""
    names: set[str] = set()
    for job in PASS_JOBS:
        record = ledger.jobs.get(job.name)
        if job not in jobs and (not record or record["failure"] or job.needs in names):
            names.add(job.name)
    return names


def plan_recording(context: Context, recording: Recording, ledgers: dict[str, Ledger]) -> Progress:
    """Whether it must be decoded. The ledgers of its passes are left in `ledgers`."""
    folder = recording_folder(context.root, recording)
    ledger = context.ledger(folder / LEDGER)
    reason = Staleness(context, ledger, folder).reason("decode", [])
    if not reason and ledger.jobs["decode"]["failure"]:
        return Progress(standing_failure(ledger, _title(recording), "decode"))
    for name in ledger.passes if not reason else ():
        of_pass = ledgers[name] = context.ledger(context.root / "passes" / name / LEDGER)
        reason = reason or (
            Staleness(context, of_pass, of_pass.path.parent).lost_output("decode")
            if "decode" in of_pass.jobs
            else f"{name} is missing"
        )
    context.remember(ledger)
    return Progress([Outcome(_title(recording), "decode", "would run", reason)] if reason else [], ledger.passes)


def plan_pass(context: Context, ledger: Ledger, jobs: tuple[Job, ...], guess: str | None, after: str = "") -> Progress:
    """The jobs that must run. `after` names an earlier step that would run, which all of these then follow."""
    folder = ledger.path.parent
    staleness, outcomes = Staleness(context, ledger, folder), []
    waiting = set() if after else _unfinished(ledger, jobs)
    moving: dict[str, str] = {}
    for job in jobs:
        if job.needs in waiting:
            waiting.add(job.name)
            continue
        follows = moving.get(job.needs or next(reversed(moving), "")) or after
        reason = staleness.reason(job.name, _signature(ledger, job.name, guess)) or (
            follows and f"it follows {follows}"
        )
        if reason:
            moving[job.name] = job.name
            outcomes.append(Outcome(folder.name, job.name, "would run", reason))
        elif failure := standing_failure(ledger, folder.name, job.name):
            waiting.add(job.name)
            outcomes += failure
    context.remember(ledger)
    return Progress(outcomes, [folder.name])


def decode(context: Context, recording: Recording) -> Progress:
    folder = recording_folder(context.root, recording)
    ledger = context.ledger(folder / LEDGER)
    task = Task("decode", folder, context.settings, ledger)
    task.decodes(recording)
    outcome = execute(context, ledger, task, _title(recording), [], recording)
    return Progress([outcome], ledger.passes if outcome.state == "ran" else [])


def advance_recording(context: Context, recording: Recording, jobs: tuple[Job, ...]) -> Progress:
    with locked(recording_folder(context.root, recording)):
        progress = plan_recording(context, recording, {})
        if progress.has_work:
            progress = decode(context, recording)
    for name in progress.passes:
        progress.outcomes += advance_pass(context, name, jobs, None).outcomes
    return progress


def advance_pass(
    context: Context, name: str, jobs: tuple[Job, ...], guess: str | None, force: bool = False
) -> Progress:
    """Run those of `jobs` that are out of date. `guess` is the chain's guess file, named from DIR."""
    folder, outcomes = context.root / "passes" / name, []
    # Workers outlive a killed run, so the run's own lock is not enough.
    with locked(folder):
        remove_partial_files(folder)
        ledger = context.ledger(folder / LEDGER)
        if ledger.pruned and (force or plan_pass(context, ledger, jobs, guess).has_work):
            outcomes += _restore(context, ledger)
            ledger = context.ledger(folder / LEDGER)
            if outcomes[-1].state == "failed":
                return Progress(outcomes, [name])
            last = max(map(PASS_JOBS.index, jobs))
            earlier = [job for job in PASS_JOBS[:last] if job in jobs_for(["soundings"])]
            jobs = tuple(job for job in PASS_JOBS if job in jobs or job in earlier)
        waiting = _unfinished(ledger, jobs)
        for job in jobs:
            if job.needs in waiting:
                waiting.add(job.name)
                if force:
                    outcomes.append(Outcome(name, job.name, "failed", f"It follows {job.needs}. Run that job first."))
                continue
            step = _advance_job(context, ledger, job.name, guess, force)
            if any(outcome.state != "ran" for outcome in step):
                waiting.add(job.name)
            outcomes += step
        if outcomes:
            outcomes += _left_behind(context, ledger, guess)
    return Progress(outcomes, [name])


def _advance_job(context: Context, ledger: Ledger, job: str, guess: str | None, force: bool) -> list[Outcome]:
    folder, signature = ledger.path.parent, _signature(ledger, job, guess)
    if not force and not Staleness(context, ledger, folder).reason(job, signature):
        return standing_failure(ledger, folder.name, job)
    task = Task(job, folder, context.settings, ledger)
    return [execute(context, ledger, task, folder.name, signature, *(signature if job == "background" else ()))]


def _restore(context: Context, ledger: Ledger) -> list[Outcome]:
    """Decode a pruned pass again. The later jobs then find their own files missing, and run."""
    recording = tuple(Path(ledger.prints.path(key)) for key in ledger.recordings)
    for path in recording:
        if not path.exists():
            error = InputError(
                "The pass's intermediate files were pruned, and its recording is gone", "Put it back", path
            )
            return [Outcome(ledger.path.parent.name, "decode", "failed", str(error))]
    return decode(context, recording).outcomes


def _left_behind(context: Context, ledger: Ledger, guess: str | None) -> list[Outcome]:
    """Products of an earlier run that this one was not asked for, and that no longer fit the rest."""
    folder, asked = ledger.path.parent, jobs_for(context.settings.products)
    staleness = Staleness(context, ledger, folder)
    return [
        Outcome(folder.name, job.name, "out of date", f"Add {job.products[0]} to --products to make its files again.")
        for job in PASS_JOBS
        if job.products and job not in asked and job.name in ledger.jobs and ledger.jobs[job.name]["outputs"]
        if staleness.reason(job.name, _signature(ledger, job.name, guess))
    ]
