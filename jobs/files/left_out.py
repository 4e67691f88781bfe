"""work/left_out.json: why an instrument that is in the recording could not be calibrated."""

from dataclasses import dataclass

from calib.hirs import CYCLE_MS
from jobs.runner.task import Task
from tovs.errors import InputError
from tovs.instruments import AMSUA, AVHRR, HIRS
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
    left_out = read_left_out(task)
    absent = LeftOut(cause="HIRS is not in it", remedy="Give a longer recording")
    reason = left_out.get(HIRS.key) or left_out.get(AMSUA.key) or absent

    summary = task.summary
    duration_s = float(seconds_of(summary.end) - seconds_of(summary.start))
    if duration_s < CYCLE_MS / 1000:
        cause = f"{reason.cause}, and at {duration_s:.0f} s it is too short for soundings"
    else:
        cause = f"{reason.cause}, so it gives no soundings"
    remedy = reason.remedy
    if AVHRR.key in summary.lines_by_instrument:
        remedy += ". For AVHRR alone, use --products imagery"
    return InputError(cause, remedy, summary.recordings[0])
