"""The user's orbit files, and which of the element sets or bulletins in them serves a pass."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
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
from orbit.tbus import MOST_BULLETINS, bulletin_orbit, check_bulletin, day_of
from orbit.tbus_tape import annotation_orbit
from orbit.tbus_text import BulletinText
from tovs.errors import InputError
from tovs.notes import Note
from tovs.satellites import Satellite, all_satellites, satellite_named
from tovs.times import DAY_S, seconds_of, time_of
from tovs.user_files import read_text

# The orbit that was chosen for a pass, in plain JSON, as the ledgers store it. It is either
# {"kind": words, "elements": the eight numbers of `_stored_elements`} or {"bulletins": texts}.
Choice = dict[str, Any]

WARN_AFTER_DAYS = 3  # chosen: places drift by about a km a day, and an AVHRR pixel is about a km
_NEIGHBOUR_DAYS = 3  # chosen: a bulletin that is further off than the nearest by more does not help
_MOST_BULLETINS_TRIED = 6  # chosen: checking one takes a fit, and a file may hold years of them
_MOST_BYTES = 128 * 2**20  # chosen: far more than a satellite's whole life of elements

# A download that failed often leaves one of these near the start of the file.
_ERROR_PAGE_WORDS = ("<html", "<!doctype", "not found", "error", "invalid", "no gp data")
_ERROR_PAGE_CHARACTERS = 2000
_QUOTED_CHARACTERS = 70


@dataclass(frozen=True)
class OrbitFile:
    """What one of the user's files holds."""

    sets: dict[Satellite, list[ElementSet]]  # every satellite of the series has an entry
    bulletins: list[BulletinText]
    skipped: int  # how many element sets were unreadable


@dataclass(frozen=True)
class _DatedBulletin:
    text: BulletinText
    age_s: float  # from the middle of what it predicts to the pass, either way


# Reading the files


def read_orbit_file(path: Path) -> OrbitFile:
    """A file of TLE, OMM or TBUS. Raises InputError if it holds none that can be read."""
    stamp = stamp_of(path.stat()) if path.exists() else ""
    return _read_once(path, stamp)


@lru_cache(maxsize=16)
def _read_once(path: Path, stamp: str) -> OrbitFile:
    """The stamp is only a key of the cache, so that a file that changes is read again."""
    text = read_text(path, _MOST_BYTES)
    sets, skipped = element_sets_in(text)
    bulletins, nameless = tbus_text.bulletins_in(text)
    if not (sets or bulletins):
        remedy = "Fetch it again; docs/replaying.md says where to get elements"
        raise InputError(_why_nothing_is_in(text, skipped + nameless), remedy, path)
    by_satellite = {satellite: _own_sets(sets, satellite) for satellite in all_satellites()}
    return OrbitFile(sets=by_satellite, bulletins=bulletins, skipped=skipped)


def _why_nothing_is_in(text: str, failures: int) -> str:
    if failures:
        return f"All its {failures} element sets or bulletins fail their checks"
    beginning = text[:_ERROR_PAGE_CHARACTERS].lower()
    if any(word in beginning for word in _ERROR_PAGE_WORDS):
        quoted = " ".join(text.split())[:_QUOTED_CHARACTERS]
        return f"It is a saved error page, not orbital elements ({quoted!r})"
    return "It holds no TLE, OMM or TBUS"


def _own_sets(sets: list[ElementSet], satellite: Satellite) -> list[ElementSet]:
    """Those with the satellite's number, but for any that are dated before it was launched."""
    earliest_s = float(seconds_of(np.datetime64(satellite.launch))) - DAY_S
    numbered = [each for each in sets if each.norad_number == satellite.norad_number]
    return [each for each in numbered if each.elements.epoch_s >= earliest_s]


def read_orbit_files(paths: Iterable[Path], tell: Callable[[Note], None]) -> list[OrbitFile]:
    """The files that can be read. A bad one is passed over with a warning, unless none is good."""
    files = []
    failures = []
    for path in paths:
        try:
            file = read_orbit_file(path)
        except InputError as error:
            failures.append(error)
            continue
        files.append(file)
        if file.skipped:
            text = f"{file.skipped} element sets were skipped, for a bad checksum or a cut line"
            tell(Note(f"{path}: {text}", "Fetch them again"))
    if failures and not files:
        raise failures[0]
    for failure in failures:
        tell(Note(f"{failure.path} is left out: {failure.cause}", failure.remedy))
    return files


def files_of(task: Task) -> list[OrbitFile]:
    """The files that --orbit names."""
    return read_orbit_files(task.outside_files(task.settings.orbit), task.note)


def bulletins_in(path: Path) -> list[tuple[str, str, str]]:
    """The satellite's key, the day and the text of each TBUS bulletin that gives its year."""
    dated = []
    for bulletin in read_orbit_file(path).bulletins:
        day_s, has_year = day_of(bulletin, near_s=0)
        if has_year and np.isfinite(day_s):
            dated.append((bulletin.satellite.key, str(time_of(day_s)), bulletin.text))
    return dated


def epochs_s(files: list[OrbitFile], satellite: Satellite, near_s: float | None) -> list[float]:
    """The times, in seconds since 1970, for which the files have an orbit of the satellite.

    A bulletin that does not say its year is put in that of `near_s`, or left out without it.
    """
    epochs = [element_set.elements.epoch_s for element_set in _sets_of(files, satellite)]
    for bulletin in _bulletins_of(files, satellite):
        day_s, has_year = day_of(bulletin, near_s or 0)
        if np.isfinite(day_s) and (has_year or near_s):
            epochs.append(day_s + DAY_S / 2)
    return epochs


def _sets_of(files: list[OrbitFile], satellite: Satellite) -> list[ElementSet]:
    sets = []
    for file in files:
        sets += file.sets[satellite]
    return sets


def _bulletins_of(files: list[OrbitFile], satellite: Satellite) -> list[BulletinText]:
    bulletins = []
    for file in files:
        bulletins += [bulletin for bulletin in file.bulletins if bulletin.satellite == satellite]
    return bulletins


# Choosing among what they hold


def choose(files: list[OrbitFile], satellite: Satellite, time_s: float) -> Choice | None:
    """The element set or the sound bulletins nearest in time; None if the satellite has neither.

    If there are only garbled bulletins, the nearest is chosen, so that `orbit_of` can say why it
    gives no orbit.
    """
    element_set = _nearest_set(_sets_of(files, satellite), time_s)
    by_age = _bulletins_by_age(_bulletins_of(files, satellite), time_s)
    tried = by_age[:_MOST_BULLETINS_TRIED]
    sound = [bulletin for bulletin in tried if check_bulletin(bulletin.text, time_s).gives_orbit]
    bulletin_age_s = sound[0].age_s if sound else np.inf

    if element_set and abs(element_set.elements.epoch_s - time_s) <= bulletin_age_s:
        return {"kind": element_set.kind, "elements": _stored_elements(element_set.elements)}
    oldest_s = bulletin_age_s + _NEIGHBOUR_DAYS * DAY_S
    chosen = [bulletin for bulletin in sound if bulletin.age_s <= oldest_s] or by_age[:1]
    if not chosen:
        return None
    return {"bulletins": [bulletin.text.text for bulletin in chosen[:MOST_BULLETINS]]}


def _nearest_set(sets: list[ElementSet], time_s: float) -> ElementSet | None:
    """Of sets with one epoch, the one with the highest set number, and then the last."""

    def rank(element_set: ElementSet) -> tuple[int, int]:
        return round(abs(element_set.elements.epoch_s - time_s)), -element_set.serial

    return min(reversed(sets), key=rank, default=None)


def _bulletins_by_age(texts: list[BulletinText], time_s: float) -> list[_DatedBulletin]:
    """Those that have a day, nearest first. Of one day's, the last in the files comes first."""
    dated = []
    for text in reversed(texts):
        day_s, _ = day_of(text, time_s)
        if np.isfinite(day_s):
            # The nodes of the 1983 report's example run from one afternoon to the next forenoon.
            dated.append(_DatedBulletin(text=text, age_s=abs(day_s + DAY_S - time_s)))
    return sorted(dated, key=lambda bulletin: bulletin.age_s)


def _stored_elements(elements: Elements) -> tuple[float, ...]:
    return (
        elements.epoch_s,
        elements.revolutions_a_day,
        elements.eccentricity,
        elements.inclination_deg,
        elements.node_deg,
        elements.perigee_deg,
        elements.mean_anomaly_deg,
        elements.drag_term,
    )


def _elements_in(stored: Iterable[float]) -> Elements:
    epoch_s, mean_motion, eccentricity, inclination, node, perigee, mean_anomaly, drag = stored
    return Elements(
        epoch_s=epoch_s,
        revolutions_a_day=mean_motion,
        eccentricity=eccentricity,
        inclination_deg=inclination,
        node_deg=node,
        perigee_deg=perigee,
        mean_anomaly_deg=mean_anomaly,
        drag_term=drag,
    )


def orbit_of(choice: Choice, time_s: float, model: str) -> Orbit:
    """The orbit that `choose` chose for that time. `model` is the setting --orbit-model."""
    if "elements" in choice:
        return _elements_in(choice["elements"]).orbit(choice["kind"])
    bulletins = []
    for text in choice["bulletins"]:
        in_text, _ = tbus_text.bulletins_in(text)
        bulletins.append(check_bulletin(in_text[0], time_s))
    return bulletin_orbit(bulletins, model)


def check_age(orbit: Orbit, time_s: float, limit_days: float, tell: Callable[[Note], None]) -> None:
    """Raise InputError for an orbit that is too far from the pass, and warn of an old one."""
    days = abs(orbit.epoch_s - time_s) / DAY_S
    if days > limit_days:
        raise InputError(
            f"The nearest orbit ({orbit.description}) is {days:.1f} days from the pass, "
            f"over the limit of {limit_days:g}",
            "Give nearer elements, "
            f"or accept worse places with --max-orbit-age {np.ceil(days):.0f}",
        )
    if days > WARN_AFTER_DAYS:
        text = (
            f"The orbit is {days:.1f} days from the pass, "
            f"so places may be off by {days:.0f} km or more"
        )
        tell(Note(text, "Give nearer elements"))


# The orbit of a pass


def nearest_orbit(task: Task, satellite: str, time_s: float) -> Choice | None:
    """`choose` as a lookup, so that a pass is navigated again only if its own orbit changes."""
    return choose(files_of(task), satellite_named(satellite), time_s)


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
