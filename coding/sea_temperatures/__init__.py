"""Other people's sea temperatures. A file's format is told by its content, not by its name."""

from pathlib import Path

from coding.dating import Calendar
from coding.netcdf_files import is_netcdf
from coding.points import Points
from coding.sea_temperatures.buoys import is_buoy_table, read_buoys
from coding.sea_temperatures.columns import read_columns
from coding.sea_temperatures.grid import read_grid
from coding.sea_temperatures.limits import COLDEST_SEA_K, WARMEST_SEA_K
from coding.sea_temperatures.ships import is_ship_bulletin, read_ships
from tovs.errors import InputError
from tovs.user_files import head_of, read_text


def read_sea_temperatures(path: Path, calendar: Calendar) -> tuple[Points, list[str]] | None:
    """The temperatures in kelvin, and a sentence for each report that could not be read.

    The file is a grid in netCDF, SHIP reports, NDBC's table of buoys, or CSV. For any other text
    the answer is None. Temperatures that no sea has are left out.
    """
    reading: tuple[Points, list[str]] | None
    try:
        if is_netcdf(head_of(path)):
            reading = read_grid(path), []
        else:
            reading = sea_temperatures_in(read_text(path), path.name, calendar)
    except InputError as error:
        error.path = path
        raise
    if reading is None:
        return None
    points, faults = reading
    is_possible = (points.value > COLDEST_SEA_K) & (points.value < WARMEST_SEA_K)
    return points.take(is_possible), faults


def sea_temperatures_in(
    text: str, file_name: str, calendar: Calendar
) -> tuple[Points, list[str]] | None:
    """The temperatures and the faults in a text, by the reader of its format; or None."""
    if is_ship_bulletin(text):
        return read_ships(text, file_name, calendar)
    if is_buoy_table(text):
        return read_buoys(text)
    return read_columns(text)
