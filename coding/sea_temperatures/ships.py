"""Sea temperatures in FM 13 SHIP, the code of ships' surface reports."""

import re
from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from coding.alphanumeric import checked_ship_place, number_in
from coding.dating import STAMP, Calendar, UndatedError, date_of_stamp, is_near
from coding.points import Point, Points
from coding.sea_temperatures.limits import checked_sea_k
from tovs.moist_air import FREEZING_K

_OPENING = re.compile(
    r"(?P<call_sign>\w+) +(?P<day>\d\d)(?P<hour>\d\d)\S"
    r" +(?P<latitude>99\d{3}) +(?P<longitude>[1357]\d{4})"
    r" +\S{5} +\S{5} ",  # visibility, cloud and wind, which every report has
    re.ASCII,
)
_STAMP = re.compile(STAMP, re.MULTILINE)
_MARK = re.compile(r"\b(AAXX|BBXX|OOXX)\b")  # of land stations, ships and mobile land stations
_GROUP = re.compile(r"[0-9/]{5}")
_FEWEST_GROUPS = 4  # chosen: less than this is a heading or NIL, and no report


class _Report(NamedTuple):
    text: str  # on one line
    stamp: datetime | None  # the last one before it
    is_stamp_its_own: bool


def is_ship_bulletin(text: str) -> bool:
    """Whether the text has the mark that opens SHIP reports."""
    return "BBXX" in text


def read_ships(text: str, file_name: str, calendar: Calendar) -> tuple[Points, list[str]]:
    """The sea temperatures in kelvin, and a sentence for each report that could not be used.

    Reports that give no sea temperature are passed over.
    """
    points = []
    faults = []
    for report in _reports_in(text):
        try:
            if point := _point_of(report, file_name, calendar):
                points.append(point)
        except ValueError as error:
            opening = _OPENING.search(report.text)
            name = opening["call_sign"] if opening else repr(report.text[:30])
            faults.append(f"{name}: {error}")
    return Points.of(points), faults


def has_undated_ships(text: str, file_name: str) -> bool:
    """Whether some report's month is settled by neither a stamp nor the file's name."""
    for report in _reports_in(text):
        try:
            _point_of(report, file_name, Calendar())
        except ValueError as error:
            if isinstance(error, UndatedError):
                return True
    return False


def _reports_in(text: str) -> Iterator[_Report]:
    stamp = None
    is_of_ships = True
    for piece in text.split("="):
        stamps = _STAMP.findall(piece)
        if stamps:
            stamp = date_of_stamp(stamps[-1])
        *before, report = _MARK.split(piece)
        if before:
            is_of_ships = before[-1] == "BBXX"
        if is_of_ships and len(_GROUP.findall(report)) >= _FEWEST_GROUPS:
            yield _Report(" ".join(report.split()) + " ", stamp, is_stamp_its_own=bool(stamps))


def _point_of(report: _Report, file_name: str, calendar: Calendar) -> Point | None:
    """None if the report has no sea temperature."""
    opening = _OPENING.search(report.text)
    sea_group = _sea_temperature_group(report.text[opening.end() if opening else 0 :].split())
    if not sea_group or "/" in sea_group:
        return None
    if not opening:
        raise ValueError("its call sign, time or place is garbled")
    if not _GROUP.fullmatch(sea_group):
        raise ValueError(f"its sea temperature, {sea_group[:10]!r}, is garbled")

    day = int(opening["day"])
    stamp = report.stamp
    if stamp and not report.is_stamp_its_own and not is_near(stamp, day):
        stamp = None
    time = calendar.dated(day, int(opening["hour"]), file_name, stamp).time
    latitude, longitude = checked_ship_place(opening["latitude"], opening["longitude"])
    kelvin = checked_sea_k(FREEZING_K + _celsius_of(sea_group))
    return Point(opening["call_sign"], time, latitude, longitude, kelvin)


def _sea_temperature_group(groups: list[str]) -> str:
    """The group 0ssTwTwTw of section 2, or an empty text if there is none.

    Section 2 opens with 222, but so may the dew point's group in section 1. They are told apart by
    the next group, since only the sea temperature's begins with 0.
    """
    if "333" in groups:
        groups = groups[: groups.index("333")]  # section 3 has groups that look the same
    for group, following in pairwise(groups):
        if group.startswith("222") and following.startswith("0"):
            return following
    return ""


def _celsius_of(group: str) -> float:
    """The figure ss tells how the water was measured, and is odd below 0 C."""
    method_and_sign = number_in(group[1])
    degrees = number_in(group[2:]) / 10
    return -degrees if method_and_sign % 2 else degrees
