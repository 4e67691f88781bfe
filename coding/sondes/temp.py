"""FM 35 TEMP and FM 36 TEMP SHIP: finding the reports in a text, and their stations and times.

An ascent is sent in four parts. A and B reach 100 hPa, and C and D lie above. A and C have the
standard levels; B and D have the significant levels, where the profile bends. Each part opens
with a word such as TTAA, from land, or UUAA, from a ship. The 1983 report's chapter 9 has the code.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from coding.alphanumeric import checked_ship_place
from coding.dating import UndatedError
from coding.sondes.ascent import NO_PLACE, Reading, SondeText
from coding.sondes.temp_levels import significant_levels, standard_levels
from tovs.errors import InputError

_TEMP_WORD = re.compile(r"\b(TT|UU)(AA|BB|CC|DD)\b")
# Whatever ends a report, since its "=" is often lost.
_BOUNDARY = re.compile(
    r"\b(?:TT|UU|PP|QQ|II|EE|XX)(?:AA|BB|CC|DD)\b"  # the opening of any upper-air report
    r"|="
    r"|(?P<heading>\b[A-Z]{4}\d\d [A-Z]{4} \d{6}(?: +(?P<indicator>[A-Z]{3})\b)?)"
    r"|NNNN"  # the end of a bulletin
)
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08]")
_LAND_OPENING = re.compile(r"[0-9]{4}[0-9/] [0-9]{5}")
_SHIP_OPENING = re.compile(r"\S+ [0-9]{4}[0-9/] 99[0-9]{3} [1357][0-9]{4} \S{5}")

_MOST_GROUPS = 2000  # chosen: far more than any report has, to bound the work on a garbled file
_NIL_WITHIN_GROUPS = 6  # NIL follows the opening groups, of which a ship has five
_ADDED_TO_DAY_FOR_KNOTS = 50


class _Report(NamedTuple):
    word: str  # such as TTAA
    groups: list[str]  # those after the word
    correction: str


class _Opening(NamedTuple):
    station: str
    date_group: str  # YYGGId: the day, the hour, and how high the winds reach
    place: tuple[float, float]
    group_count: int


def is_temp(text: str) -> bool:
    """Whether the text has a word that opens a TEMP report."""
    return bool(_TEMP_WORD.search(text))


def read_temp(source: SondeText) -> Reading:
    """Each part of each report, as an ascent of its own. Winds are passed over.

    A garbled group costs the part that it is in. Raises InputError if nothing could be read
    because the month is unknown.
    """
    reading = Reading()
    undated: UndatedError | None = None
    for report in _reports_in(source.text):
        try:
            _add_report(reading, report, source)
        except ValueError as error:
            if isinstance(error, UndatedError):
                undated = error
            first_groups = " ".join(report.groups[:2])[:24]
            reading.faults.append(f"{report.word} {first_groups}: {error}")
    if undated and not reading.ascents:
        raise InputError(f"It is TEMP, and {undated}", "Give --month YYYY-MM")
    return reading


def _reports_in(text: str) -> Iterator[_Report]:
    boundaries = list(_BOUNDARY.finditer(text))
    ends = [boundary.start() for boundary in boundaries[1:]] + [len(text)]
    correction = ""
    for boundary, end in zip(boundaries, ends, strict=True):
        if boundary["heading"]:
            correction = _correction_letter(boundary["indicator"] or "")
        elif _TEMP_WORD.fullmatch(boundary[0]):
            groups = _CONTROL_CHARACTERS.sub(" ", text[boundary.end() : end]).split()
            yield _Report(word=boundary[0], groups=groups[:_MOST_GROUPS], correction=correction)


def _correction_letter(indicator: str) -> str:
    """From the last word of a heading. CCA, CCB and so on are corrections; COR counts as CCA."""
    if indicator == "COR":
        return "A"
    return indicator[2:] if indicator.startswith("C") else ""


def _add_report(reading: Reading, report: _Report, source: SondeText) -> None:
    if any(group.upper() == "NIL" for group in report.groups[:_NIL_WITHIN_GROUPS]):
        reading.empty_count += 1
        return
    is_ship = report.word.startswith("UU")
    opening = _ship_opening(report.groups) if is_ship else _land_opening(report.groups)
    level_groups = report.groups[opening.group_count :]

    part = report.word[-1]
    if part in "AC":
        levels = standard_levels(level_groups, part, last_wind_figure=opening.date_group[4])
    else:
        levels = significant_levels(level_groups, part)

    day = int(opening.date_group[:2]) % _ADDED_TO_DAY_FOR_KNOTS
    hour = int(opening.date_group[2:4])
    time = source.calendar.dated(day, hour, source.file_name).time
    reading.add(opening.station, time, opening.place, levels, part, report.correction)


def _land_opening(groups: list[str]) -> _Opening:
    opening = groups[:2]
    if not _LAND_OPENING.fullmatch(" ".join(opening)):
        raise ValueError("its date or station is garbled")
    date_group, station = opening
    return _Opening(station, date_group, NO_PLACE, group_count=len(opening))


def _ship_opening(groups: list[str]) -> _Opening:
    opening = groups[:5]
    if not _SHIP_OPENING.fullmatch(" ".join(opening)):
        raise ValueError("its date or station is garbled")
    call_sign, date_group, latitude_group, longitude_group, _ = opening
    place = checked_ship_place(latitude_group, longitude_group)
    return _Opening(call_sign, date_group, place, group_count=len(opening))
