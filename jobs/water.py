"""The job that gives vapour and cloud water over open sea, from AMSU-A."""

from jobs.files.instrument import has_instrument, read_instrument
from jobs.files.water import WaterProduct, write_water
from jobs.runner.task import Task
from retrieval.water.open_sea import water_over_sea
from tovs.instruments import AMSUA
from tovs.notes import Note


def run(task: Task) -> None:
    if not has_instrument(task, AMSUA):
        cause = "There is no AMSU-A in it, so there is no water product"
        task.note(Note(cause, "Give HRPT or Level 1b of NOAA-15 or later"))
        return
    amsua = read_instrument(task, AMSUA)
    scan = amsua.views.scan
    places = amsua.places
    water = water_over_sea(
        kelvin=amsua.views.brightness_temperature_k,
        latitude=places.latitude,
        longitude=places.longitude,
        zenith_deg=places.satellite_zenith_angle,
        azimuth_deg=places.satellite_azimuth_angle,
        land_in_beam=amsua.ground.land_fraction,
        time=task.start,
    )
    product = WaterProduct(
        satellite_name=scan.satellite_name,
        time=scan.time,
        latitude=places.latitude,
        longitude=places.longitude,
        satellite_zenith_deg=places.satellite_zenith_angle,
        water=water,
    )
    write_water(task, product)
