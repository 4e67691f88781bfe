"""The project's netCDF files: CF, stamped with their format version, and written whole."""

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
def appended_datasets(
    target: Path, along: str, attributes: dict[str, Any], size: int | None = None
) -> Iterator[Callable[[xr.Dataset], None]]:
    """A function that adds a dataset to the file along one dimension, for files that are too large to hold.

    A variable with `scale_factor` and `add_offset` among its attributes is stored in 16 bits, and cannot be missing.
    """
    with written_whole(target) as partial, write_errors(target), netCDF4.Dataset(partial, "w") as file:
        file.set_fill_off()
        file.createDimension(along, size)
        file.setncatts(attributes | file_attributes())
        written = 0

        def append(dataset: xr.Dataset) -> None:
            nonlocal written
            block = slice(written, written := written + dataset.sizes[along])
            for name, variable in dataset.variables.items():
                values, described = _as_stored(variable)
                if name not in file.variables:
                    if name in dataset.data_vars:
                        places = [str(other) for other in dataset[name].coords if other not in dataset.dims]
                        described |= {"coordinates": " ".join(places)} if places else {}
                    _create(file, str(name), variable, values.dtype, described)
                file[str(name)][block if along in variable.dims else slice(None)] = values

        yield append


def _as_stored(variable: xr.Variable) -> tuple[NDArray[Any], dict[str, Any]]:
    values, attributes = variable.values, dict(variable.attrs)
    if values.dtype.kind == "M":
        attributes |= {"units": _TIME_UNITS, "standard_name": "time", "calendar": "standard"}
        return values.astype("datetime64[ms]").astype(float), attributes
    if "scale_factor" in attributes:
        values = np.rint((values - attributes["add_offset"]) / attributes["scale_factor"]).astype(np.int16)
    return values, attributes


def _create(
    file: netCDF4.Dataset, name: str, variable: xr.Variable, kind: np.dtype[Any], attributes: dict[str, Any]
) -> None:
    for dim, size in variable.sizes.items():
        if dim not in file.dimensions:
            file.createDimension(str(dim), size)
    dims = tuple(map(str, variable.dims))
    fill = np.nan if kind == np.float32 and name not in dims else None
    stored_as: Any = str if kind.kind in "OU" else kind
    created = file.createVariable(name, stored_as, dims, fill_value=fill)
    created.setncatts(attributes)
    created.set_auto_maskandscale(False)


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
