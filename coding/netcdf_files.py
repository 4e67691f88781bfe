"""Other people's netCDF files, plain or compressed, and how their axes are found."""

import re
import tempfile
import warnings
from collections.abc import Collection, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from tovs.errors import InputError
from tovs.user_files import compression_of, copy_unpacked, head_of

# The three kinds of netCDF-3, and HDF5, which holds netCDF-4.
_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


class Axis(NamedTuple):
    """The marks by which a horizontal axis is recognised, the surest first."""

    standard_name: str
    units: tuple[str, ...]  # CF's spellings, with only the letters kept
    letter: str  # CF's `axis` attribute
    names: tuple[str, ...]


LATITUDE = Axis(
    standard_name="latitude",
    units=("degreesnorth", "degreenorth", "degreesn", "degreen"),
    letter="y",
    names=("latitude", "lat", "lats", "nav_lat"),
)
LONGITUDE = Axis(
    standard_name="longitude",
    units=("degreeseast", "degreeeast", "degreese", "degreee"),
    letter="x",
    names=("longitude", "lon", "lons", "nav_lon"),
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
    """The path itself, or for a compressed file a plain copy that lasts as long as `stack`.

    The netCDF library takes only names that are valid UTF-8, so any other file is copied too.
    """
    with path.open("rb") as file:
        is_compressed = compression_of(file.read(8)) is not None
    has_plain_name = str(path) == str(path).encode(errors="replace").decode()
    if has_plain_name and not is_compressed:
        return path
    folder = stack.enter_context(tempfile.TemporaryDirectory())
    copy = Path(folder) / "unpacked.nc"
    with copy.open("wb") as target:
        copy_unpacked(path, target)
    return copy


def attribute_of(variable: xr.Variable, name: str) -> str:
    """An attribute as text in lower case. It is empty if the variable has none of that name."""
    return str(variable.attrs.get(name, "")).strip().lower()


def axis_of(
    dataset: xr.Dataset, axis: Axis, dimensions: Collection[Hashable]
) -> xr.Variable | None:
    """The latitudes or longitudes of a variable that has these dimensions.

    A file may hold several grids. Of the variables that lie along the dimensions, the one with the
    surest mark is taken.
    """
    rank_of_name = {}
    for name, variable in dataset.variables.items():
        if variable.ndim in (1, 2) and set(variable.dims) <= set(dimensions):
            marks = _marks_of(axis, str(name), variable)
            if any(marks):
                rank_of_name[name] = marks.index(True)
    if not rank_of_name:
        return None
    return dataset.variables[min(rank_of_name, key=lambda name: rank_of_name[name])]


def _marks_of(axis: Axis, name: str, variable: xr.Variable) -> list[bool]:
    standard_name = attribute_of(variable, "standard_name")
    units = re.sub(r"[^a-z]", "", attribute_of(variable, "units"))
    # The axes of rotated and projected grids are X and Y too, but are no places on the Earth.
    if standard_name.startswith(("grid_", "projection_")):
        return []
    return [
        standard_name == axis.standard_name,
        units in axis.units,
        attribute_of(variable, "axis") == axis.letter and units.startswith("deg"),
        name.lower() in axis.names,
    ]
