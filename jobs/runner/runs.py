"""`run` and `chain`: which units of work there are, and in what order."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import datetime
from pathlib import Path
from typing import Any

from archive.layout import LEDGER, analysis_name, cycle_ledger, guess_name, pass_folders, pass_start
from archive.ledger import Ledger
from archive.locks import locked
from archive.whole_files import remove_partial_files
from jobs.runner.context import Context, Outcome
from jobs.runner.cycles import cycle_of, cycles_in, latest_before
from jobs.runner.execution import execute
from jobs.runner.inbox import recordings_among
from jobs.runner.log import Log
from jobs.runner.passes import (
    Recording,
    advance_pass,
    advance_recording,
    plan_pass,
    plan_recording,
    standing_failure,
)
from jobs.runner.staleness import Staleness
from jobs.runner.table import Job, jobs_for
from jobs.runner.task import Task
from jobs.runner.workers import Unit, Workers
from tovs.errors import UsageError


@contextmanager
def sole_run(context: Context, log: Log) -> Iterator[None]:
    """Keep other runs out of DIR. A dry run writes nothing, so it needs no lock."""
    if context.root.exists() and not context.root.is_dir():
        raise UsageError("It is a file", "Give a folder for the output", context.root)

    def tell() -> None:
        log.say(f"Waiting for another run in {context.root} to end")

    with nullcontext() if context.dry_run else locked(context.root, context.settings.lock_wait, tell):
        yield


class Run:
    def __init__(self, context: Context, log: Log, workers: Workers) -> None:
        self._context, self._log, self._workers = context, log, workers
        self.passes: set[str] = set()
        self._moving: set[str] = set()  # in a dry run, the passes that would change
        self._ledgers: dict[str, Ledger] = {}  # of passes with nothing to do so far

    def process(self, files: list[Path], jobs: tuple[Job, ...]) -> None:
        """Decode the files and run these jobs, all recordings side by side."""
        units = []
        for recording in recordings_among(self._context, files):
            outcomes, passes = self._plan(recording, jobs)
            has_work = any(outcome.state == "would run" for outcome in outcomes)
            if has_work and not self._context.dry_run:
                units.append(Unit(recording[0].name, advance_recording, (recording, jobs)))
                for name in passes:
                    self._ledgers.pop(name, None)
            else:
                self._log.add(outcomes)
                self.passes.update(passes)
                self._moving.update(passes if has_work else ())
        self._dispatch(units, "Recordings")

    def _plan(self, recording: Recording, jobs: tuple[Job, ...]) -> tuple[list[Outcome], list[str]]:
        plan = plan_recording(self._context, recording, self._ledgers)
        outcomes, after = list(plan.outcomes), "decode" if plan.has_work else ""
        if after and not plan.passes:
            later = jobs_for(self._context.settings.products)
            outcomes += [Outcome(outcomes[0].subject, job.name, "would run", "it follows decode") for job in later]
        for name in plan.passes:
            outcomes += plan_pass(self._context, self._ledger(name), jobs, None, after).outcomes
        return outcomes, plan.passes

    def _ledger(self, name: str) -> Ledger:
        return self._ledgers.get(name) or self._context.ledger(self._context.root / "passes" / name / LEDGER)

    def _dispatch(self, units: list[Unit], title: str) -> None:
        for progress in self._log.follow(self._workers.results(units), len(units), title):
            self.passes.update(progress.passes)

    def chain(self, files: list[Path]) -> None:
        """All that needs no guess side by side; then cycle by cycle the rest, the analysis and the next guess."""
        context = self._context
        jobs = jobs_for({"soundings", *context.settings.products})
        self.process(files, tuple(job for job in jobs if not job.uses_guess))
        by_cycle: dict[datetime, list[str]] = {}
        for folder in pass_folders(context.root):
            by_cycle.setdefault(cycle_of(pass_start(folder.name)), []).append(folder.name)
        analysed, after = set(cycles_in(context.root / "analysis")), ""
        done: list[datetime] = []
        for cycle, names in by_cycle.items():
            previous = latest_before(done, cycle)
            guess = guess_name(previous) if previous else None
            ours = [name for name in names if name in self.passes]
            moved = self._finish_passes(ours, tuple(job for job in jobs if job.uses_guess), guess, after)
            outcomes = advance_cycle(context, cycle, names, previous, after or ("retrieve" if moved else ""))
            self._log.add(outcomes)
            if context.dry_run and any(outcome.state == "would run" for outcome in outcomes):
                after = "an earlier cycle's guess"
            if cycle in analysed or (context.root / analysis_name(cycle)).exists():
                done.append(cycle)

    def _finish_passes(self, names: Iterable[str], jobs: tuple[Job, ...], guess: str | None, after: str) -> bool:
        """Gives whether a dry run found that soundings would change."""
        units, moved = [], False
        for name in names:
            follows = "align" if name in self._moving else after
            plan = plan_pass(self._context, self._ledger(name), jobs, guess, follows)
            self._ledgers.pop(name, None)
            if plan.has_work and not self._context.dry_run:
                units.append(Unit(name, advance_pass, (name, jobs, guess)))
            else:
                self._log.add(plan.outcomes)
                moved |= any(outcome.job == "retrieve" and outcome.state == "would run" for outcome in plan.outcomes)
        self._dispatch(units, "Passes")
        return moved


def advance_cycle(
    context: Context, cycle: datetime, names: list[str], previous: datetime | None, after: str = "", only: str = ""
) -> list[Outcome]:
    """The analysis of a cycle's passes, and the guess made from it. `only` names one of them, to run in any case."""
    root, hour = context.root, f"{cycle:%Y-%m-%dT%H}"
    passes = [f"passes/{name}" for name in names if (root / "passes" / name / "soundings.nc").exists()]
    if not passes:
        return []
    ledger, outcomes = context.ledger(cycle_ledger(root, cycle)), []
    steps: dict[str, list[Any]] = {
        "analyse": [hour, passes, analysis_name(previous) if previous else None],
        "guess": [hour, passes[-1]],
    }
    for job, arguments in steps.items():
        if only not in ("", job):
            continue
        reason = only or Staleness(context, ledger, root).reason(job, arguments) or (after and f"it follows {after}")
        if not reason:
            outcomes += standing_failure(ledger, hour, job)
        elif context.dry_run:
            outcomes.append(Outcome(hour, job, "would run", reason))
            after = job
        else:
            for folder in ("analysis", "guess", "cycles"):
                remove_partial_files(root / folder)
            outcomes.append(
                execute(context, ledger, Task(job, root, context.settings, ledger), hour, arguments, *arguments)
            )
        if outcomes and outcomes[-1].state.startswith("failed"):
            break
    context.remember(ledger)
    return outcomes
