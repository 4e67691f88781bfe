"""work/left_out.json: why an instrument that is in the recording could not be calibrated."""

from dataclasses import dataclass

from jobs.runner.task import Task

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
