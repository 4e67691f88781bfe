"""The built-in climate, which is the first guess wherever the user gives no forecast.

Profiles are tabulated by month and latitude. Each is adjusted for how much land is near, and for
how warm the sea is for its latitude, which gives it the main contrasts from east to west.
tools/fit_climate.py makes the tables, and names their sources.
"""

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

LATITUDES = np.arange(-90.0, 91, 5)  # of the profiles
MAP_LATITUDES = np.arange(-90.0, 91, 2)  # of the maps of sea temperature and of land
MAP_LONGITUDES = np.arange(0.0, 360, 2)
STRATOSPHERE_WATER_PPMV = 4.5  # Chosen: a typical value, which varies little

_ZERO_CELSIUS_K = 273.15
_DAYS_PER_YEAR = 365.25
# Chosen: relative humidity describes the troposphere only. So the table's weight falls from 1 at
# 200 hPa to 0 at 100 hPa, and the stratosphere's constant takes its place.
_HUMIDITY_TABLE_WEIGHT = np.clip(np.log(MODEL_HPA / 100) / np.log(2), 0, 1)
_GREATEST_LOG_HUMIDITY = -0.05  # Chosen: 95 %, since the guess is of clear air
_FROZEN_SEA_BELOW_K = 271.6  # Chosen: just above the freezing point of sea water
_LEAST_SEA_WEIGHT = 0.001  # keeps a mean defined at a latitude that is all land


@cache
def climate_tables() -> dict[str, Floats]:
    """The shipped tables by name. All but the map of land have the month as their first axis."""
    with np.load(shipped_path("retrieval", "climate.npz")) as file:
        return {name: file[name].astype(np.float32) for name in file.files}


def climatology_at(
    latitude: Floats,
    longitude: Floats,
    time: np.datetime64,
    surface_hpa: Floats,
    land_fraction: Floats,
) -> Atmosphere:
    """The usual atmosphere at these places (point,), in the season of `time`.

    It has no weather and no daily cycle: the ground is as warm as the air above it.
    """
    terms = surface_terms(latitude, longitude, time).astype(np.float32)
    temperature_k = _adjusted_profiles("temperature_k", latitude, time, terms)

    log_humidity = _adjusted_profiles("log_humidity", latitude, time, terms)
    relative_humidity = np.exp(np.minimum(log_humidity, _GREATEST_LOG_HUMIDITY))
    table_ppmv = ppmv_of_vapour(relative_humidity * saturation_hpa(temperature_k), MODEL_HPA)
    stratosphere_part = STRATOSPHERE_WATER_PPMV ** (1 - _HUMIDITY_TABLE_WEIGHT)
    water_ppmv = table_ppmv**_HUMIDITY_TABLE_WEIGHT * stratosphere_part

    # Ice, like land, takes the air's temperature.
    air_k = interpolate_levels(temperature_k, MODEL_HPA, surface_hpa[:, None])[:, 0]
    sea_k = sea_temperature_k(latitude, longitude, time)
    sea_or_ice_k = np.where(sea_k < _FROZEN_SEA_BELOW_K, np.minimum(air_k, sea_k), sea_k)
    return Atmosphere(
        temperature_k=temperature_k,
        water_ppmv=water_ppmv.astype(np.float32),
        ozone_ppmv=np.exp(_at_latitude(_in_season("log_ozone", time), latitude)),
        surface_hpa=surface_hpa,
        skin_k=sea_or_ice_k + land_fraction * (air_k - sea_or_ice_k),
        co2_ppmv=np.full(len(latitude), co2_ppmv(time)),
    )


def sea_temperature_k(latitude: Floats, longitude: Floats, time: np.datetime64) -> Floats:
    """The usual sea surface temperature (point,) in that season, from a map of 2 degrees."""
    sea_k = _ZERO_CELSIUS_K + _sea_map_celsius(time)
    return sample_grid(sea_k, MAP_LATITUDES, MAP_LONGITUDES, latitude, longitude)


def land_nearby(latitude: Floats, longitude: Floats) -> Floats:
    """The share of land (point,) within some 500 km."""
    return sample_grid(_land_map(), MAP_LATITUDES, MAP_LONGITUDES, latitude, longitude)


def sea_level_pressure_hpa(latitude: Floats, time: np.datetime64) -> Floats:
    """The usual pressure at sea level (point,), as a mean round the latitude."""
    return _at_latitude(_in_season("sea_level_hpa", time), latitude)


def surface_terms(latitude: Floats, longitude: Floats, time: np.datetime64) -> Floats:
    """The three predictors (point, term) in which the profiles of a latitude are linear.

    They are 1; the share of land nearby; and how many K the sea is warmer than its latitude's mean,
    times the share of sea nearby.
    """
    sea_weight = (1 + _LEAST_SEA_WEIGHT) - _land_map()
    zonal_mean_celsius = (_sea_map_celsius(time) * sea_weight).sum(axis=1) / sea_weight.sum(axis=1)
    zonal_mean_k = _ZERO_CELSIUS_K + np.interp(latitude, MAP_LATITUDES, zonal_mean_celsius)
    sea_anomaly_k = sea_temperature_k(latitude, longitude, time) - zonal_mean_k
    land = land_nearby(latitude, longitude)
    return np.column_stack([np.ones(len(land)), land, (1 - land) * sea_anomaly_k])


def _sea_map_celsius(time: np.datetime64) -> Floats:
    return _in_season("sea_centi_celsius", time) / 100


def _land_map() -> Floats:
    return climate_tables()["land_percent"] / 100


def _adjusted_profiles(name: str, latitude: Floats, time: np.datetime64, terms: Floats) -> Floats:
    """(point, level), from a table of coefficients (month, latitude, term, level)."""
    coefficients = _at_latitude(_in_season(name, time), latitude)
    profiles: Floats = np.einsum("ptl,pt->pl", coefficients, terms)
    return profiles


def _in_season(name: str, time: np.datetime64) -> Floats:
    """A table at that time of year, linear between the middles of two months."""
    by_month = climate_tables()[name]
    months_since_mid_january = day_of_year(time) / _DAYS_PER_YEAR * 12 - 0.5
    month, later_share = divmod(months_since_mid_january, 1)
    earlier = by_month[int(month) % 12]
    later = by_month[(int(month) + 1) % 12]
    blend: Floats = (1 - later_share) * earlier + later_share * later
    return blend


def _at_latitude(table: Floats, latitude: Floats) -> Floats:
    """(point, ...), linear between the rows of a table (latitude, ...)."""
    row = np.interp(latitude, LATITUDES, np.arange(len(LATITUDES)))
    south = np.minimum(row.astype(int), len(LATITUDES) - 2)
    along_points = (-1,) + (1,) * (table.ndim - 1)
    north_share = (row - south).reshape(along_points).astype(np.float32)
    values: Floats = table[south] + north_share * (table[south + 1] - table[south])
    return values
