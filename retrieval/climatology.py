"""The built-in climatology, which is the first guess wherever the user gives no forecast.

Temperature is the sum of three parts: the mean round the latitude in that month, its trend through
the years, and the place's usual departure from that mean. Relative humidity and sea-level pressure
are maps by month. tools/fit_climate.py makes the tables, and names their sources.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from tovs.arrays import Floats
from tovs.atmosphere import Atmosphere
from tovs.carbon_dioxide import co2_ppmv
from tovs.grids import sample_grid
from tovs.levels import MODEL_HPA, interpolate_levels
from tovs.moist_air import FREEZING_K, ppmv_of_vapour, saturation_hpa
from tovs.tables import shipped_path
from tovs.times import day_of_year

# The grid and the levels of the air's maps. Above the first level, a departure fades away.
LATITUDES = np.arange(-90.0, 91, 5)
LONGITUDES = np.arange(0.0, 360, 5)
DEPARTURE_HPA = np.array([10, 30, 50, 100, 150, 200, 250, 300, 400, 500, 700, 850, 925, 1000.0])
HUMIDITY_HPA = np.array([150, 200, 300, 400, 500, 600, 700, 800, 850, 925, 1000.0])
# The grid of the maps of sea temperature and of land.
MAP_LATITUDES = np.arange(-90.0, 91, 2)
MAP_LONGITUDES = np.arange(0.0, 360, 2)

# The lower stratosphere cooled quickly while ozone was being lost, and has changed little since.
# So the trend is a line with one bend. Chosen: the year about which the ozone loss levelled off.
TREND_BENDS_IN = 1998.0
TREND_ZERO_IN = 2008.0  # the year for which the means are tabulated
_TREND_HOLDS_FOR = (1978.0, 2026.0)  # the satellites' years; the data end in 2016

STRATOSPHERE_WATER_PPMV = 4.5  # Chosen: a typical value, which varies little
# Chosen: relative humidity describes the troposphere only. So the table's weight falls from 1 at
# 200 hPa to 0 at 100 hPa, and the stratosphere's constant takes its place.
_HUMIDITY_TABLE_WEIGHT = np.clip(np.log(MODEL_HPA / 100) / np.log(2), 0, 1).astype(np.float32)
# Chosen: no source gives departures above 10 hPa, so they are taken to be gone by 1 hPa.
_DEPARTURE_WEIGHT = np.clip(np.log10(MODEL_HPA), 0, 1).astype(np.float32)
_GREATEST_LOG_HUMIDITY = -0.05  # Chosen: 95 %, since the guess is of clear air
_FROZEN_SEA_BELOW_K = 271.6  # Chosen: just above the freezing point of sea water
_DAYS_PER_YEAR = 365.25


@cache
def _table(name: str) -> np.ndarray:
    """One of the shipped tables. All but the map of land have the month as their first axis."""
    with np.load(shipped_path("retrieval", "climate.npz")) as file:
        return np.asarray(file[name])


def forget_tables() -> None:
    """For the program that writes them."""
    _table.cache_clear()


@dataclass(frozen=True)
class _Map:
    """A shipped map (month, latitude, longitude, ...), stored as whole multiples of `step`."""

    name: str
    step: float

    def at(self, latitude: Floats, longitude: Floats, time: np.datetime64) -> Floats:
        field = self.step * _in_season(self.name, time)
        return sample_grid(field, LATITUDES, LONGITUDES, latitude, longitude).astype(np.float32)


DEPARTURE_K = _Map("departure_decikelvin", 0.1)
LOG_HUMIDITY = _Map("log_humidity_fiftieths", 0.02)
SEA_LEVEL_HPA = _Map("sea_level_decihpa", 0.1)


def climatology_at(
    latitude: Floats,
    longitude: Floats,
    time: np.datetime64,
    surface_hpa: Floats,
    land_fraction: Floats,
) -> Atmosphere:
    """The usual atmosphere at these places (point,), in the season and the year of `time`.

    It has no weather and no daily cycle: the ground is as warm as the air above it. Over land its
    maps are inferred from the seas around, and so miss the finer contrasts of a continent.
    """
    departure_k = DEPARTURE_K.at(latitude, longitude, time)
    departure_k = interpolate_levels(departure_k, DEPARTURE_HPA, MODEL_HPA) * _DEPARTURE_WEIGHT
    temperature_k = _at_latitude(zonal_temperature_k(time), latitude) + departure_k

    log_humidity = LOG_HUMIDITY.at(latitude, longitude, time)
    log_humidity = interpolate_levels(log_humidity, HUMIDITY_HPA, MODEL_HPA)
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


def zonal_temperature_k(time: np.datetime64) -> Floats:
    """The mean round each of `LATITUDES` (latitude, model level), in that season and year."""
    year = (
        1970 + float((time - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")) / _DAYS_PER_YEAR
    )
    early_decades, late_decades = trend_terms(np.clip(year, *_TREND_HOLDS_FOR))
    temperature_k = _in_season("zonal_k", time)
    temperature_k += early_decades * _in_season("early_k_per_decade", time)
    temperature_k += late_decades * _in_season("late_k_per_decade", time)
    return temperature_k


def trend_terms(year: Floats) -> tuple[Floats, Floats]:
    """The decades from `TREND_ZERO_IN` to `year` that lie before the bend, and those after it."""
    early_decades = np.minimum(year - TREND_BENDS_IN, 0) / 10
    late_decades = (np.maximum(year, TREND_BENDS_IN) - TREND_ZERO_IN) / 10
    return early_decades, late_decades


def sea_temperature_k(latitude: Floats, longitude: Floats, time: np.datetime64) -> Floats:
    """The usual sea surface temperature (point,) in that season, from a map of 2 degrees."""
    sea_k = FREEZING_K + _in_season("sea_centi_celsius", time) / 100
    return sample_grid(sea_k, MAP_LATITUDES, MAP_LONGITUDES, latitude, longitude)


def land_nearby(latitude: Floats, longitude: Floats) -> Floats:
    """The share of land (point,) within some 500 km."""
    land = _table("land_percent").astype(np.float32) / 100
    return sample_grid(land, MAP_LATITUDES, MAP_LONGITUDES, latitude, longitude)


def usual_sea_level_hpa(latitude: Floats, longitude: Floats, time: np.datetime64) -> Floats:
    """The usual pressure at sea level (point,) in that season."""
    return SEA_LEVEL_HPA.at(latitude, longitude, time)


def _in_season(name: str, time: np.datetime64) -> Floats:
    """A table at that time of year, linear between the middles of two months."""
    by_month = _table(name)
    months_since_mid_january = day_of_year(time) / _DAYS_PER_YEAR * 12 - 0.5
    month, later_share = divmod(months_since_mid_january, 1)
    earlier = by_month[int(month) % 12].astype(np.float32)
    later = by_month[(int(month) + 1) % 12].astype(np.float32)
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
