"""Which jobs of a pass would run, and why."""

import hashlib
import json
from dataclasses import dataclass
from typing import Any

from archive.ledger import Ledger, method_of
from archive.retiring import is_retired
from archive.work_files import is_work_file
from jobs.runner.context import Context
from jobs.runner.decoding import recording_gone
from jobs.runner.outcomes import Outcome, Progress, State, earlier_failure
from jobs.runner.staleness import Staleness
from jobs.runner.table import PASS_JOBS, Job, Stage, followers_of, is_outdated, jobs_up_to

NO_GUESS = ""


@dataclass(frozen=True)
class Request:
    """What is wanted of a pass."""

    jobs: tuple[Job, ...]
    stages: tuple[Stage, ...] = tuple(Stage)  # only the jobs of these run
    # The guess that the chain offers, named from the output folder, or NO_GUESS. With None, as
    # outside a chain, the pass keeps the one that it has.
    guess: str | None = None
    is_forced: bool = False  # the jobs run whether or not they are due

    def jobs_of(self, context: Context, ledger: Ledger) -> tuple[Job, ...]:
        """--redo also takes in the products of earlier runs."""
        jobs = self.jobs
        if context.settings.redo and not self.is_forced:
            jobs = jobs_up_to([*(job.name for job in jobs), *ledger.jobs])
        return tuple(job for job in jobs if job.stage in self.stages)

    @property
    def may_decode(self) -> bool:
        """Whether a pass's decoding is looked after too."""
        return Stage.BEFORE_GUESS in self.stages and not self.is_forced


def plan_pass(
    context: Context, ledger: Ledger, request: Request, after: str = "", asks_lookups: bool = True
) -> Progress:
    """Which jobs would run, which failed before, and which should run but cannot.

    `after` names an earlier step that a dry run found would run, which all these jobs then follow.
    """
    name = ledger.path.parent.name
    staleness = Staleness(context, ledger, ledger.path.parent, asks_lookups)
    outcomes = []
    if not after and request.may_decode:
        outcomes = _plan_decoding(ledger, staleness)
        after = "decode" if Progress(outcomes).jobs_to_run else ""
    if "decode" not in ledger.jobs and not after:
        return Progress(outcomes, [name])

    jobs = request.jobs_of(context, ledger)
    reasons = _reasons(ledger, staleness, jobs, guess_of(ledger, request.guess), after)
    stuck = [] if after else stuck_jobs(ledger, list(reasons))
    gone = recording_gone(ledger) if stuck else None
    if gone:
        gone.cause = f"It is due, since {reasons[stuck[0]]}, but its recording is gone"
        outcomes.append(Outcome.of_error(name, stuck[0], State.CANNOT_RUN, gone))
        jobs = tuple(job for job in jobs if job.name not in stuck)
        reasons = _reasons(ledger, staleness, jobs, guess_of(ledger, request.guess), after)

    for job in jobs:
        if job.name in reasons:
            outcomes.append(Outcome(name, job.name, State.WOULD_RUN, reasons[job.name]))
        else:
            outcomes += earlier_failure(ledger, name, job.name)
    return Progress(outcomes, [name])


def _plan_decoding(ledger: Ledger, staleness: Staleness) -> list[Outcome]:
    name = ledger.path.parent.name
    reason = decoding_reason(ledger, staleness)
    if not reason:
        return []
    if gone := recording_gone(ledger):
        gone.cause = f"It is due, since {reason}, but its recording is gone"
        return [Outcome.of_error(name, "decode", State.CANNOT_RUN, gone)]
    return [Outcome(name, "decode", State.WOULD_RUN, reason)]


def decoding_reason(pass_ledger: Ledger, staleness: Staleness) -> str | None:
    """Why one pass must be decoded again. Its satellite and year are the recording's business."""
    if "decode" not in pass_ledger.jobs:
        return "its ledger has no record of it"
    return staleness.asked_for("decode") or staleness.lost_output("decode")


def _reasons(
    ledger: Ledger, staleness: Staleness, jobs: tuple[Job, ...], guess: str | None, after: str
) -> dict[str, str]:
    """Why each job would run, for those that would, in order."""
    blocked = set() if after else unfinished_other_jobs(ledger, jobs)
    reasons: dict[str, str] = {}
    for job in jobs:
        if job.needs in blocked:
            blocked.add(job.name)
            continue
        reason = own_reason(ledger, staleness, job, guess)
        if not reason and (forerunner := _planned_forerunner(job, list(reasons)) or after):
            reason = f"it follows {forerunner}"
        if reason:
            reasons[job.name] = reason
        elif job.name in ledger.failures():
            blocked.add(job.name)
    return reasons


def own_reason(ledger: Ledger, staleness: Staleness, job: Job, guess: str | None) -> str | None:
    """Why the job must run, with the earlier jobs' files as they are."""
    if _came_after_the_pass(ledger, job):
        return None
    return staleness.reason(job.name, signature_of(ledger, job.name, guess))


def _came_after_the_pass(ledger: Ledger, job: Job) -> bool:
    """Whether the job is newer than the release that made the pass, which did without it.

    It runs once the job that it needs has run again.
    """
    if job.name in ledger.jobs or job.products or job.needs not in ledger.jobs:
        return False
    is_old = is_outdated(job.needs, method_of(ledger.jobs[job.needs]))
    return is_old and any(follower in ledger.jobs for follower in followers_of(job.name))


def unfinished_other_jobs(ledger: Ledger, jobs: tuple[Job, ...]) -> set[str]:
    """Of the jobs that are not among `jobs`, those that failed, never ran, or follow such a one."""
    unfinished: set[str] = set()
    for job in PASS_JOBS:
        record = ledger.jobs.get(job.name)
        has_ended_well = not record["failure"] if record else _came_after_the_pass(ledger, job)
        if job not in jobs and (not has_ended_well or job.needs in unfinished):
            unfinished.add(job.name)
    return unfinished


def _planned_forerunner(job: Job, planned: list[str]) -> str | None:
    """The planned job that this one would follow. One that needs none follows any."""
    if job.needs is None:
        return planned[-1] if planned else None
    return job.needs if job.needs in planned else None


def stuck_jobs(ledger: Ledger, planned: list[str]) -> list[str]:
    """Of the planned jobs, those that must not start unless the recording is there.

    They are the jobs that need its pruned counts, and those that lead up to one on the way to the
    soundings. Otherwise the pass would be left half new and half old.
    """
    needing = [job for job in planned if _needs_recording(ledger, job)]
    on_the_way = {job.name for job in jobs_up_to(["retrieve"])}
    leading_up = {job.name for job in jobs_up_to(on_the_way.intersection(needing))}
    return [job for job in planned if job in needing or job in leading_up]


def _needs_recording(ledger: Ledger, job: str) -> bool:
    """Whether its last run read a pruned file that goes back to the decoding."""
    record = ledger.jobs.get(job)
    for key in record["uses"]["files"] if record else ():
        writer = ledger.writer_of(key) if is_work_file(key) else None
        if writer is None or writer == job or ledger.fingerprints.path(key).exists():
            continue
        if writer == "decode" or _needs_recording(ledger, writer):
            return True
    return False


def guess_of(ledger: Ledger, offered: str | None) -> str | None:
    """The guess for a pass, or None. One that the user has deleted is not swapped for an older."""
    record = ledger.jobs.get("background")
    held: str | None = record["arguments"][0] if record else None
    if offered is None:
        return held
    if held and offered < held and not (ledger.root / held).exists():
        return offered or None if is_retired(ledger.root, held) else held
    return offered or None


def signature_of(ledger: Ledger, job: str, guess: str | None) -> list[Any]:
    """What a job depends on besides files and settings."""
    if job == "background":
        return [guess]
    if job == "report":
        notes = json.dumps(ledger.notes_of_other_jobs(job), sort_keys=True)
        return [hashlib.sha256(notes.encode()).hexdigest()]
    return []
