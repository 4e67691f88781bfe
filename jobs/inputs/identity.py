"""Which satellite a pass is from, and in which year. The frames carry no year, and the clock is never asked."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

import numpy as np

from hrpt.frame import DAY_MS
from hrpt.reception import Reception
from jobs.inputs.orbits import OrbitFile, epochs_s, files_of
from jobs.runner.task import Task
from tovs.errors import InputError, UsageError
from tovs.notes import Note
from tovs.satellites import Satellite, all_satellites, satellite_named
from tovs.times import DAY_S, seconds_of, time_in_year

_NAMED = re.compile(r"noaa[ _-]?\d{1,2}(?!\d)|tiros[ _-]?n|(?<![a-z0-9])n\d\d(?!\d)", re.IGNORECASE)
_DATED = re.compile(r"(?<!\d)(19[789]\d|20\d\d)[-_.]?(\d\d)[-_.]?(\d\d)")
_LAST_YEAR = 2025  # when the last of the series was shut down
_CLEARLY_NEARER = 4  # times, for elements to choose among years


def clues_of(reception: Reception, file_name: str) -> dict[str, Any]:
    """What a recording says of itself, in plain values."""
    stated, year, annotation = reception.satellite, reception.year, reception.annotation
    if annotation:
        stated = _satellite_in(annotation.satellite)
        year = _year_of(annotation.start.date(), reception.start_ms) if annotation.start else None
    return {
        "is_klm": reception.is_klm,
        "hrpt_address": reception.hrpt_address,
        "tip_address": reception.tip_address,
        "satellite": stated.name if stated else None,
        "year": year,
        "start_ms": reception.start_ms,
        "file_name": file_name,
    }


def identity(task: Task, clues: dict[str, Any]) -> list[Any]:
    """A lookup: the satellite's name and the year."""
    satellite, year = identify(clues, task.settings.satellite, task.settings.year, lambda: files_of(task), task.note)
    if satellite is None:
        choices = ", ".join(candidate.name for candidate in candidates_of(clues))
        raise InputError(
            "Neither it, its name nor the orbit files say which satellite it is from",
            f"Give --satellite, one of {choices}",
        )
    if year is None:
        raise InputError("Its frames carry no year, and neither its name nor the orbit files settle it", "Give --year")
    return [satellite.name, year]


def identify(
    clues: dict[str, Any],
    given_satellite: str | None,
    given_year: int | None,
    orbit_files: Callable[[], list[OrbitFile]],
    tell: Callable[[Note], None],
) -> tuple[Satellite | None, int | None]:
    """None for what stays open."""
    possible, start_ms = candidates_of(clues), clues["start_ms"]
    if given_satellite and satellite_named(given_satellite) not in possible:
        theirs = possible[0].name if len(possible) == 1 else f"{possible[0].name} to {possible[-1].name}"
        raise InputError(f"It is from {theirs}, not {given_satellite}", "Correct --satellite, or leave it out")
    by_tip = next((satellite for satellite in possible if clues["tip_address"] in satellite.tip_addresses), None)
    named = satellite_named(given_satellite) if given_satellite else by_tip or _satellite_in(clues["file_name"])
    if by_tip and named != by_tip:
        tell(Note(f"Its address is that of {by_tip.name}, not {given_satellite}", "Check --satellite"))
    possible = [named] if named in possible and named else possible

    dated = _year_in(clues["file_name"], start_ms)
    year = clues["year"] or given_year or dated
    if given_year and (other := clues["year"] or dated) not in (None, given_year):
        tell(
            Note(f"The recording or its name says {other} and --year says {given_year}; {year} is used", "Check --year")
        )
    options = [
        (s, y)
        for s in possible
        for y in ([year] if year else range(1978, _LAST_YEAR + 1))
        if _was_aloft(s, y, start_ms)
    ]
    if not options:
        raise InputError(
            f"{possible[0].name} was not in orbit on day {start_ms // DAY_MS + 1:.0f} of {year}",
            "Correct --year or --satellite",
        )
    if len(options) > 1:
        options = _nearest_to_elements(options, start_ms, bool(year), orbit_files())
    satellites, years = (set(column) for column in zip(*options, strict=True))
    return satellites.pop() if len(satellites) == 1 else None, years.pop() if len(years) == 1 else None


def candidates_of(clues: dict[str, Any]) -> list[Satellite]:
    if clues["satellite"]:
        return [satellite_named(clues["satellite"])]
    possible = [satellite for satellite in all_satellites() if clues["is_klm"] in (None, satellite.is_klm)]
    # The early addresses were used more than once, and most are not known.
    by_address = [s for s in possible if clues["is_klm"] and s.hrpt_address == clues["hrpt_address"]]
    return by_address or possible


def _satellite_in(text: str) -> Satellite | None:
    found = _NAMED.search(text)
    try:
        return satellite_named(re.sub(r"^[nN](?=\d)", "noaa", found[0])) if found else None
    except UsageError:
        return None


def _year_in(file_name: str, start_ms: float) -> int | None:
    for parts in _DATED.findall(file_name):
        try:
            if year := _year_of(date(*map(int, parts)), start_ms):
                return year
        except ValueError:
            continue
    return None


def _year_of(day: date, start_ms: float) -> int | None:
    """The year in which the frames' day is that date, give or take a time zone."""
    years = (day.year, day.year - 1, day.year + 1)
    return next((y for y in years if abs((date(y, 1, 1) + timedelta(start_ms // DAY_MS) - day).days) <= 1), None)


def _was_aloft(satellite: Satellite, year: int, start_ms: float) -> bool:
    day = date(year, 1, 1) + timedelta(start_ms // DAY_MS)
    return satellite.launch - timedelta(1) <= day <= (satellite.shutdown or date.max)


def _nearest_to_elements(
    options: list[tuple[Satellite, int]], start_ms: float, knows_year: bool, files: list[OrbitFile]
) -> list[tuple[Satellite, int]]:
    """Those that the orbit files do not clearly put behind another."""
    ages_s = []
    for satellite, year in options:
        time_s = float(seconds_of(time_in_year(year, start_ms)))
        epochs = np.array(epochs_s(files, satellite, time_s if knows_year else None))
        ages_s.append(abs(epochs - time_s).min(initial=np.inf))
    limit_s = max(min(_CLEARLY_NEARER * min(ages_s), min(ages_s) + 60 * DAY_S), 14 * DAY_S)
    return [option for option, age_s in zip(options, ages_s, strict=True) if age_s <= limit_s]
