"""Weather in netCDF, under the names that ERA5, the NCEP reanalyses, JRA and CF give it."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from coding.netcdf_files import LATITUDE, LONGITUDE, axis_of, opened_netcdf, times_of
from coding.weather.field import AT_SURFACE, Field, Quantity
from tovs.arrays import Floats, Times
from tovs.errors import InputError
from tovs.moist_air import FREEZING_K
from tovs.statistics import mean_of

# A variable is recognised by its name in lower case, or else by its standard_name.
_NAMES_ON_PRESSURE_LEVELS = {
    Quantity.TEMPERATURE: (
        "t", "air", "ta", "temp", "tmp", "tmpprs", "air_temperature", "temperature_isobaric",
    ),
    Quantity.SPECIFIC_HUMIDITY: ("q", "shum", "hus", "spfh", "qv", "specific_humidity"),
    Quantity.MIXED_PHASE_HUMIDITY: ("r",),  # ECMWF's name
    Quantity.RELATIVE_HUMIDITY: (
        "rhum", "relhum", "rh", "hur", "rhprs", "relative_humidity", "relative_humidity_isobaric",
    ),
    Quantity.OZONE: ("o3", "o3mr", "mass_fraction_of_ozone_in_air"),
}  # fmt: skip
_NAMES_AT_THE_SURFACE = {
    Quantity.SKIN_TEMPERATURE: ("skt", "ts", "surface_temperature"),
    Quantity.SEA_LEVEL_PRESSURE: (
        "msl", "slp", "psl", "prmsl", "air_pressure_at_mean_sea_level", "air_pressure_at_sea_level",
    ),
}  # fmt: skip

# Units, in lower case. A variable with any other is taken to be in ours already.
_HPA_PER_UNIT = {
    "hpa": 1.0,
    "mb": 1.0,
    "mbar": 1.0,
    "millibar": 1.0,
    "millibars": 1.0,
    "pa": 0.01,
    "pascals": 0.01,
}
_SHARE_PER_UNIT = {"%": 0.01, "percent": 0.01, "g/kg": 1e-3, "g kg-1": 1e-3, "grams/kg": 1e-3}
_SCALE_TO_OUR_UNIT = _HPA_PER_UNIT | _SHARE_PER_UNIT
_CELSIUS_UNITS = (
    "degc", "c", "celsius", "deg_c", "degree_c", "degrees_c", "degree_celsius", "degrees_celsius",
)  # fmt: skip

# Along this dimension ERA5 keeps its final and its early data, each missing where the other is not.
_ERA5_VERSION = "expver"


@dataclass(frozen=True)
class _Axes:
    """Where and when a file's values lie."""

    latitude: Floats
    longitude: Floats
    horizontal_dimensions: tuple[Hashable, ...]
    times: Times
    time_dimensions: tuple[str, ...]

    def places(self) -> tuple[Floats, Floats]:
        return self.latitude, self.longitude


def netcdf_fields(path: Path) -> Iterator[Field]:
    """The file's fields of the quantities that we use. Each counts as an analysis, with no lead."""
    with opened_netcdf(path) as dataset:
        axes = _axes_of(dataset, path)
        for variable in dataset.data_vars.values():
            yield from _fields_of(variable, dataset, axes, path)


def _axes_of(dataset: xr.Dataset, path: Path) -> _Axes:
    latitude = axis_of(dataset, LATITUDE)
    longitude = axis_of(dataset, LONGITUDE)
    if latitude is None or longitude is None:
        raise InputError(
            "It has no latitude and longitude", "Give a forecast or reanalysis on a grid", path
        )
    time_dimensions, times = times_of(dataset)
    return _Axes(
        latitude=latitude.values.astype(float),
        longitude=longitude.values.astype(float),
        # On a projected grid both have the same two dimensions, which are listed once.
        horizontal_dimensions=tuple(dict.fromkeys(latitude.dims + longitude.dims)),
        times=times,
        time_dimensions=time_dimensions,
    )


def _fields_of(
    variable: xr.DataArray, dataset: xr.Dataset, axes: _Axes, path: Path
) -> Iterator[Field]:
    """One field for each time and level of the variable, if it is a quantity that we use."""
    level_dimension = _pressure_dimension_of(variable, dataset)
    quantity = _quantity_of(variable, has_levels=level_dimension is not None)
    is_on_the_grid = set(axes.horizontal_dimensions) <= set(variable.dims)
    if quantity is None or not is_on_the_grid:
        return
    if level_dimension is None:
        levels_hpa = np.array([AT_SURFACE])
    else:
        levels = dataset[level_dimension]
        levels_hpa = levels.values * _HPA_PER_UNIT[_units_of(levels)]

    for time_indices, valid_time in np.ndenumerate(axes.times):
        for level_index, level_hpa in enumerate(levels_hpa):
            indices: dict[Hashable, int] = {}
            indices.update(zip(axes.time_dimensions, time_indices, strict=True))
            if level_dimension is not None:
                indices[level_dimension] = level_index
            yield Field(
                quantity=quantity,
                level_hpa=round(float(level_hpa), 4),  # so that files in Pa and hPa agree
                valid_time=valid_time,
                lead_h=0.0,
                grid_key=path,
                read_places=axes.places,
                read_values=partial(_read_values, variable, indices, axes.horizontal_dimensions),
            )


def _units_of(variable: xr.DataArray) -> str:
    return str(variable.attrs.get("units", "")).strip().lower()


def _pressure_dimension_of(variable: xr.DataArray, dataset: xr.Dataset) -> Hashable | None:
    for dimension in variable.dims:
        if _units_of(dataset[dimension]) in _HPA_PER_UNIT:
            return dimension
    return None


def _quantity_of(variable: xr.DataArray, has_levels: bool) -> Quantity | None:
    names_of_quantity = _NAMES_ON_PRESSURE_LEVELS if has_levels else _NAMES_AT_THE_SURFACE
    for own_name in (str(variable.name).lower(), str(variable.attrs.get("standard_name"))):
        for quantity, names in names_of_quantity.items():
            if own_name in names:
                return quantity
    return None


def _read_values(
    variable: xr.DataArray,
    indices: dict[Hashable, int],
    horizontal_dimensions: tuple[Hashable, ...],
) -> Floats:
    """One flat field in our units. On an axis such as the ensemble member, the first is taken."""
    kept_whole = (*horizontal_dimensions, _ERA5_VERSION)
    selection = {
        dimension: indices.get(dimension, 0)
        for dimension in variable.dims
        if dimension not in kept_whole
    }
    field = variable.isel(selection).transpose(..., *horizontal_dimensions)
    versions = field.values.reshape(field.sizes.get(_ERA5_VERSION, 1), -1).astype(float)
    values = mean_of(versions, 0)

    units = _units_of(variable)
    if units in _CELSIUS_UNITS:
        return values + FREEZING_K
    return values * _SCALE_TO_OUR_UNIT.get(units, 1.0)
