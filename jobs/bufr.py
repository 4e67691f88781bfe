"""The job that writes the soundings in BUFR, the WMO's binary code."""

from datetime import datetime

from archive.whole_files import written_whole
from coding.sounding_bufr import BufrSoundings, bufr_messages
from jobs.files.soundings import has_soundings, read_soundings
from jobs.runner.task import Task
from jobs.settings.selection import selection_of
from retrieval.reporting import Reportable, reportable, with_only
from tovs.errors import import_extra
from tovs.instruments import AMSUA, AVHRR


def run(task: Task) -> None:
    """Read soundings.nc, and write soundings.bufr unless no sounding is fit to report."""
    import_extra("eccodes", "eccodes", "--products bufr")
    if not has_soundings(task):
        return  # as for MHS alone; the job before has said why
    soundings = reportable(read_soundings(task), selection_of(task.settings))
    soundings = with_only(soundings, task.settings.bulletin_elements)
    if not len(soundings):
        task.note("No sounding is fit to report, so there is no BUFR")
        return
    messages = bufr_messages(
        _for_bufr(task, soundings),
        typical_time=task.start.astype(datetime),
        centre=task.settings.centre_number,
    )
    with written_whole(task.output("soundings.bufr")) as partial, partial.open("wb") as file:
        file.writelines(messages)


def _for_bufr(task: Task, soundings: Reportable) -> BufrSoundings:
    places = soundings.places
    return BufrSoundings(
        satellite_number=task.satellite.wmo_id,
        is_by_regression=task.settings.method == "regression",
        is_atovs=AMSUA.key in task.satellite.instruments,
        used_instruments={**soundings.used_sounders, AVHRR: soundings.used_imager},
        sky=soundings.sky,
        time=places.time,
        latitude=places.latitude,
        longitude=places.longitude,
        satellite_zenith_deg=places.satellite_zenith_deg,
        solar_zenith_deg=places.solar_zenith_deg,
        land_fraction=places.land_fraction,
        is_sea_ice=soundings.is_sea_ice,
        surface_hpa=soundings.surface_hpa,
        skin_k=soundings.skin_k,
        cloud_fraction=soundings.cloud_fraction,
        cloud_top_hpa=soundings.cloud_top_hpa,
        total_ozone_du=soundings.total_ozone_du,
        height_m=soundings.height_m,
        temperature_k=soundings.temperature_k,
        dew_point_k=soundings.dew_point_k,
        precipitable_water_kg_per_m2=soundings.precipitable_water_kg_per_m2,
    )
