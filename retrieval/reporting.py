"""What the bulletins need of the soundings (1983 report, chapter 11, section 2)."""

import numpy as np

from tovs.arrays import Floats, Integers
from tovs.levels import STANDARD_HPA
from tovs.sphere import RADIUS_KM, unit_vectors

# Table 2.
_NOMINAL_KM = np.array([
    0.11, 1.46, 3.02, 5.59, 7.21, 9.19, 10.40, 11.83, 13.66, 16.24, 18.51, 20.66, 23.95, 26.59, 31.19,
])  # fmt: skip
_NOMINAL_WATER_G_PER_CM2 = np.array([
    3.39889, 2.01084, 1.04449, 0.36103, 0.20512, 0.12843, 0.09916, 0.07382, 0.04988, 0.02492, 0.00754,
    6e-5, 4e-5, 3e-5, 1e-5,
])  # fmt: skip
_VAPOUR_HPA = 0.04619  # for 1 g cm-2 in 1 km at 1 K


def layer_thickness_m(temperature_k: Floats, water_kg_per_m2: Floats) -> Floats:
    """Equations 3 and 4, between the standard levels. Where the water is missing, table 2's serves."""
    mean_k = (temperature_k[..., 1:] + temperature_k[..., :-1]) / 2
    water = abs(np.diff(water_kg_per_m2 / 10))
    water = np.where(np.isfinite(water), water, -np.diff(_NOMINAL_WATER_G_PER_CM2))
    vapour_share = water / np.diff(_NOMINAL_KM) * mean_k * _VAPOUR_HPA / ((STANDARD_HPA[1:] + STANDARD_HPA[:-1]) / 2)
    return (
        18410.3 * (1 + 0.0036608 * (mean_k - 273.155)) * (1 + 0.378 * vapour_share) * -np.diff(np.log10(STANDARD_HPA))
    )


def thinned(latitude: Floats, longitude: Floats, error: Floats, spacing_km: float) -> Integers:
    """Points no nearer to each other than that, in their own order. Those with the least error are taken first."""
    points, free, kept = unit_vectors(latitude, longitude), np.ones(len(error), bool), []
    if not spacing_km:
        return np.arange(len(error))
    for index in np.argsort(error, kind="stable"):
        if free[index]:
            kept.append(index)
            free &= points @ points[index] <= np.cos(spacing_km / RADIUS_KM)
    return np.sort(np.array(kept, int))
