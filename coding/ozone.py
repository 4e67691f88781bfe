"""Daily total ozone, in the extended CSV of WOUDC.

WOUDC is the World Ozone and Ultraviolet Radiation Data Centre. Its files hold several small
tables, each under a line such as #LOCATION or #DAILY. Lines that begin with * are comments.
"""

import math
import re
from dataclasses import replace
from datetime import datetime, timedelta

from coding.points import Point, Points
from coding.tables import Row, place_in, table_in
from tovs.errors import InputError

_COLUMNS = {
    "latitude": ("Latitude",),
    "longitude": ("Longitude",),
    "date": ("Date",),
    "ozone": ("ColumnO3",),
    "name": ("Name",),
}
# Chosen: wider than the deepest ozone hole and the highest values of the polar spring.
_LEAST_OZONE_DU = 50
_MOST_OZONE_DU = 800
_DEGREES_PER_HOUR = 15


def is_woudc(text: str) -> bool:
    """Whether the text is a WOUDC file with daily values."""
    return "#CONTENT" in text and "#DAILY" in text


def read_ozone(text: str) -> tuple[Points, list[str]]:
    """The station's totals in Dobson units, and a sentence for each row that could not be read.

    A daily value is dated at local noon. Rows without a total are passed over.
    """
    try:
        location = _rows_of_table(text, "LOCATION", needed=["latitude", "longitude"])[0]
        latitude, longitude = place_in(location)
        local_noon = timedelta(hours=12 - longitude / _DEGREES_PER_HOUR)
    except (IndexError, ValueError) as error:
        raise InputError("Its #LOCATION table is missing or garbled", "Fetch it again") from error
    platforms = _rows_of_table(text, "PLATFORM", needed=["name"])
    station = platforms[0].text("name") if platforms else "ozone"

    points = []
    faults = []
    for row in _rows_of_table(text, "DAILY", needed=["date", "ozone"]):
        try:
            total_du = row.number("ozone")
            if math.isnan(total_du):
                continue
            if not _LEAST_OZONE_DU < total_du < _MOST_OZONE_DU:
                raise ValueError(f"{total_du:g} DU is no total of ozone")
            time = datetime.strptime(row.text("date"), "%Y-%m-%d") + local_noon
            points.append(Point(station, time, latitude, longitude, total_du))
        except (ValueError, OverflowError) as error:
            faults.append(f"row {row.line} of #DAILY: {error}")
    return Points.of(points, is_daily=True), faults


def _rows_of_table(text: str, name: str, needed: list[str]) -> list[Row]:
    """The rows of every table under the line #`name`."""
    rows = []
    for section in re.findall(rf"^#{name}\b.*\n((?:(?!#).*\n)*)", text + "\n", re.MULTILINE):
        without_comments = re.sub(r"(?m)^\*.*$", "", section)
        table = table_in(without_comments, _COLUMNS, needed)
        if table is not None:
            rows += table.rows
    # The format lets a row leave out its last cells.
    return [replace(row, surplus_cells=0) for row in rows]
