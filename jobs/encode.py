"""The job that writes SATEM and TEMP TOVS."""

import math
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np
import xarray as xr

from coding.alphanumeric import Heading, bulletins
from coding.satem import Satem, encode_satem
from coding.temp_tovs import LEVELS_HPA, TempTovs, encode_temp_tovs
from jobs.files.reportable import reportable
from jobs.runner.cycles import cycle_of
from jobs.runner.task import Task
from jobs.settings import Settings
from retrieval.reporting import layer_thickness_m, thinned
from tovs.arrays import Floats
from tovs.levels import STANDARD_HPA
from tovs.statistics import rms_of

_SATELLITES = {"TIROS-N": 30, "NOAA-6": 32}  # the report keeps 33 to 39 spare
_OPERATOR = 2  # the United States
_INSTRUMENTS = ["HIRS MSU SSU", "HIRS MSU", "HIRS", "HIRS SSU", "MSU", "MSU SSU", "SSU"]
_HIGHEST_WATER_HPA = 400
_CONFIDENT_K = 2.0  # FM 86's confidence is the chance that a level from 850 to 300 hPa is this near


def run(task: Task) -> None:
    settings, start = task.settings, task.start.astype(datetime)
    everything = task.read("soundings.nc")
    soundings, hour = reportable(everything, settings), start + timedelta(minutes=30)
    latitude, longitude = everything["latitude"].values, everything["longitude"].values
    in_pacific = ((latitude > 0) & (latitude < 60) & (longitude > 100)).mean() > 0.5
    area = settings.bulletin_area or ("PQ" if in_pacific else "XX")

    reports = list(map(encode_satem, satem_reports(_spaced(soundings, settings.satem_spacing), hour, settings)))
    task.write_text("satem.txt", bulletins(Heading("TU", area, settings.centre, hour), reports))
    few = list(map(encode_temp_tovs, temp_tovs_reports(_spaced(soundings, settings.temp_tovs_spacing), hour, settings)))
    task.write_text("temp_tovs.txt", bulletins(Heading("TT", area, settings.centre, cycle_of(start)), few))
    task.note(f"SATEM has {len(reports)} reports and TEMP TOVS {len(few)}" if reports else "The bulletins are NIL")


def _error_k(soundings: xr.Dataset) -> Floats:
    return rms_of(soundings["air_temperature_error"].values[:, 1:6], 1)


def _spaced(soundings: xr.Dataset, spacing_km: float) -> xr.Dataset:
    places = soundings["latitude"].values, soundings["longitude"].values
    return soundings.isel(sounding=thinned(*places, _error_k(soundings), spacing_km))


def _wanted(soundings: xr.Dataset, name: str, element: str, settings: Settings) -> Floats:
    return np.asarray(soundings[name].values.astype(float) + (0 if element in settings.bulletin_elements else np.nan))


def _thickness_m(soundings: xr.Dataset, settings: Settings) -> Floats:
    return layer_thickness_m(
        _wanted(soundings, "air_temperature", "thickness", settings), soundings["any_water"].values
    )


def _identities(soundings: xr.Dataset, settings: Settings) -> tuple[list[str], list[str]]:
    """Each report's I1 I2 I2 I3 I4, and its q."""
    number = (
        settings.satem_satellite
        if settings.satem_satellite is not None
        else _SATELLITES.get(soundings.attrs["satellite"])
    )
    lead, is_clear = f"{_OPERATOR}{'//' if number is None else f'{number:02d}'}", soundings["is_clear"].values > 0
    if settings.satem_code == "msc":
        large = np.where(is_clear, np.where(soundings["used_imager"].values > 0, 1, 2), 3)
        return [f"{lead}{category}0" for category in large], [str(small) for small in soundings["air_mass"].values]
    had = {
        key.upper(): np.isfinite(soundings[f"{key}_observed"].values).any(1)
        for key in ("hirs", "msu", "ssu", "amsua")
        if f"{key}_observed" in soundings
    }
    method = np.where(is_clear, np.where(soundings["cloud_fraction"].values < 0.05, 1, 2), 3) + 3 * settings.bulletin_qc
    used = [" ".join(key for key, where in had.items() if where[index]) for index in range(len(method))]
    codes = [_INSTRUMENTS.index(words) + 1 if words in _INSTRUMENTS else 0 for words in used]
    confidence = [
        min(int(10 * math.erf(_CONFIDENT_K / error / 2**0.5)), 9) if error > 0 else "/" for error in _error_k(soundings)
    ]
    return [f"{lead}{code}{way}" for code, way in zip(codes, method, strict=True)], list(map(str, confidence))


def satem_reports(soundings: xr.Dataset, hour: datetime, settings: Settings) -> Iterator[Satem]:
    """Over high ground, the reference level is the lowest standard level above it."""
    lowest, layers_m = np.isfinite(soundings["air_temperature"].values).argmax(1), _thickness_m(soundings, settings)
    top = "cloud_top_pressure" + ("" if settings.satem_cloud_top == "best" else f"_{settings.satem_cloud_top}")
    cover, top_hpa = (_wanted(soundings, name, "cloud", settings) for name in ("cloud_fraction", top))
    water, skin_k = (
        _wanted(soundings, "precipitable_water", "water", settings),
        _wanted(soundings, "surface_temperature", "surface", settings),
    )
    places = np.column_stack([soundings["latitude"].values, soundings["longitude"].values]).tolist()
    levels_hpa, highest_hpa = STANDARD_HPA.tolist(), settings.satem_top

    def layers(values: Floats, base: int, least_hpa: float) -> dict[float, float]:
        pairs = zip(levels_hpa[base + 1 :], values.tolist(), strict=True)
        return {hpa: value for hpa, value in pairs if hpa >= least_hpa and math.isfinite(value)}

    for index, (identity, quality, base) in enumerate(
        zip(*_identities(soundings, settings), lowest.tolist(), strict=True)
    ):
        yield Satem(
            hour.day,
            hour.hour,
            identity,
            places[index][0],
            places[index][1],
            100 * cover[index],
            top_hpa[index],
            levels_hpa[base],
            layers(layers_m[index, base:].cumsum(), base, highest_hpa),
            quality,
            layers(water[index, base] - water[index, base + 1 :], base, max(highest_hpa, _HIGHEST_WATER_HPA)),
            skin_k[index],
        )


def temp_tovs_reports(soundings: xr.Dataset, hour: datetime, settings: Settings) -> Iterator[TempTovs]:
    """The surface pressure is never measured, so it is not sent."""
    at = np.flatnonzero(np.isin(STANDARD_HPA, LEVELS_HPA))
    thickness_m = _thickness_m(soundings, settings).cumsum(1)[:, at - 1]
    kelvin, dew_k = (
        soundings["air_temperature"].values[:, at],
        _wanted(soundings, "dew_point", "dew-point", settings)[:, at],
    )
    sea_k = np.where(
        soundings["land_fraction"].values == 0, _wanted(soundings, "surface_temperature", "surface", settings), np.nan
    )
    for index, place in enumerate(
        zip(soundings["latitude"].values.tolist(), soundings["longitude"].values.tolist(), strict=True)
    ):
        heights, air, dew = (tuple(part[index].tolist()) for part in (thickness_m, kelvin, dew_k))
        yield TempTovs(hour.day, hour.hour, *place, heights, air, dew, math.nan, sea_k[index])
