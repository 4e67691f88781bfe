"""The made-up weather as a netCDF field, laid out as the reanalysis ERA5 is.

It is the truth itself, on a grid. So it serves to try `--first-guess` and `tovs train`, and is
better than any real field.
"""

from pathlib import Path

import numpy as np
import xarray as xr

from archive.whole_files import written_whole
from jobs.simulator.plan import Plan
from jobs.simulator.world import World
from orbit.swath import Swath
from tovs.arrays import Floats
from tovs.instruments import AVHRR
from tovs.land import is_land
from tovs.levels import MODEL_HPA, interpolate_levels
from tovs.moist_air import specific_humidity
from tovs.sphere import wrapped_deg

# ERA5's 37 levels, from the ground up.
_LEVELS_HPA = np.array([
    1000, 975, 950, 925, 900, 875, 850, 825, 800, 775, 750, 700, 650, 600, 550, 500, 450, 400, 350,
    300, 250, 225, 200, 175, 150, 125, 100, 70, 50, 30, 20, 10, 7, 5, 3, 2, 1,
], float)  # fmt: skip
_MARGIN_DEG = 3  # about the swath, on a grid of one degree
_OUTLINE_POINTS = 9  # along and across the swath, to find its extent
_OZONE_MASS_PER_PPMV = 1e-6 * 47.998 / 28.964  # by the molar masses of ozone and dry air
_PA_PER_HPA = 100
_ALOFT = ("pressure_level", "latitude", "longitude")
_AT_SURFACE = ("latitude", "longitude")


def write_weather(path: Path, plan: Plan, world: World, swath: Swath) -> None:
    """The field under the swath, at the whole hours before and after the pass. It is steady."""
    latitudes, longitudes = _grid_about(plan, swath)
    longitude, latitude = (np.ravel(axis) for axis in np.meshgrid(longitudes, latitudes))
    longitude = wrapped_deg(longitude)
    air = world.air(latitude, longitude, over_land=False)
    land_skin_k = world.air(latitude, longitude, over_land=True).skin_k
    skin_k = np.where(is_land(latitude, longitude), land_skin_k, air.skin_k)
    surface_air_k = interpolate_levels(air.temperature_k, MODEL_HPA, air.surface_hpa[:, None])
    shape = len(latitudes), len(longitudes)

    def aloft(values: Floats, standard_name: str, units: str) -> xr.Variable:
        gridded = values.T.reshape(-1, *shape).astype(np.float32)
        return xr.Variable(_ALOFT, gridded, {"standard_name": standard_name, "units": units})

    def at_surface(values: Floats, long_name: str, units: str) -> xr.Variable:
        gridded = values.reshape(shape).astype(np.float32)
        return xr.Variable(_AT_SURFACE, gridded, {"long_name": long_name, "units": units})

    water_ppmv = np.exp(_on_levels(np.log(air.water_ppmv)))
    ozone = _OZONE_MASS_PER_PPMV * _on_levels(air.ozone_ppmv)
    variables = {
        "t": aloft(_on_levels(air.temperature_k), "air_temperature", "K"),
        "q": aloft(specific_humidity(water_ppmv), "specific_humidity", "kg kg**-1"),
        "o3": aloft(ozone, "mass_fraction_of_ozone_in_air", "kg kg**-1"),
        "skt": at_surface(skin_k, "Skin temperature", "K"),
        "t2m": at_surface(surface_air_k, "2 metre temperature", "K"),
        "sp": at_surface(_PA_PER_HPA * air.surface_hpa, "Surface pressure", "Pa"),
    }
    level_attributes = {"standard_name": "air_pressure", "units": "hPa"}
    coordinates = {
        "pressure_level": ("pressure_level", _LEVELS_HPA, level_attributes),
        "latitude": ("latitude", latitudes, {"units": "degrees_north"}),
        "longitude": ("longitude", longitudes, {"units": "degrees_east"}),
    }
    title = "MADE UP by the tovs simulator: it is no real weather"
    hours = plan.overhead.astype("datetime64[h]") + np.arange(2).astype("timedelta64[h]")
    field = xr.Dataset(variables, coordinates, {"title": title})
    field = field.expand_dims(valid_time=hours.astype("datetime64[ns]"))
    field["valid_time"].attrs["standard_name"] = "time"
    with written_whole(path) as partial:
        field.to_netcdf(partial, engine="netcdf4")


def _on_levels(profiles: Floats) -> Floats:
    """(point, level) on ERA5's levels, from the model's."""
    levels_hpa = np.broadcast_to(_LEVELS_HPA, (len(profiles), len(_LEVELS_HPA)))
    return interpolate_levels(profiles, MODEL_HPA, levels_hpa)


def _grid_about(plan: Plan, swath: Swath) -> tuple[Floats, Floats]:
    """Whole degrees that cover the swath: latitudes southward, and longitudes eastward."""
    lines = np.linspace(0, plan.seconds / AVHRR.line_period_s, _OUTLINE_POINTS)
    places = swath.views(lines[:, None], np.linspace(0, AVHRR.spots - 1, _OUTLINE_POINTS))
    north = min(np.ceil(places.latitude.max()) + _MARGIN_DEG, 90)
    south = max(np.floor(places.latitude.min()) - _MARGIN_DEG, -90)
    middle = round(plan.station[1])
    east_of_middle = wrapped_deg(places.longitude - middle)
    west = max(np.floor(east_of_middle.min()) - _MARGIN_DEG, -180)
    east = min(np.ceil(east_of_middle.max()) + _MARGIN_DEG, 179)
    return np.arange(north, south - 1, -1.0), middle + np.arange(west, east + 1.0)
