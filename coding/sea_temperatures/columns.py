"""Sea temperatures in CSV, with a time, a place and a temperature on each line."""

from coding.points import Point, Points
from coding.sea_temperatures.limits import COLDEST_SEA_K, WARMEST_SEA_K
from coding.tables import Row, place_in, table_in
from tovs.moist_air import FREEZING_K

_COLUMNS = {
    "station": ("station", "id"),
    "time": ("time", "datetime"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon"),
    "kelvin": ("sst_K", "sea_surface_temperature_K", "sea_temperature_K"),
    "celsius": ("sst_C", "sea_surface_temperature_C", "sea_temperature_C"),
    "either": ("sst", "sea_surface_temperature"),
}
_TEMPERATURE_COLUMNS = ("kelvin", "celsius", "either")  # the first that a table has is used
# Chosen: every sea is under this number in Celsius, and over it in kelvin.
_CELSIUS_BELOW = 100


def read_columns(text: str) -> tuple[Points, list[str]] | None:
    """The temperatures in kelvin, and a sentence for each line that could not be read.

    None if the text is no table of times, places and sea temperatures.
    """
    table = table_in(text, _COLUMNS, needed=["time", "latitude", "longitude"])
    if table is None:
        return None
    temperature_columns = [name for name in _TEMPERATURE_COLUMNS if name in table.columns]
    if not temperature_columns:
        return None

    points = []
    faults = []
    for row in table.rows:
        try:
            kelvin = _kelvin_in(row, temperature_columns[0])
            station = row.text("station") or "point"
            time = row.time("time")
            latitude, longitude = place_in(row)
            points.append(Point(station, time, latitude, longitude, kelvin))
        except ValueError as error:
            faults.append(f"line {row.line}: {error}")
    return Points.of(points), faults


def _kelvin_in(row: Row, column: str) -> float:
    value = row.number(column)
    is_celsius = column == "celsius" or (column == "either" and value < _CELSIUS_BELOW)
    kelvin = value + FREEZING_K if is_celsius else value
    if kelvin <= COLDEST_SEA_K or kelvin >= WARMEST_SEA_K:
        raise ValueError(f"{value:g} is no sea temperature")
    return kelvin
