"""The project's netCDF files: CF, marked with their format version, and written whole."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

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
    """Write a dataset that is in memory, with the project's global attributes."""
    stored = dataset.assign_attrs(file_attributes())
    for name, variable in stored.variables.items():
        if np.issubdtype(variable.dtype, np.datetime64):
            # Doubles hold a missing time as NaN, which every reader understands.
            variable.encoding = {"units": _TIME_UNITS, "dtype": "float64", "calendar": "standard"}
            variable.attrs.setdefault("standard_name", "time")
        if name in stored.dims:
            variable.encoding["_FillValue"] = None  # CF allows no missing value on an axis
    with written_whole(target) as partial, write_errors(target):
        stored.to_netcdf(partial, engine="netcdf4")


@contextmanager
def appended_datasets(
    target: Path, along: str, attributes: dict[str, Any], size: int | None = None
) -> Iterator[Callable[[xr.Dataset], None]]:
    """A function that adds a dataset to the file, for files that are too large to hold.

    The datasets are joined on the dimension `along`. Its final length is `size`, or unlimited.
    A variable with `scale_factor` and `add_offset` among its attributes is stored in 16 bits, and
    cannot have missing values.
    """
    with (
        written_whole(target) as partial,
        write_errors(target),
        netCDF4.Dataset(partial, "w") as file,
    ):
        file.set_fill_off()
        file.createDimension(along, size)
        file.setncatts(attributes | file_attributes())
        written_length = 0

        def append(dataset: xr.Dataset) -> None:
            nonlocal written_length
            block = slice(written_length, written_length + dataset.sizes[along])
            _write_block(file, dataset, along, block)
            written_length = block.stop

        yield append


def _write_block(file: netCDF4.Dataset, dataset: xr.Dataset, along: str, block: slice) -> None:
    for key, variable in dataset.variables.items():
        name = str(key)
        values, attributes = _as_stored(variable)
        if name not in file.variables:
            attributes |= _coordinates_attribute(dataset, name)
            _create_variable(file, name, variable, values.dtype, attributes)
        if along in variable.dims:
            file[name][block] = values
        else:
            file[name][:] = values


def _as_stored(variable: xr.Variable) -> tuple[NDArray[Any], dict[str, Any]]:
    """The values and attributes for the file: times as doubles, and scaled values as integers."""
    values = variable.values
    attributes = dict(variable.attrs)
    if np.issubdtype(values.dtype, np.datetime64):
        attributes |= {"units": _TIME_UNITS, "standard_name": "time", "calendar": "standard"}
        return values.astype("datetime64[ms]").astype(float), attributes
    if "scale_factor" in attributes:
        steps = np.rint((values - attributes["add_offset"]) / attributes["scale_factor"])
        return steps.astype(np.int16), attributes
    return values, attributes


def _coordinates_attribute(dataset: xr.Dataset, name: str) -> dict[str, str]:
    """CF's list of the coordinates that go with a data variable, such as its latitudes."""
    if name not in dataset.data_vars:
        return {}
    coordinates = [str(other) for other in dataset[name].coords if other not in dataset.dims]
    return {"coordinates": " ".join(coordinates)} if coordinates else {}


def _create_variable(
    file: netCDF4.Dataset,
    name: str,
    variable: xr.Variable,
    dtype: np.dtype[Any],
    attributes: dict[str, Any],
) -> None:
    for dimension, size in variable.sizes.items():
        if dimension not in file.dimensions:
            file.createDimension(str(dimension), size)
    dimensions = tuple(str(dimension) for dimension in variable.dims)
    can_be_missing = dtype == np.float32 and name not in dimensions
    is_text = dtype.kind in "OU"
    stored_type: Any = str if is_text else dtype
    created = file.createVariable(
        name, stored_type, dimensions, fill_value=np.nan if can_be_missing else None
    )
    created.setncatts(attributes)
    created.set_auto_maskandscale(False)  # the values arrive scaled already


@contextmanager
def write_errors(target: Path) -> Iterator[None]:
    """Turn the netCDF library's way of reporting a full disk into the system's own."""
    try:
        yield
    except RuntimeError as error:
        raise OSError(f"{target} could not be written ({error})") from error


def read_dataset(path: Path, names: list[str] | None = None) -> xr.Dataset:
    """One of the project's files, or these variables of it, in memory."""
    try:
        with xr.open_dataset(path, engine="netcdf4", decode_timedelta=False) as opened:
            check_format_version(opened.attrs.get("format_version"), path)
            wanted = opened if names is None else opened[names]
            dataset = wanted.load()
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"It cannot be read as netCDF ({cause})", "Make it again", path) from error
    for name, variable in list(dataset.variables.items()):
        variable.encoding = {}
        if np.issubdtype(variable.dtype, np.datetime64):
            times = _rounded_times(variable.values)
            dataset[name] = xr.Variable(variable.dims, times, variable.attrs)
    return dataset


def _rounded_times(times: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
    """To the nearest 10 microseconds.

    Doubles put a time off by a fraction of a microsecond. With that undone, equal times stay equal.
    """
    half_step = np.timedelta64(5, "us")
    return (times + half_step).astype("datetime64[10us]").astype("datetime64[ns]")
