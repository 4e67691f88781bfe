"""Making a pruned work/ file again when a job asks for it, without disturbing any result."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from archive.fingerprints import checksum
from archive.layout import biases_name
from archive.ledger import Ledger, method_of
from archive.whole_files import PARTIAL_SUFFIX
from archive.work_files import work_files
from jobs.runner.context import Context
from jobs.runner.cycles import cycle_in_name
from jobs.runner.decoding import (
    decoding_task,
    only_own_pass,
    own_pass_task,
    recording_gone,
    without_corrections,
)
from jobs.runner.execution import MustRunFirst, call_job
from jobs.runner.planning import guess_of, signature_of
from jobs.runner.staleness import Staleness, is_rejected
from jobs.runner.table import is_outdated
from jobs.runner.task import Surroundings, Task


def pass_task(context: Context, ledger: Ledger, job: str, guess: str | None) -> Task:
    """The task for a job of the pass, which can ask for pruned files like any others."""
    surroundings = Surroundings(
        database=context.database,
        is_running=True,
        trusts_held=not is_rejected(ledger),
        restore=partial(restore, context, ledger),
    )
    task = Task(job, ledger.path.parent, context.settings, ledger, surroundings)
    if guess:
        task.chain_biases = f"../../{biases_name(cycle_in_name(guess))}"
    return task


def arguments_of(job: str, guess: str | None) -> list[str | None]:
    """What a pass's job is called with after its task."""
    return [guess] if job == "background" else []


def restore(context: Context, ledger: Ledger, key: str) -> None:
    """Run the job that wrote this file, and keep only those of its files that were pruned.

    That is done only if the job would give what it gave before. Otherwise MustRunFirst is raised.
    """
    job = ledger.writer_of(key)
    assert job, "only a job's own file can be restored"
    if job == "decode" and (gone := recording_gone(ledger)):
        raise gone
    if not _would_give_the_same(context, ledger, job):
        raise MustRunFirst(job)
    outputs = ledger.jobs[job]["outputs"]
    paths = [ledger.fingerprints.path(other) for other in work_files(ledger) if other in outputs]
    missing = {path for path in paths if not path.exists()}
    # The files are made aside, and entered before they are put in place, so that a kill is safe.
    with tempfile.TemporaryDirectory(PARTIAL_SUFFIX, ".", dir=ledger.path.parent) as scratch:
        aside = _run_aside(context, ledger, job, Path(scratch))
        if not missing <= aside.keys():
            raise MustRunFirst(job)
        for path in missing:
            _enter_checksum(ledger, path, aside[path])
        ledger.save()
        for path in missing:
            path.parent.mkdir(exist_ok=True)
            aside[path].replace(path)


def _would_give_the_same(context: Context, ledger: Ledger, job: str) -> bool:
    if is_outdated(job, method_of(ledger.jobs[job])) or ledger.jobs[job]["failure"]:
        return False
    if job == "decode":
        return True
    signature = signature_of(ledger, job, guess_of(ledger, None))
    return not Staleness(context, ledger, ledger.path.parent).reason(job, signature)


def _run_aside(context: Context, ledger: Ledger, job: str, scratch: Path) -> dict[Path, Path]:
    """Run the job with its files going into `scratch`. Gives where each went, by its own path."""
    folder = ledger.path.parent
    aside: dict[Path, Path] = {}

    def divert(path: Path) -> Path:
        return aside.setdefault(path, scratch / f"{len(aside)}_{path.name}")

    if job == "decode":
        folder_for = only_own_pass(folder, scratch)
        surroundings = Surroundings(context.database, divert=divert, folder_for=folder_for)
        task = decoding_task(without_corrections(context), ledger, surroundings)
        call_job(task, [task.recordings])
        own_pass_task(task, folder)  # it raises if the pass was not among them
    else:
        guess = guess_of(ledger, None)
        task = pass_task(context, ledger, job, guess)
        task.surroundings = replace(task.surroundings, is_running=False, divert=divert)
        call_job(task, arguments_of(job, guess))
    return {path: written for path, written in aside.items() if written.exists()}


def _enter_checksum(ledger: Ledger, path: Path, written: Path) -> None:
    """The values are the same, but the attributes that say where the inputs lay may not be."""
    key = ledger.fingerprints.key(path)
    earlier = ledger.outputs()[key]
    new_checksum = checksum(written)
    for record in ledger.jobs.values():
        if record["outputs"].get(key) == earlier:
            record["outputs"][key] = new_checksum
        if record["uses"]["files"].get(key) == earlier:
            record["uses"]["files"][key] = new_checksum
    ledger.pruned.pop(key, None)
