"""The names, units and descriptions of the variables that many files share."""

from typing import Any

import numpy as np
import xarray as xr

from tovs.planck import RADIANCE_UNITS

# name: long name, units, and CF standard name where there is one
_KNOWN = {
    "latitude": ("latitude", "degrees_north", "latitude"),
    "longitude": ("longitude", "degrees_east", "longitude"),
    "satellite_zenith_angle": ("satellite zenith angle", "degree", "sensor_zenith_angle"),
    "satellite_azimuth_angle": ("direction to the satellite, clockwise from north", "degree", "sensor_azimuth_angle"),
    "solar_zenith_angle": ("solar zenith angle", "degree", "solar_zenith_angle"),
    "solar_azimuth_angle": ("direction to the Sun, clockwise from north", "degree", "solar_azimuth_angle"),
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
    "cloud_water": ("cloud liquid water", "kg m-2", "atmosphere_mass_content_of_cloud_liquid_water"),
}
_Dims = str | tuple[str, ...]


def variable(dims: _Dims, values: Any, long_name: str, units: str = "1", **attributes: Any) -> xr.Variable:
    """Stored in 32 bits."""
    array = np.asarray(values)
    kind = {"f": "f4", "b": "i1"}.get(
        array.dtype.kind, "i4" if array.dtype.kind in "iu" and array.itemsize > 4 else array.dtype
    )
    described = {"long_name": long_name} | ({} if array.dtype.kind in "MUO" else {"units": units})
    return xr.Variable(dims, array.astype(kind, copy=False), described | attributes)


def cf_variables(dims: _Dims, **values: Any) -> dict[str, Any]:
    return {
        name: variable(dims, array, *_KNOWN[name][:2], standard_name=_KNOWN[name][2]) for name, array in values.items()
    }


def channel_numbers(dim: str, title: str, numbers: Any) -> dict[str, xr.Variable]:
    return {dim: variable(dim, numbers, f"{title} channel")}


def with_places(dataset: xr.Dataset) -> xr.Dataset:
    """With time and place as CF coordinates."""
    return dataset.set_coords([name for name in ("time", "latitude", "longitude") if name in dataset])
