"""Other people's sea temperatures. A file's format is told by its content, not by its name."""

from pathlib import Path

import numpy as np

from coding.dating import Calendar
from coding.netcdf_files import is_netcdf
from coding.points import Points
from coding.sea_temperatures.buoys import is_buoy_table, read_buoys
from coding.sea_temperatures.columns import read_columns
from coding.sea_temperatures.grid import grid_times, read_grid
from coding.sea_temperatures.ships import has_undated_ships, is_ship_bulletin, read_ships
from coding.sea_temperatures.wanted import EVERYTHING, Wanted
from tovs.arrays import Times
from tovs.errors import InputError
from tovs.user_files import head_of, naming, read_text

__all__ = ["Wanted", "read_sea_temperatures", "sea_temperatures_in", "sea_times_in"]


def read_sea_temperatures(
    path: Path, calendar: Calendar, wanted: Wanted = EVERYTHING
) -> tuple[Points, list[str]] | None:
    """The wanted temperatures in kelvin, and a sentence for each report that could not be used.

    The file is a grid in netCDF, SHIP reports, NDBC's table of buoys, or CSV. For any other text
    the answer is None. Of a grid, only the wanted days and region are read.
    """
    with naming(path):
        if is_netcdf(head_of(path)):
            return read_grid(path, wanted)
        reading = sea_temperatures_in(read_text(path), path.name, calendar)
    if reading is None:
        return None
    points, faults = reading
    is_in_region = wanted.has_latitude(points.latitude) & wanted.has_longitude(points.longitude)
    return points.take(is_in_region & wanted.has_time(points.time)), faults


def sea_times_in(path: Path) -> Times | None:
    """The times that a file holds, in order. No values of a grid are read.

    The answer is None if it has SHIP reports whose month is open. Raises InputError if the file
    holds no sea temperatures.
    """
    with naming(path):
        if is_netcdf(head_of(path)):
            return np.unique(grid_times(path))
        text = read_text(path)
        if is_ship_bulletin(text) and has_undated_ships(text, path.name):
            return None
        reading = sea_temperatures_in(text, path.name, Calendar())
        if reading is None:
            remedy = "Give OISST, SHIP, NDBC or CSV, as docs/radiosondes.md lists them"
            raise InputError("It holds no sea temperatures", remedy)
        points, faults = reading
        if faults and not len(points.time):
            raise InputError(f"None of its reports can be used; {faults[0]}", "Correct it")
    return np.unique(points.time)


def sea_temperatures_in(
    text: str, file_name: str, calendar: Calendar
) -> tuple[Points, list[str]] | None:
    """The temperatures and the faults in a text, by the reader of its format; or None."""
    if is_buoy_table(text):
        return read_buoys(text)
    # A table may mention BBXX in a remark, so it is tried before SHIP.
    if reading := read_columns(text):
        return reading
    if is_ship_bulletin(text):
        return read_ships(text, file_name, calendar)
    return None
