"""Other people's netCDF files, plain or compressed."""

import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path

import numpy as np
import xarray as xr

from tovs.arrays import Times
from tovs.errors import InputError
from tovs.user_files import compression_of, head_of, read_bytes

_AXES = {
    "latitude": (("latitude", "lat", "nav_lat"), ("degrees_north", "degrees north", "degree_north")),
    "longitude": (("longitude", "lon", "nav_lon"), ("degrees_east", "degrees east", "degree_east")),
}


def is_netcdf(head: bytes) -> bool:
    return head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"))


@contextmanager
def opened_netcdf(path: Path) -> Iterator[xr.Dataset]:
    """With its times left as numbers."""
    if not is_netcdf(head_of(path)):
        raise InputError("It is not netCDF", "Give a netCDF file", path)
    with ExitStack() as stack, warnings.catch_warnings():
        warnings.simplefilter("ignore", xr.SerializationWarning)
        plain = path
        with path.open("rb") as file:
            if compression_of(file.read(8)):
                plain = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "unpacked.nc"
                plain.write_bytes(read_bytes(path))
        try:
            yield stack.enter_context(
                xr.open_dataset(plain, engine="netcdf4", decode_times=False, decode_timedelta=False)
            )
        except (OSError, RuntimeError, ValueError, IndexError, KeyError) as error:
            raise InputError(f"It is cut short, damaged or oddly laid out ({error})", "Fetch it again", path) from error


def axis_of(dataset: xr.Dataset, axis: str) -> xr.DataArray | None:
    """Latitude or longitude, by its units or its name."""
    names, units = _AXES[axis]
    found = (n for n, v in dataset.variables.items() if str(n).lower() in names or v.attrs.get("units") in units)
    return next((dataset[name] for name in found if dataset[name].ndim in (1, 2)), None)


def times_of(dataset: xr.Dataset) -> tuple[tuple[str, ...], Times]:
    """The valid times, and the dimensions that they lie along. Empty if the file does not say."""
    names = [str(name) for name, variable in dataset.variables.items() if " since " in str(variable.attrs.get("units"))]
    name = min(names, key=lambda name: (name != "valid_time", name != "time"), default="time")
    if name not in dataset.variables:
        return (), np.zeros(0, "datetime64[s]")
    variable = dataset.variables[name]
    dims, text = tuple(map(str, variable.dims)), str(variable.attrs.get("units", variable.attrs.get("long_name")))
    try:
        if months := re.fullmatch(r"months since (\w{3} \d{4})", text):
            first = np.datetime64(datetime.strptime(months[1], "%b %Y"), "M")
            return dims, (first + variable.values.astype(int)).astype("datetime64[s]") + np.timedelta64(14, "D")
        from netCDF4 import num2date

        # Counted from the year 1, as old NCEP files are, the days are those of the mixed calendar.
        dates = num2date(variable.values, text, variable.attrs.get("calendar", "standard"))
        return dims, np.reshape([date.isoformat() for date in np.asarray(dates).ravel()], variable.shape).astype(
            "datetime64[s]"
        )
    except (ValueError, TypeError, OverflowError, AttributeError):
        return (), np.zeros(0, "datetime64[s]")
