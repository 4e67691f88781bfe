"""A radiosonde's ascent, checked and described as a sounding would be (1983 report, chapter 9)."""

from dataclasses import dataclass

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

_STANDARD_LEVELS = np.searchsorted(MODEL_HPA, STANDARD_HPA)  # where they are among the model's
_GREATEST_HPA = 1085.0  # Chosen: about the highest pressure ever seen at sea level
# In ln p. Chosen: enough to join two standard levels, and not to bridge a missing one.
_WIDEST_GAP = np.where(MODEL_HPA >= 100, 0.42, 0.70)
_SAME_LEVEL = 1e-9  # in ln p: rounding does not part a reported level from the model's

# The checks of section 2.3. These two figures are those of its equation 1.
_DRY_ADIABAT_EXPONENT = 0.2857
_GREATEST_WARMING_K = 15.0  # from one standard level to the next
# The rest are chosen. By day the lowest layer may truly be unstable, and in the polar night it may
# hold a deep inversion, so it is allowed more.
_SUPERADIABATIC_K = 1.0
_SUPERADIABATIC_LOWEST_K = 4.0
_GREATEST_WARMING_LOWEST_K = 30.0
_COLDEST_AT_1000_HPA_K = 213.0  # -60 C
_WARMEST_AT_1000_HPA_K = 323.0  # 50 C
_GREATEST_DEPRESSION_K = 50.0  # of the dew point there

# All chosen. Humidity must be measured up to this level, or until the air is too cold for the
# sensor; the little vapour above is filled in. No total is given for a level above 500 hPa, where
# the filled-in part would be much of it.
_HUMIDITY_UP_TO_HPA = 400.0
_TOO_COLD_FOR_HYGROMETERS_K = 235.0
_WATER_FALLS_AS_POWER = 3  # of pressure
_HIGHEST_WATER_TOTAL_HPA = 500


@dataclass(frozen=True)
class StandardQuantities:
    """What soundings.nc holds, for ascents: (ascent, standard level), and NaN where unknown."""

    temperature_k: Floats
    dew_point_k: Floats
    thickness_m: Floats  # of the layer from the level below
    precipitable_water_kg_per_m2: Floats  # from the top down to the level


def on_model_levels(levels: Floats) -> tuple[Floats, Floats]:
    """One ascent's temperature in K and water vapour in ppmv, each (model level,).

    `levels` (level, 3) holds pressure in hPa, temperature and dew point in K, from the ground up.
    They are interpolated in ln p. The result is NaN beyond the ascent's ends, and across a gap.
    """
    possible = levels[levels[:, 0] <= _GREATEST_HPA]
    hpa, temperature_k, dew_k = possible[::-1].T
    vapour_hpa = saturation_hpa(_interpolated(dew_k, hpa))
    return _interpolated(temperature_k, hpa), ppmv_of_vapour(vapour_hpa, MODEL_HPA)


def _interpolated(values: Floats, hpa: Floats) -> Floats:
    """From levels that run from the top down."""
    is_given = np.isfinite(values)
    if not is_given.any():
        return np.full(len(MODEL_HPA), np.nan)
    given = np.log(hpa[is_given])
    wanted = np.log(MODEL_HPA)
    above = np.searchsorted(given, wanted + _SAME_LEVEL) - 1
    below = np.searchsorted(given, wanted - _SAME_LEVEL)
    is_inside = (above >= 0) & (below < len(given))
    gap = given[np.minimum(below, len(given) - 1)] - given[np.maximum(above, 0)]
    interpolated = np.interp(wanted, given, values[is_given])
    return np.where(is_inside & (gap <= _WIDEST_GAP), interpolated, np.nan)


def first_fault(temperature_k: Floats, water_ppmv: Floats) -> str:
    """Words for the first check that an ascent (model level,) fails, or "" if it passes them all.

    As in the report (section 2.3), one failure condemns the whole ascent. A missing level passes.
    """
    standard_k = temperature_k[_STANDARD_LEVELS]
    at_1000_hpa_k = standard_k[0]
    depression_k = at_1000_hpa_k - dew_point_k(water_ppmv[_STANDARD_LEVELS[0]], 1000.0)
    if (
        at_1000_hpa_k < _COLDEST_AT_1000_HPA_K
        or at_1000_hpa_k > _WARMEST_AT_1000_HPA_K
        or depression_k > _GREATEST_DEPRESSION_K
    ):
        return "its values at 1000 hPa are out of range"

    # Equation 1, for each layer between two standard levels.
    bottom_k = standard_k[:-1]
    top_k = standard_k[1:]
    is_lowest = np.arange(len(bottom_k)) == np.isfinite(standard_k).argmax()
    adiabatic_top_k = bottom_k * (STANDARD_HPA[1:] / STANDARD_HPA[:-1]) ** _DRY_ADIABAT_EXPONENT
    slack_k = np.where(is_lowest, _SUPERADIABATIC_LOWEST_K, _SUPERADIABATIC_K)
    most_warming_k = np.where(is_lowest, _GREATEST_WARMING_LOWEST_K, _GREATEST_WARMING_K)
    failing_layers = {
        "cools faster than dry air can": top_k < adiabatic_top_k - slack_k,
        "warms too much": top_k - bottom_k > most_warming_k,
    }
    for words, fails in failing_layers.items():
        if fails.any():
            layer = fails.argmax()
            return f"it {words} from {STANDARD_HPA[layer]:.0f} to {STANDARD_HPA[layer + 1]:.0f} hPa"
    return ""


def standard_quantities(temperature_k: Floats, water_ppmv: Floats) -> StandardQuantities:
    """The quantities on the standard levels, from profiles (ascent, model level)."""
    return StandardQuantities(
        temperature_k=temperature_k[:, _STANDARD_LEVELS],
        dew_point_k=dew_point_k(water_ppmv[:, _STANDARD_LEVELS], STANDARD_HPA),
        thickness_m=_thickness_m(temperature_k, water_ppmv),
        precipitable_water_kg_per_m2=_water_above(temperature_k, water_ppmv),
    )


def _thickness_m(temperature_k: Floats, water_ppmv: Floats) -> Floats:
    """By the hypsometric equation, for layers with no gap. Air without a humidity counts as dry."""
    virtual_k = virtual_temperature_k(temperature_k, np.nan_to_num(water_ppmv))
    base_hpa = np.full(len(virtual_k), 1000.0)
    height_m = height_above_m(np.nan_to_num(virtual_k), MODEL_HPA, base_hpa, STANDARD_HPA)

    bottoms = _STANDARD_LEVELS[:-1]
    tops = _STANDARD_LEVELS[1:]
    missing_above = np.cumsum(np.isnan(temperature_k), axis=1)
    has_no_gap = missing_above[:, bottoms] == missing_above[:, tops]
    is_whole = has_no_gap & np.isfinite(temperature_k[:, tops])
    by_layer_m = np.where(is_whole, np.diff(height_m), np.nan)
    no_layer_under_lowest = np.full((len(by_layer_m), 1), np.nan)
    return np.hstack([no_layer_under_lowest, by_layer_m])


def _water_above(temperature_k: Floats, water_ppmv: Floats) -> Floats:
    """Missing unless humidity was measured all through the air above that holds the vapour."""
    ascent = np.arange(len(water_ppmv))
    top = np.isfinite(water_ppmv).argmax(axis=1)  # the highest level with a humidity
    top_hpa = MODEL_HPA[top][:, None]
    top_k = temperature_k[ascent, top][:, None]
    top_ppmv = water_ppmv[ascent, top][:, None]
    is_high_enough = (top_hpa <= _HUMIDITY_UP_TO_HPA) | (top_k < _TOO_COLD_FOR_HYGROMETERS_K)

    overhead_ppmv = top_ppmv * (MODEL_HPA / top_hpa) ** _WATER_FALLS_AS_POWER
    filled_ppmv = np.where(top_hpa > MODEL_HPA, overhead_ppmv, water_ppmv)
    water = precipitable_water_kg_per_m2(np.nan_to_num(filled_ppmv), MODEL_HPA, STANDARD_HPA)

    has_no_gap_above = np.cumsum(np.isnan(filled_ppmv), axis=1)[:, _STANDARD_LEVELS] == 0
    is_low_enough = np.maximum(top_hpa, _HIGHEST_WATER_TOTAL_HPA) <= STANDARD_HPA
    return np.where(has_no_gap_above & is_high_enough & is_low_enough, water, np.nan)
