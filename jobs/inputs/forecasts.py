"""The user's forecast or reanalysis: which of its times a pass gets, and the columns from them."""

from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from jobs.runner.task import Task
from tovs.arrays import Floats
from tovs.errors import InputError
from tovs.notes import Note

if TYPE_CHECKING:
    from coding.weather import WeatherColumns

_HOUR = np.timedelta64(1, "h")
# Chosen: over a longer time, weather moves too far for a straight line between two fields.
_LONGEST_INTERPOLATION_H = 12


class ChosenTime(TypedDict):
    """One valid time of the forecast. The ledger stores it as JSON, with these keys."""

    time: str
    weight: float
    files: list[str]


def forecast_at(
    task: Task, time: np.datetime64, latitude: Floats, longitude: Floats
) -> tuple["WeatherColumns | None", str]:
    """The forecast's columns at the places, and words that say which files and times gave them.

    The columns are linear in time between two valid times, if those have the same levels. They are
    None if the user gave no forecast, or none that is near enough in time.
    """
    if task.settings.first_guess is None:
        return None, ""
    from coding.weather import read_weather

    def columns_at(chosen: ChosenTime) -> "WeatherColumns":
        paths = [task.outside(Path(name)) for name in chosen["files"]]
        return read_weather(paths, np.datetime64(chosen["time"]), latitude, longitude)

    chosen_times = task.lookup(fields_near, str(time.astype("datetime64[s]")))
    if not chosen_times:
        return None, ""
    nearer = chosen_times[0]
    columns = columns_at(nearer)
    source = _in_words(nearer)
    if len(chosen_times) == 2:
        farther = chosen_times[1]
        farther_columns = columns_at(farther)
        if np.array_equal(columns.levels_hpa, farther_columns.levels_hpa):
            columns = columns.towards(farther_columns, farther["weight"])
            source += f" and {_in_words(farther)}"
    return columns, source


def _in_words(chosen: ChosenTime) -> str:
    return f"{Path(chosen['files'][0]).name} valid {_to_the_minute(chosen['time'])}"


def _to_the_minute(time: str) -> str:
    return time[: len("2003-04-05T12:00")]


def fields_near(task: Task, time: str) -> list[ChosenTime]:
    """The valid times to use for `time`, the nearest first. There are two, one or none.

    This is a lookup of the runner's, so a new file in the user's folder reruns a job only if it
    changes the answer. Ledgers hold this function's name.
    """
    source = task.settings.first_guess
    if source is None:
        return []
    files_of_time = _files_by_valid_time(task, source)
    wanted = np.datetime64(time)
    offsets_h = {valid_time: float((valid_time - wanted) / _HOUR) for valid_time in files_of_time}

    if not offsets_h:
        _note_climatology(task, f"{source} holds no weather field")
        return []
    least_gap_h = min(abs(offset_h) for offset_h in offsets_h.values())
    if least_gap_h > task.settings.max_guess_age:
        gap = f"{least_gap_h:.0f} h from {_to_the_minute(time)}"
        _note_climatology(task, f"{source} is {gap} at best")
        return []
    return [
        ChosenTime(time=str(valid_time), weight=weight, files=files_of_time[valid_time])
        for valid_time, weight in weights_in_time(offsets_h).items()
    ]


def weights_in_time(offsets_h: dict[np.datetime64, float]) -> dict[np.datetime64, float]:
    """The weight of each valid time to use, given how many hours each lies after the wanted time.

    The nearest comes first. The nearest on the other side joins it if the two are close enough.
    """

    def gap_h(valid_time: np.datetime64) -> float:
        return abs(offsets_h[valid_time])

    nearer = min(offsets_h, key=gap_h)
    on_other_side = [time for time in offsets_h if offsets_h[time] * offsets_h[nearer] < 0]
    if not on_other_side:
        return {nearer: 1.0}
    farther = min(on_other_side, key=gap_h)
    span_h = gap_h(nearer) + gap_h(farther)
    if span_h > _LONGEST_INTERPOLATION_H:
        return {nearer: 1.0}
    return {nearer: gap_h(farther) / span_h, farther: gap_h(nearer) / span_h}


def _files_by_valid_time(task: Task, source: Path) -> dict[np.datetime64, list[str]]:
    """In a folder, a file that cannot be read is left out with a note. Alone, it is an error."""
    from coding.weather import times_in

    files_of_time: dict[np.datetime64, list[str]] = {}
    for path in task.outside_files([source]):
        try:
            valid_times = times_in(path)
        except InputError as error:
            if path == source:
                raise
            task.note(Note(f"{path} is left out of the first guess: {error.cause}", error.remedy))
            continue
        for valid_time in valid_times:
            files_of_time.setdefault(valid_time.astype("datetime64[s]"), []).append(str(path))
    return files_of_time


def _note_climatology(task: Task, reason: str) -> None:
    text = f"The first guess {reason}, so the climatology is used"
    task.note(Note(text, "Give a field valid at that time"))
