"""The user's forecast or reanalysis, at a given time and given places."""

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from jobs.runner.task import Task
from tovs.arrays import Floats
from tovs.errors import InputError
from tovs.notes import Note

if TYPE_CHECKING:
    from coding.weather import WeatherColumns

_HOUR = np.timedelta64(1, "h")
_WIDEST_BRACKET_H = 12


def fields_near(task: Task, time: str) -> list[dict[str, Any]]:
    """A lookup: the valid times to use, each with its weight and files. Two where they bracket `time`."""
    from coding.weather import times_in

    source, wanted = task.settings.first_guess, np.datetime64(time)
    if source is None:
        return []
    files_at: dict[np.datetime64, list[str]] = {}
    for path in task.outside_files([source]):
        try:
            for valid in times_in(path):
                files_at.setdefault(valid.astype("datetime64[s]"), []).append(str(path))
        except InputError as error:
            if path == source:
                raise
            task.note(Note(f"{path} is left out of the first guess: {error.cause}", error.remedy))
    hours = {valid: float((valid - wanted) / _HOUR) for valid in files_at}
    nearest = min(hours, key=lambda valid: abs(hours[valid]), default=None)
    if nearest is None or abs(hours[nearest]) > task.settings.max_guess_age:
        miss = (
            "holds no weather field" if nearest is None else f"is {abs(hours[nearest]):.0f} h from {time[:16]} at best"
        )
        task.note(
            Note(f"The first guess {source} {miss}, so the climatology is used", "Give a field valid at that time")
        )
        return []
    weights = {nearest: 1.0}
    beyond = [valid for valid in hours if hours[valid] * hours[nearest] < 0]
    other = min(beyond, key=lambda valid: abs(hours[valid]), default=None)
    if other is not None and (span := abs(hours[other] - hours[nearest])) <= _WIDEST_BRACKET_H:
        weights = {nearest: abs(hours[other]) / span, other: abs(hours[nearest]) / span}
    return [{"time": str(valid), "weight": weight, "files": files_at[valid]} for valid, weight in weights.items()]


def forecast_at(
    task: Task, time: np.datetime64, latitude: Floats, longitude: Floats
) -> tuple["WeatherColumns | None", str]:
    """The columns, linear in time between two fields, and words for where they came from."""
    if task.settings.first_guess is None:
        return None, ""
    from coding.weather import WeatherColumns, read_weather

    chosen = task.lookup(fields_near, str(time.astype("datetime64[s]")))
    columns = [
        read_weather([task.outside(Path(f)) for f in field["files"]], np.datetime64(field["time"]), latitude, longitude)
        for field in chosen
    ]
    if not columns:
        return None, ""
    near = columns[0]
    if len(columns) == 2 and np.array_equal(near.levels_hpa, columns[1].levels_hpa):
        pairs = {field.name: [getattr(column, field.name) for column in columns] for field in fields(WeatherColumns)}
        near = WeatherColumns(
            **{name: a + chosen[1]["weight"] * np.nan_to_num(b - a) for name, (a, b) in pairs.items()}
        )
    else:
        chosen = chosen[:1]
    return near, " and ".join(f"{Path(field['files'][0]).name} valid {field['time'][:16]}" for field in chosen)
