"""Forecasts and reanalyses, in GRIB 1, GRIB 2 or netCDF."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coding.weather.field import Field, Sampler
from tovs.arrays import Floats
from tovs.errors import InputError
from tovs.moist_air import (
    FREEZING_K,
    OZONE_TO_AIR_MASS,
    ppmv_of_specific_humidity,
    ppmv_of_vapour,
    saturation_hpa,
)
from tovs.user_files import head_of

_PLAUSIBLE = {
    "temperature": (140, 345), "skin": (170, 360), "sea_level": (850, 1100), "specific_humidity": (-1e-4, 0.06),
    "relative_humidity": (-0.1, 2), "mixed_phase_humidity": (-0.1, 2), "ozone": (0, 1e-4),
}  # fmt: skip


@dataclass(frozen=True)
class WeatherColumns:
    """(point, level) and (point,), NaN where the files have nothing."""

    levels_hpa: Floats  # top first
    temperature_k: Floats
    water_ppmv: Floats
    ozone_ppmv: Floats
    sea_level_hpa: Floats
    skin_k: Floats


def _fields_in(path: Path) -> Iterator[Field]:
    from coding.netcdf_files import is_netcdf
    from coding.weather.grib import grib_fields
    from coding.weather.netcdf import netcdf_fields

    head = head_of(path)
    if not (is_netcdf(head) or b"GRIB" in head):
        raise InputError("It is neither GRIB nor netCDF", "Give a forecast or reanalysis on pressure levels", path)
    return netcdf_fields(path) if is_netcdf(head) else grib_fields(path)


def times_in(path: Path) -> list[np.datetime64]:
    return sorted({field.valid for field in _fields_in(path)})


def read_weather(paths: Sequence[Path], valid: np.datetime64, latitude: Floats, longitude: Floats) -> WeatherColumns:
    """Of several runs or members valid at that time, the shortest forecast and the first member."""
    sampler = Sampler(latitude, longitude)
    found: dict[tuple[str, float], tuple[float, Floats]] = {}
    for path in paths:
        for field in _fields_in(path):
            name = field.quantity, field.level_hpa
            if field.valid == valid and (name not in found or field.lead_h < found[name][0]):
                values, (least, greatest) = sampler.sample(field), _PLAUSIBLE[field.quantity]
                found[name] = field.lead_h, np.where((values >= least) & (values <= greatest), values, np.nan)
    levels_hpa = np.array(sorted({level for quantity, level in found if quantity == "temperature"}) or [500.0, 1000.0])
    nothing = 0.0, np.full(len(latitude), np.nan)

    def columns(quantity: str) -> Floats:
        return np.stack([found.get((quantity, level), nothing)[1] for level in levels_hpa], -1)

    temperature_k = columns("temperature")
    over_water, mixed = columns("relative_humidity"), columns("mixed_phase_humidity")
    humidity = np.where(np.isfinite(over_water), over_water, mixed * _mixed_over_water(temperature_k))
    water_ppmv = ppmv_of_specific_humidity(columns("specific_humidity"))
    water_ppmv = np.where(
        np.isfinite(water_ppmv), water_ppmv, ppmv_of_vapour(humidity * saturation_hpa(temperature_k), levels_hpa)
    )
    surfaces = (found.get((quantity, 0.0), nothing)[1] for quantity in ("sea_level", "skin"))
    return WeatherColumns(levels_hpa, temperature_k, water_ppmv, columns("ozone") * 1e6 / OZONE_TO_AIR_MASS, *surfaces)


def _mixed_over_water(temperature_k: Floats) -> Floats:
    """ECMWF and GFS take saturation over ice below about -22 C, and blend it in from 0 C."""
    celsius = temperature_k - FREEZING_K
    over_ice = 6.112 * np.exp(22.46 * celsius / (celsius + 272.62)) / saturation_hpa(temperature_k)
    ratio: Floats = 1 + np.clip(-celsius / 22, 0, 1) * (over_ice - 1)
    return ratio
