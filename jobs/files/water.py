"""water.nc: vapour and cloud water over open sea, on AMSU-A's views."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from jobs.files.variables import cf_variables, variable, with_places
from jobs.runner.task import Task
from retrieval.water.amsu import WaterColumns
from retrieval.water.open_sea import SeaWater, WaterFlag
from tovs.arrays import Floats, Times
from tovs.flags import flag_attributes

WATER = "water.nc"
_BY_SPOT = "line", "spot"


@dataclass(frozen=True)
class WaterProduct:
    """Arrays are (line, spot)."""

    satellite_name: str
    time: Times  # (line,)
    latitude: Floats
    longitude: Floats
    satellite_zenith_deg: Floats
    water: SeaWater


def has_water(task: Task) -> bool:
    """Whether the product was asked for, and the pass has AMSU-A."""
    return task.has(WATER)


def write_water(task: Task, product: WaterProduct) -> None:
    """Publish the product."""
    columns = product.water.columns
    flags = flag_attributes(WaterFlag, "why there is no value", np.int8)
    error_name = "its standard error"
    variables = {
        **cf_variables(_BY_SPOT, water_vapour=columns.vapour, cloud_water=columns.cloud_water),
        "water_vapour_error": variable(_BY_SPOT, columns.vapour_error, error_name, "kg m-2"),
        "cloud_water_error": variable(_BY_SPOT, columns.cloud_water_error, error_name, "kg m-2"),
        "quality": xr.Variable(_BY_SPOT, product.water.quality, flags),
        "time": variable("line", product.time, "time code of the line"),
        **cf_variables(
            _BY_SPOT,
            latitude=product.latitude,
            longitude=product.longitude,
            satellite_zenith_angle=product.satellite_zenith_deg,
        ),
    }
    attributes = {
        "title": "Water over the sea",
        "satellite": product.satellite_name,
        "stand_ins": "the sea temperature is the climate's, and the wind is 7 m/s",
    }
    task.write(WATER, with_places(xr.Dataset(variables, attrs=attributes)))


def read_water(task: Task) -> WaterProduct:
    """What `write_water` stored."""
    dataset = task.read(WATER)
    columns = WaterColumns(
        vapour=dataset["water_vapour"].values,
        vapour_error=dataset["water_vapour_error"].values,
        cloud_water=dataset["cloud_water"].values,
        cloud_water_error=dataset["cloud_water_error"].values,
    )
    return WaterProduct(
        satellite_name=dataset.attrs["satellite"],
        time=dataset["time"].values,
        latitude=dataset["latitude"].values,
        longitude=dataset["longitude"].values,
        satellite_zenith_deg=dataset["satellite_zenith_angle"].values,
        water=SeaWater(columns=columns, quality=dataset["quality"].values),
    )
