"""TEMP (FM 35 to 38): finding the reports in a text, and their stations and times.

An ascent is sent in four parts. A and B reach 100 hPa, and C and D lie above. A and C have the
standard levels; B and D have the significant levels, where the profile bends. Each part opens
with a word such as TTAA, from land, or UUAA, from a ship. The 1983 report's chapter 9 has the code.
"""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from coding.alphanumeric import checked_ship_place
from coding.dating import STAMP, UndatedError, date_of_stamp, is_near
from coding.sondes.ascent import NO_PLACE, Reading, SondeText, correction_of
from coding.sondes.temp_significant import significant_levels
from coding.sondes.temp_standard import standard_levels
from tovs.errors import InputError

_TEMP_WORD = re.compile(r"\b(TT|UU|II|XX)(AA|BB|CC|DD)\b")
# The word alone may stand in any prose. In a report, a group or NIL follows within two words.
_TEMP_MARK = re.compile(_TEMP_WORD.pattern + r"\s+(\S+\s+)?([0-9/]{5}|NIL)")
# Whatever ends a report, since its "=" is often lost.
_BOUNDARY = re.compile(
    r"\b(?:TT|UU|PP|QQ|II|EE|XX)(?:AA|BB|CC|DD)\b"  # the opening of any upper-air report
    r"|="
    r"|(?P<heading>\b[A-Z]{4}\d\d [A-Z]{4} \d{6}(?: +(?P<indicator>[A-Z]{3})\b)?)"
    r"|NNNN"  # the end of a bulletin
    f"|{STAMP}",
    re.MULTILINE,
)
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08]")

_DATE = r"(?P<date>[0-9]{4}[0-9/])"
_PLACE = r"(?P<latitude>99[0-9]{3}) (?P<longitude>[1357][0-9]{4}) \S{5}"
# The groups before the levels, by the word's first letter: from a land station, a ship, a mobile
# land station, and an aircraft that drops a sonde.
_OPENINGS = {
    "T": re.compile(rf"{_DATE} (?P<station>[0-9]{{5}}) "),
    "U": re.compile(rf"(?P<station>\S+) {_DATE} {_PLACE} "),
    "I": re.compile(rf"(?P<station>\S+) {_DATE} {_PLACE} \S{{5}} "),
    "X": re.compile(rf"{_DATE} {_PLACE} "),
}
_NAME_OF_A_DROPSONDE = "DROP"

_MOST_GROUPS = 600  # chosen: far more than any report has, to bound the work on a garbled file
_NIL_WITHIN_GROUPS = 6  # NIL follows the opening groups, of which a ship has five
_ADDED_TO_DAY_FOR_KNOTS = 50


class _Report(NamedTuple):
    word: str  # such as TTAA
    groups: list[str]  # those after the word
    correction: int
    stamp: datetime | None  # the last one before it
    is_stamp_its_own: bool  # whether no other report lies between the two

    @property
    def name(self) -> str:
        return f"{self.word} {' '.join(self.groups[:2])[:24]}"


class _Opening(NamedTuple):
    station: str
    date_group: str  # YYGGId: the day, the hour, and how high the winds reach
    place: tuple[float, float]
    group_count: int


def is_temp(text: str) -> bool:
    """Whether the text has the opening of a TEMP report."""
    return bool(_TEMP_MARK.search(text))


def read_temp(source: SondeText) -> Reading:
    """Each part of each report, as an ascent of its own. Winds are passed over.

    A garbled group costs the level that it is in. Raises InputError if nothing could be read
    because the month is unknown.
    """
    reading = Reading("TEMP")
    undated: UndatedError | None = None
    for report in _reports_in(source.text):
        try:
            _add_report(reading, report, source)
        except ValueError as error:
            if isinstance(error, UndatedError):
                undated = error
            reading.faults.append(f"{report.name}: {error}")
    if undated and not reading.ascents:
        raise InputError(f"It is TEMP, and {undated}", "Give --month YYYY-MM") from undated
    return reading


def _reports_in(text: str) -> Iterator[_Report]:
    boundaries = list(_BOUNDARY.finditer(text))
    ends = [boundary.start() for boundary in boundaries[1:]] + [len(text)]
    correction = 0
    stamp = None
    is_stamp_new = False
    for boundary, end in zip(boundaries, ends, strict=True):
        if boundary["heading"]:
            correction = correction_of(boundary["indicator"] or "")
        elif boundary[0] == "NNNN":
            correction = 0
        elif boundary["stamp"]:
            stamp = date_of_stamp(boundary["stamp"])
            is_stamp_new = True
        elif _TEMP_WORD.fullmatch(boundary[0]):
            groups = _CONTROL_CHARACTERS.sub(" ", text[boundary.end() : end]).split()
            yield _Report(boundary[0], groups[:_MOST_GROUPS], correction, stamp, is_stamp_new)
            is_stamp_new = False


def _add_report(reading: Reading, report: _Report, source: SondeText) -> None:
    if any(group.upper() == "NIL" for group in report.groups[:_NIL_WITHIN_GROUPS]):
        reading.empty_count += 1
        return
    opening = _opening_of(report)
    day = int(opening.date_group[:2]) % _ADDED_TO_DAY_FOR_KNOTS
    hour = int(opening.date_group[2:4])
    stamp = report.stamp
    if stamp and not report.is_stamp_its_own and not is_near(stamp, day):
        stamp = None
    time, grounds = source.calendar.dated(day, hour, source.file_name, stamp)
    reading.remark(grounds)

    level_groups = report.groups[opening.group_count :]
    part = report.word[-1]
    if part in "AC":
        found = standard_levels(level_groups, part, last_wind_figure=opening.date_group[4])
    else:
        found = significant_levels(level_groups, part)
    reading.faults += [f"{report.name}: {fault}" for fault in found.faults]
    reading.add(opening.station, time, opening.place, found.levels, part, report.correction)


def _opening_of(report: _Report) -> _Opening:
    text = " ".join(report.groups) + " "
    opening = _OPENINGS[report.word[0]].match(text)
    if opening is None:
        if report.word == "UUAA" and _OPENINGS["X"].match(text):
            raise ValueError("it has no call sign, so it is TEMP TOVS, a satellite's sounding")
        raise ValueError("its date or station is garbled")
    parts = opening.groupdict()
    place = NO_PLACE
    if "latitude" in parts:
        place = checked_ship_place(parts["latitude"], parts["longitude"])
    station = parts.get("station", _NAME_OF_A_DROPSONDE)
    return _Opening(station, parts["date"], place, group_count=len(opening[0].split()))
