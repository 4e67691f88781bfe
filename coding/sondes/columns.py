"""Ascents in CSV: our own, the University of Wyoming's, and any whose headings give the units."""

import math
import re
from collections import defaultdict
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from coding.sondes.ascent import (
    COLDEST_AIR_K,
    HIGHEST_PRESSURE_HPA,
    NO_PLACE,
    WARMEST_AIR_K,
    Level,
    Reading,
    SondeText,
)
from coding.sondes.stations import wmo_number
from coding.tables import Row, has_table, place_in, table_in, time_in
from tovs.errors import InputError
from tovs.moist_air import FREEZING_K

_COLUMNS = {
    "station": ("station", "wmo", "station_id"),
    "time": ("time", "datetime"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon"),
    "pressure": ("pressure_hPa", "p_hPa"),
    "kelvin": ("temperature_K", "T_K"),
    "celsius": ("temperature_C", "T_C"),
    "dew_kelvin": ("dewpoint_K", "Td_K"),
    "dew_celsius": ("dewpoint_C", "Td_C", "dew point temperature_C"),
}
_NEEDED_COLUMNS = ("time", "pressure")

# Chosen: where each level has its own time, levels are minutes apart at most, and launches hours.
_LONGEST_PAUSE = timedelta(minutes=30)
# Chosen: a smaller number in a column of kelvins must be Celsius.
_LEAST_KELVIN = 100


class _Line(NamedTuple):
    time: datetime
    place: tuple[float, float]
    level: Level


def is_csv(text: str) -> bool:
    """Whether the text is a table with columns of time and pressure."""
    return has_table(text, _COLUMNS, _NEEDED_COLUMNS)


def read_csv(source: SondeText) -> Reading:
    """The ascents in a table that has one level a line. A bad line costs that level alone."""
    table = table_in(source.text, _COLUMNS, _NEEDED_COLUMNS)
    if table is None or not set(table.columns) & {"kelvin", "celsius"}:
        raise InputError(
            "It has no column of temperatures", "Name one temperature_K or temperature_C"
        )
    has_stations = "station" in table.columns
    station_of_file = _station_in_name(source.file_name)

    reading = Reading()
    lines_of_station = defaultdict[str, list[_Line]](list)
    for row in table.rows:
        try:
            station = wmo_number(row.text("station")) if has_stations else station_of_file
            line = _Line(time_in(row), place_in(row), _level_in(row, table.columns))
            lines_of_station[station].append(line)
        except ValueError as error:
            reading.faults.append(f"line {row.line}: {error}")

    for station, lines in lines_of_station.items():
        for launch in _split_at_pauses(lines):
            _add_launch(reading, station, launch)
    return reading


def _station_in_name(file_name: str) -> str:
    """A number of five figures in the file's name, or else the name's first word."""
    if number := re.search(r"(?<!\d)\d{5}(?!\d)", file_name):
        return number[0]
    return re.split(r"[_.]", Path(file_name).name)[0]


def _level_in(row: Row, columns: set[str]) -> Level:
    pressure_hpa = row.number("pressure")
    temperature_k = _kelvin_in(row, columns, "kelvin", "celsius")
    dew_point_k = _kelvin_in(row, columns, "dew_kelvin", "dew_celsius")
    # A missing value passes, since every comparison with NaN is false.
    is_bad_pressure = pressure_hpa <= 0 or pressure_hpa > HIGHEST_PRESSURE_HPA
    is_bad_temperature = temperature_k <= COLDEST_AIR_K or temperature_k >= WARMEST_AIR_K
    is_bad_dew_point = dew_point_k < _LEAST_KELVIN or dew_point_k > WARMEST_AIR_K
    if is_bad_pressure or is_bad_temperature or is_bad_dew_point:
        raise ValueError("its pressure or temperature is impossible; check the units in the header")
    return Level(pressure_hpa, temperature_k, dew_point_k)


def _kelvin_in(row: Row, columns: set[str], kelvin_column: str, celsius_column: str) -> float:
    if kelvin_column in columns:
        return row.number(kelvin_column)
    return FREEZING_K + row.number(celsius_column)


def _split_at_pauses(lines: list[_Line]) -> list[list[_Line]]:
    """One station's lines in time order, with a list for each launch."""
    launches: list[list[_Line]] = []
    previous_time = None
    for line in sorted(lines, key=lambda line: line.time):
        if previous_time is None or line.time - previous_time > _LONGEST_PAUSE:
            launches.append([])
        launches[-1].append(line)
        previous_time = line.time
    return launches


def _add_launch(reading: Reading, station: str, lines: list[_Line]) -> None:
    """Add the lines as one ascent, or as one for each ship.

    Ships that share a name report at the same time from different places. A sonde that drifts has
    many places too, but each of its levels has a time of its own.
    """
    time = lines[0].time
    given_places = [line.place for line in lines if not math.isnan(line.place[0])]
    places = list(dict.fromkeys(given_places))
    are_several_ships = len(places) > 1 and lines[-1].time == time and not station.isdigit()
    if are_several_ships:
        for place in places:
            levels = [line.level for line in lines if line.place == place]
            reading.add(station, time, place, levels)
    else:
        launch_place = places[0] if places else NO_PLACE
        reading.add(station, time, launch_place, [line.level for line in lines])
