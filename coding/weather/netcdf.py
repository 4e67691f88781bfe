"""Weather in netCDF, under the names that ERA5, the NCEP reanalyses, JRA and CF give it."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from coding.netcdf_files import axis_of, opened_netcdf, times_of
from coding.weather.field import Field
from tovs.arrays import Floats
from tovs.errors import InputError
from tovs.moist_air import FREEZING_K
from tovs.statistics import mean_of

_ON_LEVELS = {
    "temperature": ("t", "air", "ta", "temp", "tmp", "tmpprs", "air_temperature", "temperature_isobaric"),
    "specific_humidity": ("q", "shum", "hus", "spfh", "qv", "specific_humidity"),
    "mixed_phase_humidity": ("r",),
    "relative_humidity": ("rhum", "relhum", "rh", "hur", "rhprs", "relative_humidity", "relative_humidity_isobaric"),
    "ozone": ("o3", "o3mr", "mass_fraction_of_ozone_in_air"),
}
_AT_SURFACE = {
    "skin": ("skt", "ts", "surface_temperature"),
    "sea_level": ("msl", "slp", "psl", "prmsl", "air_pressure_at_mean_sea_level", "air_pressure_at_sea_level"),
}
_HPA_PER_UNIT = {"hpa": 1.0, "mb": 1.0, "mbar": 1.0, "millibar": 1.0, "millibars": 1.0, "pa": 0.01, "pascals": 0.01}
_SCALES = _HPA_PER_UNIT | {"%": 0.01, "percent": 0.01, "g/kg": 1e-3, "g kg-1": 1e-3, "grams/kg": 1e-3}
CELSIUS = ("degc", "c", "celsius", "deg_c", "degree_c", "degrees_c", "degree_celsius", "degrees_celsius")


def units_of(variable: xr.DataArray) -> str:
    return str(variable.attrs.get("units", "")).strip().lower()


def netcdf_fields(path: Path) -> Iterator[Field]:
    with opened_netcdf(path) as dataset:
        latitude, longitude = axis_of(dataset, "latitude"), axis_of(dataset, "longitude")
        if latitude is None or longitude is None:
            raise InputError("It has no latitude and longitude", "Give a forecast or reanalysis on a grid", path)
        plane = tuple(dict.fromkeys([*latitude.dims, *longitude.dims]))
        places = latitude.values.astype(float), longitude.values.astype(float)
        time_dims, times = times_of(dataset)
        for name, variable in dataset.data_vars.items():
            level = next((dim for dim in variable.dims if units_of(dataset[dim]) in _HPA_PER_UNIT), None)
            table = _ON_LEVELS if level else _AT_SURFACE
            names = str(name).lower(), str(variable.attrs.get("standard_name"))
            quantity = next((quantity for own in names for quantity, known in table.items() if own in known), None)
            if not quantity or not set(plane) <= set(variable.dims):
                continue
            levels_hpa = dataset[level].values * _HPA_PER_UNIT[units_of(dataset[level])] if level else np.zeros(1)
            for when, valid in np.ndenumerate(times):
                for index, hpa in enumerate(levels_hpa):
                    at = dict(zip([*time_dims, level], [*when, index], strict=True))
                    values = partial(_values, variable, at, plane)
                    yield Field(quantity, round(float(hpa), 4), valid, 0.0, path, lambda: places, values)


def _values(variable: xr.DataArray, at: dict[object, int], plane: tuple[object, ...]) -> Floats:
    chosen = variable.isel({dim: at.get(dim, 0) for dim in variable.dims if dim not in (*plane, "expver")})
    # ERA5 keeps its final and its early data side by side, each missing where the other is not.
    values = mean_of(chosen.transpose(..., *plane).values.reshape(chosen.sizes.get("expver", 1), -1).astype(float), 0)
    return values * _SCALES.get(units_of(variable), 1.0) + FREEZING_K * (units_of(variable) in CELSIUS)
