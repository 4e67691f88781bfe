"""Which format a file of weather has, and the fields in it."""

from collections.abc import Iterator
from pathlib import Path

from coding.weather.field import Field, Tell
from tovs.errors import InputError
from tovs.user_files import head_of


def fields_in(path: Path, tell: Tell = lambda _note: None) -> Iterator[Field]:
    """The file's fields of the quantities that we use. The format is told by content."""
    # Imported here, since xarray is slow to load and most runs have no forecast.
    from coding.netcdf_files import is_netcdf
    from coding.weather.grib import grib_fields
    from coding.weather.netcdf import netcdf_fields

    head = head_of(path)
    if is_netcdf(head):
        return netcdf_fields(path, tell)
    if is_grib(head):
        return grib_fields(path, tell)
    raise InputError(
        "It is neither GRIB nor netCDF", "Give a forecast or reanalysis on pressure levels", path
    )


def is_grib(head: bytes) -> bool:
    """Whether a message opens in these bytes. Its eighth byte is the edition."""
    start = head.find(b"GRIB")
    return start >= 0 and head[start + 7 : start + 8] in (b"\x01", b"\x02")
