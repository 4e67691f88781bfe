"""The project's netCDF files: CF, stamped with their format version, and written whole."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from archive.versions import FORMAT_VERSION, check_format_version
from archive.whole_files import written_whole
from tovs import __version__
from tovs.errors import InputError

_TIME_UNITS = "milliseconds since 1970-01-01 00:00:00"


def file_attributes() -> dict[str, Any]:
    """The global attributes of every file."""
    return {
        "Conventions": "CF-1.10",
        "source": f"tovs {__version__}",
        "history": f"written by tovs {__version__}",
        "format_version": FORMAT_VERSION,
    }


def write_dataset(target: Path, dataset: xr.Dataset) -> None:
    stamped = dataset.assign_attrs(file_attributes())
    for name, variable in stamped.variables.items():
        if np.issubdtype(variable.dtype, np.datetime64):
            # Doubles hold NaT as NaN, which every reader understands.
            variable.encoding = {"units": _TIME_UNITS, "dtype": "float64", "calendar": "standard"}
            variable.attrs.setdefault("standard_name", "time")
        if name in stamped.dims:
            variable.encoding["_FillValue"] = None
    with written_whole(target) as partial, write_errors(target):
        stamped.to_netcdf(partial, engine="netcdf4")


@contextmanager
def write_errors(target: Path) -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:  # how the netCDF library reports a full disk
        raise OSError(f"{target} could not be written ({error})") from error


def read_dataset(path: Path, names: list[str] | None = None) -> xr.Dataset:
    """One of the project's files, or these variables of it, in memory."""
    try:
        with xr.open_dataset(path, engine="netcdf4", decode_timedelta=False) as opened:
            check_format_version(opened.attrs.get("format_version"), path)
            dataset = (opened if names is None else opened[names]).load()
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"It cannot be read as netCDF ({cause})", "Make it again", path) from error
    for name, variable in list(dataset.variables.items()):
        variable.encoding = {}
        if np.issubdtype(variable.dtype, np.datetime64):
            # Undo the rounding of doubles, so that equal times stay equal.
            exact = (variable.values + np.timedelta64(5, "us")).astype("datetime64[10us]").astype("datetime64[ns]")
            dataset[name] = xr.Variable(variable.dims, exact, variable.attrs)
    return dataset
