"""Sea temperatures in CSV, with a time, a place and a temperature on each line."""

import math

from coding.points import Point, Points
from coding.sea_temperatures.limits import checked_sea_k
from coding.tables import (
    ANY_TIME_COLUMN,
    PLACE_COLUMNS,
    TIME_COLUMNS,
    Needed,
    Row,
    place_in,
    table_in,
    time_in,
)
from tovs.moist_air import FREEZING_K

_NAMES = ("sst", "sea_surface_temperature", "sea_temperature")
_COLUMNS = {
    "station": ("station", "id"),
    **TIME_COLUMNS,
    **PLACE_COLUMNS,
    "sst in K": [f"{name}_{unit}" for name in _NAMES for unit in ("K", "kelvin")],
    "sst in C": [f"{name}_{unit}" for name in _NAMES for unit in ("C", "celsius")],
    "sst": _NAMES,
}
_TEMPERATURE_COLUMNS = ("sst in K", "sst in C", "sst")  # the first that a table has is used
# Chosen: every sea is under this number in Celsius, and over it in kelvin.
_CELSIUS_BELOW = 100
_MISSING_MARKS = (-99.0, -99.9, -99.99, -9.9, -9.99, 99.0, 99.9, 99.99, 999.0, 999.9)


def read_columns(text: str) -> tuple[Points, list[str]] | None:
    """The temperatures in kelvin, and a sentence for each line that could not be used.

    None if the text is no table of times, places and sea temperatures.
    """
    needed: Needed = [ANY_TIME_COLUMN, "latitude", "longitude", _TEMPERATURE_COLUMNS]
    table = table_in(text, _COLUMNS, needed)
    if table is None:
        return None
    column = next(name for name in _TEMPERATURE_COLUMNS if name in table.columns)

    points = []
    faults = []
    for row in table.rows:
        try:
            kelvin = _kelvin_in(row, column)
            station = row.text("station") or "point"
            time = time_in(row)
            latitude, longitude = place_in(row)
            if math.isnan(latitude) and not math.isnan(kelvin):
                raise ValueError("it has no place")
            points.append(Point(station, time, latitude, longitude, kelvin))
        except ValueError as error:
            faults.append(f"line {row.line}: {error}")
    return Points.of(points), faults


def _kelvin_in(row: Row, column: str) -> float:
    value = row.number(column)
    if value in _MISSING_MARKS:
        return math.nan
    is_celsius = column == "sst in C" or (column == "sst" and value < _CELSIUS_BELOW)
    return checked_sea_k(value + FREEZING_K if is_celsius else value)
