"""The project's netCDF files: CF, marked with their format version, and written whole."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from archive.contents import Contents, contents_in, contents_of, dataset_of, is_plain, store
from archive.faults import DamagedFileError
from archive.fingerprints import stamp_of
from archive.recent_files import recalled, remember
from archive.versions import FORMAT_VERSION, check_format_version
from archive.whole_files import written_whole
from tovs import __version__

_TIME_UNITS = "milliseconds since 1970-01-01 00:00:00"
# Chosen: a chunk is written once and whole, so a large cache would only hold memory.
_CHUNK_CACHE_BYTES = 2**20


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
    stored = dataset.assign_attrs(_storable(dataset.attrs) | file_attributes())
    if not is_plain(stored):
        _write_with_xarray(target, stored)
        return
    contents = contents_of(stored)
    with (
        written_whole(target) as partial,
        write_errors(target),
        _by_plain_name(partial) as path,
        netCDF4.Dataset(path, "w") as file,
    ):
        store(contents, file)
    remember(target, stamp_of(target.stat()), contents)


def _write_with_xarray(target: Path, stored: xr.Dataset) -> None:
    for name, variable in stored.variables.items():
        if np.issubdtype(variable.dtype, np.datetime64):
            # Doubles hold a missing time as NaN, which every reader understands.
            variable.encoding = {"units": _TIME_UNITS, "dtype": "float64", "calendar": "standard"}
            variable.attrs.setdefault("standard_name", "time")
        if name in stored.dims:
            variable.encoding["_FillValue"] = None  # CF allows no missing value on an axis
    with written_whole(target) as partial, write_errors(target), _by_plain_name(partial) as path:
        stored.to_netcdf(path, engine="netcdf4")


def _storable(attributes: dict[Any, Any]) -> dict[str, Any]:
    """An attribute may quote a file's name that is not UTF-8, which netCDF would refuse."""
    return {
        name: value.encode(errors="replace").decode() if isinstance(value, str) else value
        for name, value in attributes.items()
    }


@contextmanager
def _by_plain_name(path: Path) -> Iterator[Path]:
    """The netCDF library takes only UTF-8 paths, so any other is reached through a link."""
    if str(path).encode(errors="replace").decode() == str(path):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        link = Path(folder, "link.nc")
        link.symlink_to(path.absolute())
        yield link


@contextmanager
def appended_datasets(
    target: Path, along: str, attributes: dict[str, Any], size: int | None = None
) -> Iterator[Callable[[xr.Dataset], None]]:
    """A function that adds a dataset to the file, for files that are too large to hold.

    The datasets are joined on the dimension `along`. Its final length is `size`, or unlimited.
    A variable with `scale_factor` and `add_offset` among its attributes is stored in 16 bits. It
    can have missing values only if its encoding gives a `_FillValue`. One whose encoding gives
    `chunksizes` is compressed.
    """
    with (
        written_whole(target) as partial,
        write_errors(target),
        _by_plain_name(partial) as path,
        netCDF4.Dataset(path, "w") as file,
    ):
        file.set_fill_off()
        file.createDimension(along, size)
        file.setncatts(_storable(attributes) | file_attributes())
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
        if "_FillValue" in variable.encoding:
            steps[np.isnan(steps)] = variable.encoding["_FillValue"]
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
    fill_value = variable.encoding.get("_FillValue", np.nan if can_be_missing else None)
    chunk_sizes = variable.encoding.get("chunksizes")
    created = file.createVariable(
        name,
        stored_type,
        dimensions,
        fill_value=fill_value,
        compression="zlib" if chunk_sizes else None,
        complevel=1,  # higher levels are much slower, and gain little on noisy data
        chunksizes=chunk_sizes,
    )
    if chunk_sizes:
        created.set_var_chunk_cache(size=_CHUNK_CACHE_BYTES)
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
    with _read_errors(path):
        contents = recalled(path) or _read_contents(path)
    return dataset_of(contents, names) if contents else _read_with_xarray(path, names)


def _read_contents(path: Path) -> Contents | None:
    stamp = stamp_of(path.stat())
    with _by_plain_name(path) as plain_path, netCDF4.Dataset(plain_path) as file:
        check_format_version(getattr(file, "format_version", None), path)
        contents = contents_in(file)
    if contents:
        remember(path, stamp, contents)
    return contents


def _read_with_xarray(path: Path, names: list[str] | None) -> xr.Dataset:
    with (
        _read_errors(path),
        _by_plain_name(path) as plain_path,
        xr.open_dataset(plain_path, engine="netcdf4", decode_timedelta=False) as opened,
    ):
        wanted = opened if names is None else opened[names]
        dataset = wanted.load()
    for name, variable in list(dataset.variables.items()):
        variable.encoding = {}
        if np.issubdtype(variable.dtype, np.datetime64):
            times = _rounded_times(variable.values)
            dataset[name] = xr.Variable(variable.dims, times, variable.attrs)
    return dataset


def read_values(path: Path, names: list[str]) -> list[NDArray[Any]]:
    """These variables as they are stored. It is several times quicker than `read_dataset`."""
    with _read_errors(path), _by_plain_name(path) as plain, netCDF4.Dataset(plain) as file:
        check_format_version(getattr(file, "format_version", None), path)
        file.set_auto_mask(False)
        return [file[name][:] for name in names]


@contextmanager
def _read_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, ValueError, IndexError, AttributeError) as error:
        cause = f"It cannot be read as netCDF ({getattr(error, 'strerror', None) or error})"
        remedy = "Run `tovs archive verify DIR`, and then its pass again"
        raise DamagedFileError(cause, remedy, path) from error


def _rounded_times(times: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
    """To the nearest 10 microseconds.

    Doubles put a time off by a fraction of a microsecond. With that undone, equal times stay equal.
    """
    half_step = np.timedelta64(5, "us")
    return (times + half_step).astype("datetime64[10us]").astype("datetime64[ns]")
