"""cloud_optics.nc: a cloud's thickness, radius, top, phase and water path, in boxes of pixels."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from jobs.files.variables import cf_variables, variable, with_places
from jobs.runner.task import Task
from retrieval.optics.products import CloudProperties, Estimate, OpticsFlag
from tovs.arrays import Floats
from tovs.flags import flag_attributes

CLOUD_OPTICS = "cloud_optics.nc"
_BY_BOX = "row", "column"


@dataclass(frozen=True)
class CloudOptics:
    """Arrays are (row, column) of boxes."""

    satellite_name: str
    box_pixels: int  # the side of a box
    air_source: str  # in words
    stand_ins: str  # in words
    latitude: Floats
    longitude: Floats
    satellite_zenith_deg: Floats
    solar_zenith_deg: Floats
    clouds: CloudProperties


def has_cloud_optics(task: Task) -> bool:
    """Whether the product was asked for, and the pass has AVHRR."""
    return task.has(CLOUD_OPTICS)


def write_cloud_optics(task: Task, optics: CloudOptics) -> None:
    """Publish the product."""
    clouds = optics.clouds
    variables = cf_variables(
        _BY_BOX,
        cloud_fraction=clouds.cloud_fraction,
        latitude=optics.latitude,
        longitude=optics.longitude,
        satellite_zenith_angle=optics.satellite_zenith_deg,
        solar_zenith_angle=optics.solar_zenith_deg,
    )
    variables |= _with_error(
        "optical_thickness", clouds.optical_thickness, "optical thickness, at 0.55 um", "1"
    )
    variables |= _with_error(
        "effective_radius", clouds.effective_radius_um, "effective radius", "um"
    )
    variables |= _with_error("cloud_top_pressure", clouds.top_hpa, "cloud top pressure", "hPa")
    variables |= _with_error(
        "water_path", clouds.water_path_kg_per_m2, "water path, liquid or ice", "kg m-2"
    )
    phases = {"flag_values": np.array([1, 2], "f4"), "flag_meanings": "water ice"}
    flags = flag_attributes(OpticsFlag, "quality", np.int8)
    variables |= {
        "cloud_top_temperature": variable(_BY_BOX, clouds.top_k, "cloud top temperature", "K"),
        "phase": variable(_BY_BOX, clouds.phase, "phase", "1", **phases),
        "chi_square": variable(_BY_BOX, clouds.chi_square, "cost for each measurement"),
        "quality": xr.Variable(_BY_BOX, clouds.quality, flags),
    }
    attributes = {
        "title": "Cloud optics",
        "satellite": optics.satellite_name,
        "box_pixels": optics.box_pixels,
        "profiles": optics.air_source,
        "stand_ins": optics.stand_ins,
    }
    task.write(CLOUD_OPTICS, with_places(xr.Dataset(variables, attrs=attributes)))


def read_cloud_optics(task: Task) -> CloudOptics:
    """What `write_cloud_optics` stored."""
    dataset = task.read(CLOUD_OPTICS)
    clouds = CloudProperties(
        cloud_fraction=dataset["cloud_fraction"].values,
        optical_thickness=_estimate_in(dataset, "optical_thickness"),
        effective_radius_um=_estimate_in(dataset, "effective_radius"),
        top_hpa=_estimate_in(dataset, "cloud_top_pressure"),
        water_path_kg_per_m2=_estimate_in(dataset, "water_path"),
        top_k=dataset["cloud_top_temperature"].values,
        phase=dataset["phase"].values,
        chi_square=dataset["chi_square"].values,
        quality=dataset["quality"].values,
    )
    return CloudOptics(
        satellite_name=dataset.attrs["satellite"],
        box_pixels=int(dataset.attrs["box_pixels"]),
        air_source=dataset.attrs["profiles"],
        stand_ins=dataset.attrs["stand_ins"],
        latitude=dataset["latitude"].values,
        longitude=dataset["longitude"].values,
        satellite_zenith_deg=dataset["satellite_zenith_angle"].values,
        solar_zenith_deg=dataset["solar_zenith_angle"].values,
        clouds=clouds,
    )


def _with_error(
    name: str, estimate: Estimate, long_name: str, units: str
) -> dict[str, xr.Variable]:
    return {
        name: variable(_BY_BOX, estimate.value, long_name, units),
        f"{name}_error": variable(_BY_BOX, estimate.error, f"standard error of {long_name}", units),
    }


def _estimate_in(dataset: xr.Dataset, name: str) -> Estimate:
    return Estimate(value=dataset[name].values, error=dataset[f"{name}_error"].values)
