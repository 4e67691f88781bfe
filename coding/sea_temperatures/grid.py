"""Analysed sea temperatures on a regular grid in netCDF, laid out as NOAA's OISST is."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from coding.netcdf_files import LATITUDE, LONGITUDE, axis_of, opened_netcdf, times_of
from coding.points import Points
from tovs.errors import InputError
from tovs.moist_air import FREEZING_K
from tovs.sphere import wrapped_deg

_VARIABLE_NAMES = ("sst", "analysed_sst", "sea_surface_temperature")
# In lower case, and with only the letters kept.
_KELVIN_UNITS = ("k", "kelvin", "degk")
_CELSIUS_UNITS = ("celsius", "degc", "degreec", "degreesc", "degreecelsius", "degreescelsius")

# Chosen: just under OISST's quarter of a degree, so that only finer grids are thinned.
_FINEST_STEP_DEG = 0.24
# Chosen: the usual definition of the ice edge.
_MOST_ICE_FRACTION = 0.15


def read_grid(path: Path) -> Points:
    """Every cell of open sea as a daily value in kelvin, for each time in the file."""
    with opened_netcdf(path) as dataset:
        name = next((name for name in _VARIABLE_NAMES if name in dataset), None)
        latitude = axis_of(dataset, LATITUDE)
        longitude = axis_of(dataset, LONGITUDE)
        time_dimensions, times = times_of(dataset)
        if not times.size and "analysis_time" in dataset.attrs:
            times = np.array([dataset.attrs["analysis_time"]], "datetime64[s]")
        if (
            name is None
            or latitude is None
            or longitude is None
            or latitude.ndim > 1
            or not times.size
        ):
            raise InputError(
                "It is no dated grid of sea temperatures", "Give a file laid out as OISST is"
            )
        offset_k = _offset_to_kelvin(dataset[name])
        stride = _stride_of(latitude)

        field = dataset[name]
        if "ice" in dataset:
            is_iced = dataset["ice"] > _MOST_ICE_FRACTION
            field = field.where(~is_iced)
        order = [*time_dimensions, ..., *latitude.dims, *longitude.dims]
        field = field.transpose(*order, missing_dims="ignore")
        field = field[..., ::stride, ::stride]
        row_count, column_count = field.shape[-2:]
        by_depth = field.values.reshape(times.size, -1, row_count, column_count)
        kelvin = by_depth[:, 0] + offset_k

        time_index, row, column = np.nonzero(np.isfinite(kelvin))
        return Points(
            station=np.full(len(row), "grid", object),
            time=times.ravel()[time_index],
            latitude=latitude.values[::stride][row].astype(float),
            longitude=wrapped_deg(longitude.values[::stride][column].astype(float)),
            value=kelvin[time_index, row, column],
            is_daily=np.ones(len(row), bool),
        )


def _offset_to_kelvin(variable: xr.DataArray) -> float:
    units = re.sub(r"[^a-z]", "", str(variable.attrs.get("units")).lower())
    if units in _KELVIN_UNITS:
        return 0.0
    if units in _CELSIUS_UNITS:
        return FREEZING_K
    cause = f"The units of {variable.name} are neither kelvin nor Celsius"
    raise InputError(cause, "Correct its units attribute")


def _stride_of(latitude: xr.DataArray) -> int:
    """How many cells to step by, so that the cells taken are no closer than the finest step."""
    step_deg = np.median(abs(np.diff(latitude.values)))
    # Rounded up, but a ratio that is a whole number to within rounding error stays as it is.
    return max(int(_FINEST_STEP_DEG / step_deg + 0.999), 1)
