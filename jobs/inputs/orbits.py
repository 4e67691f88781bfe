"""The user's orbit files, and which of the element sets or bulletins in them serves a pass."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from archive.fingerprints import stamp_of
from coding.omm import Message, messages_in
from orbit import tbus_text
from orbit.elements import Elements, ElementSet
from orbit.ephemeris import Orbit
from orbit.tbus import MOST_BULLETINS, bulletin_orbit, check_bulletin, day_of
from orbit.tbus_text import BulletinText
from orbit.two_line import two_line_sets_in
from tovs.errors import InputError
from tovs.notes import Note
from tovs.satellites import Satellite, all_satellites
from tovs.times import DAY_S, in_words, seconds_of, time_of
from tovs.user_files import decode_text, head_of, naming, read_text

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
_FAULTS_NAMED = 3
# The first line of a two-line set, a field of an OMM, or the heading of a bulletin.
_TELLING_TEXT = re.compile(
    r"^\s*1 [ \d]{4}\d[A-Z ] .{14}\.\d{8}|(?i:mean[ _]?(motion|anomaly))|\bTBUS ?\d|APT PREDICT",
    re.MULTILINE,
)
_TELLING_BYTES = 8192


@dataclass(frozen=True)
class OrbitFile:
    """What one of the user's files holds."""

    sets: dict[Satellite, list[ElementSet]]  # every satellite of the series has an entry
    bulletins: list[BulletinText]
    skipped: int  # how many element sets were unreadable or impossible
    notes: tuple[Note, ...] = ()  # about all that was left out, or could not be verified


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
    with naming(path):
        return orbit_file_in(read_text(path, _MOST_BYTES))


def orbit_file_in(text: str) -> OrbitFile:
    """As `read_orbit_file`, from its text."""
    sets, faults = _element_sets_in(text)
    bulletins, nameless = tbus_text.bulletins_in(text)

    by_number = {satellite.norad_number: satellite for satellite in all_satellites()}
    by_satellite: dict[Satellite, list[ElementSet]] = {each: [] for each in all_satellites()}
    foreign = 0
    too_early = []
    for element_set in sets:
        satellite = by_number.get(element_set.norad_number)
        if satellite is None:
            foreign += 1
        elif fault := element_set.elements.implausibility:
            faults.append(f"{element_set.where}: {satellite.name} cannot have {fault}")
        elif element_set.elements.epoch_s < _launch_s(satellite) - DAY_S:
            too_early.append(f"{element_set.where}: it is dated before {satellite.name}'s launch")
        else:
            by_satellite[satellite].append(element_set)
    own_sets = [each for its_sets in by_satellite.values() for each in its_sets]
    if not (own_sets or foreign or bulletins):
        remedy = "Mend it, or fetch it again; docs/replaying.md says where to get elements"
        raise InputError(_why_nothing_is_in(text, faults + too_early, nameless), remedy)
    notes = _warnings(own_sets, faults, nameless)
    if too_early:  # archives hold predictions from before a launch, so there is nothing to mend
        notes += (
            Note(f"{len(too_early)} of its element sets are not used ({_first_of(too_early)})"),
        )
    return OrbitFile(by_satellite, bulletins, skipped=len(faults), notes=notes)


def _element_sets_in(text: str) -> tuple[list[ElementSet], list[str]]:
    """The sets, and what is wrong with each other one. An OMM may quote its own two lines."""
    sets, faults = two_line_sets_in(text)
    if sets or faults:
        return sets, faults
    messages, faults = messages_in(text)
    return [_set_of(message) for message in messages], faults


def _set_of(message: Message) -> ElementSet:
    numbers = message.numbers
    elements = Elements(
        epoch_s=message.epoch_s,
        revolutions_a_day=numbers["MEAN_MOTION"],
        eccentricity=numbers["ECCENTRICITY"],
        inclination_deg=numbers["INCLINATION"],
        node_deg=numbers["RA_OF_ASC_NODE"],
        perigee_deg=numbers["ARG_OF_PERICENTER"],
        mean_anomaly_deg=numbers["MEAN_ANOMALY"],
        drag_term=numbers["BSTAR"],
    )
    return ElementSet(
        norad_number=int(numbers["NORAD_CAT_ID"]),
        serial=message.set_number,
        elements=elements,
        kind="OMM elements",
        where=message.where,
    )


@cache
def _launch_s(satellite: Satellite) -> float:
    return float(seconds_of(np.datetime64(satellite.launch)))


def _warnings(sets: list[ElementSet], faults: list[str], nameless: int) -> tuple[Note, ...]:
    warnings = []
    if faults:
        text = f"{len(faults)} of its element sets cannot be used ({_first_of(faults)})"
        warnings.append(Note(text, "Mend them, or fetch them again"))
    if nameless:
        text = f"{nameless} of its TBUS bulletins name no satellite or day, and are left out"
        warnings.append(Note(text, "Mend their headings"))
    if unverified := [each.where for each in sets if each.lacks_checksums]:
        text = (
            f"{len(unverified)} of its element sets have no checksum ({_first_of(unverified)}), "
            "so a mistyped figure would go unnoticed"
        )
        warnings.append(Note(text, "Give them as they were issued, if you can"))
    return tuple(warnings)


def _first_of(faults: list[str]) -> str:
    more = len(faults) - _FAULTS_NAMED
    return "; ".join(faults[:_FAULTS_NAMED]) + (f"; and {more} more" if more > 0 else "")


def _why_nothing_is_in(text: str, faults: list[str], nameless: int) -> str:
    if faults:
        return f"None of its element sets can be used ({_first_of(faults)})"
    if nameless:
        return f"The headings of its {nameless} TBUS bulletins name no satellite or day"
    beginning = text[:_ERROR_PAGE_CHARACTERS].lower()
    if any(word in beginning for word in _ERROR_PAGE_WORDS):
        quoted = " ".join(text.split())[:_QUOTED_CHARACTERS]
        return f"It is a saved error page, not orbital elements ({quoted!r})"
    return "It holds no TLE, OMM or TBUS"


def describe_orbit_file(path: Path) -> list[str] | None:
    """For `tovs info`: what would be read, in lines of text; None if it is no orbit file.

    Raises InputError for an orbit file that cannot be used.
    """
    head = decode_text(head_of(path, _TELLING_BYTES))
    if not _TELLING_TEXT.search(head):
        return None
    file = read_orbit_file(path)
    kinds = {each.kind for sets in file.sets.values() for each in sets}
    if file.bulletins:
        kinds.add("TBUS bulletins")
    rows = [("layout", ", ".join(sorted(kinds)) or "elements, but of no NOAA satellite")]
    for satellite in all_satellites():
        if sets := file.sets[satellite]:
            rows.append((satellite.name, _span_in_words([each.elements.epoch_s for each in sets])))
        for bulletin in _bulletins_of([file], satellite):
            day_s, has_year = day_of(bulletin, near_s=0)
            day = f"day {bulletin.day} of month {bulletin.month}, with no year"
            if has_year and np.isfinite(day_s):
                day = in_words(time_of(day_s), "D")
            rows.append((satellite.name, f"a bulletin for {day}"))
    rows += [("warning" if note.remedy else "note", str(note)) for note in file.notes]
    return [f"{label:<10} {text}" for label, text in rows]


def _span_in_words(times_s: list[float]) -> str:
    first = in_words(time_of(min(times_s)))
    if len(times_s) == 1:
        return f"1 set, of {first} UTC"
    widest_gap_days = np.diff(np.sort(times_s)).max() / DAY_S
    return (
        f"{len(times_s)} sets, from {first} to {in_words(time_of(max(times_s)))} UTC, "
        f"at most {widest_gap_days:.1f} days apart"
    )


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
        for note in file.notes:
            tell(Note(f"{path}: {note.text}", note.remedy))
    if failures and not files:
        raise failures[0]
    for failure in failures:
        tell(Note(f"{failure.path} is left out: {failure.cause}", failure.remedy))
    return files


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
    orbit = bulletin_orbit(bulletins, model)
    nearest, _ = tbus_text.bulletins_in(choice["bulletins"][0])
    _, has_year = day_of(nearest[0], time_s)
    if has_year:
        return orbit
    remark = (
        f"The TBUS bulletin has no year, which only part IV gives. It is taken to be of "
        f"{in_words(time_of(orbit.epoch_s), 'Y')}; if it is not, every time and place is wrong"
    )
    return replace(orbit, remarks=(*orbit.remarks, remark))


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
