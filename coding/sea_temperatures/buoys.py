"""The table of latest observations from NDBC, the United States' National Data Buoy Center."""

import math
from datetime import datetime

from coding.points import Point, Points
from coding.sea_temperatures.limits import checked_sea_k
from coding.tables import checked_place
from tovs.moist_air import FREEZING_K

_MISSING_MARKS = ("MM", "99.0", "999.0")


def is_buoy_table(text: str) -> bool:
    """Whether the text opens with the header of NDBC's table."""
    return text.startswith("#STN")


def read_buoys(text: str) -> tuple[Points, list[str]]:
    """The water temperatures in kelvin, and a sentence for each line that could not be read."""
    header, *lines = text.split("\n")
    headings = header.split()
    points = []
    faults = []
    for line_number, line in enumerate(lines, 2):
        if not line.strip() or line.startswith("#"):
            continue
        try:
            points.append(_checked(_point_of(headings, line)))
        except ValueError as error:
            faults.append(f"line {line_number}: {error}")
    return Points.of(points), faults


def _checked(point: Point) -> Point:
    latitude, longitude = checked_place(point.latitude, point.longitude)
    if math.isnan(latitude) and not math.isnan(point.value):
        raise ValueError("it has no place")
    return Point(point.station, point.time, latitude, longitude, checked_sea_k(point.value))


def _point_of(headings: list[str], line: str) -> Point:
    try:
        return _point_in(dict(zip(headings, line.split(), strict=True)))
    except (ValueError, KeyError, OverflowError):
        raise ValueError("it is garbled") from None


def _point_in(cells: dict[str, str]) -> Point:
    time = datetime(
        year=int(cells["YYYY"]),
        month=int(cells["MM"]),
        day=int(cells["DD"]),
        hour=int(cells["hh"]),
        minute=int(cells["mm"]),
    )
    celsius = math.nan if cells["WTMP"] in _MISSING_MARKS else float(cells["WTMP"])
    return Point(
        station=cells["#STN"],
        time=time,
        latitude=float(cells["LAT"]),
        longitude=float(cells["LON"]),
        value=FREEZING_K + celsius,
    )
