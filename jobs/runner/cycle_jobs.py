"""Bringing a cycle up to date: the analysis of its passes, the next guess, and the biases."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

from archive.layout import analysis_name, biases_name, cycle_ledger, pass_folder
from archive.ledger import Ledger, method_of
from archive.retiring import is_retired, retire_cycle
from jobs.means import remove_mean
from jobs.runner.context import Context
from jobs.runner.cycles import cycle_in_name, cycle_title
from jobs.runner.execution import enter_record, execute, teller
from jobs.runner.outcomes import Outcome, State, earlier_failure, ledger_damage
from jobs.runner.staleness import Staleness, is_damage
from jobs.runner.table import CYCLE_JOBS, is_outdated
from jobs.runner.task import Surroundings, Task


@dataclass(frozen=True)
class Cycle:
    """A cycle, and what it is made from."""

    time: datetime
    passes: list[str]  # the names of those that count, in time order
    previous: datetime | None  # the cycle whose analysis it starts from
    damaged: list[str]  # the passes whose soundings cannot be read


def advance_cycle(
    context: Context, cycle: Cycle, after: str = "", only: str = "", asks_lookups: bool = True
) -> list[Outcome]:
    """Run those of the cycle's jobs that are due, or in a dry run say which.

    `after` names an earlier step that a dry run found would run. `only` names one of the jobs, to
    be run in any case and alone.
    """
    title = cycle_title(cycle.time)
    ledger = context.ledger(cycle_ledger(context.root, cycle.time))
    outcomes = ledger_damage(ledger, title)
    gone = _passes_merely_gone(context, ledger, cycle)
    if not cycle.passes:
        return outcomes + ([] if gone or only else _retire(context, ledger, cycle))

    ignored = tuple(f"{folder}/" for folder in gone)
    for job in [only] if only else CYCLE_JOBS:
        if not only and _came_after_the_cycle(ledger, job):
            continue
        arguments = _arguments(job, cycle.time, _folders(cycle.passes), cycle.previous)
        signature = _signature(context, ledger, job, cycle, gone)
        staleness = Staleness(context, ledger, context.root, asks_lookups)
        reason = only or staleness.reason(job, signature, ignored)
        if not reason and after:
            reason = f"it follows {after}"
        if not reason:
            outcomes += earlier_failure(ledger, title, job)
        elif context.dry_run:
            outcomes.append(Outcome(title, job, State.WOULD_RUN, reason))
            after = job
        else:
            outcomes += _warnings(title, reason, gone if job == "analyse" else [])
            outcomes.append(_run_job(context, ledger, title, job, arguments))
        if job == "analyse" and any(outcome.has_failed for outcome in outcomes):
            break
    context.save_if_changed(ledger)
    return outcomes


def _folders(names: list[str]) -> list[str]:
    return [f"passes/{name}" for name in names]


def _arguments(
    job: str, time: datetime, folders: list[str], previous: datetime | None
) -> list[Any]:
    title = cycle_title(time)
    if job == "guess":
        return [title, folders[-1]]
    name_of = analysis_name if job == "analyse" else biases_name
    return [title, folders, name_of(previous) if previous else None]


def _passes_merely_gone(context: Context, ledger: Ledger, cycle: Cycle) -> list[str]:
    """The folders of the passes in the stored analysis that are damaged, or that the user deleted.

    A pass that was retired is not among them, since that has made the analysis due.
    """
    record = ledger.jobs.get("analyse")
    if not record or (record.get("due") and not record["failure"]):
        return []
    _, folders, _ = record["arguments"]
    gone = []
    for folder in folders:
        name = folder.removeprefix("passes/")
        if name in cycle.damaged or not pass_folder(context.root, name).exists():
            gone.append(folder)
    return gone


def _signature(
    context: Context, ledger: Ledger, job: str, cycle: Cycle, gone: list[str]
) -> list[Any]:
    """The job's arguments as if nothing had gone, since that alone changes nothing."""
    folders = _folders(cycle.passes)
    previous = cycle.previous
    if record := ledger.jobs.get("analyse"):
        _, stored_folders, stored_previous = record["arguments"]
        if set(stored_folders) == {*folders, *gone}:
            folders = stored_folders
        if stored_previous and _has_merely_gone(context, stored_previous):
            held = cycle_in_name(stored_previous)
            previous = max(held, previous or held)
    return _arguments(job, cycle.time, folders, previous)


def _has_merely_gone(context: Context, name: str) -> bool:
    return not (context.root / name).exists() and not is_retired(context.root, name)


def _came_after_the_cycle(ledger: Ledger, job: str) -> bool:
    """Whether the job is newer than the release that made the analysis, which did without it."""
    if job != "biases" or job in ledger.jobs or "analyse" not in ledger.jobs:
        return False
    return is_outdated("analyse", method_of(ledger.jobs["analyse"]))


def _retire(context: Context, ledger: Ledger, cycle: Cycle) -> list[Outcome]:
    """A cycle that has no pass left has no analysis."""
    if analysis_name(cycle.time) not in ledger.outputs():
        return []
    title = cycle_title(cycle.time)
    if context.dry_run:
        return [Outcome(title, "retire", State.WOULD_RUN, "none of its passes counts any more")]
    remove_mean(context.root, cycle.time)
    retire_cycle(context.root, cycle.time)
    text = "None of its passes counts any more, so its analysis has moved to retired/"
    return [Outcome.of_note(title, text)]


def _warnings(title: str, reason: str, gone: list[str]) -> list[Outcome]:
    outcomes = []
    if is_damage(reason):
        remedy = "If you did not change it, check the disk with `tovs archive verify`"
        outcomes.append(Outcome.of_note(title, f"{reason}, so it is made again", remedy))
    for folder in gone:
        text = f"The analysis is made again without {folder}, which is damaged or gone"
        outcomes.append(Outcome.of_note(title, text, "Give its recording again"))
    return outcomes


def _run_job(
    context: Context, ledger: Ledger, title: str, job: str, arguments: list[Any]
) -> Outcome:
    surroundings = Surroundings(context.database, is_running=True, tell=teller(title, job))
    task = Task(job, context.root, context.settings, ledger, surroundings)
    return execute(task, arguments, title, partial(enter_record, context, ledger, task, arguments))
