"""Daily total ozone, in the extended CSV of the World Ozone and Ultraviolet Radiation Data Centre."""

import re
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


def is_woudc(text: str) -> bool:
    return "#CONTENT" in text and "#DAILY" in text


def _rows(text: str, name: str, needed: list[str]) -> list[Row]:
    """Rows may leave out their last cells."""
    sections = re.findall(rf"^#{name}\b.*\n((?:(?!#).*\n)*)", text + "\n", re.MULTILINE)
    tables = (table_in(re.sub(r"(?m)^\*.*$", "", section), _COLUMNS, needed) for section in sections)
    return [Row(row.line, row.cells, 0, False) for table in tables if table for row in table[1]]


def read_ozone(text: str) -> tuple[Points, list[str]]:
    """In Dobson units, dated at local noon; and the rows that could not be read."""
    try:
        latitude, longitude = place_in(_rows(text, "LOCATION", ["latitude", "longitude"])[0])
        noon = timedelta(hours=12 - longitude / 15)
    except (IndexError, ValueError) as error:
        raise InputError("Its #LOCATION table is missing or garbled", "Fetch it again") from error
    station = next((row.text("name") for row in _rows(text, "PLATFORM", ["name"])), "ozone")
    points: list[Point] = []
    faults = []
    for row in _rows(text, "DAILY", ["date", "ozone"]):
        try:
            if 50 < (total_du := row.number("ozone")) < 800:
                points.append(
                    (station, datetime.strptime(row.text("date"), "%Y-%m-%d") + noon, latitude, longitude, total_du)
                )
        except (ValueError, OverflowError) as error:
            faults.append(f"row {row.line} of #DAILY: {error}")
    return Points.of(points, is_daily=True), faults
