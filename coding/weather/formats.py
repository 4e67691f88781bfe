"""Which format a file of weather has, and the fields in it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from coding.weather.field import Field
from tovs.errors import InputError
from tovs.user_files import head_of


def fields_in(path: Path) -> Iterator[Field]:
    """The file's fields of the quantities that we use. The format is told by content."""
    # Imported here, since xarray is slow to load and most runs have no forecast.
    from coding.netcdf_files import is_netcdf
    from coding.weather.grib import grib_fields
    from coding.weather.netcdf import netcdf_fields

    head = head_of(path)
    if is_netcdf(head):
        return netcdf_fields(path)
    if b"GRIB" in head:
        return grib_fields(path)
    raise InputError(
        "It is neither GRIB nor netCDF", "Give a forecast or reanalysis on pressure levels", path
    )


def times_in(path: Path) -> list[np.datetime64]:
    """The times at which any of the file's fields is valid, in order."""
    return sorted({field.valid_time for field in fields_in(path)})
