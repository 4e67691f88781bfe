"""inputs/*.npz: the little that a job took from the user's files, so that it can do without them.

Each is named by a digest of what was taken, so a better input never overwrites the one that the
stored results rest on before those are replaced.
"""

import json
import zipfile
import zlib
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from archive.versions import FORMAT_VERSION, check_format_version
from archive.whole_files import written_whole
from coding.points import Points
from coding.weather import Forecast, WeatherColumns
from jobs.runner.task import Task
from tovs.arrays import Floats, Integers
from tovs.notes import Note

_Arrays = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class KeptForecast:
    """A forecast's columns, with the places (place,) that they were taken at."""

    forecast: Forecast
    time: NDArray[np.datetime64]
    latitude: Floats
    longitude: Floats


@dataclass(frozen=True)
class KeptObservations:
    """Sea temperatures, with the path of the file that each (point,) came from."""

    points: Points
    origin: NDArray[np.str_]

    def take(self, chosen: NDArray[np.bool_] | Integers) -> "KeptObservations":
        return KeptObservations(self.points.take(chosen), self.origin[chosen])


def as_kept(columns: WeatherColumns) -> WeatherColumns:
    """Rounded to 32 bits, so that the kept columns give exactly what the fresh ones gave."""
    return _columns_from(_column_arrays(columns))


def write_kept_forecast(task: Task, name: str, kept: KeptForecast) -> None:
    forecast = kept.forecast
    words = {"source": forecast.source, "notes": [[n.text, n.remedy] for n in forecast.notes]}
    places = {"time": kept.time, "latitude": kept.latitude, "longitude": kept.longitude}
    arrays = _column_arrays(forecast.columns) | places | {"words": np.array(json.dumps(words))}
    _write(task, name, arrays)


def read_kept_forecast(task: Task, name: str) -> KeptForecast | None:
    """None if the file is missing or damaged."""
    arrays = _read(task, name)
    if arrays is None:
        return None
    words = json.loads(str(arrays["words"]))
    notes = [Note(text, remedy) for text, remedy in words["notes"]]
    forecast = Forecast(columns=_columns_from(arrays), source=words["source"], notes=notes)
    return KeptForecast(forecast, arrays["time"], arrays["latitude"], arrays["longitude"])


def write_kept_observations(task: Task, name: str, kept: KeptObservations) -> None:
    points = replace(kept.points, station=kept.points.station.astype(str))
    arrays = {field.name: getattr(points, field.name) for field in fields(Points)}
    origins, origin_index = np.unique(kept.origin, return_inverse=True)
    _write(task, name, arrays | {"origins": origins, "origin_index": origin_index})


def read_kept_observations(task: Task, name: str) -> KeptObservations | None:
    """None if the file is missing or damaged."""
    arrays = _read(task, name)
    if arrays is None:
        return None
    points = Points(**{field.name: arrays[field.name] for field in fields(Points)})
    points = replace(points, station=points.station.astype(object))
    return KeptObservations(points, arrays["origins"][arrays["origin_index"]])


def _column_arrays(columns: WeatherColumns) -> _Arrays:
    arrays = {field.name: getattr(columns, field.name) for field in fields(WeatherColumns)}
    rounded = {name: values.astype(np.float32) for name, values in arrays.items()}
    return rounded | {"levels_hpa": columns.levels_hpa}


def _columns_from(arrays: _Arrays) -> WeatherColumns:
    values = {field.name: arrays[field.name].astype(float) for field in fields(WeatherColumns)}
    return WeatherColumns(**values)


def _write(task: Task, name: str, arrays: _Arrays) -> None:
    content: dict[str, Any] = arrays | {"format_version": np.array(FORMAT_VERSION)}
    with written_whole(task.output(task.kept_name(name))) as partial, partial.open("wb") as file:
        np.savez_compressed(file, **content)


def _read(task: Task, name: str) -> _Arrays | None:
    """It is not entered as read, since it is the job's own. The zip format has checksums."""
    path = task.folder / task.kept_name(name)
    try:
        with np.load(path, allow_pickle=False) as stored:
            arrays = dict(stored)
    except (
        FileNotFoundError,
        IsADirectoryError,
        EOFError,
        ValueError,
        zipfile.BadZipFile,
        zlib.error,
    ):
        return None
    check_format_version(arrays.pop("format_version", None), path)
    return arrays
