"""An ascent's levels: which are possible, their humidity as a dew point, and their order."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tovs.arrays import Booleans, Floats
from tovs.moist_air import (
    FREEZING_K,
    WATER_TO_AIR_MASS,
    dew_point_k,
    ppmv_of_vapour,
    saturation_hpa,
)

# Chosen: wider than anything that a balloon meets, so that only garbled values fall outside.
LOWEST_PRESSURE_HPA = 0.1
HIGHEST_PRESSURE_HPA = 1100
COLDEST_AIR_K = 160
WARMEST_AIR_K = 340
LOWEST_DEW_POINT_K = 120
# Chosen: rounding and the sensor's error can put a dew point a little above the temperature.
_MOST_SUPERSATURATION_K = 1

# Marks for missing that a temperature could have, and a dew point in the stratosphere does have.
_MARKS_WITHIN_RANGE_C = np.array([-99.0, -99.9, -99.99])
# Chosen: such a value is believed only if the next level, above or below, comes this near to it.
_MARK_IS_REAL_WITHIN_K = 3.0

# The dew point depends on the vapour pressure alone, so any air pressure serves on the way there.
_ANY_PRESSURE_HPA = 1e3


class Level(NamedTuple):
    """One level of an ascent. Missing values are NaN."""

    pressure_hpa: float
    temperature_k: float
    dew_point_k: float


def dew_point_of_relative_humidity(temperature_k: float, per_cent: float) -> float:
    """Radiosondes report it over liquid water at all temperatures. NaN for 0 %."""
    if not (per_cent > 0 and COLDEST_AIR_K < temperature_k < WARMEST_AIR_K):
        return math.nan
    vapour_hpa = saturation_hpa(np.array(temperature_k)) * per_cent / 100
    water_ppmv = ppmv_of_vapour(vapour_hpa, _ANY_PRESSURE_HPA)
    return float(dew_point_k(water_ppmv, _ANY_PRESSURE_HPA))


def dew_point_of_mixing_ratio(pressure_hpa: float, kg_per_kg: float) -> float:
    """The mixing ratio is of vapour to dry air. NaN if there is no vapour."""
    if not (kg_per_kg > 0 and pressure_hpa > 0):
        return math.nan
    return float(dew_point_k(np.array(1e6 * kg_per_kg / WATER_TO_AIR_MASS), pressure_hpa))


def without_marks(levels: Sequence[Level]) -> list[Level]:
    """The levels from the ground up, with NaN for each -99.9 C or the like that means missing."""
    table = np.array(levels, float).reshape(-1, 3)
    table = table[np.argsort(-table[:, 0], kind="stable")]
    for kelvin in (table[:, 1], table[:, 2]):
        kelvin[_is_a_mark(kelvin)] = np.nan
    return [Level(*row) for row in table.tolist()]


def _is_a_mark(kelvin: Floats) -> Booleans:
    is_suspect = np.isclose(kelvin[:, None] - FREEZING_K, _MARKS_WITHIN_RANGE_C, atol=0.003).any(1)
    others = np.flatnonzero(np.isfinite(kelvin) & ~is_suspect)
    is_mark: Booleans = is_suspect.copy()
    for index in np.flatnonzero(is_suspect):
        above = np.searchsorted(others, index)
        neighbours = others[max(above - 1, 0) : above + 1]
        is_mark[index] = not (
            abs(kelvin[neighbours] - kelvin[index]) < _MARK_IS_REAL_WITHIN_K
        ).any()
    return is_mark


def impossible_values_in(levels: Sequence[Level]) -> list[str]:
    """A sentence for each value that is given, but that `merged_levels` leaves out."""
    table = np.array(levels, float).reshape(-1, 3)
    is_given = np.isfinite(table[:, 0] + table[:, 1])
    is_usable = _is_usable(table)
    has_bad_dew_point = is_usable & np.isfinite(table[:, 2]) & ~_has_dew_point(table)
    sentences = []
    for pressure_hpa, temperature_k, _ in table[is_given & ~is_usable]:
        sentences.append(
            f"the level of {temperature_k:.1f} K at {pressure_hpa:g} hPa is impossible"
        )
    for pressure_hpa, _, dew_point in table[has_bad_dew_point]:
        sentences.append(
            f"the dew point of {dew_point:.1f} K at {pressure_hpa:g} hPa is impossible"
        )
    return sentences


def merged_levels(levels: Sequence[Level] | Floats) -> Floats:
    """(level, 3): the usable levels from the ground up, each pressure once, to two decimals.

    A level is usable if its pressure and temperature are possible. An impossible dew point becomes
    NaN. Of several levels at one pressure the first with a dew point is kept, or else the first.
    """
    table = np.array(levels, float).reshape(-1, 3)
    table[~_has_dew_point(table), 2] = np.nan
    return _one_level_a_pressure(table[_is_usable(table)].round(2))


def _is_usable(table: Floats) -> Booleans:
    pressure_hpa, temperature_k, _ = table.T
    has_pressure = (pressure_hpa > LOWEST_PRESSURE_HPA) & (pressure_hpa <= HIGHEST_PRESSURE_HPA)
    has_temperature = (temperature_k > COLDEST_AIR_K) & (temperature_k < WARMEST_AIR_K)
    return np.asarray(has_pressure & has_temperature)


def _has_dew_point(table: Floats) -> Booleans:
    _, temperature_k, dew_point = table.T
    highest_k = temperature_k + _MOST_SUPERSATURATION_K
    return np.asarray((dew_point > LOWEST_DEW_POINT_K) & (dew_point < highest_k))


def _one_level_a_pressure(table: Floats) -> Floats:
    pressure_hpa, _, dew_point = table.T
    # lexsort sorts by its last key first, and leaves equal rows in their order.
    order = np.lexsort((np.isnan(dew_point), -pressure_hpa))
    is_new_pressure = np.diff(pressure_hpa[order], prepend=np.inf) != 0
    kept: Floats = table[order[is_new_pressure]]
    return kept


def in_order(levels: Sequence[Level]) -> list[int]:
    """The indices of as many of the levels as can stay while the pressure never rises.

    Where a garbled pressure leaves a choice, the smoother profile of temperature stays.
    """
    pressures_hpa = [level.pressure_hpa for level in levels]
    if pressures_hpa == sorted(pressures_hpa, reverse=True):
        return list(range(len(levels)))
    departures_k = [level.temperature_k - standard_k(level.pressure_hpa) for level in levels]

    chains: list[_Chain] = []  # the best that ends in each level
    for index, pressure_hpa in enumerate(pressures_hpa):
        best = _Chain(length=1, smoothness_k=0.0, indices=(index,))
        for below, chain in enumerate(chains):
            if pressures_hpa[below] >= pressure_hpa:
                step_k = abs(departures_k[index] - departures_k[below])
                smoothness_k = chain.smoothness_k - (0 if math.isnan(step_k) else step_k)
                best = max(best, _Chain(chain.length + 1, smoothness_k, (*chain.indices, index)))
        chains.append(best)
    return list(max(chains).indices)


class _Chain(NamedTuple):
    """Levels whose pressures fall. Chains compare by length first."""

    length: int
    smoothness_k: float  # less the sum of the steps in the departure from the standard atmosphere
    indices: tuple[int, ...]


def standard_k(pressure_hpa: float) -> float:
    """The ICAO standard atmosphere's troposphere, and its tropopause's temperature above that."""
    return float(max(288.15 * (pressure_hpa / 1013.25) ** 0.1903, 216.65))
