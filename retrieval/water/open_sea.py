"""AMSU-A's vapour and cloud water, kept only where the view is of open sea without rain."""

from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from orbit.views import footprint_km
from retrieval.climatology import sea_temperature_k
from retrieval.rain import amsua_rain
from retrieval.water.amsu import WATER_CHANNELS, WaterColumns, water_columns
from tovs.arrays import Floats, Integers
from tovs.instruments import AMSUA
from tovs.land import land_fraction

# Chosen: land is so much brighter than the sea that it warms a view from well outside the beam's
# half-power width. This many widths must be free of it.
_LAND_FREE_BEAM_WIDTHS = 2.2
# Chosen: 2 K above the freezing point of sea water, since a year can be colder than the climate.
_MAY_FREEZE_K = 273.5
# Chosen: more vapour than the tropics hold, and cloud water further below zero than noise explains.
_MOST_VAPOUR_KG_PER_M2 = 80.0
_LEAST_CLOUD_WATER_KG_PER_M2 = -0.2


class WaterFlag(IntFlag):
    """Why a view has no value."""

    NO_DATA = 1
    LAND = 2
    MAY_BE_ICE = 4  # by the climate
    RAIN = 8
    NO_SOLUTION = 16


@dataclass(frozen=True)
class SeaWater:
    """Arrays are (line, spot). The columns are NaN wherever a flag is set."""

    columns: WaterColumns
    quality: Integers  # WaterFlag


def water_over_sea(
    *,
    kelvin: Floats,
    latitude: Floats,
    longitude: Floats,
    zenith_deg: Floats,
    azimuth_deg: Floats,
    land_in_beam: Floats,
    time: np.datetime64,
) -> SeaWater:
    """Retrieve and screen each view. The sea's temperature is the climate's at that time.

    `kelvin` is (line, spot, channel), with all AMSU-A's channels. The others are (line, spot): the
    satellite's zenith and azimuth angles, and the share of land within the half-power beam.
    """
    shape = latitude.shape
    kelvin = kelvin.reshape(latitude.size, -1).astype(float)
    water_channels_k = kelvin[:, AMSUA.indices_of(WATER_CHANNELS)]
    has_data = np.isfinite(water_channels_k.sum(1) + latitude.ravel() + zenith_deg.ravel())

    # A view that has no place is worked out at a harmless one, and then flagged.
    latitude = np.nan_to_num(latitude.ravel())
    longitude = np.nan_to_num(longitude.ravel())
    zenith_deg = np.nan_to_num(zenith_deg.ravel())
    azimuth_deg = np.nan_to_num(azimuth_deg.ravel())

    long_km, short_km = footprint_km(zenith_deg, _LAND_FREE_BEAM_WIDTHS * AMSUA.beam_deg)
    land = land_fraction(latitude, longitude, long_km, short_km, azimuth_deg) + land_in_beam.ravel()
    sea_k = sea_temperature_k(latitude, longitude, time)
    is_sea = has_data & (land == 0)
    is_open_sea = is_sea & (sea_k > _MAY_FREEZE_K)
    rains = amsua_rain(kelvin, zenith_deg, np.zeros(len(zenith_deg)))

    columns = water_columns(water_channels_k, sea_k, zenith_deg)
    is_plausible = (columns.vapour > 0) & (columns.vapour < _MOST_VAPOUR_KG_PER_M2)
    is_plausible &= columns.cloud_water > _LEAST_CLOUD_WATER_KG_PER_M2

    quality = np.zeros(len(kelvin), np.int8)
    quality[~has_data] |= WaterFlag.NO_DATA.value
    quality[land > 0] |= WaterFlag.LAND.value
    quality[is_sea & ~is_open_sea] |= WaterFlag.MAY_BE_ICE.value
    quality[is_open_sea & rains] |= WaterFlag.RAIN.value
    quality[is_open_sea & ~is_plausible] |= WaterFlag.NO_SOLUTION.value

    def where_good(values: Floats) -> Floats:
        return np.where(quality == 0, values, np.nan).reshape(shape)

    screened = WaterColumns(
        vapour=where_good(columns.vapour),
        vapour_error=where_good(columns.vapour_error),
        cloud_water=where_good(columns.cloud_water),
        cloud_water_error=where_good(columns.cloud_water_error),
    )
    return SeaWater(columns=screened, quality=quality.reshape(shape))
