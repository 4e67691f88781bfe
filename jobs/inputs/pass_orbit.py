"""The orbit of a pass: the nearest in the user's files, or the one that it already has.

A pass's ledger holds its elements, so it keeps them whatever becomes of the files.
"""

import contextlib
import math
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from archive.fingerprints import digest
from archive.input_index import Found, InputIndex, Item
from jobs.inputs.orbits import (
    Choice,
    OrbitFile,
    check_age,
    choose,
    orbit_file_in,
    orbit_of,
    read_orbit_file,
    read_orbit_files,
)
from jobs.inputs.satdump import elements_text, product_files
from jobs.runner.indexing import HAS_BULLETINS, ORBIT
from jobs.runner.task import Task
from orbit.ephemeris import Orbit
from orbit.tbus import day_of
from orbit.tbus_tape import annotation_orbit
from orbit.tbus_text import bulletins_in
from tovs.errors import InputError
from tovs.notes import Note
from tovs.satellites import Satellite, all_satellites, satellite_named
from tovs.times import DAY_S

_SAME_AGE_S = 1.0  # one epoch, written in two formats, differs by less
_NEIGHBOURS = 6  # on each side in time: as many as `choose` tries, if the nearest are garbled
_ANY_TIME_S = 1e10  # three centuries


def items_in(path: Path) -> list[Item]:
    """For the index: an item for each element set and bulletin, under its satellite."""
    file = read_orbit_file(path)
    items = []
    for satellite, element_sets in file.sets.items():
        for element_set in element_sets:
            mark = digest(element_set.elements, element_set.serial)
            items.append(Item(satellite.key, element_set.elements.epoch_s, mark))
    for bulletin in file.bulletins:
        day_s, has_year = day_of(bulletin, near_s=0)
        time_s = day_s + DAY_S if has_year and np.isfinite(day_s) else None
        items.append(Item(bulletin.satellite.key, time_s, digest(bulletin.text)))
    if file.bulletins:
        items.append(Item(HAS_BULLETINS, 0.0, ""))
    return items


def files_of(task: Task, start_ms: float) -> list[OrbitFile]:
    """For a pass whose satellite or year is open, and that begins so long after some New Year.

    Gives the files that hold the nearest elements of each satellite, for that day of each year.
    """
    index = task.index(ORBIT)
    found = []
    for satellite in all_satellites():
        found += index.undated(satellite.key)
        last_year = satellite.shutdown.year if satellite.shutdown else satellite.launch.year + 30
        for year in range(satellite.launch.year, last_year + 1):
            time_s = datetime(year, 1, 1, tzinfo=UTC).timestamp() + start_ms / 1000
            found += index.nearest(satellite.key, time_s)
    return _read(task, index, found) + _beside_recording(task)


def orbit_for_pass(task: Task, time_s: float) -> Orbit:
    """The orbit of the task's pass, whose middle is at `time_s`: the user's, else the tape's."""
    choice = task.lookup(nearest_orbit, task.satellite.name, time_s)
    try:
        if choice:
            orbit = orbit_of(choice, time_s, task.settings.orbit_model)
        else:
            orbit = _orbit_on_tape(task, time_s)
        check_age(orbit, time_s, task.settings.max_orbit_age, task.note)
    except InputError as error:
        error.path = error.path or task.summary.recordings[0]
        raise
    for remark in orbit.remarks:
        task.note(Note(remark, "Mend them, if you have a better copy"))
    return orbit


def nearest_orbit(task: Task, satellite_name: str, time_s: float) -> Choice | None:
    """A lookup. The pass's own orbit gives way only to a nearer one, or to a correction of itself.

    A pass that was judged misplaced takes whatever the files offer, since its own may be the cause.
    """
    satellite = satellite_named(satellite_name)
    held: Choice | None = task.held["answer"] if task.held else None
    choice = held
    try:
        if held is None or not task.surroundings.trusts_held:
            choice = _offered(task, satellite, time_s) or held
        elif _has_unseen_rival(task, satellite, time_s, _age_s(held, time_s)):
            offered = _offered(task, satellite, time_s)
            choice = offered if offered and _is_better(task, offered, held, time_s) else held
    except InputError:
        if held is None:
            raise
    finally:
        age_s = _age_s(choice, time_s) if choice else _ANY_TIME_S
        _watch(task, satellite, time_s, age_s)
    return choice


def _offered(task: Task, satellite: Satellite, time_s: float) -> Choice | None:
    index = task.index(ORBIT)
    found = index.nearest(satellite.key, time_s, _NEIGHBOURS) + index.undated(satellite.key)
    least_age_s = min((abs(item.time_s - time_s) for item in found if item.time_s), default=0.0)
    found += _within(index, satellite, time_s, least_age_s)  # there may be many of one epoch
    return choose(_read(task, index, found) + _beside_recording(task), satellite, time_s)


def _beside_recording(task: Task) -> list[OrbitFile]:
    """The elements that SatDump left in the recording's folder, if the user gives no others."""
    if task.settings.orbit or not task.recordings:
        return []
    files = []
    for product in product_files(task.recordings[0]):
        if text := elements_text(product):
            task.outside(product)
            with contextlib.suppress(InputError):  # the pass then says that it has no elements
                files.append(orbit_file_in(text))
    return files


def _read(task: Task, index: InputIndex, found: list[Found]) -> list[OrbitFile]:
    """If no file at all can be read, the first one's fault is raised."""
    if not index.has_readable_file() and (faults := index.faults()):
        raise faults[0]
    paths = [task.outside(Path(path)) for path in sorted({item.path for item in found})]
    return read_orbit_files(paths, task.note)


def _within(index: InputIndex, satellite: Satellite, time_s: float, age_s: float) -> list[Found]:
    """The items that are no further off than that, or may not be."""
    reach_s = age_s + _SAME_AGE_S
    dated = index.between(satellite.key, time_s - reach_s, time_s + reach_s)
    return dated + index.undated(satellite.key)


def _has_unseen_rival(task: Task, satellite: Satellite, time_s: float, age_s: float) -> bool:
    """What lost to the held orbit before does not win just because the winner's file has gone."""
    seen = set(task.held.get("seen", [])) if task.held else set()
    rivals = _within(task.index(ORBIT), satellite, time_s, age_s)
    return any(rival.mark not in seen for rival in rivals)


def _watch(task: Task, satellite: Satellite, time_s: float, age_s: float) -> None:
    reach_s = math.ceil(age_s + _SAME_AGE_S)
    task.watches.append(
        (ORBIT, satellite.key, math.floor(time_s) - reach_s, time_s // 1 + 1 + reach_s)
    )
    if age_s < _ANY_TIME_S:
        earlier = task.held.get("seen", []) if task.held else []
        rivals = _within(task.index(ORBIT), satellite, time_s, age_s)
        task.seen = sorted({*earlier, *(rival.mark for rival in rivals)})


def _is_better(task: Task, offered: Choice, held: Choice, time_s: float) -> bool:
    """Raises InputError if what is offered gives no orbit."""
    nearer_by_s = _age_s(held, time_s) - _age_s(offered, time_s)
    is_of_same_time = abs(_epoch_s(offered, time_s) - _epoch_s(held, time_s)) <= _SAME_AGE_S
    is_correction = is_of_same_time and not _is_same(offered, held)
    if not (nearer_by_s > _SAME_AGE_S or is_correction):
        return False
    orbit_of(offered, time_s, task.settings.orbit_model)
    return True


def _is_same(one: Choice, other: Choice) -> bool:
    """Of bulletins, only the nearest counts. The others just help to mend it."""
    if "elements" in one and "elements" in other:
        return bool(np.allclose(one["elements"], other["elements"], rtol=1e-12, atol=1e-12))
    if "bulletins" in one and "bulletins" in other:
        return bool(one["bulletins"][0].split() == other["bulletins"][0].split())
    return False


def _age_s(choice: Choice, time_s: float) -> float:
    """How far it is from the pass, either way."""
    return abs(_epoch_s(choice, time_s) - time_s)


def _epoch_s(choice: Choice, time_s: float) -> float:
    """A bulletin's is the middle of what it predicts, as `choose` reckons it."""
    if "elements" in choice:
        return float(choice["elements"][0])
    bulletins, _ = bulletins_in(choice["bulletins"][0])
    day_s, _ = day_of(bulletins[0], time_s)
    return day_s + DAY_S


def _orbit_on_tape(task: Task, time_s: float) -> Orbit:
    annotation = task.summary.annotation
    orbit = annotation_orbit(annotation.elements, annotation.node, time_s) if annotation else None
    if orbit is None:
        cause = f"No orbit file has elements of {task.satellite.name}"
        raise InputError(cause, "Give them with --orbit; docs/replaying.md says where to get them")
    text = "The orbit is the tape's own, which may be 20 km off a day"
    task.note(Note(text, "Give --orbit for better places"))
    return orbit
