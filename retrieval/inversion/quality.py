"""Quality control: the report's (chapter 6, section 3.8), and what the solution knows of its own error."""

from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from retrieval.inversion.products import Quantities
from tovs.arrays import Booleans, Floats, Integers
from tovs.levels import STANDARD_HPA
from tovs.moist_air import saturation_hpa
from tovs.statistics import quantile_of, rms_of


class Fault(IntFlag):
    """One set of bits serves all five flags."""

    NO_DATA = 1  # too few channels; with none, the values are NaN
    CLOUDY = 2
    LARGE_ERROR = 4
    POOR_FIT = 8
    OUT_OF_RANGE = 16
    LAPSE_RATE = 32
    RAIN = 64
    NOT_CONVERGED = 128
    ROUGH_GROUND = 256  # its spots lie at heights so different that no one column stands for them


_CHI_SQUARE, _LAST_STEP = 4.0, 3.0
_TEMPERATURE_K, _CLEAR_K, _SEA_K, _LAND_K = 3.2, 0.8, 0.7, 3.0
_AIR_K = 1.2  # in channels 4 to 7, where HIRS is alone; over land, much of it is only the ground's
_WATER_SHARE, _OZONE_SHARE = 0.25, 0.10
_SEA_RANGE_K, _LAND_RANGE_K, _FROM_GUESS_K = (270.0, 310.0), (185.0, 345.0), 8.0
_RELIEF_M = 1000.0  # 100 hPa, and 6 K of ground temperature
_OZONE_DU = 90.0, 650.0
_TROPOSPHERE = (STANDARD_HPA <= 850) & (STANDARD_HPA >= 300)
_SOUNDING_CHANNELS = [3, 4, 5, 6, 7]  # HIRS 4 to 8


@dataclass(frozen=True)
class Evidence:
    """By sounding."""

    is_clear: Booleans  # by the gamma test
    sees_ground: Booleans
    has_microwave: Booleans  # for the troposphere
    has_vapour_channel: Booleans  # 23.8 GHz over open sea, which sees through cloud
    rains: Booleans
    solid: Floats
    relief_m: Floats
    clear_error_k: Floats  # by HIRS channel, from cloud alone; NaN where there is none
    guess_skin_k: Floats
    chi_square: Floats
    last_step: Floats


def quality_flags(values: Quantities, errors: Quantities, known: Evidence) -> dict[str, Integers]:
    kelvin, clear_error_k = values.air_temperature, known.clear_error_k
    has_infrared = np.isfinite(clear_error_k[:, _SOUNDING_CHANNELS]).sum(1) >= 3
    is_clear = known.is_clear & has_infrared
    is_cleared = is_clear & (rms_of(clear_error_k[:, _SOUNDING_CHANNELS], 1) < _CLEAR_K)
    sounds_the_air = is_clear & (rms_of(clear_error_k[:, _SOUNDING_CHANNELS[:-1]], 1) < _AIR_K)
    fit = {Fault.POOR_FIT: known.chi_square > _CHI_SQUARE, Fault.NOT_CONVERGED: known.last_step > _LAST_STEP}
    nothing = ~has_infrared & ~known.has_microwave
    # Equation 3-46. The air cools no faster than the dry adiabat, give or take the retrieval's noise.
    unstable = kelvin[:, 1:] < kelvin[:, :-1] * (STANDARD_HPA[1:] / STANDARD_HPA[:-1]) ** 0.286 - 2
    temperature = fit | {
        Fault.NO_DATA: nothing & ~known.rains,
        Fault.CLOUDY: ~known.has_microwave & has_infrared & ~(sounds_the_air & known.sees_ground),
        Fault.RAIN: known.rains & ~is_cleared,
        Fault.ROUGH_GROUND: known.relief_m > _RELIEF_M,
        Fault.LARGE_ERROR: rms_of(errors.air_temperature[:, _TROPOSPHERE], 1) > _TEMPERATURE_K,
        Fault.OUT_OF_RANGE: ((kelvin < 170) | (kelvin > 325)).any(1),
        Fault.LAPSE_RATE: (unstable | (np.diff(kelvin, axis=1) > 25)).any(1),
    }
    is_sea = known.solid < 0.02
    least_k, greatest_k = np.where(is_sea[:, None], _SEA_RANGE_K, _LAND_RANGE_K).T
    skin_k = values.surface_temperature
    surface = fit | {
        Fault.NO_DATA: ~has_infrared,
        Fault.CLOUDY: has_infrared & ~known.sees_ground,
        Fault.LARGE_ERROR: errors.surface_temperature > np.where(is_sea, _SEA_K, _LAND_K),
        Fault.OUT_OF_RANGE: (skin_k < least_k)
        | (skin_k > greatest_k)
        | is_sea & (abs(skin_k - known.guess_skin_k) > _FROM_GUESS_K),
    }
    # Equation 3-47: a saturated column holds about 2 kg m-2 for each hPa of vapour pressure at its warmest level.
    most_water = 3 * saturation_hpa(quantile_of(kelvin[:, STANDARD_HPA >= 500], 1)) + 1
    moisture = temperature | {
        Fault.CLOUDY: temperature[Fault.CLOUDY] | ~(known.has_vapour_channel | sounds_the_air & known.sees_ground),
        Fault.RAIN: known.rains,
        Fault.LARGE_ERROR: errors.total_water > _WATER_SHARE * values.total_water,
        Fault.OUT_OF_RANGE: temperature[Fault.OUT_OF_RANGE] | (values.total_water > most_water),
    }
    ozone = fit | {
        Fault.NO_DATA: np.isnan(clear_error_k[:, 8]),
        Fault.CLOUDY: ~is_clear | temperature[Fault.CLOUDY],
        Fault.LARGE_ERROR: errors.total_ozone > _OZONE_SHARE * values.total_ozone,
        Fault.OUT_OF_RANGE: (values.total_ozone < _OZONE_DU[0]) | (values.total_ozone > _OZONE_DU[1]),
    }
    clear = {
        Fault.NO_DATA: np.isnan(clear_error_k[:, [3, 4, 5, 6, 7, 9, 10, 12, 13, 14]]).any(1),
        Fault.CLOUDY: ~known.is_clear | ~known.sees_ground,
        Fault.LARGE_ERROR: is_clear & ~is_cleared,
        Fault.POOR_FIT: fit[Fault.POOR_FIT],
    }
    tests = {"temperature": temperature, "moisture": moisture, "surface": surface, "ozone": ozone, "clear": clear}
    return {
        name: np.sum([flag * where for flag, where in faults.items()], 0).astype(np.int16)
        for name, faults in tests.items()
    }
