"""work/left_out.json: why an instrument that is in the recording could not be calibrated."""

from dataclasses import dataclass

from calib.cycles import CYCLE_PERIOD_MS
from jobs.files.received import is_calibrated_input
from jobs.runner.task import Task
from tovs.errors import InputError
from tovs.instruments import AVHRR, SOUNDERS
from tovs.times import seconds_of

LEFT_OUT = "work/left_out.json"


@dataclass(frozen=True)
class LeftOut:
    """Why one instrument is left out, and what the user can do about it."""

    cause: str
    remedy: str


def has_left_out(task: Task) -> bool:
    return task.has(LEFT_OUT)


def write_left_out(task: Task, left_out: dict[str, LeftOut]) -> None:
    """Store the reasons, which go by the instruments' keys. There may be none."""
    stored = {key: [reason.cause, reason.remedy] for key, reason in left_out.items()}
    task.write_json(LEFT_OUT, stored)


def read_left_out(task: Task) -> dict[str, LeftOut]:
    """The reasons, by the instruments' keys."""
    stored = task.read_json(LEFT_OUT)
    return {key: LeftOut(cause=cause, remedy=remedy) for key, (cause, remedy) in stored.items()}


def no_sounder_error(task: Task) -> InputError:
    """Why the pass gives no soundings, for a job that finds no calibrated sounder to work with."""
    summary = task.summary
    duration_s = float(seconds_of(summary.end) - seconds_of(summary.start))
    is_short = duration_s < CYCLE_PERIOD_MS / 1000 and not is_calibrated_input(task)

    left_out = read_left_out(task)
    reasons = [left_out[sounder.key] for sounder in SOUNDERS if sounder.key in left_out]
    reason = reasons[0] if reasons else _no_sounder_reason(task, is_short)
    if is_short:
        cause = f"{reason.cause}, and at {duration_s:.0f} s it is too short for soundings"
    else:
        cause = f"{reason.cause}, so it gives no soundings"
    remedy = reason.remedy
    if AVHRR.key in summary.lines_by_instrument:
        remedy += ". For AVHRR alone, use --products imagery"
    return InputError(cause, remedy, summary.recordings[0])


def _no_sounder_reason(task: Task, is_short: bool) -> LeftOut:
    """For a pass of which no sounder was left out, since none that gives soundings is in it."""
    cause = "HIRS is not in it"
    if is_calibrated_input(task):
        return LeftOut(cause=cause, remedy="Give the pass's HIRS, MSU or AMSU-A with it")
    if is_short:
        return LeftOut(cause=cause, remedy="Give a longer recording")
    remedy = "It was switched off, or its words were lost: `tovs info` shows what was received"
    return LeftOut(cause=cause, remedy=remedy)
