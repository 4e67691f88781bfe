"""Columns of air at given places, put together from a forecast's fields."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coding.weather.field import AT_SURFACE, PLAUSIBLE_RANGE, Field, Quantity
from coding.weather.formats import fields_in
from coding.weather.sampling import Sampler
from tovs.arrays import Floats
from tovs.moist_air import (
    FREEZING_K,
    OZONE_TO_AIR_MASS,
    ppmv_of_specific_humidity,
    ppmv_of_vapour,
    saturation_hpa,
)

# Files with no temperatures give empty columns. Any two levels serve for those.
_LEVELS_OF_EMPTY_COLUMNS_HPA = [500.0, 1000.0]
# Chosen: one figure for ECMWF and GFS, which both reach pure ice at about this temperature.
_ALL_ICE_BELOW_C = -22


@dataclass(frozen=True)
class WeatherColumns:
    """The weather at some places and one time. It is NaN where the files have nothing."""

    levels_hpa: Floats  # (level,), top first
    temperature_k: Floats  # (place, level)
    water_ppmv: Floats  # (place, level)
    ozone_ppmv: Floats  # (place, level)
    sea_level_hpa: Floats  # (place,)
    skin_k: Floats  # (place,)

    def towards(self, other: "WeatherColumns", share: float) -> "WeatherColumns":
        """These columns, moved that share of the way to `other`, which has the same levels.

        A value that `other` lacks stays as it is.
        """

        def between(start: Floats, end: Floats) -> Floats:
            return start + share * np.nan_to_num(end - start)

        return WeatherColumns(
            levels_hpa=self.levels_hpa,
            temperature_k=between(self.temperature_k, other.temperature_k),
            water_ppmv=between(self.water_ppmv, other.water_ppmv),
            ozone_ppmv=between(self.ozone_ppmv, other.ozone_ppmv),
            sea_level_hpa=between(self.sea_level_hpa, other.sea_level_hpa),
            skin_k=between(self.skin_k, other.skin_k),
        )


class _Samples:
    """The values at the places, for each quantity and level that the files have."""

    def __init__(self, latitude: Floats, longitude: Floats) -> None:
        self._sampler = Sampler(latitude, longitude)
        self._missing = np.full(len(latitude), np.nan)
        self._values: dict[tuple[Quantity, float], Floats] = {}
        self._lead_h: dict[tuple[Quantity, float], float] = {}

    def offer(self, field: Field) -> None:
        """Take the field, unless one of the same kind from as short a forecast is here."""
        key = (field.quantity, field.level_hpa)
        if key in self._lead_h and self._lead_h[key] <= field.lead_h:
            return
        values = self._sampler.sample(field)
        least, greatest = PLAUSIBLE_RANGE[field.quantity]
        is_plausible = (values >= least) & (values <= greatest)
        self._values[key] = np.where(is_plausible, values, np.nan)
        self._lead_h[key] = field.lead_h

    def levels_hpa(self, wanted: Quantity) -> list[float]:
        return sorted(level_hpa for quantity, level_hpa in self._values if quantity is wanted)

    def at(self, quantity: Quantity, level_hpa: float) -> Floats:
        """(place,)"""
        return self._values.get((quantity, level_hpa), self._missing)

    def profiles(self, quantity: Quantity, levels_hpa: Floats) -> Floats:
        """(place, level)"""
        return np.stack([self.at(quantity, level_hpa) for level_hpa in levels_hpa], -1)


def read_weather(
    paths: Sequence[Path], valid_time: np.datetime64, latitude: Floats, longitude: Floats
) -> WeatherColumns:
    """The columns at the places, (place,) in degrees, from the fields valid at exactly that time.

    The levels are those that have a temperature. Of several runs or ensemble members, the shortest
    forecast and the first member are used. Implausible values become NaN.
    """
    samples = _Samples(latitude, longitude)
    for path in paths:
        for field in fields_in(path):
            if field.valid_time == valid_time:
                samples.offer(field)

    levels_hpa = np.array(samples.levels_hpa(Quantity.TEMPERATURE) or _LEVELS_OF_EMPTY_COLUMNS_HPA)
    temperature_k = samples.profiles(Quantity.TEMPERATURE, levels_hpa)
    ozone_kg_per_kg = samples.profiles(Quantity.OZONE, levels_hpa)
    return WeatherColumns(
        levels_hpa=levels_hpa,
        temperature_k=temperature_k,
        water_ppmv=_water_ppmv(samples, levels_hpa, temperature_k),
        ozone_ppmv=ozone_kg_per_kg * 1e6 / OZONE_TO_AIR_MASS,
        sea_level_hpa=samples.at(Quantity.SEA_LEVEL_PRESSURE, AT_SURFACE),
        skin_k=samples.at(Quantity.SKIN_TEMPERATURE, AT_SURFACE),
    )


def _water_ppmv(samples: _Samples, levels_hpa: Floats, temperature_k: Floats) -> Floats:
    """From the specific humidity where there is one, and else from a relative humidity."""
    over_water = samples.profiles(Quantity.RELATIVE_HUMIDITY, levels_hpa)
    mixed_phase = samples.profiles(Quantity.MIXED_PHASE_HUMIDITY, levels_hpa)
    converted = mixed_phase * _mixed_phase_saturation_ratio(temperature_k)
    relative_humidity = np.where(np.isfinite(over_water), over_water, converted)
    vapour_hpa = relative_humidity * saturation_hpa(temperature_k)
    from_relative = ppmv_of_vapour(vapour_hpa, levels_hpa)

    specific_humidity = samples.profiles(Quantity.SPECIFIC_HUMIDITY, levels_hpa)
    from_specific = ppmv_of_specific_humidity(specific_humidity)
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
