"""Which satellite a pass is from, and in which year.

The frames carry no year, and the early satellites' addresses were used more than once. So both are
worked out from the recording, the options, the file's name and the orbit files. The computer's
clock is never asked, since a recording may be decades old.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, TypedDict

import numpy as np

from hrpt.frame import DAY_MS
from hrpt.reception import Reception
from jobs.inputs.orbits import OrbitFile, epochs_s, files_of
from jobs.runner.task import Task
from tovs.errors import InputError, UsageError
from tovs.notes import Note
from tovs.satellites import Satellite, all_satellites, satellite_named
from tovs.times import DAY_S, seconds_of, time_in_year

# As in noaa-15, NOAA15, tiros_n and n15.
_SATELLITE_NAME = re.compile(
    r"noaa[ _-]?\d{1,2}(?!\d)|tiros[ _-]?n|(?<![a-z0-9])n\d\d(?!\d)", re.IGNORECASE
)
# As in 20030405 and 2003-04-05.
_DATE = re.compile(r"(?<!\d)(19[789]\d|20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)")

_FIRST_YEAR = 1978  # TIROS-N was launched
_LAST_YEAR = 2025  # the last of the series was shut down
_ONE_DAY = timedelta(days=1)

# Chosen: orbit files rule a candidate out only if its elements are clearly older than another's.
# That is four times as old, or 60 days older, and in any case over 14 days old.
_CLEARLY_OLDER_FACTOR = 4
_CLEARLY_OLDER_S = 60 * DAY_S
_NEVER_TOO_OLD_S = 14 * DAY_S


class Clues(TypedDict):
    """What a recording says of itself; None where it is silent. Ledgers store these keys."""

    is_klm: bool | None  # the satellite is NOAA-15 or later
    hrpt_address: int | None
    tip_address: int | None
    satellite: str | None  # as a tape or a Level 1b file states it
    year: int | None  # likewise
    start_ms: float  # since the year began
    file_name: str


@dataclass(frozen=True)
class _Candidate:
    satellite: Satellite
    year: int


def clues_of(reception: Reception, file_name: str) -> Clues:
    satellite = reception.satellite
    year = reception.year
    if annotation := reception.annotation:
        satellite = _satellite_in(annotation.satellite)
        year = _year_near(annotation.start.date(), reception.start_ms) if annotation.start else None
    return {
        "is_klm": reception.is_klm,
        "hrpt_address": reception.hrpt_address,
        "tip_address": reception.tip_address,
        "satellite": satellite.name if satellite else None,
        "year": year,
        "start_ms": reception.start_ms,
        "file_name": file_name,
    }


def identity(task: Task, clues: Clues) -> list[Any]:
    """For `Task.lookup`: the satellite's name and the year. Raises InputError if one stays open."""
    satellite, year = identify(
        clues,
        given_satellite=task.settings.satellite,
        given_year=task.settings.year,
        orbit_files=lambda: files_of(task),
        tell=task.note,
    )
    if satellite is None:
        choices = ", ".join(candidate.name for candidate in possible_satellites(clues))
        raise InputError(
            "Neither it, its name nor the orbit files say which satellite it is from",
            f"Give --satellite, one of {choices}",
        )
    if year is None:
        raise InputError(
            "Its frames carry no year, and neither its name nor the orbit files settle it",
            "Give --year",
        )
    return [satellite.name, year]


def identify(
    clues: Clues,
    given_satellite: str | None,
    given_year: int | None,
    orbit_files: Callable[[], list[OrbitFile]],
    tell: Callable[[Note], None],
) -> tuple[Satellite | None, int | None]:
    """The satellite and the year, each None if it stays open.

    The orbit files are read only if the other clues leave a choice. Options that cannot be right
    raise InputError, and those that are doubtful are warned of through `tell`.
    """
    start_ms = clues["start_ms"]
    satellites = _narrow_satellites(clues, given_satellite, tell)
    stated_year = _stated_year(clues, given_year, tell)
    years = [stated_year] if stated_year else range(_FIRST_YEAR, _LAST_YEAR + 1)
    candidates = [
        _Candidate(satellite, year)
        for satellite in satellites
        for year in years
        if _was_in_orbit(satellite, _date_in(year, start_ms))
    ]
    if not candidates:
        day = start_ms // DAY_MS + 1
        raise InputError(
            f"{satellites[0].name} was not in orbit on day {day:.0f} of {stated_year}",
            "Correct --year or --satellite",
        )
    if len(candidates) > 1:
        candidates = _nearest_to_elements(candidates, start_ms, bool(stated_year), orbit_files())

    first = candidates[0]
    is_satellite_settled = all(other.satellite == first.satellite for other in candidates)
    is_year_settled = all(other.year == first.year for other in candidates)
    return (
        first.satellite if is_satellite_settled else None,
        first.year if is_year_settled else None,
    )


def possible_satellites(clues: Clues) -> list[Satellite]:
    """Those that the recording's own content allows, in order of launch."""
    if clues["satellite"]:
        return [satellite_named(clues["satellite"])]
    if clues["is_klm"] is None:
        return list(all_satellites())
    generation = [
        satellite for satellite in all_satellites() if satellite.is_klm == clues["is_klm"]
    ]
    if not clues["is_klm"]:
        return generation  # their addresses were used more than once, and most are not known
    address = clues["hrpt_address"]
    return [
        satellite for satellite in generation if satellite.hrpt_address == address
    ] or generation


def _narrow_satellites(
    clues: Clues, given_name: str | None, tell: Callable[[Note], None]
) -> list[Satellite]:
    """The possible ones, cut to one by the option, or else the TIP address, or the file's name."""
    possible = possible_satellites(clues)
    addressed = [other for other in possible if clues["tip_address"] in other.tip_addresses]
    if given_name:
        given = satellite_named(given_name)
        if given not in possible:
            origin = possible[0].name
            if len(possible) > 1:
                origin += f" to {possible[-1].name}"
            cause = f"It is from {origin}, not {given_name}"
            raise InputError(cause, "Correct --satellite, or leave it out")
        if addressed and addressed[0] != given:
            cause = f"Its address is that of {addressed[0].name}, not {given_name}"
            tell(Note(cause, "Check --satellite"))
        return [given]
    if addressed:
        return [addressed[0]]
    named = _satellite_in(clues["file_name"])
    return [named] if named and named in possible else possible


def _stated_year(clues: Clues, given_year: int | None, tell: Callable[[Note], None]) -> int | None:
    """The recording's own year, or else the option's, or that in the file's name."""
    named_year = _year_in(clues["file_name"], clues["start_ms"])
    year = clues["year"] or given_year or named_year
    files_year = clues["year"] or named_year
    if given_year and files_year and files_year != given_year:
        conflict = f"The recording or its name says {files_year} and --year says {given_year}"
        tell(Note(f"{conflict}; {year} is used", "Check --year"))
    return year


def _satellite_in(text: str) -> Satellite | None:
    found = _SATELLITE_NAME.search(text)
    if not found:
        return None
    name = re.sub(r"^[nN](?=\d)", "noaa", found[0])
    try:
        return satellite_named(name)
    except UsageError:
        return None


def _year_in(file_name: str, start_ms: float) -> int | None:
    """By the first date in the name that fits the frames' day."""
    for year, month, day in _DATE.findall(file_name):
        try:
            fitting_year = _year_near(date(int(year), int(month), int(day)), start_ms)
        except ValueError:
            continue  # the digits are no date
        if fitting_year:
            return fitting_year
    return None


def _year_near(written: date, start_ms: float) -> int | None:
    """The year in which the frames' day is the date written, give or take a time zone."""
    for year in (written.year, written.year - 1, written.year + 1):
        if abs(_date_in(year, start_ms) - written) <= _ONE_DAY:
            return year
    return None


def _date_in(year: int, time_ms: float) -> date:
    return date(year, 1, 1) + timedelta(days=time_ms // DAY_MS)


def _was_in_orbit(satellite: Satellite, day: date) -> bool:
    """The launch dates in the table may be a day off."""
    return satellite.launch - _ONE_DAY <= day <= (satellite.shutdown or date.max)


def _nearest_to_elements(
    candidates: list[_Candidate], start_ms: float, is_year_stated: bool, files: list[OrbitFile]
) -> list[_Candidate]:
    """Those that the orbit files do not clearly put behind another. At least one is left."""
    ages_s = []
    for candidate in candidates:
        time_s = float(seconds_of(time_in_year(candidate.year, start_ms)))
        # A bulletin that does not give its year would fit any, so it cannot choose among them.
        near_s = time_s if is_year_stated else None
        element_times_s = np.array(epochs_s(files, candidate.satellite, near_s))
        ages_s.append(abs(element_times_s - time_s).min(initial=np.inf))
    youngest_s = min(ages_s)
    limit_s = min(_CLEARLY_OLDER_FACTOR * youngest_s, youngest_s + _CLEARLY_OLDER_S)
    limit_s = max(limit_s, _NEVER_TOO_OLD_S)
    return [one for one, age_s in zip(candidates, ages_s, strict=True) if age_s <= limit_s]
