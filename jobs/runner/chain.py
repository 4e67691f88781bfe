"""The chain: passes and analyses in time order, each cycle's analysis giving the next one's guess.

Only the jobs from the first guess to the retrieval, and the cycle's own, run in that order. All
that needs no guess runs before, and all that no later cycle needs runs after, side by side.
"""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime

from archive.catalogue import Entry, rank_recordings
from archive.fingerprints import digest, stamp_at
from archive.layout import (
    analysis_name,
    cycle_ledger,
    cycle_ledger_name,
    guess_name,
    pass_start,
)
from archive.whole_files import remove_partial_files
from jobs.runner.books import Standing, has_passing_failure
from jobs.runner.cycle_jobs import Cycle, advance_cycle
from jobs.runner.cycles import cycle_of, cycle_title, cycles_in, latest_before
from jobs.runner.inbox import Inbox
from jobs.runner.outcomes import Outcome, State, earlier_failure
from jobs.runner.passes import restore_files
from jobs.runner.planning import NO_GUESS, Request
from jobs.runner.runs import MOST_WAITING_PASSES, Run
from jobs.runner.table import CYCLE_JOBS, Stage, jobs_for
from jobs.runner.units import Unit


def entries_by_cycle(entries: list[Entry]) -> dict[datetime, list[Entry]]:
    """Ranked entries under their cycles. All the recordings of one pass go with the first."""
    by_cycle = defaultdict[datetime, list[Entry]](list)
    for entry in entries:
        by_cycle[cycle_of(pass_start(entry.first_recording or entry.name))].append(entry)
    return dict(by_cycle)


def cycle_with(time: datetime, entries: list[Entry], previous: datetime | None) -> Cycle:
    """The cycle whose passes are these."""
    return Cycle(
        time=time,
        passes=[entry.name for entry in entries if entry.counts],
        previous=previous,
        damaged=[entry.name for entry in entries if entry.damage and not entry.soundings],
    )


class Chain:
    """One night's run of the chain."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._context = run.context
        self._books = run.books
        self._request = Request(jobs_for({"soundings", *run.context.settings.products}))
        self._analysed: list[datetime] = []
        self._stamps: dict[datetime | None, str] = {None: ""}  # of each cycle, from `_files_digest`
        self._with_analysis: set[datetime] = set()
        self._with_guess: set[datetime] = set()
        self._unfinished: dict[
            str, str
        ] = {}  # passes that await the last stage: their guess digest
        self._restored: set[str] = set()
        self._after = ""  # in a dry run, the earlier step that would make all later ones run
        self._has_cleared_up = False

    def run(self, inbox: Inbox) -> None:
        """Bring every stored pass and cycle up to date, whether or not its recording is at hand."""
        before_guess = replace(self._request, stages=(Stage.BEFORE_GUESS,))
        self._run.decode(inbox, before_guess)
        entries = self._books.passes.by_name
        names = sorted(entries, key=lambda name: entries[name].start)
        self._run.advance_others(names, before_guess)
        self._run.retire_replaced(self._run.open_passes)

        by_cycle = entries_by_cycle(self._books.passes.in_time_order())
        self._with_analysis = set(cycles_in(self._context.root / "analysis"))
        self._with_guess = set(cycles_in(self._context.root / "guess"))
        for time in sorted({*by_cycle, *self._with_analysis}):
            previous = latest_before(self._analysed, time)
            names = [entry.name for entry in by_cycle.get(time, [])]
            would_retrieve = self._retrieve(names, previous)
            self._analyse(time, names, previous, would_retrieve)
            if len(self._unfinished) >= MOST_WAITING_PASSES:
                self._finish_passes()
        self._finish_passes()
        self._run.settle_recordings()

    def _retrieve(self, names: list[str], previous: datetime | None) -> bool:
        """Run a cycle's passes up to their soundings. Gives whether a dry run found that due."""
        guess_digest = digest(self._stamps[previous])
        for name in names:
            is_due = self._after or self._run.settled_guesses.get(name) != guess_digest
            if is_due and name not in self._run.open_passes:
                self._run.open(name, self._request)
        opened = [name for name in names if name in self._run.open_passes]
        if not opened:
            return False
        guess = guess_name(previous) if previous else NO_GUESS
        request = replace(self._request, stages=(Stage.IN_CYCLE_ORDER,), guess=guess)
        units = []
        for name in opened:
            after = "check" if self._run.open_passes[name].would_run else self._after
            units += self._run.plan(name, request, after)
            self._unfinished[name] = guess_digest
        if units:
            self._restore_counts_ahead(units[0].subject)
        self._run.dispatch(units)
        return any(self._run.open_passes[name].would_run for name in opened)

    def _restore_counts_ahead(self, first_name: str) -> None:
        """In a long backlog the counts were pruned. Decode the next passes' again, side by side."""
        if first_name in self._restored or not self._run.has_backlog:
            return
        entries = self._books.passes.by_name
        coming = [
            name
            for name in self._run.open_passes
            if name in entries
            and entries[name].start >= entries[first_name].start
            and "background:" not in entries[name].methods
            and not entries[name].failure
        ]
        coming = sorted(coming, key=pass_start)[:MOST_WAITING_PASSES]
        self._restored = {first_name, *coming}
        self._run.dispatch([Unit(name, restore_files, (name, "decode")) for name in coming])

    def _analyse(
        self, time: datetime, names: list[str], previous: datetime | None, would_retrieve: bool
    ) -> None:
        entries = [self._books.passes.by_name[name] for name in names]
        if any(name in self._unfinished for name in names):
            rank_recordings(entries)
        subject = cycle_title(time)
        standing = self._books.standing(subject)
        asks_lookups = standing.settings != self._books.settings_digest
        after = self._after or ("retrieve" if would_retrieve else "")
        has_changed = standing.files != self._files_digest(time, entries, previous)
        if has_changed or asks_lookups or after or not self._run.latest.isdisjoint(names):
            self._clear_up()
            cycle = cycle_with(time, entries, previous)
            with self._run.log.progress(len(CYCLE_JOBS)):
                outcomes = advance_cycle(self._context, cycle, after, asks_lookups=asks_lookups)
            self._run.log.add(outcomes)
            if any(outcome.state is State.WOULD_RUN for outcome in outcomes):
                self._after = "an earlier cycle's guess"
            self._look_for_files(time)
            self._settle_cycle(time, self._files_digest(time, entries, previous), outcomes)
        elif standing.troubles:
            self._run.log.add(standing.troubles)
        if time in self._with_analysis:
            self._analysed.append(time)

    def _look_for_files(self, time: datetime) -> None:
        for cycles, name_of in (
            (self._with_analysis, analysis_name),
            (self._with_guess, guess_name),
        ):
            if (self._context.root / name_of(time)).exists():
                cycles.add(time)
            else:
                cycles.discard(time)

    def _files_digest(self, time: datetime, entries: list[Entry], previous: datetime | None) -> str:
        """Of the files that the cycle's jobs read and write. It also notes the cycle's own stamp.

        That is its ledger's, which is written whenever any of its files is.
        """
        ledger_stamp = stamp_at(f"{self._context.root}/{cycle_ledger_name(time)}")
        has_files = time in self._with_analysis and time in self._with_guess
        self._stamps[time] = f"{ledger_stamp} {has_files}"
        passes = [f"{entry.name} {entry.soundings_stamp} {entry.better}" for entry in entries]
        return digest(self._stamps[time], self._stamps[previous], *passes)

    def _settle_cycle(self, time: datetime, files_digest: str, outcomes: list[Outcome]) -> None:
        subject = cycle_title(time)
        ledger = self._context.ledger(cycle_ledger(self._context.root, time))
        failures = [
            failure for job in CYCLE_JOBS for failure in earlier_failure(ledger, subject, job)
        ]
        # A failure that could not be entered, as on a full disk, is not in the ledger.
        has_just_failed = any(outcome.state is State.FAILED for outcome in outcomes)
        if self._context.dry_run or has_just_failed or has_passing_failure(ledger):
            self._books.unsettle(subject)
        else:
            standing = Standing(self._books.settings_digest, files_digest, troubles=tuple(failures))
            self._books.settle(subject, standing, ledger)

    def _clear_up(self) -> None:
        """Once a run, remove what a killed one left of the cycles' files."""
        if not (self._has_cleared_up or self._context.dry_run):
            for folder in ("analysis", "guess", "biases", "cycles"):
                remove_partial_files(self._context.root / folder)
            self._has_cleared_up = True

    def _finish_passes(self) -> None:
        """Make the bulletins, reports and so on for the passes that have had their cycle."""
        request = replace(self._request, stages=(Stage.AFTER_ANALYSIS,))
        units = []
        for name in self._unfinished:
            after = "retrieve" if self._run.open_passes[name].would_run else ""
            units += self._run.plan(name, request, after)
        self._run.dispatch(units, drops_counts=True)
        for name, guess_digest in self._unfinished.items():
            self._run.settle_pass(name, self._request, guess_digest)
        self._unfinished.clear()
