"""Which satellite a pass is from, and in which year.

The frames carry no year, and the early satellites' addresses were used more than once. So both are
worked out from the recording, the options, the names of the file and its folders, and the orbit
files. The computer's clock is never asked, since a recording may be decades old.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from pathlib import Path
from typing import Any, NotRequired, TypedDict

import numpy as np

from hrpt.frame import DAY_MS
from hrpt.reception import Reception
from jobs.inputs import names
from jobs.inputs.orbits import OrbitFile, epochs_s
from jobs.inputs.pass_orbit import files_of
from jobs.inputs.satdump import stated_satellite
from jobs.runner.task import Task
from tovs.errors import InputError
from tovs.notes import Note
from tovs.satellites import Satellite, all_satellites, satellite_named
from tovs.times import DAY_S, seconds_of, time_in_year

_FIRST_YEAR = 1978  # TIROS-N was launched
_LAST_YEAR = 2025  # the last of the series was shut down
_ONE_DAY = timedelta(days=1)
_MOST_FOLDERS = 5  # chosen: a year, a month, a day and a pass, and one to spare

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
    folder_names: NotRequired[list[str]]  # innermost first
    satellite_beside: NotRequired[str]  # as a side file of SatDump names it
    year_by_trial: NotRequired[int | None]  # the one whose orbit fits what the instruments saw


class YearSource(StrEnum):
    """Where a pass's year comes from. The values are stored."""

    RECORDING = "recording"
    OPTION = "option"
    FILE_NAME = "file name"
    FOLDER_NAME = "folder name"
    ELEMENTS = "elements"
    TRIAL = "trial"


_HOW_INFERRED: dict[str, str] = {
    YearSource.FILE_NAME: "the date in the file's name",
    YearSource.FOLDER_NAME: "a folder's name",
    YearSource.ELEMENTS: "the dates of the orbit files alone",
    YearSource.TRIAL: "a trial of each year's orbit against what the instruments saw",
}


@dataclass(frozen=True)
class Identity:
    """As much as is known of a pass. What stays open is None."""

    satellite: Satellite | None
    year: int | None
    year_source: YearSource | None
    years_with_elements: tuple[int, ...]  # among which the orbit files cannot choose


@dataclass(frozen=True)
class _Candidate:
    satellite: Satellite
    year: int


class OpenYearError(InputError):
    """The satellite is known, and the year is not."""

    satellite: Satellite
    years_with_elements: tuple[int, ...]


def clues_of(reception: Reception, path: Path) -> Clues:
    """`path` is the recording's first file."""
    satellite = reception.satellite
    year = reception.year
    if annotation := reception.annotation:
        satellite = names.satellite_in(annotation.satellite)
        start = annotation.start
        year = names.year_near(start.date(), reception.start_ms) if start else None
    folders = path.parent.resolve().parts[1:]
    return {
        "is_klm": reception.is_klm,
        "hrpt_address": reception.hrpt_address,
        "tip_address": reception.tip_address,
        "satellite": satellite.name if satellite else None,
        "year": year,
        "start_ms": reception.start_ms,
        "file_name": path.name,
        "folder_names": list(reversed(folders))[:_MOST_FOLDERS],
        "satellite_beside": stated_satellite(path),
    }


def identity(task: Task, clues: Clues) -> list[Any]:
    """For `Task.lookup`: the satellite's name, the year, and the year's source.

    Raises InputError if the satellite stays open, and OpenYearError if only the year does.
    """
    found = identify(
        clues,
        given_satellite=task.settings.satellite,
        given_year=task.settings.year,
        orbit_files=lambda: files_of(task, clues["start_ms"]),
        tell=task.note,
    )
    if found.satellite is None:
        choices = ", ".join(candidate.name for candidate in possible_satellites(clues))
        raise InputError(
            "Neither it, its name nor the orbit files say which satellite it is from",
            f"Give --satellite, one of {choices}",
        )
    if found.year is None:
        raise _open_year_error(found.satellite, found.years_with_elements)
    return [found.satellite.name, found.year, found.year_source]


def _open_year_error(satellite: Satellite, years: tuple[int, ...]) -> OpenYearError:
    cause = "Its frames carry no year, and neither its path nor the orbit files settle it"
    if years:
        cause += f": no one year from {years[0]} to {years[-1]} clearly fits what was seen"
    error = OpenYearError(cause, "Give --year")
    error.satellite = satellite
    error.years_with_elements = years
    return error


def note_on_year(year: int, source: str | None) -> Note | None:
    """What to tell the user of a year that was only inferred."""
    if source not in _HOW_INFERRED:
        return None
    text = f"The frames carry no year. {year} is inferred from {_HOW_INFERRED[source]}"
    is_unconfirmed = source == YearSource.ELEMENTS  # elements of any year would have been believed
    return Note(text, "Give --year to settle it" if is_unconfirmed else "")


def identify(
    clues: Clues,
    given_satellite: str | None,
    given_year: int | None,
    orbit_files: Callable[[], list[OrbitFile]],
    tell: Callable[[Note], None],
) -> Identity:
    """The satellite and the year, as far as they can be told.

    The orbit files are read only if the other clues leave a choice. Options that cannot be right
    raise InputError, and those that are doubtful are warned of through `tell`.
    """
    start_ms = clues["start_ms"]
    satellites = _narrow_satellites(clues, given_satellite, tell)
    stated_year, year_source = _stated_year(clues, given_year, tell)
    years = [stated_year] if stated_year else range(_FIRST_YEAR, _LAST_YEAR + 1)
    candidates = [
        _Candidate(satellite, year)
        for satellite in satellites
        for year in years
        if _was_in_orbit(satellite, names.date_in(year, start_ms))
    ]
    if not candidates:
        day = start_ms // DAY_MS + 1
        raise InputError(
            f"{satellites[0].name} was not in orbit on day {day:.0f} of {stated_year}",
            "Correct --year or --satellite",
        )

    has_elements = False
    if len(candidates) > 1:
        ages_s = _ages_of_elements_s(candidates, start_ms, bool(stated_year), orbit_files())
        has_elements = bool(np.isfinite(ages_s).any())
        candidates = _with_young_elements(candidates, ages_s)
    if not stated_year:
        candidates, year_source = _in_year_of_folder(candidates, clues)

    satellite = candidates[0].satellite
    years_left = sorted({candidate.year for candidate in candidates})
    is_year_settled = len(years_left) == 1
    return Identity(
        satellite=satellite if all(one.satellite == satellite for one in candidates) else None,
        year=years_left[0] if is_year_settled else None,
        year_source=(year_source or YearSource.ELEMENTS) if is_year_settled else None,
        years_with_elements=tuple(years_left) if has_elements else (),
    )


# The satellite


def possible_satellites(clues: Clues) -> list[Satellite]:
    """Those that the recording's own content allows, in order of launch."""
    if clues["satellite"]:
        return [satellite_named(clues["satellite"])]
    if clues["is_klm"] is None:
        return list(all_satellites())
    generation = [
        satellite for satellite in all_satellites() if satellite.is_klm == clues["is_klm"]
    ]
    owners = [satellite for satellite in generation if _has_address(satellite, clues)]
    if not owners:
        return generation
    if clues["is_klm"]:
        return owners
    # The early addresses were used more than once, and most are not known.
    return [other for other in generation if other in owners or other.hrpt_address is None]


def _has_address(satellite: Satellite, clues: Clues) -> bool:
    if clues["hrpt_address"] is not None:
        return satellite.hrpt_address == clues["hrpt_address"]
    return clues["tip_address"] in satellite.tip_addresses


def _narrow_satellites(
    clues: Clues, given_name: str | None, tell: Callable[[Note], None]
) -> list[Satellite]:
    """The possible ones, cut to one by the option or else by a name."""
    possible = possible_satellites(clues)
    if given_name:
        given = satellite_named(given_name)
        if given not in possible:
            raise _contradiction(clues, given, possible)
        return [given]

    own_names = [clues["file_name"], clues.get("satellite_beside", "")]
    for name in own_names + clues.get("folder_names", []):
        named = names.satellite_in(name)
        if named and named in possible:
            return [named]
        if named and name in own_names and len(possible) == 1:
            text = f"It is named as {named.name}, but its frames are {possible[0].name}'s"
            tell(Note(f"{text}, and it is taken as such", "Check that it is the file you meant"))
    return possible


def _contradiction(clues: Clues, given: Satellite, possible: list[Satellite]) -> InputError:
    owners = [satellite for satellite in possible if _has_address(satellite, clues)]
    if owners and given.is_klm == owners[0].is_klm:
        cause = f"The satellite's address in its frames is that of {owners[0].name}"
    elif len(possible) == 1:
        cause = f"It is from the satellite {possible[0].name}"
    else:
        cause = f"It is from {possible[0].name} to {possible[-1].name}"
    return InputError(f"{cause}, not {given.name}", "Correct --satellite, or leave it out")


# The year


def _stated_year(
    clues: Clues, given_year: int | None, tell: Callable[[Note], None]
) -> tuple[int | None, YearSource | None]:
    """The first year that is stated, from the most trusted source down."""
    start_ms = clues["start_ms"]
    years = {
        YearSource.RECORDING: clues["year"],
        YearSource.OPTION: given_year,
        YearSource.FILE_NAME: names.year_of_date_in(clues["file_name"], start_ms),
        YearSource.FOLDER_NAME: names.year_of_dated_folder(clues.get("folder_names", []), start_ms),
        YearSource.TRIAL: clues.get("year_by_trial"),
    }
    stated = [(year, source) for source, year in years.items() if year]
    if not stated:
        return None, None
    used_year, _ = stated[0]
    own_year = next((year for year, source in stated if source != YearSource.OPTION), None)
    if given_year and own_year and own_year != given_year:
        conflict = f"The recording, its name or its folder says {own_year}"
        tell(Note(f"{conflict} and --year says {given_year}; {used_year} is used", "Check --year"))
    return stated[0]


def _in_year_of_folder(
    candidates: list[_Candidate], clues: Clues
) -> tuple[list[_Candidate], YearSource | None]:
    """Those of the first year that a folder names, if any are.

    Such a year may be that of a download, so it chooses only among what the orbit files allow.
    """
    for year in names.years_in(clues.get("folder_names", []), clues["start_ms"]):
        if in_year := [candidate for candidate in candidates if candidate.year == year]:
            return in_year, YearSource.FOLDER_NAME
    return candidates, None


def _was_in_orbit(satellite: Satellite, day: date) -> bool:
    """The launch dates in the table may be a day off."""
    return satellite.launch - _ONE_DAY <= day <= (satellite.shutdown or date.max)


def _ages_of_elements_s(
    candidates: list[_Candidate], start_ms: float, is_year_stated: bool, files: list[OrbitFile]
) -> list[float]:
    """How far each candidate's time is from its satellite's nearest orbit; infinite if none."""
    ages_s = []
    element_times_s = {}
    for candidate in candidates:
        time_s = float(seconds_of(time_in_year(candidate.year, start_ms)))
        if candidate.satellite not in element_times_s:
            # A bulletin that does not give its year would fit any, so it cannot choose among them.
            near_s = time_s if is_year_stated else None
            epochs = np.array(epochs_s(files, candidate.satellite, near_s))
            element_times_s[candidate.satellite] = epochs
        ages_s.append(abs(element_times_s[candidate.satellite] - time_s).min(initial=np.inf))
    return ages_s


def _with_young_elements(candidates: list[_Candidate], ages_s: list[float]) -> list[_Candidate]:
    """Those that the orbit files do not clearly put behind another. At least one is left."""
    youngest_s = min(ages_s)
    limit_s = min(_CLEARLY_OLDER_FACTOR * youngest_s, youngest_s + _CLEARLY_OLDER_S)
    limit_s = max(limit_s, _NEVER_TOO_OLD_S)
    return [one for one, age_s in zip(candidates, ages_s, strict=True) if age_s <= limit_s]
