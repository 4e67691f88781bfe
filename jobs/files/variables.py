"""The names, units and descriptions of the variables that many files share."""

from typing import Any

import numpy as np
import xarray as xr

from tovs.planck import RADIANCE_UNITS

# name: long name, units, CF standard name
_DESCRIPTIONS = {
    "latitude": ("latitude", "degrees_north", "latitude"),
    "longitude": ("longitude", "degrees_east", "longitude"),
    "satellite_zenith_angle": ("satellite zenith angle", "degree", "sensor_zenith_angle"),
    "satellite_azimuth_angle": (
        "direction to the satellite, clockwise from north",
        "degree",
        "sensor_azimuth_angle",
    ),
    "solar_zenith_angle": ("solar zenith angle", "degree", "solar_zenith_angle"),
    "solar_azimuth_angle": (
        "direction to the Sun, clockwise from north",
        "degree",
        "solar_azimuth_angle",
    ),
    "land_fraction": ("share of land in the view", "1", "land_area_fraction"),
    "surface_altitude": ("height of the ground", "m", "surface_altitude"),
    "brightness_temperature": ("brightness temperature", "K", "toa_brightness_temperature"),
    "radiance": ("radiance", RADIANCE_UNITS, "toa_outgoing_radiance_per_unit_wavenumber"),
    "cloud_fraction": ("share of the view under cloud", "1", "cloud_area_fraction"),
    "cloud_top_pressure": ("cloud top pressure", "hPa", "air_pressure_at_cloud_top"),
    "pressure": ("pressure", "hPa", "air_pressure"),
    "surface_pressure": ("surface pressure", "hPa", "surface_air_pressure"),
    "air_temperature": ("air temperature", "K", "air_temperature"),
    "dew_point": ("dew point", "K", "dew_point_temperature"),
    "surface_temperature": ("temperature of the sea or the ground", "K", "surface_temperature"),
    "sea_surface_temperature": ("sea surface temperature", "K", "sea_surface_temperature"),
    "geopotential_height": ("geopotential height", "m", "geopotential_height"),
    "water_vapour": ("total water vapour", "kg m-2", "atmosphere_mass_content_of_water_vapor"),
    "cloud_water": (
        "cloud liquid water",
        "kg m-2",
        "atmosphere_mass_content_of_cloud_liquid_water",
    ),
}
_Dims = str | tuple[str, ...]


def variable(
    dims: _Dims, values: Any, long_name: str, units: str = "1", **attributes: Any
) -> xr.Variable:
    """A described variable. Numbers are stored in at most 32 bits; times and text have no units."""
    array = np.asarray(values)
    description = {"long_name": long_name}
    if array.dtype.kind not in "MUO":
        description["units"] = units
    return xr.Variable(
        dims, array.astype(_stored_type(array.dtype), copy=False), description | attributes
    )


def _stored_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    if dtype.kind == "f":
        return np.dtype("f4")
    if dtype.kind == "b":
        return np.dtype("i1")
    if dtype.kind in "iu" and dtype.itemsize > 4:
        return np.dtype("i4")
    return dtype


def cf_variables(dims: _Dims, **values: Any) -> dict[str, Any]:
    """Variables that many files share, by name, each with its description from the table here."""
    variables = {}
    for name, array in values.items():
        long_name, units, standard_name = _DESCRIPTIONS[name]
        variables[name] = variable(dims, array, long_name, units, standard_name=standard_name)
    return variables


def channel_numbers(dim: str, title: str, numbers: Any) -> dict[str, xr.Variable]:
    """The coordinate that numbers the channels of the instrument called `title`."""
    return {dim: variable(dim, numbers, f"{title} channel")}


def with_places(dataset: xr.Dataset) -> xr.Dataset:
    """With time and place as CF coordinates."""
    names = [name for name in ("time", "latitude", "longitude") if name in dataset]
    return dataset.set_coords(names)
