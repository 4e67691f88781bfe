"""The University of Wyoming's listings, old and new, as text or as the saved web page.

Each ascent is a title with its station and time, then a table in columns of fixed width.
"""

import math
import re
from datetime import datetime

from coding.cells import number_of
from coding.sondes.ascent import Reading, SondeText
from coding.sondes.levels import Level, without_marks
from tovs.moist_air import FREEZING_K

_HTML_TAG = re.compile(r"<[^<>]{0,200}>")
_TITLE = re.compile(
    r"(?:Observations for Station (?P<new_station>\w+) at"
    r"|\b(?P<old_station>\w{4,9}) [^\n]{0,80}?Observations at)"
    r" (?P<hour>\d\d)(?:Z| UTC) (?P<day>\d\d?) (?P<month>[A-Z][a-z]{2}) (?P<year>\d{4})"
)
_MONTHS = "JanFebMarAprMayJunJulAugSepOctNovDec"
_MISSING_DEGREES = -99.99

_HEADINGS = "PRES   HGHT   TEMP   DWPT"
# The line of headings, the line of units, and a rule.
_TABLE_HEAD = re.compile(rf"^(?P<indent> *){_HEADINGS}.*\n.*\n *-+\n", re.MULTILINE)
_END_OF_TABLE = re.compile(r" *[A-Za-z]{3}")  # words follow it, such as "Station information"
_NUMBER_OR_BLANK = re.compile(r" *(-?[0-9]+\.[0-9])?")
_COLUMN_WIDTH = 7
_PRESSURE_COLUMN = 0
_TEMPERATURE_COLUMN = 2
_DEW_POINT_COLUMN = 3


def is_wyoming(text: str) -> bool:
    """Whether the text has the headings of Wyoming's table."""
    return _HEADINGS in text


def read_wyoming(source: SondeText) -> Reading:
    """The ascents of a listing. A garbled line costs that level alone."""
    text = _HTML_TAG.sub("", source.text)
    titles = list(_TITLE.finditer(text))
    reading = Reading("University of Wyoming listing")
    if not titles:
        reading.faults.append("the listing lacks its title, which gives the station and the time")
        return reading

    ends = [title.start() for title in titles[1:]] + [len(text)]
    for title, end in zip(titles, ends, strict=True):
        body = text[title.end() : end]
        station = title["new_station"] or title["old_station"]
        latitude = _stated_degrees(body, "latitude", limit=90)
        longitude = _stated_degrees(body, "longitude", limit=180)
        try:
            levels, garbled_lines = _levels_in(body)
            reading.add(station, _time_in(title), (latitude, longitude), without_marks(levels))
            for line in garbled_lines:
                reading.faults.append(f"{title[0]}: the line {line[:28]!r} is garbled")
        except ValueError as error:
            reading.faults.append(f"{title[0]}: {error}")
    return reading


def _time_in(title: re.Match[str]) -> datetime:
    month = _MONTHS.index(title["month"]) // 3 + 1
    return datetime(int(title["year"]), month, int(title["day"]), int(title["hour"]))


def _stated_degrees(body: str, name: str, limit: float) -> float:
    """From a line such as "Station latitude: 35.18". NaN if it is absent or impossible."""
    match = re.search(rf"{name}: *(-?[0-9]+\.?[0-9]*)", body, re.IGNORECASE)
    if not match:
        return math.nan
    degrees = float(match[1])
    if abs(degrees) > limit or degrees == _MISSING_DEGREES:
        return math.nan
    return degrees


def _levels_in(body: str) -> tuple[list[Level], list[str]]:
    """The levels, and the lines that could not be read."""
    head = _TABLE_HEAD.search(body)
    if not head:
        raise ValueError("its table is missing")
    # A heading stands at the right of its column.
    margin = len(head["indent"]) + len("PRES") - _COLUMN_WIDTH
    levels = []
    garbled_lines = []
    for line in body[head.end() :].split("\n"):
        if _END_OF_TABLE.match(line):
            break
        try:
            levels.append(_level_in(line[margin:]))
        except ValueError:
            garbled_lines.append(line)
    return levels, garbled_lines


def _level_in(columns: str) -> Level:
    return Level(
        pressure_hpa=_number_in(columns, _PRESSURE_COLUMN),
        temperature_k=FREEZING_K + _number_in(columns, _TEMPERATURE_COLUMN),
        dew_point_k=FREEZING_K + _number_in(columns, _DEW_POINT_COLUMN),
    )


def _number_in(line: str, column: int) -> float:
    start = column * _COLUMN_WIDTH
    cell = line[start : start + _COLUMN_WIDTH].ljust(_COLUMN_WIDTH)
    if not _NUMBER_OR_BLANK.fullmatch(cell):
        raise ValueError("its columns are out of line")
    return number_of(cell.strip(), decimal_mark=".")
