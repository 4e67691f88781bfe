"""Tests for rain in a microwave sounder's view. The forward model has neither drops nor ice.

Each takes brightness temperatures (view, channel), and the satellite's zenith angle and the share
of land and ice (view,). It gives (view,), true where it rains. A coast is never found raining.
"""

import numpy as np

from tovs.arrays import Booleans, Floats
from tovs.instruments import AMSUA, MSU

# Chosen: 1 % of the other surface moves a window channel by about 1 K, which is its model error.
OPEN_SEA_FRACTION = 0.01  # a view with less land and ice is open sea
INLAND_FRACTION = 0.99  # one with more has no open water

# Chosen: a clear sea is 20 K or more colder in MSU 1 than the air in MSU 2, and rain closes the
# gap. So does the longer path toward the limb, where the limit is therefore raised.
_MSU_CONTRAST_AT_NADIR_K = -8
_MSU_CONTRAST_PER_SECANT_K = 32

# Chosen: clouds seldom hold more water, or scatter more, without raining.
_MOST_CLOUD_WATER_KG_PER_M2 = 0.4
_MOST_SEA_SCATTERING_K = 15
_MOST_LAND_SCATTERING_K = 8
# Chosen: colder ground may be snow, which scatters as the ice above rain does.
_SNOW_FREE_23_GHZ_K = 262
_SNOW_FREE_50_GHZ_K = 240


def msu_rain(brightness_k: Floats, zenith_deg: Floats, land_ice_fraction: Floats) -> Booleans:
    """Rain over open sea, where it warms the window channel. MSU cannot find rain over land."""
    contrast_k = brightness_k[:, MSU.index_of(1)] - brightness_k[:, MSU.index_of(2)]
    secant = 1 / np.cos(np.radians(zenith_deg))
    limit_k = _MSU_CONTRAST_AT_NADIR_K + _MSU_CONTRAST_PER_SECANT_K * (secant - 1)
    return np.asarray((land_ice_fraction < OPEN_SEA_FRACTION) & (contrast_k > limit_k))


def amsua_rain(brightness_k: Floats, zenith_deg: Floats, land_ice_fraction: Floats) -> Booleans:
    """Rain by cloud water and scattering over open sea, and by scattering alone over land.

    The formulas over sea are those of Grody and others (1999 and 2001).
    """
    at_23_ghz = brightness_k[:, AMSUA.index_of(1)]
    at_31_ghz = brightness_k[:, AMSUA.index_of(2)]
    at_50_ghz = brightness_k[:, AMSUA.index_of(3)]
    at_89_ghz = brightness_k[:, AMSUA.index_of(15)]

    cosine = np.cos(np.radians(zenith_deg))
    log_23 = np.log(np.maximum(285 - at_23_ghz, 1))
    log_31 = np.log(np.maximum(285 - at_31_ghz, 1))
    offset = 8.240 - (2.622 - 1.846 * cosine) * cosine
    cloud_water = cosine * (offset + 0.754 * log_23 - 2.265 * log_31)
    unscattered_89_ghz = -113.2 + (2.41 - 0.0049 * at_23_ghz) * at_23_ghz + 0.454 * at_31_ghz
    scatters_at_sea = unscattered_89_ghz - at_89_ghz > _MOST_SEA_SCATTERING_K
    rain_at_sea = (cloud_water > _MOST_CLOUD_WATER_KG_PER_M2) | scatters_at_sea

    is_snow_free = (at_23_ghz > _SNOW_FREE_23_GHZ_K) & (at_50_ghz > _SNOW_FREE_50_GHZ_K)
    scatters_on_land = at_23_ghz - at_89_ghz > _MOST_LAND_SCATTERING_K
    rain_on_land = (land_ice_fraction > INLAND_FRACTION) & is_snow_free & scatters_on_land
    return np.where(land_ice_fraction < OPEN_SEA_FRACTION, rain_at_sea, rain_on_land)
