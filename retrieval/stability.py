"""The usual indices of a profile's stability, by MetPy, and their errors.

Profiles are (level,), from the ground up. An index that needs a level or a dew point that the
profile lacks is NaN. The errors take those of the levels as independent, which they are only in
part, so they are rough.
"""

import warnings
from dataclasses import dataclass, replace

import numpy as np

from tovs.arrays import Floats
from tovs.errors import import_extra
from tovs.moist_air import FREEZING_K

_DRY_DEW_POINT_K = 150.0  # stands in above the last dew point, where vapour adds no buoyancy
_LOWEST_TOP_HPA = 200.0  # chosen: a profile that ends lower would cut its CAPE short


@dataclass(frozen=True)
class Air:
    """One profile, or its standard errors."""

    pressure_hpa: Floats
    temperature_k: Floats
    dew_point_k: Floats

    def at(self, pressure_hpa: float) -> tuple[float, float]:
        """The temperature and the dew point there, linear in log pressure. NaN beyond the ends."""

        def of(values: Floats) -> float:
            has_value = np.isfinite(values)
            if not has_value.any():
                return np.nan
            heights = -np.log(self.pressure_hpa[has_value])
            height = -np.log(pressure_hpa)
            return float(np.interp(height, heights, values[has_value], np.nan, np.nan))

        return of(self.temperature_k), of(self.dew_point_k)


@dataclass(frozen=True)
class Indices:
    """The parcel that is lifted is the air of the profile's lowest level."""

    lifted_k: float  # the air at 500 hPa less the parcel there; under 0 is unstable
    k_index: float  # T850 - T500 + Td850 - (T700 - Td700), in Celsius
    total_totals: float  # T850 + Td850 - 2 T500
    cape_j_per_kg: float  # convective available potential energy


def indices_of(air: Air) -> Indices:
    purpose = "Working out the lifted index, K index, total totals and CAPE"
    calc = import_extra("metpy.calc", "metpy", purpose)
    quantity = import_extra("metpy.units", "metpy", purpose).units.Quantity
    pressure = quantity(air.pressure_hpa.astype(float), "hPa")
    temperature = quantity(air.temperature_k.astype(float), "K").to("degC")
    dew_point = quantity(_filled_dew_point_k(air), "K").to("degC")
    _, dew_point_850_k = air.at(850)
    _, dew_point_700_k = air.at(700)
    temperature_500_k, _ = air.at(500)
    has_parcel = np.isfinite(air.dew_point_k[0] + temperature_500_k)

    lifted_k = k_index = total_totals = cape = np.nan
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of saturation in the thin air of the stratosphere
        if np.isfinite(dew_point_850_k + temperature_500_k):
            total_totals = calc.total_totals_index(pressure, temperature, dew_point).magnitude
        if np.isfinite(dew_point_850_k + dew_point_700_k + temperature_500_k):
            k_index = calc.k_index(pressure, temperature, dew_point).m_as("degC")
        if has_parcel:
            parcel = calc.parcel_profile(pressure, temperature[0], dew_point[0])
            parcel_500_k, _ = replace(air, temperature_k=parcel.m_as("K")).at(500)
            lifted_k = temperature_500_k - parcel_500_k
        if has_parcel and air.pressure_hpa[-1] <= _LOWEST_TOP_HPA:
            energy, _ = calc.surface_based_cape_cin(pressure, temperature, dew_point)
            cape = max(energy.m_as("J/kg"), 0)
    return Indices(float(lifted_k), float(k_index), float(total_totals), float(cape))


def _filled_dew_point_k(air: Air) -> Floats:
    """With no gap, and never above the temperature."""
    filled_k = np.array([air.at(hpa)[1] for hpa in air.pressure_hpa])
    return np.asarray(np.minimum(np.nan_to_num(filled_k, nan=_DRY_DEW_POINT_K), air.temperature_k))


def errors_of(air: Air, errors: Air) -> Indices:
    """Each index's standard error. CAPE is far from linear, so its error is only a guide."""
    t850, td850 = errors.at(850)
    t700, td700 = errors.at(700)
    t500, _ = errors.at(500)
    is_parcel = np.arange(len(air.pressure_hpa)) == 0

    def half_change(warmer_k: Floats | float, moister_k: Floats | float) -> Floats:
        """Of the lifted index and CAPE, between the air with these added and taken off."""
        ends = []
        for sign in (1, -1):
            temperature_k = air.temperature_k + sign * warmer_k
            dew_point_k = air.dew_point_k + sign * moister_k
            changed = indices_of(Air(air.pressure_hpa, temperature_k, dew_point_k))
            ends.append(np.array([changed.lifted_k, changed.cape_j_per_kg]))
        return np.asarray((ends[0] - ends[1]) / 2)

    changes = [
        half_change(np.where(is_parcel, errors.temperature_k, 0), 0),
        half_change(0, np.where(is_parcel, errors.dew_point_k, 0)),
        half_change(np.where(is_parcel, 0, errors.temperature_k), 0),
    ]
    lifted_k, cape = np.linalg.norm(changes, axis=0)
    return Indices(
        lifted_k=float(lifted_k),
        k_index=float(np.linalg.norm([t850, t500, td850, t700, td700])),
        total_totals=float(np.linalg.norm([t850, td850, 2 * t500])),
        cape_j_per_kg=float(cape),
    )


def freezing_level_m(height_m: Floats, temperature_k: Floats) -> float:
    """The height at which the air first falls to 0 C: the lowest level's, if that is frozen."""
    frozen = np.flatnonzero(temperature_k <= FREEZING_K)
    if not len(frozen):
        return np.nan
    if frozen[0] == 0:
        return float(height_m[0])
    layer = [frozen[0], frozen[0] - 1]
    return float(np.interp(FREEZING_K, temperature_k[layer], height_m[layer]))
