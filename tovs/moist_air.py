"""Humidity, columns and heights.

Profiles are (..., level), top first. Gases are in ppmv: parts in a million of dry air, by volume.
"""

from collections.abc import Callable

import numpy as np

from tovs.arrays import Floats
from tovs.levels import interpolate_levels

GRAVITY_M_PER_S2 = 9.80665  # standard gravity
DRY_AIR_J_PER_KG_K = 287.05  # its gas constant
FREEZING_K = 273.15
SEA_LEVEL_HPA = 1013.25  # in the ICAO standard atmosphere
WATER_TO_AIR_MASS = 18.01528 / 28.9644  # ratios of molar masses
OZONE_TO_AIR_MASS = 47.9982 / 28.9644
DOBSON_UNIT_KG_PER_M2 = 2.1415e-5
_PA_PER_HPA = 100

# Bolton (1980), equation 10: saturation = A exp(B t / (t + C)), with t in Celsius.
_BOLTON_A_HPA = 6.112
_BOLTON_B = 17.67
_BOLTON_C_CELSIUS = 243.5


def saturation_hpa(temperature_k: Floats) -> Floats:
    """The vapour pressure over liquid water, also below freezing, as radiosondes report it.

    Bolton (1980), equation 10, which is good to about 0.1 % from -30 to 35 Celsius.
    """
    celsius = temperature_k - FREEZING_K
    return _BOLTON_A_HPA * np.exp(_BOLTON_B * celsius / (celsius + _BOLTON_C_CELSIUS))


def dew_point_k(water_ppmv: Floats, pressure_hpa: Floats | float) -> Floats:
    """The temperature at which this vapour saturates, by `saturation_hpa`. NaN for dry air."""
    vapour_hpa = pressure_hpa * water_ppmv / (1e6 + water_ppmv)
    logarithm = np.log(np.where(vapour_hpa > 0, vapour_hpa, np.nan) / _BOLTON_A_HPA)
    return FREEZING_K + _BOLTON_C_CELSIUS * logarithm / (_BOLTON_B - logarithm)


def ppmv_of_vapour(vapour_hpa: Floats, pressure_hpa: Floats | float) -> Floats:
    """The mixing ratio for a vapour pressure.

    Vapour is held to half the air's pressure. Saturation passes that in the upper stratosphere.
    """
    held_hpa = np.minimum(vapour_hpa, pressure_hpa / 2)
    return 1e6 * held_hpa / (pressure_hpa - held_hpa)


def specific_humidity(water_ppmv: Floats) -> Floats:
    """Kilograms of vapour in a kilogram of moist air."""
    mixing_ratio = water_ppmv * (1e-6 * WATER_TO_AIR_MASS)
    return np.asarray(mixing_ratio / (1 + mixing_ratio))


def ppmv_of_specific_humidity(kg_per_kg: Floats) -> Floats:
    """The inverse of `specific_humidity`."""
    return kg_per_kg / (1 - kg_per_kg) * (1e6 / WATER_TO_AIR_MASS)


def virtual_temperature_k(temperature_k: Floats, water_ppmv: Floats) -> Floats:
    """The temperature at which dry air would be as light as this moist air."""
    return temperature_k * (1 + (1 / WATER_TO_AIR_MASS - 1) * specific_humidity(water_ppmv))


def _integral_from_top(
    values: Floats,
    levels_hpa: Floats,
    down_to_hpa: Floats,
    coordinate_of: Callable[[Floats], Floats] = np.asarray,
) -> Floats:
    """By trapezoids, over pressure or over `coordinate_of(pressure)`: (..., n)."""
    coordinate = coordinate_of(levels_hpa)
    layers = (values[..., 1:] + values[..., :-1]) / 2 * np.diff(coordinate)
    down_to_levels = np.concatenate([np.zeros_like(layers[..., :1]), np.cumsum(layers, -1)], -1)

    level_above = np.searchsorted(levels_hpa, down_to_hpa, side="right") - 1
    level_above = np.clip(level_above, 0, len(levels_hpa) - 1)
    index = np.broadcast_to(level_above, (*values.shape[:-1], level_above.shape[-1]))
    whole_layers = np.take_along_axis(down_to_levels, index, -1)

    value_above = np.take_along_axis(values, index, -1)
    value_at_end = interpolate_levels(values, levels_hpa, down_to_hpa)
    last_depth = coordinate_of(down_to_hpa) - coordinate[level_above]
    integral: Floats = whole_layers + (value_above + value_at_end) / 2 * last_depth
    return integral


def precipitable_water_kg_per_m2(
    water_ppmv: Floats, levels_hpa: Floats, down_to_hpa: Floats
) -> Floats:
    """The vapour (..., n) above each of `down_to_hpa`, which is one set for all or (..., n)."""
    humidity_hpa = _integral_from_top(specific_humidity(water_ppmv), levels_hpa, down_to_hpa)
    return humidity_hpa * (_PA_PER_HPA / GRAVITY_M_PER_S2)


def total_ozone_du(ozone_ppmv: Floats, levels_hpa: Floats, surface_hpa: Floats) -> Floats:
    """The ozone (...) above the surface, in Dobson units."""
    ppmv_hpa = _integral_from_top(ozone_ppmv, levels_hpa, surface_hpa[..., None])[..., 0]
    kg_per_m2_per_ppmv_hpa = 1e-6 * OZONE_TO_AIR_MASS * _PA_PER_HPA / GRAVITY_M_PER_S2
    return ppmv_hpa * (kg_per_m2_per_ppmv_hpa / DOBSON_UNIT_KG_PER_M2)


def height_above_m(
    virtual_k: Floats, levels_hpa: Floats, base_hpa: Floats, at_hpa: Floats
) -> Floats:
    """The geopotential height (..., n) of `at_hpa` over `base_hpa`, by the hypsometric equation.

    `base_hpa` is (...). `at_hpa` is one set for all the profiles, or (..., n).
    """
    down_to_base = _integral_from_top(virtual_k, levels_hpa, base_hpa[..., None], np.log)
    down_to_level = _integral_from_top(virtual_k, levels_hpa, at_hpa, np.log)
    return (down_to_base - down_to_level) * (DRY_AIR_J_PER_KG_K / GRAVITY_M_PER_S2)


def standard_pressure_hpa(height_m: Floats) -> Floats:
    """The pressure at a height in the ICAO standard atmosphere. It holds up to 11 km."""
    return np.asarray(SEA_LEVEL_HPA * (1 - 0.0065 * height_m / 288.15) ** 5.25588)
