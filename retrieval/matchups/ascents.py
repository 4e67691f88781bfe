"""A radiosonde as a sounding would describe it, after the report's checks (chapter 9, sections 2.3 and 4)."""

import numpy as np

from tovs.arrays import Floats
from tovs.levels import MODEL_HPA, STANDARD_HPA
from tovs.moist_air import (
    dew_point_k,
    height_above_m,
    ppmv_of_vapour,
    precipitable_water_kg_per_m2,
    saturation_hpa,
    virtual_temperature_k,
)

_AT_LEVELS = np.searchsorted(MODEL_HPA, STANDARD_HPA)
# In ln p: enough to join two standard levels, and not to bridge a missing one.
_WIDEST_GAP = np.where(MODEL_HPA >= 100, 0.42, 0.70)
_ADIABAT, _SLACK_K, _INVERSION_K = 0.2857, 1.0, 15.0
_NEAR_GROUND_K, _DEPRESSION_K = (213.0, 323.0), 50.0
_SURFACE_HPA = 1085.0
_VAPOUR_UP_TO_HPA, _TOO_COLD_FOR_HYGROMETERS_K = 400.0, 235.0


def on_model_levels(levels: Floats) -> tuple[Floats, Floats]:
    """Temperature and water (ppmv) from (level, 3), ground first. NaN beyond its ends, and across a gap."""
    hpa, kelvin, dew_k = levels[levels[:, 0] <= _SURFACE_HPA][::-1].T

    def interpolated(values: Floats) -> Floats:
        known, at = np.isfinite(values), np.log(MODEL_HPA)
        if not known.any():
            return np.full(len(at), np.nan)
        given = np.log(hpa[known])
        above, below = np.searchsorted(given, at + 1e-9) - 1, np.searchsorted(given, at - 1e-9)
        gap = given[np.minimum(below, len(given) - 1)] - given[np.maximum(above, 0)]
        return np.where(
            (above >= 0) & (below < len(given)) & (gap <= _WIDEST_GAP), np.interp(at, given, values[known]), np.nan
        )

    return interpolated(kelvin), ppmv_of_vapour(saturation_hpa(interpolated(dew_k)), MODEL_HPA)


def faults_of(temperature_k: Floats, water_ppmv: Floats) -> str:
    """Words for the first check that the ascent fails, or none."""
    kelvin = temperature_k[_AT_LEVELS]
    depression_k = kelvin[0] - dew_point_k(water_ppmv[_AT_LEVELS[0]], 1000.0)
    if kelvin[0] < _NEAR_GROUND_K[0] or kelvin[0] > _NEAR_GROUND_K[1] or depression_k > _DEPRESSION_K:
        return "its values at 1000 hPa are out of range"
    # By day the lowest layer may truly be unstable, and in the polar night a deep inversion.
    lowest = np.arange(len(kelvin) - 1) == np.isfinite(kelvin).argmax()
    least_k = kelvin[:-1] * (STANDARD_HPA[1:] / STANDARD_HPA[:-1]) ** _ADIABAT - _SLACK_K * (1 + 3 * lowest)
    for words, fails in (
        ("cools faster than dry air can", kelvin[1:] < least_k),
        ("warms too much", np.diff(kelvin) > _INVERSION_K * (1 + lowest)),
    ):
        if fails.any():
            return f"it {words} from {STANDARD_HPA[fails.argmax()]:.0f} to {STANDARD_HPA[fails.argmax() + 1]:.0f} hPa"
    return ""


def standard_quantities(temperature_k: Floats, water_ppmv: Floats) -> dict[str, Floats]:
    """For profiles (ascent, model level): the quantities of soundings.nc on its levels, under its names."""
    virtual_k = virtual_temperature_k(temperature_k, np.nan_to_num(water_ppmv))
    height_m = height_above_m(np.nan_to_num(virtual_k), MODEL_HPA, np.full(len(virtual_k), 1000.0), STANDARD_HPA)
    gaps = np.cumsum(np.isnan(temperature_k), 1)
    is_whole = (gaps[:, _AT_LEVELS[:-1]] == gaps[:, _AT_LEVELS[1:]]) & np.isfinite(temperature_k[:, _AT_LEVELS[1:]])
    thickness_m = np.pad(np.where(is_whole, np.diff(height_m), np.nan), ((0, 0), (1, 0)), constant_values=np.nan)
    return {
        "air_temperature": temperature_k[:, _AT_LEVELS],
        "dew_point": dew_point_k(water_ppmv[:, _AT_LEVELS], STANDARD_HPA),
        "thickness": thickness_m,
        "precipitable_water": _water_above(temperature_k, water_ppmv),
    }


def _water_above(temperature_k: Floats, water_ppmv: Floats) -> Floats:
    """Missing unless humidity was measured all through the layer that holds the vapour. Above it, that falls as p^3."""
    measured = np.isfinite(water_ppmv)
    top, ascent = measured.argmax(1), np.arange(len(water_ppmv))
    reaches = (MODEL_HPA[top] <= _VAPOUR_UP_TO_HPA) | (temperature_k[ascent, top] < _TOO_COLD_FOR_HYGROMETERS_K)
    overhead = np.arange(len(MODEL_HPA)) < top[:, None]
    filled = np.where(overhead, water_ppmv[ascent, top, None] * (MODEL_HPA / MODEL_HPA[top, None]) ** 3, water_ppmv)
    is_whole = np.cumsum(np.isnan(filled), 1)[:, _AT_LEVELS] == 0
    water = precipitable_water_kg_per_m2(np.nan_to_num(filled), MODEL_HPA, STANDARD_HPA)
    return np.where(
        is_whole & reaches[:, None] & (np.maximum(MODEL_HPA[top, None], 500) <= STANDARD_HPA), water, np.nan
    )
