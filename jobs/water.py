"""The job that gives vapour and cloud water over open sea, from AMSU-A."""

from enum import IntFlag

import numpy as np
import xarray as xr

from jobs.files.variables import cf_variables, variable, with_places
from jobs.runner.task import Task
from orbit.views import footprint_km
from retrieval.climatology import sea_temperature_k
from retrieval.inversion.observations import is_raining
from retrieval.water.amsu import water_of
from tovs.flags import flag_attributes
from tovs.instruments import field_of_view_deg
from tovs.land import land_fraction
from tovs.notes import Note

_VIEWS = "line", "spot"
_BEAM_REACH = 2.2  # half-power widths, within which land still warms a view
_MAY_FREEZE_K = 273.5
_MOST_VAPOUR, _LEAST_CLOUD_WATER = 80.0, -0.2  # kg m-2


class WaterFlag(IntFlag):
    NO_DATA = 1
    LAND = 2
    MAY_BE_ICE = 4  # by the climate
    RAIN = 8
    NO_SOLUTION = 16


def run(task: Task) -> None:
    if not task.has("amsua.nc"):
        task.note(
            Note("There is no AMSU-A in it, so there is no water product", "Give HRPT or Level 1b of NOAA-15 or later")
        )
        return
    task.write("water.nc", microwave_water(task.read("amsua.nc")))


def microwave_water(views: xr.Dataset) -> xr.Dataset:
    latitude, longitude, zenith, azimuth = (
        views[name].values.ravel()
        for name in ("latitude", "longitude", "satellite_zenith_angle", "satellite_azimuth_angle")
    )
    kelvin = views["brightness_temperature"].values.reshape(len(zenith), -1).astype(float)
    has_data = np.isfinite(kelvin[:, :2].sum(1) + latitude + zenith)
    latitude, longitude, zenith, azimuth = (np.nan_to_num(part) for part in (latitude, longitude, zenith, azimuth))
    land = (
        land_fraction(latitude, longitude, *footprint_km(zenith, _BEAM_REACH * field_of_view_deg("amsua", 3)), azimuth)
        + views["land_fraction"].values.ravel()
    )
    sea_k = sea_temperature_k(latitude, longitude, views["time"].values[0])
    water, at_sea = water_of(kelvin[:, :2], sea_k, zenith), has_data & (land == 0) & (sea_k > _MAY_FREEZE_K)
    faults = {
        WaterFlag.NO_DATA: ~has_data,
        WaterFlag.LAND: land > 0,
        WaterFlag.MAY_BE_ICE: has_data & (land == 0) & ~at_sea,
        WaterFlag.RAIN: at_sea & is_raining("amsua", kelvin, zenith, np.zeros(len(zenith))),
        WaterFlag.NO_SOLUTION: at_sea
        & ~(
            (water.amounts[:, 0] > 0)
            & (water.amounts[:, 0] < _MOST_VAPOUR)
            & (water.amounts[:, 1] > _LEAST_CLOUD_WATER)
        ),
    }
    flags, shape = np.sum([flag * where for flag, where in faults.items()], 0).astype(np.int8), views["latitude"].shape
    amounts, errors = (
        np.where(flags[:, None] == 0, part, np.nan).T.reshape(2, *shape) for part in (water.amounts, water.errors)
    )
    variables = cf_variables(_VIEWS, water_vapour=amounts[0], cloud_water=amounts[1]) | {
        "water_vapour_error": variable(_VIEWS, errors[0], "its standard error", "kg m-2"),
        "cloud_water_error": variable(_VIEWS, errors[1], "its standard error", "kg m-2"),
        "quality": xr.Variable(
            _VIEWS, flags.reshape(shape), flag_attributes(WaterFlag, "why there is no value", np.int8)
        ),
        **{name: views[name].variable for name in ("time", "latitude", "longitude", "satellite_zenith_angle")},
    }
    stand_ins = "the sea temperature is the climate's, and the wind is 7 m/s"
    return with_places(
        xr.Dataset(
            variables,
            attrs={"title": "Water over the sea", "satellite": views.attrs["satellite"], "stand_ins": stand_ins},
        )
    )
