"""The user's orbit files, and which of the sets in them serves a pass."""

from collections.abc import Callable, Iterable
from dataclasses import astuple, dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from archive.fingerprints import stamp_of
from jobs.runner.task import Task
from orbit import tbus_text
from orbit.element_files import ElementSet, element_sets_in
from orbit.elements import Elements
from orbit.ephemeris import Orbit
from orbit.tbus import annotation_orbit, bulletin_orbit, checked, day_of
from tovs.errors import InputError
from tovs.notes import Note
from tovs.satellites import Satellite, all_satellites, satellite_named
from tovs.times import DAY_S, seconds_of, time_of
from tovs.user_files import read_text

WARN_AFTER_DAYS = 3
_NEIGHBOUR_DAYS = 3
_MAX_BYTES = 128 * 2**20
_WHERE = "docs/replaying.md says where to get elements"


@dataclass(frozen=True)
class OrbitFile:
    sets: dict[Satellite, list[ElementSet]]
    bulletins: list[tbus_text.BulletinText]
    skipped: int


def read_orbit_file(path: Path) -> OrbitFile:
    return _parsed(path, stamp_of(path.stat()) if path.exists() else "")


@lru_cache(maxsize=16)
def _parsed(path: Path, stamp: str) -> OrbitFile:
    text = read_text(path, _MAX_BYTES)
    (sets, skipped), (bulletins, nameless) = element_sets_in(text), tbus_text.bulletins_in(text)
    if not (sets or bulletins):
        opening = " ".join(text.split())[:70]
        if skipped or nameless:
            cause = f"All its {skipped + nameless} element sets or bulletins fail their checks"
        elif any(
            word in text[:2000].lower()
            for word in ("<html", "<!doctype", "not found", "error", "invalid", "no gp data")
        ):
            cause = f"It is a saved error page, not orbital elements ({opening!r})"
        else:
            cause = "It holds no TLE, OMM or TBUS"
        raise InputError(cause, f"Fetch it again; {_WHERE}", path)
    ours = {}
    for satellite in all_satellites():
        launch_s = float(seconds_of(np.datetime64(satellite.launch))) - DAY_S
        ours[satellite] = [
            s for s in sets if s.norad_number == satellite.norad_number and s.elements.epoch_s >= launch_s
        ]
    return OrbitFile(ours, bulletins, skipped)


def read_orbit_files(paths: Iterable[Path], tell: Callable[[Note], None]) -> list[OrbitFile]:
    """A bad file is passed over with a warning, unless none is good."""
    files, errors = [], []
    for path in paths:
        try:
            files.append(read_orbit_file(path))
        except InputError as error:
            errors.append(error)
            continue
        if files[-1].skipped:
            tell(
                Note(
                    f"{path}: {files[-1].skipped} element sets were skipped, for a bad checksum or a cut line",
                    "Fetch them again",
                )
            )
    if errors and not files:
        raise errors[0]
    for failure in errors:
        tell(Note(f"{failure.path} is left out: {failure.cause}", failure.remedy))
    return files


def epochs_s(files: list[OrbitFile], satellite: Satellite, near_s: float | None) -> list[float]:
    """A bulletin that does not say its year is put in that of `near_s`, or left out without it."""
    days = [day_of(text, near_s or 0) for file in files for text in file.bulletins if text.satellite == satellite]
    sets = [item.elements.epoch_s for file in files for item in file.sets[satellite]]
    return sets + [day_s + DAY_S / 2 for day_s, has_year in days if np.isfinite(day_s) and (has_year or near_s)]


def choose(files: list[OrbitFile], satellite: Satellite, time_s: float) -> dict[str, Any] | None:
    """The nearest set in plain values. Of sets with one epoch, the highest set number, then the last in the files."""
    sets = [item for file in files for item in file.sets[satellite]]
    best = min(
        reversed(sets), key=lambda item: (round(abs(item.elements.epoch_s - time_s)), -item.serial), default=None
    )
    texts = [text for file in files for text in file.bulletins if text.satellite == satellite]
    ages_s = {index: abs(day_of(text, time_s)[0] + DAY_S - time_s) for index, text in enumerate(texts)}
    nearest = sorted((index for index, age_s in ages_s.items() if np.isfinite(age_s)), key=lambda i: (ages_s[i], -i))
    sound = [
        i for i in nearest[:6] if (bulletin := checked(texts[i], time_s)).elements or bulletin.track_km is not None
    ]
    if best and not (sound and ages_s[sound[0]] < abs(best.elements.epoch_s - time_s)):
        return {"kind": best.kind, "elements": astuple(best.elements)}
    near = [index for index in sound if ages_s[index] <= ages_s[sound[0]] + _NEIGHBOUR_DAYS * DAY_S] or nearest[:1]
    return {"bulletins": [texts[index].text for index in near[:3]]} if near else None


def orbit_of(choice: dict[str, Any], time_s: float, model: str) -> Orbit:
    if "elements" in choice:
        return Elements(*choice["elements"]).orbit(choice["kind"])
    return bulletin_orbit([checked(tbus_text.bulletins_in(text)[0][0], time_s) for text in choice["bulletins"]], model)


def check_age(orbit: Orbit, time_s: float, limit_days: float, tell: Callable[[Note], None]) -> None:
    days = abs(orbit.epoch_s - time_s) / DAY_S
    if days > limit_days:
        cause = (
            f"The nearest orbit ({orbit.description}) is {days:.1f} days from the pass, over the limit of"
            f" {limit_days:g}"
        )
        raise InputError(
            cause, f"Give nearer elements, or accept worse places with --max-orbit-age {np.ceil(days):.0f}"
        )
    if days > WARN_AFTER_DAYS:
        tell(
            Note(
                f"The orbit is {days:.1f} days from the pass, so places may be off by {days:.0f} km or more",
                "Give nearer elements",
            )
        )


def files_of(task: Task) -> list[OrbitFile]:
    return read_orbit_files(task.outside_files(task.settings.orbit), task.note)


def nearest_orbit(task: Task, satellite: str, time_s: float) -> dict[str, Any] | None:
    """A lookup."""
    return choose(files_of(task), satellite_named(satellite), time_s)


def bulletins_in(path: Path) -> list[tuple[str, str, str]]:
    """Satellite, day and text of each TBUS bulletin that gives its year."""
    days = [(text, *day_of(text, 0)) for text in read_orbit_file(path).bulletins]
    return [
        (t.satellite.key, str(time_of(day_s)), t.text) for t, day_s, has_year in days if has_year and np.isfinite(day_s)
    ]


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


def _orbit_on_tape(task: Task, time_s: float) -> Orbit:
    annotation = task.summary.annotation
    orbit = annotation_orbit(annotation.elements, annotation.node, time_s) if annotation else None
    if orbit is None:
        cause = f"No orbit file has elements of {task.satellite.name}"
        raise InputError(cause, "Give them with --orbit; docs/replaying.md says where to get them")
    text = "The orbit is the tape's own, which may be 20 km off a day"
    task.note(Note(text, "Give --orbit for better places"))
    return orbit
