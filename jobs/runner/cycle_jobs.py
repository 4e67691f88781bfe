"""Bringing a cycle up to date: the analysis of its passes, and the guess made from that."""

from datetime import datetime
from typing import Any

from archive.layout import SOUNDINGS, analysis_name, cycle_ledger, pass_folder
from archive.ledger import Ledger
from archive.whole_files import remove_partial_files
from jobs.runner.context import Context
from jobs.runner.cycles import cycle_title
from jobs.runner.execution import execute
from jobs.runner.outcomes import Outcome, State, earlier_failure
from jobs.runner.staleness import Staleness
from jobs.runner.task import Task


def advance_cycle(
    context: Context,
    cycle: datetime,
    pass_names: list[str],
    previous: datetime | None,
    after: str = "",
    only: str = "",
) -> list[Outcome]:
    """Run those of the cycle's two jobs that are out of date, or in a dry run say which.

    `previous` is the cycle whose analysis this one starts from. `after` names an earlier step that
    a dry run found would run. `only` names one of the jobs, to be run in any case and alone.
    A cycle with no soundings gives nothing.
    """
    root = context.root
    with_soundings = [name for name in pass_names if (pass_folder(root, name) / SOUNDINGS).exists()]
    if not with_soundings:
        return []
    title = cycle_title(cycle)
    passes = [f"passes/{name}" for name in with_soundings]
    previous_analysis = analysis_name(previous) if previous else None
    arguments_by_job: dict[str, list[Any]] = {
        "analyse": [title, passes, previous_analysis],
        "guess": [title, passes[-1]],
    }
    if only:
        arguments_by_job = {only: arguments_by_job[only]}

    ledger = context.ledger(cycle_ledger(root, cycle))
    outcomes = []
    for job, arguments in arguments_by_job.items():
        reason = only or Staleness(context, ledger, root).reason(job, arguments)
        if not reason and after:
            reason = f"it follows {after}"
        if not reason:
            outcomes += earlier_failure(ledger, title, job)
        elif context.dry_run:
            outcomes.append(Outcome(title, job, State.WOULD_RUN, reason))
            after = job
        else:
            outcomes.append(_run_job(context, ledger, title, job, arguments))
        if any(outcome.has_failed for outcome in outcomes):
            break
    context.save_fingerprints(ledger)
    return outcomes


def _run_job(
    context: Context, ledger: Ledger, title: str, job: str, arguments: list[Any]
) -> Outcome:
    for folder in ("analysis", "guess", "cycles"):
        remove_partial_files(context.root / folder)
    task = Task(job, context.root, context.settings, ledger)
    return execute(context, ledger, task, subject=title, signature=arguments, arguments=arguments)
