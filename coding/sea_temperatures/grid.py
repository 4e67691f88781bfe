"""Analysed sea temperatures on a regular grid in netCDF, laid out as NOAA's OISST is."""

from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from coding.netcdf_files import LATITUDE, LONGITUDE, attribute_of, axis_of, opened_netcdf
from coding.netcdf_times import Clock, ValidTimes
from coding.points import Points
from coding.sea_temperatures.limits import COLDEST_SEA_K, WARMEST_SEA_K
from coding.sea_temperatures.wanted import Wanted
from coding.weather.units import CELSIUS_UNITS, KELVIN_UNITS, plain_units
from tovs.arrays import Booleans, Floats, Times
from tovs.errors import InputError
from tovs.moist_air import FREEZING_K
from tovs.sphere import wrapped_deg

_SEA_NAMES = ("sst", "analysed_sst", "sea_surface_temperature")
_SEA_STANDARD_NAMES = ("sea_surface_temperature", "sea_surface_foundation_temperature")
_ICE_NAMES = ("ice", "icec", "sea_ice_fraction", "siconc")
_ICE_STANDARD_NAMES = ("sea_ice_area_fraction",)

# Chosen: just under OISST's quarter of a degree, so that only finer grids are thinned.
_FINEST_STEP_DEG = 0.24
# Chosen: the usual definition of the ice edge.
_MOST_ICE_FRACTION = 0.15
_GREATEST_FRACTION = 1.01  # packing can make a whole cover a little over 1

Selection = dict[Hashable, int | slice]


@dataclass(frozen=True)
class _Grid:
    sea: xr.Variable
    ice: xr.Variable | None
    latitude: xr.Variable
    longitude: xr.Variable
    valid: ValidTimes
    offset_k: float


def grid_times(path: Path) -> Times:
    """The times of the file's fields."""
    with opened_netcdf(path) as dataset:
        times = _grid_in(dataset).valid.times.ravel()
        return times[~np.isnat(times)]


def read_grid(path: Path, wanted: Wanted) -> tuple[Points, list[str]]:
    """Every wanted cell of open sea as a daily value in kelvin, and a sentence for each bad day."""
    parts = []
    faults = []
    with opened_netcdf(path) as dataset:
        grid = _grid_in(dataset)
        for indices in np.argwhere(wanted.has_time(grid.valid.times)):
            time = grid.valid.times[tuple(indices)]
            position: Selection = dict(zip(grid.valid.dimensions, indices.tolist(), strict=True))
            points = _open_sea(grid, position, time, wanted)
            is_possible = (points.value > COLDEST_SEA_K) & (points.value < WARMEST_SEA_K)
            if not is_possible.all():
                count = (~is_possible).sum()
                faults.append(f"the field of {time}: {count} cells hold no sea temperature")
            parts.append(points.take(is_possible))
    return Points.joined(parts), faults


def _grid_in(dataset: xr.Dataset) -> _Grid:
    refusal = InputError(
        "It is no dated grid of sea temperatures", "Give a file laid out as OISST is"
    )
    name = _name_of(dataset, _SEA_NAMES, _SEA_STANDARD_NAMES)
    if name is None:
        raise refusal
    sea = dataset.variables[name]
    latitude = axis_of(dataset, LATITUDE, sea.dims)
    longitude = axis_of(dataset, LONGITUDE, sea.dims)
    valid = Clock(dataset).valid_times_of(name)
    if valid is None and "analysis_time" in dataset.attrs:
        time = np.array(dataset.attrs["analysis_time"], "datetime64[s]")
        valid = ValidTimes(dimensions=(), times=time, lead_h=np.zeros(()))
    if latitude is None or longitude is None or valid is None:
        raise refusal
    if latitude.ndim > 1 or latitude.dims == longitude.dims:
        raise refusal
    ice_name = _name_of(dataset, _ICE_NAMES, _ICE_STANDARD_NAMES)
    ice = dataset.variables[ice_name] if ice_name else None
    return _Grid(sea, ice, latitude, longitude, valid, _offset_to_kelvin(name, sea))


def _name_of(
    dataset: xr.Dataset, names: tuple[str, ...], standard_names: tuple[str, ...]
) -> str | None:
    """By name first, since an analysis's anomaly and error may carry the same standard name."""
    own_names = {str(name).lower(): str(name) for name in dataset.data_vars}
    for name in names:
        if name in own_names:
            return own_names[name]
    for name in own_names.values():
        if attribute_of(dataset.variables[name], "standard_name") in standard_names:
            return name
    return None


def _offset_to_kelvin(name: str, variable: xr.Variable) -> float:
    units = plain_units(attribute_of(variable, "units"))
    if units in KELVIN_UNITS:
        return 0.0
    if units in CELSIUS_UNITS:
        return FREEZING_K
    cause = f"The units of {name} are neither kelvin nor Celsius"
    raise InputError(cause, "Correct its units attribute")


def _open_sea(grid: _Grid, position: Selection, time: np.datetime64, wanted: Wanted) -> Points:
    """One time's cells. Only the band of the wanted latitudes is read."""
    stride = _stride_of(grid.latitude)
    latitude = grid.latitude.values[::stride].astype(float)
    longitude = wrapped_deg(grid.longitude.values[::stride].astype(float))
    rows = np.flatnonzero(wanted.has_latitude(latitude))
    columns = np.flatnonzero(wanted.has_longitude(longitude))
    if not len(rows) or not len(columns):
        return Points.of([])

    band = slice(rows[0] * stride, rows[-1] * stride + 1, stride)
    window = slice(columns[0] * stride, columns[-1] * stride + 1, stride)
    in_window = np.ix_(rows - rows[0], columns - columns[0])
    kelvin = _field(grid.sea, grid, position, band, window)[in_window] + grid.offset_k
    is_open = np.isfinite(kelvin)
    if grid.ice is not None:
        everywhere = slice(None, None, stride)
        ice = _field(grid.ice, grid, position, everywhere, everywhere)
        is_open &= ~_is_iced(ice)[np.ix_(rows, columns)]

    row, column = np.nonzero(is_open)
    return Points(
        station=np.full(len(row), "grid", object),
        time=np.full(len(row), time),
        latitude=latitude[rows[row]],
        longitude=longitude[columns[column]],
        value=kelvin[row, column],
        is_daily=np.ones(len(row), bool),
    )


def _field(
    variable: xr.Variable, grid: _Grid, position: Selection, rows: slice, columns: slice
) -> Floats:
    """(row, column). On any other axis, such as depth, the first is taken."""
    (row_dimension,) = grid.latitude.dims
    (column_dimension,) = grid.longitude.dims
    selection: Selection = dict.fromkeys(variable.dims, 0)
    selection.update(position | {row_dimension: rows, column_dimension: columns})
    field = variable.isel(selection, missing_dims="ignore").load()
    return field.transpose(row_dimension, column_dimension).values.astype(float)


def _is_iced(ice: Floats) -> Booleans:
    """The whole field's values tell per cent from a fraction.

    The units attribute cannot: OISST's own says "percent" over fractions.
    """
    is_per_cent = ((ice > _GREATEST_FRACTION) & (ice <= 100)).any()
    fraction = ice / 100 if is_per_cent else ice
    return fraction > _MOST_ICE_FRACTION


def _stride_of(latitude: xr.Variable) -> int:
    """How many cells to step by, so that the cells taken are no closer than the finest step."""
    if latitude.size < 2:
        return 1
    step_deg = np.median(abs(np.diff(latitude.values)))
    # Rounded up, but a ratio that is a whole number to within rounding error stays as it is.
    return max(int(_FINEST_STEP_DEG / step_deg + 0.999), 1)
