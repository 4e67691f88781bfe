"""Other people's sea temperatures, told by content: grids in netCDF, FM 13 SHIP, NDBC's buoy table, and CSV."""

import math
import re
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from coding.alphanumeric import number
from coding.dating import Calendar
from coding.netcdf_files import axis_of, is_netcdf, opened_netcdf, times_of
from coding.points import Point, Points
from coding.sondes.temp import ship_place
from coding.tables import place_in, table_in
from tovs.errors import InputError
from tovs.moist_air import FREEZING_K
from tovs.sphere import wrapped_deg
from tovs.user_files import head_of, read_text

_POSSIBLE_K = 270.0, 312.0
_GRID_NAMES = "sst", "analysed_sst", "sea_surface_temperature"
_KELVIN, _CELSIUS = (
    ("k", "kelvin", "degk"),
    ("celsius", "degc", "degreec", "degreesc", "degreecelsius", "degreescelsius"),
)
_COLUMNS = {
    "station": ("station", "id"),
    "time": ("time", "datetime"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon"),
    "kelvin": ("sst_K", "sea_surface_temperature_K", "sea_temperature_K"),
    "celsius": ("sst_C", "sea_surface_temperature_C", "sea_temperature_C"),
    "either": ("sst", "sea_surface_temperature"),
}
_SHIP = re.compile(r"(\w+) +(\d\d)(\d\d)\S +(99\d{3}) +([1357]\d{4}) +\S{5} +\S{5} ", re.ASCII)
_FINEST_GRID_DEG = 0.24
Found = tuple[Points, list[str]]  # kelvin, and the reports that could not be read


def read_sea_temperatures(path: Path, calendar: Calendar) -> Found | None:
    """None if the file is of none of these kinds."""
    try:
        found = (
            (_grid(path), []) if is_netcdf(head_of(path)) else sea_temperatures_in(read_text(path), path.name, calendar)
        )
    except InputError as error:
        error.path = path
        raise
    return found and (found[0].take((found[0].value > _POSSIBLE_K[0]) & (found[0].value < _POSSIBLE_K[1])), found[1])


def sea_temperatures_in(text: str, file_name: str, calendar: Calendar) -> Found | None:
    if "BBXX" in text:
        return _ships(text, file_name, calendar)
    return _buoys(text) if text.startswith("#STN") else _columns(text)


def _grid(path: Path) -> Points:
    with opened_netcdf(path) as file:
        name = next((name for name in _GRID_NAMES if name in file), None)
        north, east, (dims, times) = axis_of(file, "latitude"), axis_of(file, "longitude"), times_of(file)
        if not times.size and "analysis_time" in file.attrs:
            times = np.array([file.attrs["analysis_time"]], "datetime64[s]")
        if name is None or north is None or east is None or north.ndim > 1 or not times.size:
            raise InputError("It is no dated grid of sea temperatures", "Give a file laid out as OISST is")
        units = re.sub(r"[^a-z]", "", str(file[name].attrs.get("units")).lower())
        if units not in _KELVIN + _CELSIUS:
            raise InputError(f"The units of {name} are neither kelvin nor Celsius", "Correct its units attribute")
        step = max(int(_FINEST_GRID_DEG / np.median(abs(np.diff(north.values))) + 0.999), 1)
        field = file[name].where(~(file["ice"] > 0.15)) if "ice" in file else file[name]
        field = field.transpose(*dims, ..., *north.dims, *east.dims, missing_dims="ignore")[..., ::step, ::step]
        kelvin = field.values.reshape(times.size, -1, *field.shape[-2:])[:, 0] + FREEZING_K * (units in _CELSIUS)
        at, row, column = np.nonzero(np.isfinite(kelvin))
        places = north.values[::step][row].astype(float), wrapped_deg(east.values[::step][column].astype(float))
        return Points(
            np.full(len(at), "grid", object),
            times.ravel()[at],
            *places,
            kelvin[at, row, column],
            np.ones(len(at), bool),
        )


def _ships(text: str, file_name: str, calendar: Calendar) -> Found:
    points: list[Point] = []
    faults = []
    for report in (" ".join(part.split()) for part in text.split("=")):
        # Section 2 opens with 222, after the groups 0 to 9 of section 1, whose dew point may begin so too.
        head = _SHIP.search(report)
        groups = report[head.end() :].split() if head else []
        groups = groups[: groups.index("333")] if "333" in groups else groups
        sea = next(
            (after for group, after in pairwise(groups) if group[:3] == "222" and after[0] == "0"),
            "",
        )
        if head and len(sea) == 5:
            try:
                celsius = number(sea[2:]) / (-10 if number(sea[1]) % 2 else 10) + 0 * number(sea[1])
                time = calendar.time_of(int(head[2]), int(head[3]), file_name)
                points.append((head[1], time, *ship_place(head[4], head[5]), FREEZING_K + celsius))
            except ValueError as error:
                faults.append(f"{head[1]}: {error}")
    return Points.of(points), faults


def _buoys(text: str) -> Found:
    header, *lines = text.split("\n")
    points: list[Point] = []
    faults = []
    for count, line in enumerate(lines, 2):
        if line.strip() and not line.startswith("#"):
            try:
                cells = dict(zip(header.split(), line.split(), strict=True))
                year, month, day, hour, minute = (int(cells[name]) for name in ("YYYY", "MM", "DD", "hh", "mm"))
                kelvin = math.nan if cells["WTMP"] == "MM" else FREEZING_K + float(cells["WTMP"])
                points.append(
                    (
                        cells["#STN"],
                        datetime(year, month, day, hour, minute),
                        float(cells["LAT"]),
                        float(cells["LON"]),
                        kelvin,
                    )
                )
            except (ValueError, KeyError, OverflowError):
                faults.append(f"line {count}: it is garbled")
    return Points.of(points), faults


def _columns(text: str) -> Found | None:
    table = table_in(text, _COLUMNS, ["time", "latitude", "longitude"])
    column = next((name for name in ("kelvin", "celsius", "either") if table and name in table[0]), None)
    if not (table and column):
        return None
    points: list[Point] = []
    faults = []
    for row in table[1]:
        try:
            # No sea is warm enough in Celsius to be taken for kelvin.
            kelvin = (value := row.number(column)) + FREEZING_K * (
                column == "celsius" or (column == "either" and value < 100)
            )
            if kelvin <= _POSSIBLE_K[0] or kelvin >= _POSSIBLE_K[1]:
                raise ValueError(f"{value:g} is no sea temperature")
            points.append((row.text("station") or "point", row.time("time"), *place_in(row), kelvin))
        except ValueError as error:
            faults.append(f"line {row.line}: {error}")
    return Points.of(points), faults
