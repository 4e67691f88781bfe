"""Columns of air at given places, put together from a forecast's quantities."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from coding.weather.field import Quantity
from tovs.arrays import Floats
from tovs.moist_air import (
    FREEZING_K,
    OZONE_TO_AIR_MASS,
    ppmv_of_specific_humidity,
    ppmv_of_vapour,
    saturation_hpa,
)

# Chosen: one figure for ECMWF and GFS, which both reach pure ice at about this temperature.
_ALL_ICE_BELOW_C = -22


@dataclass(frozen=True)
class WeatherColumns:
    """The weather at some places. It is NaN where the files have nothing."""

    levels_hpa: Floats  # (level,), top first
    temperature_k: Floats  # (place, level)
    water_ppmv: Floats  # (place, level)
    ozone_ppmv: Floats  # (place, level)
    sea_level_hpa: Floats  # (place,)
    skin_k: Floats  # (place,)


def columns_of(levels_hpa: Floats, values: Mapping[Quantity, Floats]) -> WeatherColumns:
    """The columns from every quantity: (place, level) aloft, and (place, 1) at the surface."""
    return WeatherColumns(
        levels_hpa=levels_hpa,
        temperature_k=values[Quantity.TEMPERATURE],
        water_ppmv=_water_ppmv(levels_hpa, values),
        ozone_ppmv=values[Quantity.OZONE] * 1e6 / OZONE_TO_AIR_MASS,
        sea_level_hpa=values[Quantity.SEA_LEVEL_PRESSURE][:, 0],
        skin_k=values[Quantity.SKIN_TEMPERATURE][:, 0],
    )


def _water_ppmv(levels_hpa: Floats, values: Mapping[Quantity, Floats]) -> Floats:
    """From the specific humidity where there is one, and else from a relative humidity."""
    temperature_k = values[Quantity.TEMPERATURE]
    over_water = values[Quantity.RELATIVE_HUMIDITY]
    mixed_phase = values[Quantity.MIXED_PHASE_HUMIDITY]
    converted = mixed_phase * _mixed_phase_saturation_ratio(temperature_k)
    relative_humidity = np.where(np.isfinite(over_water), over_water, converted)
    vapour_hpa = relative_humidity * saturation_hpa(temperature_k)
    from_relative = ppmv_of_vapour(vapour_hpa, levels_hpa)

    from_specific = ppmv_of_specific_humidity(values[Quantity.SPECIFIC_HUMIDITY])
    return np.where(np.isfinite(from_specific), from_specific, from_relative)


def _mixed_phase_saturation_ratio(temperature_k: Floats) -> Floats:
    """The saturation pressure that ECMWF and GFS use, as a share of that over water.

    They take it over water above 0 C and over ice in the cold, with a blend between the two. The
    blend is taken to be linear here. The pressure over ice is Magnus's formula, in hPa.
    """
    celsius = temperature_k - FREEZING_K
    over_ice_hpa = 6.112 * np.exp(22.46 * celsius / (celsius + 272.62))
    ice_to_water = over_ice_hpa / saturation_hpa(temperature_k)
    ice_share = np.clip(celsius / _ALL_ICE_BELOW_C, 0, 1)
    ratio: Floats = 1 + ice_share * (ice_to_water - 1)
    return ratio
