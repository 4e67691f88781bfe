"""`run` and `chain`: which units of work there are, and in what order."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from archive.layout import analysis_name, guess_name, pass_folders, pass_start
from archive.ledger import Ledger
from archive.locks import locked
from jobs.runner.context import Context
from jobs.runner.cycle_jobs import advance_cycle
from jobs.runner.cycles import cycle_of, cycles_in, latest_before
from jobs.runner.inbox import recordings_among
from jobs.runner.log import Log
from jobs.runner.outcomes import Outcome, Progress, State
from jobs.runner.passes import Recording, advance_pass, advance_recording, plan_pass, plan_recording
from jobs.runner.table import Job, jobs_for
from jobs.runner.workers import Unit, Workers
from tovs.errors import UsageError


@contextmanager
def sole_run(context: Context, log: Log) -> Iterator[None]:
    """Keep other runs out of the output folder. A dry run writes nothing, so it takes no lock."""
    if context.root.exists() and not context.root.is_dir():
        raise UsageError("It is a file", "Give a folder for the output", context.root)
    if context.dry_run:
        yield
        return

    def say_waiting() -> None:
        log.say(f"Waiting for another run in {context.root} to end")

    with locked(context.root, wait_s=context.settings.lock_wait, on_wait=say_waiting):
        yield


def passes_by_cycle(root: Path) -> dict[datetime, list[str]]:
    """The names of all the stored passes under their cycles, both in time order."""
    names_by_cycle = defaultdict[datetime, list[str]](list)
    for folder in pass_folders(root):
        cycle = cycle_of(pass_start(folder.name))
        names_by_cycle[cycle].append(folder.name)
    return dict(names_by_cycle)


class Run:
    """One run. It plans in this process, and sends only what has work to do to the workers."""

    def __init__(self, context: Context, log: Log, workers: Workers) -> None:
        self._context = context
        self._log = log
        self._workers = workers
        self.passes: set[str] = set()  # the names of those that the recordings gave
        self._passes_that_would_change: set[str] = set()  # in a dry run
        self._idle_ledgers: dict[str, Ledger] = {}  # of passes with nothing to do so far

    def process(self, files: list[Path], jobs: tuple[Job, ...]) -> None:
        """Decode the files and run these jobs, all recordings side by side."""
        units = []
        for recording in recordings_among(self._context, files):
            plan = self._plan(recording, jobs)
            if plan.jobs_to_run and not self._context.dry_run:
                units.append(Unit(recording[0].name, advance_recording, (recording, jobs)))
                for name in plan.passes:
                    self._idle_ledgers.pop(name, None)
            else:
                self._log.add(plan.outcomes)
                self.passes.update(plan.passes)
                if plan.jobs_to_run:
                    self._passes_that_would_change.update(plan.passes)
        self._dispatch(units, "Recordings")

    def chain(self, files: list[Path]) -> None:
        """Run the chain.

        All that needs no guess runs side by side. Then, cycle by cycle, come the passes' other
        jobs, the analysis, and the guess for the next cycle.
        """
        context = self._context
        jobs = jobs_for({"soundings", *context.settings.products})
        jobs_before_guess = tuple(job for job in jobs if not job.uses_guess)
        jobs_after_guess = tuple(job for job in jobs if job.uses_guess)
        self.process(files, jobs_before_guess)

        analysed_before_run = set(cycles_in(context.root / "analysis"))
        analysed: list[datetime] = []
        after = ""  # in a dry run, the earlier step that would make all later ones run
        for cycle, names in passes_by_cycle(context.root).items():
            previous = latest_before(analysed, cycle)
            guess = guess_name(previous) if previous else None
            in_inbox = [name for name in names if name in self.passes]
            would_retrieve = self._finish_passes(in_inbox, jobs_after_guess, guess, after)
            cycle_follows = after or ("retrieve" if would_retrieve else "")
            outcomes = advance_cycle(context, cycle, names, previous, after=cycle_follows)
            self._log.add(outcomes)
            if any(outcome.state is State.WOULD_RUN for outcome in outcomes):
                after = "an earlier cycle's guess"
            if cycle in analysed_before_run or (context.root / analysis_name(cycle)).exists():
                analysed.append(cycle)

    def _plan(self, recording: Recording, jobs: tuple[Job, ...]) -> Progress:
        """What would run for a recording and for its passes."""
        plan = plan_recording(self._context, recording, self._idle_ledgers)
        after = "decode" if plan.jobs_to_run else ""
        if after and not plan.passes:
            # The passes have no names before the first decoding, so the recording's stands in.
            subject = plan.outcomes[0].subject
            for job in jobs_for(self._context.settings.products):
                outcome = Outcome(subject, job.name, State.WOULD_RUN, "it follows decode")
                plan.outcomes.append(outcome)
        for name in plan.passes:
            pass_plan = plan_pass(self._context, self._ledger(name), jobs, guess=None, after=after)
            plan.outcomes += pass_plan.outcomes
        return plan

    def _finish_passes(
        self, names: Iterable[str], jobs: tuple[Job, ...], guess: str | None, after: str
    ) -> bool:
        """Run the jobs that use the guess. Gives whether a dry run found a retrieval to make."""
        units = []
        would_retrieve = False
        for name in names:
            pass_follows = "align" if name in self._passes_that_would_change else after
            plan = plan_pass(self._context, self._ledger(name), jobs, guess, after=pass_follows)
            self._idle_ledgers.pop(name, None)
            if plan.jobs_to_run and not self._context.dry_run:
                units.append(Unit(name, advance_pass, (name, jobs, guess)))
            else:
                self._log.add(plan.outcomes)
                would_retrieve |= "retrieve" in plan.jobs_to_run
        self._dispatch(units, "Passes")
        return would_retrieve

    def _ledger(self, name: str) -> Ledger:
        return self._idle_ledgers.get(name) or self._context.pass_ledger(name)

    def _dispatch(self, units: list[Unit], title: str) -> None:
        results = self._workers.results(units)
        for progress in self._log.follow(results, len(units), title):
            self.passes.update(progress.passes)
