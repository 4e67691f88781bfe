"""Tests for rain in a microwave sounder's view. The forward model has neither drops nor ice.

Each takes brightness temperatures (view, channel), and for each view the satellite's zenith angle,
the share of land and ice, and whether the surface may be frozen. It gives (view,), true where it
rains. Snow and sea ice scatter as the ice above rain does, so no rain is found over them.
"""

from collections.abc import Callable

import numpy as np

from tovs.arrays import Booleans, Floats
from tovs.instruments import AMSUA, MHS, MSU

RainTest = Callable[[Floats, Floats, Floats, Booleans | bool], Booleans]

# Chosen: 1 % of the other surface moves a window channel by about 1 K, which is its model error.
OPEN_SEA_FRACTION = 0.01  # a view with less land and ice is open sea
INLAND_FRACTION = 0.99  # one with more has no open water

# Chosen: a clear sea is 20 K or more colder in MSU 1 than the air in MSU 2, and rain closes the
# gap. So does the longer path toward the limb, where the limit is therefore raised, and so does
# land, which is about 45 K brighter than the sea.
_MSU_CONTRAST_AT_NADIR_K = -8
_MSU_CONTRAST_PER_SECANT_K = 32
_MSU_CONTRAST_OF_LAND_K = 45
_MSU_MOST_LAND_FRACTION = 0.3  # with more, even a black sea would not reach the limit

# Chosen: clouds seldom hold more water, or scatter more, without raining.
_MOST_CLOUD_WATER_KG_PER_M2 = 0.4
_MOST_SEA_SCATTERING_K = 15
_MOST_LAND_SCATTERING_K = 8
# Chosen: a clear sea is 25 K or more darker at 23.8 than at 89 GHz, and rain closes that gap too.
_MOST_SEA_23_LESS_89_GHZ_K = -15
# Chosen: colder ground may be snow.
_SNOW_FREE_23_GHZ_K = 262
_SNOW_FREE_50_GHZ_K = 240

# Chosen: without ice aloft, 150 GHz is at most a few kelvin darker than 89 GHz, and the wing of the
# vapour's line is brighter than its centre, since it sees lower and warmer air.
_MOST_89_LESS_150_GHZ_K = 12
_MOST_CENTRE_LESS_WING_K = 0
_LEAST_ICE_SCATTERING_K = 3  # of 89 less 150 GHz; without it, a dark wing is dry air over the sea


def msu_rain(
    brightness_k: Floats,
    zenith_deg: Floats,
    land_ice_fraction: Floats,
    is_frozen: Booleans | bool = False,
) -> Booleans:
    """Rain over sea and coasts, where it warms the window channel. MSU cannot find it over land."""
    contrast_k = brightness_k[:, MSU.index_of(1)] - brightness_k[:, MSU.index_of(2)]
    secant = 1 / np.cos(np.radians(zenith_deg))
    at_sea_k = _MSU_CONTRAST_AT_NADIR_K + _MSU_CONTRAST_PER_SECANT_K * (secant - 1)
    limit_k = at_sea_k + _MSU_CONTRAST_OF_LAND_K * land_ice_fraction
    is_mostly_sea = (land_ice_fraction < _MSU_MOST_LAND_FRACTION) & np.logical_not(is_frozen)
    can_tell = (land_ice_fraction < OPEN_SEA_FRACTION) | is_mostly_sea
    return np.asarray(can_tell & (contrast_k > limit_k))


def amsua_rain(
    brightness_k: Floats,
    zenith_deg: Floats,
    land_ice_fraction: Floats,
    is_frozen: Booleans | bool = False,
) -> Booleans:
    """Rain by cloud water and scattering over open sea, and by scattering over land and coasts.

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

    # A coast's limit lies between the sea's and the land's, by its share of land.
    limits_k = [_MOST_SEA_23_LESS_89_GHZ_K, _MOST_LAND_SCATTERING_K]
    scatters = at_23_ghz - at_89_ghz > np.interp(land_ice_fraction, [0, 1], limits_k)
    is_warm = (at_23_ghz > _SNOW_FREE_23_GHZ_K) & (at_50_ghz > _SNOW_FREE_50_GHZ_K)
    is_coast = land_ice_fraction < INLAND_FRACTION
    is_snow_free = np.logical_not(is_frozen) & (is_coast | is_warm)
    return np.where(land_ice_fraction < OPEN_SEA_FRACTION, rain_at_sea, scatters & is_snow_free)


def ice_scattering(
    brightness_k: Floats,
    zenith_deg: Floats,
    land_ice_fraction: Floats,
    is_frozen: Booleans | bool = False,
) -> Booleans:
    """Snow and hail aloft, seen by MHS or AMSU-B. They darken the higher frequencies the more."""
    at_89_ghz = brightness_k[:, MHS.index_of(1)]
    at_150_ghz = brightness_k[:, MHS.index_of(2)]
    line_centre_k = brightness_k[:, MHS.index_of(3)]
    line_wing_k = brightness_k[:, MHS.index_of(5)]

    scattering_k = at_89_ghz - at_150_ghz
    has_dark_wing = line_centre_k - line_wing_k > _MOST_CENTRE_LESS_WING_K
    is_deep = has_dark_wing & (scattering_k > _LEAST_ICE_SCATTERING_K)
    scatters = (scattering_k > _MOST_89_LESS_150_GHZ_K) | is_deep
    return np.asarray(scatters & np.logical_not(is_frozen))
