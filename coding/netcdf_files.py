"""Other people's netCDF files, plain or compressed, and how their axes are found."""

import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from tovs.arrays import Times
from tovs.errors import InputError
from tovs.user_files import compression_of, head_of, read_bytes

# The three kinds of netCDF-3, and HDF5, which holds netCDF-4.
_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


class Axis(NamedTuple):
    """The names and the units by which a horizontal axis is recognised."""

    names: tuple[str, ...]
    units: tuple[str, ...]


LATITUDE = Axis(
    names=("latitude", "lat", "nav_lat"),
    units=("degrees_north", "degrees north", "degree_north"),
)
LONGITUDE = Axis(
    names=("longitude", "lon", "nav_lon"),
    units=("degrees_east", "degrees east", "degree_east"),
)


def is_netcdf(head: bytes) -> bool:
    """Whether a file that begins with these bytes is netCDF."""
    return head.startswith(_SIGNATURES)


@contextmanager
def opened_netcdf(path: Path) -> Iterator[xr.Dataset]:
    """The file as a dataset, with its times left as numbers.

    Values are read only when they are used, so an error of reading or indexing anywhere inside
    the `with` block becomes an InputError that names the file.
    """
    if not is_netcdf(head_of(path)):
        raise InputError("It is not netCDF", "Give a netCDF file", path)
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.simplefilter("ignore", xr.SerializationWarning)
        plain_path = _unpacked(path, stack)
        try:
            dataset = xr.open_dataset(
                plain_path, engine="netcdf4", decode_times=False, decode_timedelta=False
            )
            yield stack.enter_context(dataset)
        except (OSError, RuntimeError, ValueError, IndexError, KeyError) as error:
            cause = f"It is cut short, damaged or oddly laid out ({error})"
            raise InputError(cause, "Fetch it again", path) from error


def _unpacked(path: Path, stack: ExitStack) -> Path:
    """The path itself, or for a compressed file a plain copy that lasts as long as `stack`."""
    with path.open("rb") as file:
        if not compression_of(file.read(8)):
            return path
    folder = stack.enter_context(tempfile.TemporaryDirectory())
    copy = Path(folder) / "unpacked.nc"
    copy.write_bytes(read_bytes(path))
    return copy


def axis_of(dataset: xr.Dataset, axis: Axis) -> xr.DataArray | None:
    """The first variable of one or two dimensions that has one of the axis's names or units."""
    for name, variable in dataset.variables.items():
        is_axis = str(name).lower() in axis.names or variable.attrs.get("units") in axis.units
        if is_axis and variable.ndim in (1, 2):
            return dataset[name]
    return None


def times_of(dataset: xr.Dataset) -> tuple[tuple[str, ...], Times]:
    """The dimensions that the valid times lie along, and those times.

    Both are empty if the file has no times, or none that can be understood.
    """
    no_times = np.zeros(0, "datetime64[s]")
    name = _time_variable_name(dataset)
    if name not in dataset.variables:
        return (), no_times
    variable = dataset.variables[name]
    try:
        times = _decoded_times(variable)
    except (ValueError, TypeError, OverflowError, AttributeError):
        return (), no_times
    return tuple(str(dimension) for dimension in variable.dims), times


def _time_variable_name(dataset: xr.Dataset) -> str:
    """Where a file has both, `time` is when the forecast began, so `valid_time` comes first."""
    names = [
        str(name)
        for name, variable in dataset.variables.items()
        if " since " in str(variable.attrs.get("units"))
    ]
    for preferred in ("valid_time", "time"):
        if preferred in names:
            return preferred
    return names[0] if names else "time"


def _decoded_times(variable: xr.Variable) -> Times:
    units = str(variable.attrs.get("units", variable.attrs.get("long_name")))
    if monthly := re.fullmatch(r"months since (\w{3} \d{4})", units):
        first_month = np.datetime64(datetime.strptime(monthly[1], "%b %Y"), "M")
        months = first_month + variable.values.astype(int)
        middles: Times = months.astype("datetime64[s]") + np.timedelta64(14, "D")
        return middles

    from netCDF4 import num2date

    # Old NCEP files count from the year 1, in the mixed Julian and Gregorian calendar. num2date
    # knows that calendar and numpy does not, so the dates pass from one to the other as text.
    dates = num2date(variable.values, units, variable.attrs.get("calendar", "standard"))
    texts = [date.isoformat() for date in np.asarray(dates).ravel()]
    return np.reshape(texts, variable.shape).astype("datetime64[s]")
