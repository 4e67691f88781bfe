"""Bringing a pass up to date. `advance_pass` is a unit of work that goes to the workers."""

import shutil
from contextlib import suppress
from dataclasses import replace

from archive.faults import InputGoneError
from archive.layout import pass_folder
from archive.ledger import Ledger
from archive.locks import locked
from archive.whole_files import remove_partial_files
from archive.work_files import is_work_file
from jobs.runner.context import Context
from jobs.runner.decoding import decode_pass, recording_gone
from jobs.runner.execution import Ending, MustRunFirst, enter_record, execute, teller
from jobs.runner.outcomes import Outcome, Progress, State, earlier_failure
from jobs.runner.planning import (
    Request,
    guess_of,
    own_reason,
    plan_pass,
    signature_of,
    stuck_jobs,
    unfinished_other_jobs,
)
from jobs.runner.restoring import arguments_of, pass_task, restore
from jobs.runner.staleness import Staleness, is_damage
from jobs.runner.table import PASS_JOBS, Job, Stage, followers_of, jobs_for, jobs_up_to
from tovs.errors import DoubtfulPassError
from tovs.notes import Note

WITHDRAWN = "withdrawn"  # the folder for the results of a pass that was judged wrong afterwards


def advance_pass(context: Context, name: str, request: Request) -> Progress:
    """Run those of the requested jobs that are due."""
    folder = pass_folder(context.root, name)
    # Workers outlive a killed run, so the run's own lock is not enough.
    with locked(folder):
        remove_partial_files(folder)
        ledger = context.pass_ledger(name)
        outcomes = _PassAtWork(context, ledger, request).advance()
        has_run = any(outcome.state is State.RAN for outcome in outcomes)
        if has_run and Stage.IN_CYCLE_ORDER in request.stages:
            outcomes += _outdated_products(context, ledger, request)
        context.save_if_changed(ledger)
    return Progress(outcomes, [name])


def restore_files(context: Context, name: str, job: str) -> Progress:
    """A unit of work: make a job's pruned files again, ahead of whoever needs them."""
    with locked(pass_folder(context.root, name)):
        ledger = context.pass_ledger(name)
        for key in ledger.jobs[job]["outputs"] if job in ledger.jobs else ():
            if is_work_file(key) and not ledger.fingerprints.path(key).exists():
                # If they cannot be made as they were, the one who needs them finds out.
                with suppress(MustRunFirst, InputGoneError):
                    restore(context, ledger, key)
    return Progress()


class _PassAtWork:
    """The jobs of one pass, while its lock is held."""

    def __init__(self, context: Context, ledger: Ledger, request: Request) -> None:
        self._context = context
        self._ledger = ledger
        self._request = request
        self._folder = ledger.path.parent
        self._guess = guess_of(ledger, request.guess)
        self._outcomes: list[Outcome] = []
        self._forced = {job.name for job in request.jobs} if request.is_forced else set()

    def advance(self) -> list[Outcome]:
        jobs = self._request.jobs_of(self._context, self._ledger)
        if not self._request.is_forced:
            jobs = self._decode_and_leave_out_stuck(jobs)
        while True:
            try:
                self._advance_jobs(jobs)
            except MustRunFirst as first:
                jobs = self._starting_from(first.job, jobs)
            else:
                return list(dict.fromkeys(self._outcomes))

    def _decode_and_leave_out_stuck(self, jobs: tuple[Job, ...]) -> tuple[Job, ...]:
        """Decode the pass again if that is due. Gives those of the jobs that can then run."""
        # The lookups matter here only where a job that they make due would be stuck.
        is_gone = recording_gone(self._ledger) is not None
        plan = plan_pass(self._context, self._ledger, self._request, asks_lookups=is_gone)
        for outcome in plan.outcomes:
            if outcome.state is State.CANNOT_RUN:
                self._outcomes.append(outcome)
            elif outcome.job == "decode" and not self._decode(outcome.detail):
                return ()
        if "decode" not in self._ledger.jobs:
            return ()
        stuck = [outcome.job for outcome in self._outcomes if outcome.state is State.CANNOT_RUN]
        if not set(stuck) - {"decode"}:
            return jobs
        cannot_start = stuck_jobs(self._ledger, [job.name for job in jobs])
        return tuple(
            job for job in jobs if job.name in plan.jobs_to_run or job.name not in cannot_start
        )

    def _decode(self, reason: str) -> bool:
        """Gives whether it ended well."""
        self._say_damage(reason)
        self._outcomes.append(decode_pass(self._context, self._ledger))
        return self._outcomes[-1].state is State.RAN

    def _starting_from(self, first: str, jobs: tuple[Job, ...]) -> tuple[Job, ...]:
        """The jobs to go on with, when one of them needs a pruned file that `first` must make."""
        if first != "decode":
            self._forced.add(first)
        elif not self._decode("a job needs its pruned files"):
            return ()
        return jobs_up_to([first, *(job.name for job in jobs), *self._jobs_behind_soundings()])

    def _jobs_behind_soundings(self) -> list[str]:
        """Those that have run, since they must not be left resting on files that have changed."""
        return [job.name for job in jobs_up_to(["retrieve"]) if job.name in self._ledger.jobs]

    def _advance_jobs(self, jobs: tuple[Job, ...]) -> None:
        blocked = unfinished_other_jobs(self._ledger, jobs)
        for job in jobs:
            if job.needs in blocked:
                blocked.add(job.name)
                if job.name in self._forced:
                    detail = f"It follows {job.needs}. Run that job first."
                    self._outcomes.append(
                        Outcome(self._folder.name, job.name, State.FAILED, detail)
                    )
                continue
            for outcome in self._advance_job(job):
                self._outcomes.append(outcome)
                if outcome.state is not State.RAN:
                    blocked.add(job.name)

    def _advance_job(self, job: Job) -> list[Outcome]:
        """The job's outcome, or nothing if its last run ended well and stands."""
        if job.name not in self._forced:
            staleness = Staleness(self._context, self._ledger, self._folder)
            reason = own_reason(self._ledger, staleness, job, self._guess)
            if not reason:
                return earlier_failure(self._ledger, self._folder.name, job.name)
            self._say_damage(reason)
        outcome = self._run(job.name)
        self._forced.discard(job.name)
        if outcome.state is State.CANNOT_RUN and job.name not in self._ledger.jobs:
            outcome = replace(outcome, state=State.FAILED)  # there is no result to stand
        return [outcome]

    def _run(self, job: str) -> Outcome:
        task = pass_task(self._context, self._ledger, job, self._guess)
        task.surroundings = replace(task.surroundings, tell=teller(self._folder.name, job))
        signature = signature_of(self._ledger, job, self._guess)
        if job == "background" and self._guess and not (task.root / self._guess).exists():
            text = f"The chain's guess {self._guess} is gone, so the pass does without it"
            task.note(Note(text, "Run `tovs chain`, which makes it again"))

        def enter(ending: Ending) -> None:
            if ending.failure and isinstance(ending.failure.error, DoubtfulPassError):
                _withdraw(self._ledger, job)
            enter_record(self._context, self._ledger, task, signature, ending)
            _drop_withdrawn(self._ledger, job)

        return execute(task, arguments_of(job, self._guess), self._folder.name, enter)

    def _say_damage(self, reason: str) -> None:
        if is_damage(reason):
            text = f"{reason}, so it is made again"
            remedy = "If you did not change it, check the disk with `tovs archive verify`"
            self._outcomes.append(Outcome.of_note(self._folder.name, text, remedy))


def _withdraw(ledger: Ledger, failed_job: str) -> None:
    """Move aside what earlier runs published from a pass that is now judged to be misplaced."""
    folder = ledger.path.parent
    for job in (failed_job, *followers_of(failed_job)):
        record = ledger.jobs.get(job)
        if record is None:
            continue
        for key in list(record["outputs"]):
            path = ledger.fingerprints.path(key)
            if path.relative_to(folder).parts[0] in ("work", "inputs"):
                continue
            del record["outputs"][key]
            record["due"] = "its results were withdrawn"
            if path.exists():
                target = folder / WITHDRAWN / job / path.relative_to(folder)
                target.parent.mkdir(parents=True, exist_ok=True)
                path.replace(target)


def _drop_withdrawn(ledger: Ledger, job: str) -> None:
    """Once a job has ended well again, what was withdrawn of it has been replaced."""
    withdrawn = ledger.path.parent / WITHDRAWN
    if not ledger.jobs[job]["failure"] and (withdrawn / job).is_dir():
        shutil.rmtree(withdrawn / job)
        if not any(withdrawn.iterdir()):
            withdrawn.rmdir()


def _outdated_products(context: Context, ledger: Ledger, request: Request) -> list[Outcome]:
    """Products of an earlier run that this one was not asked for, and that do not fit the rest."""
    folder = ledger.path.parent
    asked_for = {*jobs_for(context.settings.products), *request.jobs}
    staleness = Staleness(context, ledger, folder, asks_lookups=False)
    outcomes = []
    for job in PASS_JOBS:
        has_files = job.name in ledger.jobs and ledger.jobs[job.name]["outputs"]
        if not job.products or job in asked_for or not has_files or context.settings.redo:
            continue
        if own_reason(ledger, staleness, job, guess_of(ledger, None)):
            remedy = f"Add {job.products[0]} to --products to make its files again."
            outcomes.append(Outcome(folder.name, job.name, State.OUT_OF_DATE, remedy))
    return outcomes
