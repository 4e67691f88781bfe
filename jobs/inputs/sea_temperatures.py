"""The user's sea temperatures (--sst), and which of them a cycle's analysis gets."""

from datetime import datetime
from functools import lru_cache
from pathlib import Path

import numpy as np

from archive.fingerprints import stamp_of
from coding.dating import Calendar
from coding.points import Points
from coding.sea_temperatures import read_sea_temperatures
from jobs.runner.cycles import CYCLE
from jobs.runner.task import Task
from tovs.errors import InputError
from tovs.notes import Note

_DAILY_FIELD_SERVES_CYCLES = 1.5  # each way: the cycles within 18 hours of its time


def sea_temperatures_of_cycle(task: Task, cycle: str) -> Points:
    """All that the user's files hold for the cycle. Reports that cannot be read are noted."""
    parts = []
    for name in task.lookup(files_of_cycle, cycle):
        path = task.outside(Path(name))
        points, faults = _read(path, stamp_of(path.stat()), datetime.fromisoformat(cycle))
        if faults:
            text = f"{len(faults)} reports in {path} are left out; the first is {faults[0]}"
            task.note(Note(text, "Correct them"))
        parts.append(points)
    return Points.joined(parts)


def files_of_cycle(task: Task, cycle: str) -> list[str]:
    """The files that hold something for the cycle.

    It is a lookup, so that tomorrow's file does not redo every earlier analysis.
    """
    names = []
    for path in task.outside_files(task.settings.sst):
        try:
            points, _ = _read(path, stamp_of(path.stat()), datetime.fromisoformat(cycle))
        except InputError as error:
            task.note(Note(f"{path} is left out: {error.cause}", error.remedy))
            continue
        if len(points.value):
            names.append(str(path))
    return names


@lru_cache(maxsize=4)
def _read(path: Path, stamp: str, cycle: datetime) -> tuple[Points, list[str]]:
    """The cycle's part of one file, and the file's faults. `stamp` keeps the cache fresh."""
    reading = read_sea_temperatures(path, Calendar(passes=[cycle]))
    if not reading:
        remedy = "Give OISST, SHIP, NDBC or CSV, as docs/station.md lists them"
        raise InputError("It holds no sea temperatures", remedy, path)
    points, faults = reading
    cycles_later = (points.time - np.datetime64(cycle)) / np.timedelta64(CYCLE)
    is_in_cycle = (cycles_later >= -0.5) & (cycles_later < 0.5)
    is_near_cycle = abs(cycles_later) < _DAILY_FIELD_SERVES_CYCLES
    return points.take(np.where(points.is_daily, is_near_cycle, is_in_cycle)), faults
