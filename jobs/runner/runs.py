"""One run: it plans in this process, and sends only what has work to do to the workers."""

import heapq
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from archive.database import Access, opened
from archive.fingerprints import digest
from archive.ledger import Ledger
from archive.locks import locked
from archive.recording_index import RecordingFile, RecordingIndex
from jobs.runner.books import Books, Standing, has_passing_failure
from jobs.runner.context import Context
from jobs.runner.decoding import passes_of, title_of
from jobs.runner.events import listening
from jobs.runner.finishing import drop_copy_of_recording, retire_replaced
from jobs.runner.inbox import Inbox
from jobs.runner.log import Log, count_of
from jobs.runner.outcomes import Outcome, Progress, State, earlier_failure, ledger_damage
from jobs.runner.passes import advance_pass
from jobs.runner.planning import Request, plan_pass
from jobs.runner.recordings import advance_recording, plan_recording
from jobs.runner.sorting import sort_inbox
from jobs.runner.table import Stage
from jobs.runner.units import Unit
from jobs.runner.workers import Workers
from jobs.settings import Settings
from tovs.errors import UsageError

# Each run looks at all the files of so many of the latest passes, with their recordings and cycles.
# Damage to older ones is for `verify` to find. Chosen: their ledgers take a few milliseconds each.
_LATEST_LOOKED_INTO = 20
_MOST_PASSED_OVER_NAMED = 100  # Chosen: a SatDump folder has about so many files.
# Chosen: so many passes' AVHRR counts, of 100 MB each, may lie on the disk while they wait.
MOST_WAITING_PASSES = 200


@contextmanager
def started_run(root: Path, settings: Settings, log: Log, dry_run: bool = False) -> Iterator["Run"]:
    """Keep other runs out of the output folder. A dry run writes nothing, so it takes no lock."""
    if root.exists() and not root.is_dir():
        raise UsageError("It is a file", "Give a folder for the output", root)
    with ExitStack() as stack:
        if not dry_run:
            stack.enter_context(locked(root, wait_s=settings.lock_wait, say=log.say))
        database = stack.enter_context(opened(root, Access.COPY if dry_run else Access.WRITE))
        context = Context(root, settings, database, dry_run)
        stack.enter_context(listening(log.hear))
        yield Run(context, log, stack.enter_context(Workers(context, log)))


@dataclass
class _OpenPass:
    """A pass that this run has looked into, and not yet settled."""

    asks_lookups: bool
    stuck: list[Outcome] = field(default_factory=list)  # its jobs that could not run again
    would_run: bool = False  # in a dry run: a job before the guess would


class Run:
    """The steps that `run`, `chain` and `job` are made of."""

    def __init__(self, context: Context, log: Log, workers: Workers) -> None:
        self.context = context
        self.log = log
        self.books = Books(context, log)
        self.passes: dict[str, None] = {}  # the names of those that the recordings gave, in order
        self.open_passes: dict[str, _OpenPass] = {}
        self.settled_guesses: dict[str, str] = {}  # of the other passes, as in `Standing`
        entries = self.books.passes.by_name
        self.latest = set(
            heapq.nlargest(_LATEST_LOOKED_INTO, entries, key=lambda name: entries[name].start)
        )
        self.keeps_counts = context.settings.keep_intermediate is not None
        self.has_backlog = False  # so many recordings were new that their counts were dropped
        self._workers = workers
        self._open_recordings: dict[str, str] = {}  # name: a digest of its paths
        self._identity_settings = f"{context.settings.satellite} {context.settings.year}"

    def process(self, inbox: Inbox, request: Request) -> None:
        """Bring the inbox's recordings and their passes up to date, all side by side."""
        self.decode(inbox, request)
        self.advance_others(list(self.passes), request)
        for name in list(self.open_passes):
            self.settle_pass(name, request)
        self.settle_recordings()

    # Recordings

    def decode(self, inbox: Inbox, request: Request | None, is_forced: bool = False) -> None:
        """Decode the recordings that need it, and do what is requested for the passes of those."""
        found = sort_inbox(self.context, inbox)
        self._say_passed_over(found.passed_over)
        index = RecordingIndex(self.context.database)
        looked_into = found.paths.keys() if is_forced else found.with_new_file
        units = []
        for name, paths in found.paths.items():
            paths_digest = digest(*paths)
            if name not in looked_into and self._recording_stands(name, paths_digest):
                continue
            self.books.unsettle(f"recording {name}")
            self._open_recordings[name] = paths_digest
            files = [index.file_at(path) for path in paths]
            plan = plan_recording(self.context, name, files)
            if name in found.with_new_file:
                for pass_name in plan.passes:
                    self.books.unsettle(pass_name)  # it may have been waiting for its recording
            if is_forced or plan.jobs_to_run:
                units += self._decoding_units(name, files, plan, request)
            else:
                self.passes |= dict.fromkeys(plan.passes)
                self.log.add(plan.outcomes)
        # A chain's passes keep their counts for the later stages, unless too many would wait.
        is_last_need = request is not None and Stage.AFTER_ANALYSIS in request.stages
        self.has_backlog = len(units) > MOST_WAITING_PASSES
        decoded = self.dispatch(units, drops_counts=is_last_need or self.has_backlog)
        self.passes |= dict.fromkeys(decoded)
        self.retire_replaced(decoded)

    def _decoding_units(
        self, name: str, files: list[RecordingFile], plan: Progress, request: Request | None
    ) -> list[Unit]:
        """The unit, or in a dry run none, but the words for what it would do."""
        jobs = request.jobs if request else ()
        subject = Path(files[0].path).name
        if not self.context.dry_run:
            self.log.add(outcome for outcome in plan.outcomes if outcome.state is State.NOTED)
            job_count = 1 + sum(job.stage in request.stages for job in jobs) if request else 1
            return [Unit(subject, advance_recording, (name, files, request), job_count)]
        self.log.add(plan.outcomes)
        self.passes |= dict.fromkeys(plan.passes)
        for pass_name in plan.passes if request else ():
            self.open_passes[pass_name] = _OpenPass(asks_lookups=False)
            self.plan(pass_name, request or Request(()), after="decode")
        if not plan.passes:
            # The passes have no names before the first decoding, so the recording's stands in.
            following = [
                Outcome(subject, job.name, State.WOULD_RUN, "it follows decode") for job in jobs
            ]
            self.log.add(following)
        return []

    def _recording_stands(self, name: str, paths_digest: str) -> bool:
        """If it does, its passes are noted, and a failure is repeated."""
        standing = self.books.standing(f"recording {name}")
        if standing.files != paths_digest or not self.latest.isdisjoint(standing.passes):
            return False
        if standing.settings != self._recording_settings(standing.passes, standing.troubles):
            return False
        for pass_name in standing.passes:
            self.passes[pass_name] = None
        if standing.troubles:
            self.log.add(standing.troubles)
        return True

    def _recording_settings(self, passes: tuple[str, ...], troubles: tuple[Outcome, ...]) -> str:
        """What a recording's decoding depends on: after a failure, every setting and orbit."""
        is_sound = not troubles
        missing_count = 0
        for name in passes:
            entry = self.books.passes.by_name.get(name)
            missing_count += entry is None
            if entry is None or entry.failure or entry.damage:
                is_sound = False
        if is_sound:
            return self._identity_settings
        return digest(self.books.settings_digest, self.books.orbits_digest, missing_count)

    def settle_recordings(self) -> None:
        """Those that were looked into, now that their passes are done."""
        for name, paths_digest in self._open_recordings.items():
            ledger = self.context.recording_ledger(name)
            was_decoded = "decode" in ledger.jobs and None not in ledger.recordings.values()
            if self.context.dry_run or has_passing_failure(ledger) or not was_decoded:
                self.books.unsettle(f"recording {name}")
                continue
            troubles = tuple(earlier_failure(ledger, title_of(ledger), "decode"))
            passes = tuple(passes_of(ledger))
            settings = self._recording_settings(passes, troubles)
            standing = Standing(settings, paths_digest, passes=passes, troubles=troubles)
            self.books.settle(f"recording {name}", standing)
        self._open_recordings.clear()

    def _say_passed_over(self, passed_over: dict[str, str]) -> None:
        for path, what in list(passed_over.items())[:_MOST_PASSED_OVER_NAMED]:
            self.log.say(f"{path}: passed over, since it is {what} and no recording")
        if (rest := len(passed_over) - _MOST_PASSED_OVER_NAMED) > 0:
            self.log.say(f"Also passed over, as no recordings: {count_of(rest, 'more file')}")

    # Passes

    def advance_others(self, names: list[str], request: Request) -> None:
        """Do what is requested for those of these passes that this run has not come to yet."""
        latest = set(names[-_LATEST_LOOKED_INTO:])
        settings_digest = self._settings_digest(request)
        units = []
        for name in names:
            entry = self.books.passes.by_name.get(name)
            if name in self.open_passes or entry is None:
                continue
            standing = self.books.standing(name)
            expected = (
                self._with_orbits(settings_digest, name) if entry.failure else settings_digest
            )
            is_unchanged = standing.files == digest(entry.stamp) and standing.settings == expected
            if is_unchanged and name not in latest:
                self.settled_guesses[name] = standing.guess
                if standing.troubles:
                    self.log.add(standing.troubles)
            else:
                self.open(name, request)
                units += self.plan(name, request)
        is_last_need = Stage.AFTER_ANALYSIS in request.stages
        self.dispatch(units, drops_counts=is_last_need or len(units) > MOST_WAITING_PASSES)

    def open(self, name: str, request: Request) -> None:
        """Look into this pass from here on. Its lookups are asked if they may have changed."""
        standing = self.books.standing(name)
        is_stuck = any(outcome.state is State.CANNOT_RUN for outcome in standing.troubles)
        settings_digest = self._with_orbits(self._settings_digest(request), name)
        self.open_passes[name] = _OpenPass(is_stuck or standing.settings != settings_digest)

    def plan(self, name: str, request: Request, after: str = "") -> list[Unit]:
        """A unit for the open pass, if it has work to do. Otherwise its troubles are logged."""
        opened_pass = self.open_passes[name]
        ledger = self.context.pass_ledger(name)
        self.log.add(ledger_damage(ledger, name))
        if Stage.IN_CYCLE_ORDER in request.stages:
            self._say_kept_forecast(ledger)
        plan = plan_pass(self.context, ledger, request, after, opened_pass.asks_lookups)
        self.context.save_if_changed(ledger)
        if plan.jobs_to_run and not self.context.dry_run:
            return [Unit(name, advance_pass, (name, request), len(plan.jobs_to_run))]
        self._log_outcomes(plan.outcomes)
        opened_pass.would_run |= bool({"check", "retrieve"}.intersection(plan.jobs_to_run))
        return []

    def _say_kept_forecast(self, ledger: Ledger) -> None:
        """Once a run. Whoever leaves --first-guess out may expect the climatology."""
        settings = self.context.settings
        has_forecast = any(lookup["answer"] for lookup in ledger.held_lookups("background"))
        if has_forecast and not (settings.first_guess or settings.forget_inputs):
            text = "A pass keeps the forecast that it was made with, although none is given now"
            remedy = "Add --forget-inputs to make such passes again without it"
            self.log.add([Outcome.of_note(str(self.context.root), text, remedy)])

    def dispatch(self, units: list[Unit], drops_counts: bool = False) -> list[str]:
        """Have the workers run the units. Gives the passes that they worked on."""
        if not units:
            return []
        self.context.database.commit()  # and nothing is written to it until the workers are done
        names = []
        with self.log.progress(sum(unit.job_count for unit in units)):
            for progress in self._workers.results(units):
                for name in progress.passes:
                    self.open_passes.setdefault(name, _OpenPass(asks_lookups=True))
                    if drops_counts and not self.keeps_counts:
                        drop_copy_of_recording(self.context, name)
                self._log_outcomes(progress.outcomes)
                names += progress.passes
        self.books.passes.refresh(names)
        return names

    def _log_outcomes(self, outcomes: list[Outcome]) -> None:
        self.log.add(outcomes)
        for outcome in outcomes:
            if outcome.state is State.CANNOT_RUN and outcome.subject in self.open_passes:
                self.open_passes[outcome.subject].stuck.append(outcome)

    def retire_replaced(self, names: Iterable[str]) -> None:
        """Retire the passes that these replace, by a corrected satellite or year."""
        for name in () if self.context.dry_run else list(names):
            if name in self.books.passes.by_name:
                progress = retire_replaced(self.context, name)
                self.log.add(progress.outcomes)
                self.books.passes.refresh(progress.passes)
                for other in progress.passes:
                    if other not in self.books.passes.by_name:
                        self.open_passes.pop(other, None)
                        self.passes.pop(other, None)

    def settle_pass(self, name: str, request: Request, guess_digest: str = "") -> None:
        """The run is done with this pass. If it needs nothing more, later runs can pass it by."""
        self.retire_replaced([name])
        opened_pass = self.open_passes.pop(name, None)
        if self.context.dry_run or opened_pass is None:
            return
        if not self.keeps_counts:
            drop_copy_of_recording(self.context, name)
        ledger = self.context.pass_ledger(name)
        whole_request = replace(request, stages=tuple(Stage))
        plan = plan_pass(self.context, ledger, whole_request, asks_lookups=False)
        self.books.passes.refresh([name])
        is_waiting = plan.jobs_to_run and not opened_pass.stuck
        was_asked_in_vain = opened_pass.stuck and self.context.settings.redo
        entry = self.books.passes.by_name.get(name)
        if is_waiting or was_asked_in_vain or has_passing_failure(ledger) or entry is None:
            self.books.unsettle(name)
            return
        failures = [outcome for outcome in plan.outcomes if outcome.state is State.FAILED_BEFORE]
        standing = Standing(
            settings=self._with_orbits(self._settings_digest(request), name),
            files=digest(entry.stamp),
            guess=guess_digest,
            troubles=(*opened_pass.stuck, *failures),
        )
        self.books.settle(name, standing, ledger)

    def _settings_digest(self, request: Request) -> str:
        return digest(self.books.settings_digest, *(job.name for job in request.jobs))

    def _with_orbits(self, settings_digest: str, name: str) -> str:
        """A failed pass may do better with any other elements, and not only nearer ones."""
        entry = self.books.passes.by_name.get(name)
        if entry and entry.failure:
            return digest(settings_digest, self.books.orbits_digest)
        return settings_digest
