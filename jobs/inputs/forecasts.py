"""The user's forecast or reanalysis: which of its files a job gets, and the columns from them.

The job keeps the columns that it took. They serve it from then on, until a better forecast comes.
"""

from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from archive.faults import InputGoneError
from archive.fingerprints import checksum_of_large_input, digest, stamp_at
from archive.input_index import InputIndex, Item
from jobs.runner.indexing import FORECAST
from jobs.runner.task import Task
from tovs.arrays import Floats, Times
from tovs.notes import Note
from tovs.sphere import nearest, unit_vectors
from tovs.times import seconds_of, time_of

# The readers are imported where they are used, since most passes have no forecast.
if TYPE_CHECKING:
    from coding.weather import WeatherColumns
    from jobs.files.kept import KeptForecast

_UPPER_AIR = "upper air"  # the key of a time with temperatures on pressure levels
_OTHER = "other"  # and of one with surface fields, humidity or ozone
_HOUR_S = 3600
_LEAST_REACH_H = 12  # a time as far off as this may still be interpolated from
_SAMPLE_STEP = np.timedelta64(15, "m")  # Chosen: finer than any forecast's steps.
# Chosen: a minute of clock error moves a place by 400 km. Further off, a kept column is no guess.
_FURTHEST_KEPT_KM = 500


class Choice(TypedDict):
    """The forecast that a job takes. The ledger stores it as JSON, with these keys."""

    times: list[str]  # the valid times of the upper air, in order
    files: dict[str, str]  # path: checksum
    kept: str  # the name of the file of its columns; empty if the first release kept none


def items_in(path: Path) -> list[Item]:
    """For the index: an item for each of the file's valid times."""
    from coding.weather import contents_of

    contents = contents_of(path)
    mark = digest(path.name, stamp_at(path))
    times_by_key = {_UPPER_AIR: contents.upper_air_times, _OTHER: contents.surface_times}
    return [
        Item(key, float(seconds_of(time)), mark)
        for key, times in times_by_key.items()
        for time in times
    ]


def forecast_at(
    task: Task, time: np.datetime64 | Times, latitude: Floats, longitude: Floats
) -> tuple["WeatherColumns | None", str]:
    """The forecast's columns at the places, and words that say which files and times gave them.

    `time` is one for all, or (place,) like the places. The columns are None if the user gave no
    forecast, or none that is near enough in time.
    """
    times = np.broadcast_to(np.asarray(time).astype("datetime64[s]"), latitude.shape)
    known_times = times[~np.isnat(times)]
    if not known_times.size:
        return None, ""
    turn = sum(lookup["function"] == "forecast" for lookup in task.uses["lookups"])
    label = f"{task.job}_{turn}"
    choice = task.lookup(fields_near, str(known_times.min()), str(known_times.max()), label)
    if choice is None:
        return None, ""
    from jobs.files.kept import write_kept_forecast

    kept = _columns_for(task, choice, times, latitude, longitude)
    if kept is None:
        return None, ""
    if task.surroundings.is_running and choice["kept"]:
        write_kept_forecast(task, choice["kept"], kept)
    for note in kept.forecast.notes:
        task.note(note)
    return _moved_to(task, kept, latitude, longitude), kept.forecast.source


def _columns_for(
    task: Task, choice: Choice, times: Times, latitude: Floats, longitude: Floats
) -> "KeptForecast | None":
    """From the chosen files if they are all still to be found. Otherwise as they were kept."""
    from jobs.files.kept import read_kept_forecast

    if paths := _paths_now(task, choice):
        return _read(task, paths, times, latitude, longitude)
    if kept := read_kept_forecast(task, choice["kept"]) if choice["kept"] else None:
        return kept
    path = next(iter(choice["files"]), None)
    cause = "The forecast that it was made with is gone, and its columns were not kept"
    if task.folder == task.root:  # a cycle's guess cannot wait, since all later cycles need it
        task.note(Note(f"{cause}, so the climatology is used", f"Put back {path}"))
        return None
    remedy = "Its results stand. Put the file back, or do without it by --forget-inputs"
    raise InputGoneError(cause, remedy, path)


def _paths_now(task: Task, choice: Choice) -> list[str] | None:
    """Where the chosen files are. They may have moved."""
    index = task.index(FORECAST)
    times_s = [float(seconds_of(np.datetime64(time))) for time in choice["times"]]
    reach_s = 2 * _reach_s(task)
    nearby = _paths_between(index, times_s[0] - reach_s, times_s[-1] + reach_s)
    paths = []
    for path, checksum in choice["files"].items():
        candidates = [path, *nearby] if path in nearby else nearby
        found = next((other for other in candidates if _checksum(other) == checksum), None)
        if found is None:
            return None
        paths.append(found)
    return paths


def _read(
    task: Task, paths: list[str], times: Times, latitude: Floats, longitude: Floats
) -> "KeptForecast":
    from coding.weather import read_forecast
    from jobs.files.kept import KeptForecast, as_kept

    files = [Path(path) for path in paths]
    forecast = read_forecast(files, times, latitude, longitude, task.settings.max_guess_age)
    forecast = replace(forecast, columns=as_kept(forecast.columns))
    return KeptForecast(forecast, times, latitude, longitude)


def _moved_to(
    task: Task, kept: "KeptForecast", latitude: Floats, longitude: Floats
) -> "WeatherColumns":
    """If the pass has been navigated anew, each place takes the nearest of the kept columns."""
    columns = kept.forecast.columns
    has_same_latitudes = np.array_equal(kept.latitude, latitude, equal_nan=True)
    if has_same_latitudes and np.array_equal(kept.longitude, longitude, equal_nan=True):
        return columns
    kept_points = unit_vectors(kept.latitude, kept.longitude)
    index, km = nearest(unit_vectors(latitude, longitude), kept_points)
    index = index.reshape(-1)
    is_near = km.reshape(-1) <= _FURTHEST_KEPT_KM
    task.note(
        "The forecast's files are gone, so each place takes the nearest of its kept columns,"
        f" up to {km.reshape(-1)[is_near].max(initial=0):.0f} km away"
    )
    moved = {}
    for field in fields(columns):
        if field.name != "levels_hpa":
            values = getattr(columns, field.name)[np.where(is_near, index, 0)]
            values[~is_near] = np.nan
            moved[field.name] = values
    return replace(columns, **moved)


# Which files a job gets


def fields_near(task: Task, first: str, last: str, label: str) -> Choice | None:
    """A lookup: the files for the times from `first` to `last`. `label` names the kept columns.

    The forecast that the job has gives way only to one that is nearer in time, covers more of the
    places, or has other values for the same times.
    """
    end = np.datetime64(last, "s")
    wanted = np.append(np.arange(np.datetime64(first, "s"), end, _SAMPLE_STEP), end)
    first_s, last_s = seconds_of(wanted[[0, -1]]).tolist()
    for key in (_UPPER_AIR, _OTHER):
        task.watches.append((FORECAST, key, first_s - _reach_s(task), last_s + _reach_s(task)))

    held: Choice | None = task.held["answer"] if task.held else None
    if held and _gaps_h(held, wanted).min() > task.settings.max_guess_age:
        held = None
    offered = _offered(task, wanted, label) if task.settings.first_guess else None
    if held and not (offered and _is_better(task, offered, held, wanted)):
        return held
    if offered is None:
        _say_why_none(task, first_s, last_s)
        return None
    for path, checksum in offered["files"].items():
        task.took(path, checksum)
    return offered


def _reach_s(task: Task) -> float:
    return max(task.settings.max_guess_age, _LEAST_REACH_H) * _HOUR_S


def _offered(task: Task, wanted: Times, label: str) -> Choice | None:
    """The files of the nearest upper air, and those that may add other fields to it."""
    from coding.weather.timing import timing_for

    index = task.index(FORECAST)
    first_s, last_s = seconds_of(wanted[[0, -1]]).tolist()
    window_s = (first_s - _reach_s(task), last_s + _reach_s(task))
    upper_air = index.between(_UPPER_AIR, *window_s)
    valid_times = {np.datetime64(round(item.time_s or 0), "s") for item in upper_air}
    used = sorted(timing_for(valid_times, wanted, task.settings.max_guess_age).times_used())
    if not used:
        return None
    used_s = {float(seconds_of(time)) for time in used}
    with_upper_air = {item.path for item in upper_air}
    paths = {item.path for item in upper_air if item.time_s in used_s}
    for item in index.between(_OTHER, *window_s):
        if item.time_s in used_s or item.path not in with_upper_air:
            paths.add(item.path)

    by_content = {_checksum(path): path for path in sorted(paths, reverse=True)}
    files = dict(sorted((path, checksum) for checksum, path in by_content.items() if checksum))
    times = [str(time) for time in used]
    kept = f"forecast_{label}_{digest(*times, *sorted(files.values()))}.npz"
    return Choice(times=times, files=files, kept=kept)


def _is_better(task: Task, offered: Choice, held: Choice, wanted: Times) -> bool:
    from jobs.files.kept import read_kept_forecast

    has_new_content = not set(offered["files"].values()) <= set(held["files"].values())
    has_same_times = offered["times"] == held["times"]
    if not held["kept"] and task.surroundings.is_running and _paths_now(task, held):
        return True  # it has lost nothing, and from here on its columns are kept
    if has_same_times and not has_new_content:
        return False
    nearer_by_h = float(np.mean(_gaps_h(held, wanted) - _gaps_h(offered, wanted)))
    has_all_times = set(held["times"]) <= set(offered["times"])
    is_no_further = nearer_by_h > 0 or has_all_times

    kept = read_kept_forecast(task, held["kept"]) if held["kept"] else None
    if kept is None:
        is_rewritten = any(
            offered["files"].get(path, checksum) != checksum
            for path, checksum in held["files"].items()
        )
        return is_no_further and has_new_content and (is_rewritten or not has_same_times)
    before = kept.forecast.columns
    now = _read(task, list(offered["files"]), kept.time, kept.latitude, kept.longitude)
    after = now.forecast.columns
    if _places_covered(after) != _places_covered(before):
        return _places_covered(after) > _places_covered(before)
    if nearer_by_h > 0:
        return True
    has_lost_nothing = _quantities_given(after) >= _quantities_given(before)
    return has_all_times and has_lost_nothing and not _are_equal(after, before)


def _gaps_h(choice: Choice, wanted: Times) -> Floats:
    """(wanted,) the hours to the nearest of its valid times."""
    valid_s = seconds_of(np.array(choice["times"], "datetime64[s]"))
    gaps_h: Floats = abs(seconds_of(wanted)[:, None] - valid_s).min(axis=1) / _HOUR_S
    return gaps_h


def _places_covered(columns: "WeatherColumns") -> int:
    return int(np.isfinite(columns.temperature_k).any(axis=1).sum())


def _quantities_given(columns: "WeatherColumns") -> set[str]:
    names = [field.name for field in fields(columns)]
    return {name for name in names if np.isfinite(getattr(columns, name)).any()}


def _are_equal(one: "WeatherColumns", other: "WeatherColumns") -> bool:
    return all(
        np.array_equal(getattr(one, field.name), getattr(other, field.name), equal_nan=True)
        for field in fields(one)
    )


def _paths_between(index: InputIndex, first_s: float, last_s: float) -> list[str]:
    items = index.between(_UPPER_AIR, first_s, last_s) + index.between(_OTHER, first_s, last_s)
    return sorted({item.path for item in items})


def _checksum(path: str) -> str:
    """Empty if the file has gone since it was indexed."""
    try:
        return checksum_of_large_input(path)
    except FileNotFoundError:
        return ""


def _say_why_none(task: Task, first_s: float, last_s: float) -> None:
    """In a folder, a file that cannot be read is only left out. Alone, it is an error."""
    source = task.settings.first_guess
    if source is None:
        return
    index = task.index(FORECAST)
    for fault in index.faults():
        if fault.path == str(source):
            raise fault
    middle_s = (first_s + last_s) / 2
    gaps_s = [abs((item.time_s or 0) - middle_s) for item in index.nearest(_UPPER_AIR, middle_s)]
    reason = "holds no weather field"
    if gaps_s:
        minute = time_of(middle_s).astype("datetime64[m]")
        reason = f"is {min(gaps_s) / _HOUR_S:.0f} h from {minute} at best"
    text = f"The first guess {source} {reason}, so the climatology is used"
    task.note(Note(text, "Give a field valid at that time"))
