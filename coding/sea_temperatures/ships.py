"""Sea temperatures in FM 13 SHIP, the code of ships' surface reports."""

import math
import re
from itertools import pairwise

from coding.alphanumeric import checked_ship_place, number_in
from coding.dating import Calendar
from coding.points import Point, Points
from tovs.moist_air import FREEZING_K

_OPENING = re.compile(
    r"(?P<call_sign>\w+) +(?P<day>\d\d)(?P<hour>\d\d)\S"
    r" +(?P<latitude>99\d{3}) +(?P<longitude>[1357]\d{4})"
    r" +\S{5} +\S{5} ",  # visibility, cloud and wind, which every report has
    re.ASCII,
)


def is_ship_bulletin(text: str) -> bool:
    """Whether the text has the mark that opens SHIP reports."""
    return "BBXX" in text


def read_ships(text: str, file_name: str, calendar: Calendar) -> tuple[Points, list[str]]:
    """The sea temperatures in kelvin, and a sentence for each report whose time or place is bad.

    Reports that give no sea temperature are passed over.
    """
    points = []
    faults = []
    for report in text.split("="):
        on_one_line = " ".join(report.split())
        opening = _OPENING.search(on_one_line)
        if not opening:
            continue
        sea_group = _sea_temperature_group(on_one_line[opening.end() :].split())
        if len(sea_group) != 5:
            continue
        try:
            time = calendar.time_of(int(opening["day"]), int(opening["hour"]), file_name)
            latitude, longitude = checked_ship_place(opening["latitude"], opening["longitude"])
        except ValueError as error:
            faults.append(f"{opening['call_sign']}: {error}")
            continue
        kelvin = FREEZING_K + _celsius_of(sea_group)
        points.append(Point(opening["call_sign"], time, latitude, longitude, kelvin))
    return Points.of(points), faults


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
    if math.isnan(method_and_sign):
        return math.nan
    degrees = number_in(group[2:]) / 10
    return -degrees if method_and_sign % 2 else degrees
