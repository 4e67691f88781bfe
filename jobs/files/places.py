"""work/hirs_places.nc and its kin: a sounder's places and angles, before any correction."""

import xarray as xr

from jobs.files.variables import cf_variables
from jobs.runner.task import Task
from orbit.views import Views
from tovs.instruments import Instrument


def places_file(instrument: Instrument) -> str:
    """The file's name in a pass's folder."""
    return f"work/{instrument.key}_places.nc"


def write_places(task: Task, instrument: Instrument, places: Views) -> None:
    """Store places and angles (line, spot) in 32 bits."""
    attributes = {"title": f"Places of {instrument.title}"}
    task.write(places_file(instrument), xr.Dataset(place_variables(places), attrs=attributes))


def read_places(task: Task, instrument: Instrument) -> Views:
    """What `write_places` stored."""
    return places_in(task.read(places_file(instrument)))


def as_stored(places: Views) -> Views:
    """Rounded to 32 bits, as they would be read from a file."""
    return places_in(xr.Dataset(place_variables(places)))


def place_variables(places: Views) -> dict[str, xr.Variable]:
    """Places and angles (line, spot), as every file of a sounder's views holds them."""
    return cf_variables(
        ("line", "spot"),
        latitude=places.latitude,
        longitude=places.longitude,
        satellite_zenith_angle=places.satellite_zenith_angle,
        satellite_azimuth_angle=places.satellite_azimuth_angle,
        solar_zenith_angle=places.solar_zenith_angle,
        solar_azimuth_angle=places.solar_azimuth_angle,
    )


def places_in(dataset: xr.Dataset) -> Views:
    """The reverse of `place_variables`."""
    return Views(
        latitude=dataset["latitude"].values,
        longitude=dataset["longitude"].values,
        satellite_zenith_angle=dataset["satellite_zenith_angle"].values,
        satellite_azimuth_angle=dataset["satellite_azimuth_angle"].values,
        solar_zenith_angle=dataset["solar_zenith_angle"].values,
        solar_azimuth_angle=dataset["solar_azimuth_angle"].values,
    )
