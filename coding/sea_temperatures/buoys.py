"""The table of latest observations from NDBC, the United States' National Data Buoy Center."""

import math
from datetime import datetime

from coding.points import Point, Points
from tovs.moist_air import FREEZING_K

_MISSING = "MM"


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
            cells = dict(zip(headings, line.split(), strict=True))
            points.append(_point_of(cells))
        except (ValueError, KeyError, OverflowError):
            faults.append(f"line {line_number}: it is garbled")
    return Points.of(points), faults


def _point_of(cells: dict[str, str]) -> Point:
    time = datetime(
        year=int(cells["YYYY"]),
        month=int(cells["MM"]),
        day=int(cells["DD"]),
        hour=int(cells["hh"]),
        minute=int(cells["mm"]),
    )
    celsius = math.nan if cells["WTMP"] == _MISSING else float(cells["WTMP"])
    return Point(
        station=cells["#STN"],
        time=time,
        latitude=float(cells["LAT"]),
        longitude=float(cells["LON"]),
        value=FREEZING_K + celsius,
    )
