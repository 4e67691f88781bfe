"""The job that writes the soundings as SATEM and TEMP TOVS bulletins (1983 report, chapter 11)."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from coding.alphanumeric import Heading, bulletins
from coding.satem import Satem, encode_satem
from coding.satem_identity import (
    method_figures_of_1983,
    method_figures_of_fm86,
    satellite_figures,
    satellite_figures_of_fm86,
)
from coding.sky import Sky
from coding.temp_tovs import LEVELS_HPA, TempTovs, encode_temp_tovs
from jobs.files.soundings import has_soundings, read_soundings
from jobs.runner.cycles import cycle_of
from jobs.runner.task import Task
from jobs.settings import Settings
from jobs.settings.selection import selection_of
from retrieval import reporting
from retrieval.reporting import Reportable
from retrieval.soundings import Places
from tovs.arrays import Floats
from tovs.levels import STANDARD_HPA

# Chosen: longer than any pass over a station. The reports of a pass all have the time of its start,
# as in 1983. In a whole orbit or a views file, a later sounding has its own.
_LONGEST_PASS = np.timedelta64(20, "m")
_STANDARD_HPA = STANDARD_HPA.tolist()


def run(task: Task) -> None:
    """Read soundings.nc, and write satem.txt and temp_tovs.txt."""
    if not has_soundings(task):
        return  # as for MHS alone; the job before has said why
    settings = task.settings
    soundings = read_soundings(task)
    chosen = reporting.reportable(soundings, selection_of(settings), settings.satem_cloud_top)
    chosen = reporting.with_only(chosen, settings.bulletin_elements)

    start = task.start.astype(datetime)
    area = settings.bulletin_area or _area_of(soundings.places)

    is_fm86 = settings.satem_code == "fm86"
    is_by_regression = soundings.origin.method == "regression"
    satem_reports = _satem_reports(chosen, task, is_by_regression)
    satem = [encode_satem(report, breaks_long_lines=is_fm86) for report in satem_reports]
    heading = Heading("TU", area, settings.centre, _nearest_hour(start), is_international=is_fm86)
    task.write_text("satem.txt", bulletins(heading, satem))

    temp_tovs_reports = _temp_tovs_reports(chosen, start, settings)
    temp_tovs = [encode_temp_tovs(report) for report in temp_tovs_reports]
    heading = Heading(kind="TT", area=area, centre=settings.centre, time=cycle_of(start))
    task.write_text("temp_tovs.txt", bulletins(heading, temp_tovs))

    if satem:
        task.note(f"SATEM has {len(satem)} reports and TEMP TOVS {len(temp_tovs)}")
    else:
        task.note("The bulletins are NIL")


def _nearest_hour(time: datetime) -> datetime:
    return (time + timedelta(minutes=30)).replace(minute=0, second=0, microsecond=0)


def _report_times(places: Places, start: datetime) -> list[datetime]:
    """The hour under which each sounding is reported."""
    own_times = places.time.astype("datetime64[s]")
    pass_start = np.datetime64(start)
    times = np.where(own_times - pass_start > _LONGEST_PASS, own_times, pass_start)
    nearest_hours = (times + np.timedelta64(30, "m")).astype("datetime64[h]")
    return list(nearest_hours.astype(datetime))


def _area_of(places: Places) -> str:
    return "PQ" if reporting.is_in_north_west_pacific(places.latitude, places.longitude) else "XX"


def _spaced(soundings: Reportable, spacing_km: float) -> list[int]:
    places = soundings.places
    error_k = soundings.temperature_error_k
    indices = reporting.thinned(places.latitude, places.longitude, error_k, spacing_km)
    return [int(index) for index in indices]


def _satem_reports(soundings: Reportable, task: Task, is_by_regression: bool) -> Iterator[Satem]:
    settings = task.settings
    start = task.start.astype(datetime)
    layers = reporting.above_reference(soundings, settings.satem_top)
    is_fm86 = settings.satem_code == "fm86"
    if is_fm86:
        satellite = satellite_figures_of_fm86(task.satellite, settings.satem_satellite)
    else:
        satellite = satellite_figures(task.satellite.name, settings.satem_satellite)

    times = _report_times(soundings.places, start)
    for index in _spaced(soundings, settings.satem_spacing):
        time = times[index]
        if is_fm86:
            is_checked = settings.bulletin_qc
            method, quality = _figures_of_fm86(soundings, index, is_by_regression, is_checked)
        else:
            method, quality = _figures_of_1983(soundings, index)
        yield Satem(
            day=time.day,
            hour=time.hour,
            identity=satellite + method,
            latitude=float(soundings.places.latitude[index]),
            longitude=float(soundings.places.longitude[index]),
            cloud_percent=100 * soundings.cloud_fraction[index],
            cloud_top_hpa=soundings.cloud_top_hpa[index],
            reference_hpa=float(layers.reference_hpa[index]),
            thickness_m=_by_pressure(layers.thickness_m[index]),
            thickness_quality=quality,
            water_kg_per_m2=_by_pressure(layers.water_kg_per_m2[index]),
            surface_k=soundings.skin_k[index],
        )


def _figures_of_1983(soundings: Reportable, index: int) -> tuple[str, str]:
    """I3 I4, and q. The report puts the air mass in q, counted from 1."""
    method = method_figures_of_1983(Sky(soundings.sky[index]), soundings.used_imager[index])
    return method, str(soundings.air_mass[index] + 1)


def _figures_of_fm86(
    soundings: Reportable, index: int, is_by_regression: bool, is_checked: bool
) -> tuple[str, str]:
    """I3 I4, and q, which is a confidence."""
    sounders = [sounder for sounder, is_used in soundings.used_sounders.items() if is_used[index]]
    method = method_figures_of_fm86(
        sounders, Sky(soundings.sky[index]), is_by_regression, is_checked
    )
    confidence = reporting.confidence_tenths(soundings.temperature_error_k[index])
    return method, "/" if confidence is None else str(confidence)


def _by_pressure(profile: Floats) -> dict[float, float]:
    levels = zip(_STANDARD_HPA, profile.tolist(), strict=True)
    return {level_hpa: value for level_hpa, value in levels if math.isfinite(value)}


def _temp_tovs_reports(
    soundings: Reportable, start: datetime, settings: Settings
) -> Iterator[TempTovs]:
    is_sent = np.isin(STANDARD_HPA, LEVELS_HPA)
    thickness_m = reporting.thickness_from_1000_hpa_m(soundings.layer_thickness_m)
    sea_k = soundings.sea_k
    times = _report_times(soundings.places, start)
    for index in _spaced(soundings, settings.temp_tovs_spacing):
        time = times[index]
        yield TempTovs(
            day=time.day,
            hour=time.hour,
            latitude=float(soundings.places.latitude[index]),
            longitude=float(soundings.places.longitude[index]),
            thickness_m=tuple(thickness_m[index, is_sent].tolist()),
            temperature_k=tuple(soundings.temperature_k[index, is_sent].tolist()),
            dew_point_k=tuple(soundings.dew_point_k[index, is_sent].tolist()),
            surface_hpa=math.nan,  # it is never measured, so it is not sent
            sea_k=sea_k[index],
        )
