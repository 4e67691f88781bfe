"""The built-in climate: by latitude and month, adjusted for how much land is near and how warm the sea is."""

from functools import cache

import numpy as np

from tovs.arrays import Floats
from tovs.atmosphere import Atmosphere
from tovs.carbon_dioxide import co2_ppmv
from tovs.grids import sample_grid
from tovs.levels import MODEL_HPA, interpolate_levels
from tovs.moist_air import ppmv_of_vapour, saturation_hpa
from tovs.tables import shipped_path
from tovs.times import day_of_year

LATITUDES = np.arange(-90.0, 91, 5)
MAP_LATITUDES, MAP_LONGITUDES = np.arange(-90.0, 91, 2), np.arange(0.0, 360, 2)
STRATOSPHERE_WATER_PPMV = 4.5
_MOIST = np.clip(np.log(MODEL_HPA / 100) / np.log(2), 0, 1)  # how far the humidity table rules, from 100 to 200 hPa
_ICE_BELOW_K = 271.6


@cache
def climate_tables() -> dict[str, Floats]:
    with np.load(shipped_path("retrieval", "climate.npz")) as file:
        return {name: file[name].astype(np.float32) for name in file.files}


def _in_season(by_month: Floats, time: np.datetime64) -> Floats:
    month, share = divmod(day_of_year(time) / 365.25 * 12 - 0.5, 1)
    blend: Floats = (1 - share) * by_month[int(month) % 12] + share * by_month[(int(month) + 1) % 12]
    return blend


def _at_latitude(table: Floats, latitude: Floats) -> Floats:
    place = np.interp(latitude, LATITUDES, np.arange(len(LATITUDES)))
    south = np.minimum(place.astype(int), len(LATITUDES) - 2)
    share = (place - south).reshape(-1, *[1] * (table.ndim - 1)).astype(np.float32)
    values: Floats = table[south] + share * (table[south + 1] - table[south])
    return values


def sea_temperature_k(latitude: Floats, longitude: Floats, time: np.datetime64) -> Floats:
    sea_k = 273.15 + _in_season(climate_tables()["sea_centi_celsius"], time) / 100
    return sample_grid(sea_k, MAP_LATITUDES, MAP_LONGITUDES, latitude, longitude)


def land_nearby(latitude: Floats, longitude: Floats) -> Floats:
    """The share of land within some 500 km."""
    return sample_grid(climate_tables()["land_percent"] / 100, MAP_LATITUDES, MAP_LONGITUDES, latitude, longitude)


def surface_terms(latitude: Floats, longitude: Floats, time: np.datetime64) -> Floats:
    """(point, 3): 1, the land nearby, and the sea's departure from its latitude's mean where it is open."""
    tables, land = climate_tables(), land_nearby(latitude, longitude)
    sea, open_sea = _in_season(tables["sea_centi_celsius"], time) / 100, 1.001 - tables["land_percent"] / 100
    usual_k = 273.15 + np.interp(latitude, MAP_LATITUDES, (sea * open_sea).sum(1) / open_sea.sum(1))
    return np.column_stack(
        [np.ones(len(land)), land, (1 - land) * (sea_temperature_k(latitude, longitude, time) - usual_k)]
    )


def sea_level_pressure_hpa(latitude: Floats, time: np.datetime64) -> Floats:
    return _at_latitude(_in_season(climate_tables()["sea_level_hpa"], time), latitude)


def climatology_at(
    latitude: Floats, longitude: Floats, time: np.datetime64, surface_hpa: Floats, land_fraction: Floats
) -> Atmosphere:
    tables, terms = climate_tables(), surface_terms(latitude, longitude, time).astype(np.float32)
    temperature_k, log_humidity = (
        np.einsum("ptl,pt->pl", _at_latitude(_in_season(tables[name], time), latitude), terms)
        for name in ("temperature_k", "log_humidity")
    )
    water_ppmv = ppmv_of_vapour(np.exp(np.minimum(log_humidity, -0.05)) * saturation_hpa(temperature_k), MODEL_HPA)
    air_k, sea_k = (
        interpolate_levels(temperature_k, MODEL_HPA, surface_hpa[:, None])[:, 0],
        sea_temperature_k(latitude, longitude, time),
    )
    # Ice, like land, takes the air's temperature.
    water_k = np.where(sea_k < _ICE_BELOW_K, np.minimum(air_k, sea_k), sea_k)
    return Atmosphere(
        temperature_k,
        (water_ppmv**_MOIST * STRATOSPHERE_WATER_PPMV ** (1 - _MOIST)).astype(np.float32),
        np.exp(_at_latitude(_in_season(tables["log_ozone"], time), latitude)),
        surface_hpa,
        water_k + land_fraction * (air_k - water_k),
        np.full(len(latitude), co2_ppmv(time)),
    )
