"""Humidity, columns and heights. Profiles are (..., level), top first; gases are in ppmv of dry air."""

import numpy as np

from tovs.arrays import Floats
from tovs.levels import interpolate_levels

GRAVITY_M_PER_S2 = 9.80665
DRY_AIR_J_PER_KG_K = 287.05
FREEZING_K = 273.15
SEA_LEVEL_HPA = 1013.25
WATER_TO_AIR_MASS = 18.01528 / 28.9644
OZONE_TO_AIR_MASS = 47.9982 / 28.9644
DOBSON_UNIT_KG_PER_M2 = 2.1415e-5


def saturation_hpa(temperature_k: Floats) -> Floats:
    """Vapour pressure over liquid water, as radiosondes report it at all temperatures (Bolton 1980, eq. 10)."""
    celsius = temperature_k - FREEZING_K
    return 6.112 * np.exp(17.67 * celsius / (celsius + 243.5))


def dew_point_k(water_ppmv: Floats, pressure_hpa: Floats | float) -> Floats:
    """The inverse of `saturation_hpa`. NaN for dry air."""
    vapour_hpa = pressure_hpa * water_ppmv / (1e6 + water_ppmv)
    logarithm = np.log(np.where(vapour_hpa > 0, vapour_hpa, np.nan) / 6.112)
    return FREEZING_K + 243.5 * logarithm / (17.67 - logarithm)


def ppmv_of_vapour(vapour_hpa: Floats, pressure_hpa: Floats | float) -> Floats:
    """Vapour is held to half the pressure, which saturation passes in the warm upper stratosphere."""
    held_hpa = np.minimum(vapour_hpa, pressure_hpa / 2)
    return 1e6 * held_hpa / (pressure_hpa - held_hpa)


def specific_humidity(water_ppmv: Floats) -> Floats:
    """Kilograms of vapour in a kilogram of moist air."""
    mixing_ratio = water_ppmv * (1e-6 * WATER_TO_AIR_MASS)
    return np.asarray(mixing_ratio / (1 + mixing_ratio))


def ppmv_of_specific_humidity(kg_per_kg: Floats) -> Floats:
    return kg_per_kg / (1 - kg_per_kg) * (1e6 / WATER_TO_AIR_MASS)


def virtual_temperature_k(temperature_k: Floats, water_ppmv: Floats) -> Floats:
    return temperature_k * (1 + (1 / WATER_TO_AIR_MASS - 1) * specific_humidity(water_ppmv))


def _integral_from_top(values: Floats, coordinate: Floats, levels_hpa: Floats, to_hpa: Floats, to: Floats) -> Floats:
    """The trapezoid integral over `coordinate` from the first level to `to`, which is `to_hpa` in that coordinate."""
    layers = (values[..., 1:] + values[..., :-1]) / 2 * np.diff(coordinate)
    running = np.concatenate([np.zeros_like(layers[..., :1]), np.cumsum(layers, -1)], -1)
    above = np.clip(np.searchsorted(levels_hpa, to_hpa, side="right") - 1, 0, len(levels_hpa) - 1)
    index = np.broadcast_to(above, (*values.shape[:-1], above.shape[-1]))
    ends = np.take_along_axis(values, index, -1) + interpolate_levels(values, levels_hpa, to_hpa)
    integral: Floats = np.take_along_axis(running, index, -1) + ends / 2 * (to - coordinate[above])
    return integral


def precipitable_water_kg_per_m2(water_ppmv: Floats, levels_hpa: Floats, down_to_hpa: Floats) -> Floats:
    """Vapour from the top down to each of `down_to_hpa`: one set for all profiles, or (..., n)."""
    humidity = specific_humidity(water_ppmv)
    return _integral_from_top(humidity, levels_hpa, levels_hpa, down_to_hpa, down_to_hpa) * (100 / GRAVITY_M_PER_S2)


def total_ozone_du(ozone_ppmv: Floats, levels_hpa: Floats, surface_hpa: Floats) -> Floats:
    bottom_hpa = surface_hpa[..., None]
    ppmv_hpa = _integral_from_top(ozone_ppmv, levels_hpa, levels_hpa, bottom_hpa, bottom_hpa)[..., 0]
    return ppmv_hpa * (1e-6 * OZONE_TO_AIR_MASS * 100 / GRAVITY_M_PER_S2 / DOBSON_UNIT_KG_PER_M2)


def height_above_m(virtual_k: Floats, levels_hpa: Floats, base_hpa: Floats, at_hpa: Floats) -> Floats:
    """Geopotential height of `at_hpa` (one set, or (..., n)) over `base_hpa` (...), by the hypsometric equation."""
    base, at = (
        _integral_from_top(virtual_k, np.log(levels_hpa), levels_hpa, hpa, np.log(hpa))
        for hpa in (base_hpa[..., None], at_hpa)
    )
    return (base - at) * (DRY_AIR_J_PER_KG_K / GRAVITY_M_PER_S2)


def standard_pressure_hpa(height_m: Floats) -> Floats:
    """In the ICAO standard atmosphere, up to 11 km."""
    return np.asarray(SEA_LEVEL_HPA * (1 - 0.0065 * height_m / 288.15) ** 5.25588)
