"""The temperature of a warm target, from the thermometers in it."""

from dataclasses import dataclass

import numpy as np

from calib.calibrated import PLAUSIBLE_TARGET_K
from calib.polynomials import polynomial
from calib.wording import numbered
from tovs.arrays import Booleans, Floats
from tovs.statistics import median_of

# Chosen: sound thermometers in a sounder's target differ by a few tenths of a kelvin at most.
AGREEMENT_K = 1.0
# A thermometer also strays if it is this much further from the median than any other is. The least
# departure that counts is the one that FIDUCEO allows MHS's, and the factor is chosen.
_STRAY_FACTOR = 4
_LEAST_STRAY_K = 0.3
_FEWEST_TO_OUTVOTE = 3
# Chosen: bit errors cost a thermometer fewer of its readings than this, and need no remark.
_REMARKABLE_SHARE = 0.1


@dataclass(frozen=True)
class TargetTemperature:
    """The temperature of one warm target through a pass."""

    kelvin: Floats  # (time,) NaN where no thermometer can be believed
    is_left_out: Booleans  # (time, thermometer): it was dead, or strayed from the others

    def remarks(self, target_name: str) -> list[str]:
        """Names the thermometers that were left out for a good part of the pass, counted from 1."""
        is_faulty = self.is_left_out.mean(axis=0) > _REMARKABLE_SHARE
        if not is_faulty.any():
            return []
        thermometers = numbered("thermometer", np.flatnonzero(is_faulty) + 1)
        return [f"Left out as dead or straying: {thermometers} of {target_name}"]


def thermometer_k(readings: Floats, coefficients: Floats) -> Floats:
    """Readings turned into kelvin by their polynomials. NaN where that is not plausible."""
    kelvin = polynomial(readings, coefficients)
    coldest_k, warmest_k = PLAUSIBLE_TARGET_K
    return np.where((kelvin > coldest_k) & (kelvin < warmest_k), kelvin, np.nan)


def target_temperature(
    thermometers_k: Floats, weights: Floats | float = 1.0, agreement_k: float = AGREEMENT_K
) -> TargetTemperature:
    """The weighted mean of those thermometers (time, thermometer) that agree with the others.

    One is left out if it is over `agreement_k` from their median, or if it stands far apart from
    others that agree closely. One with a weight of 0 has no say in anything.
    """
    has_weight = np.asarray(weights) > 0
    thermometers_k = np.where(has_weight, thermometers_k, np.nan)
    departure_k = abs(thermometers_k - median_of(thermometers_k, 1)[:, None])
    agrees = (departure_k < agreement_k) & ~_stands_apart(departure_k)

    used_weights = np.where(agrees, weights, 0.0)
    total_weight = used_weights.sum(axis=1)
    weighted_sum = (used_weights * np.nan_to_num(thermometers_k)).sum(axis=1)
    kelvin = weighted_sum / np.where(total_weight > 0, total_weight, np.nan)
    return TargetTemperature(kelvin=kelvin, is_left_out=has_weight & ~agrees)


def _stands_apart(departure_k: Floats) -> Booleans:
    """(time, thermometer) whether its departure from the median dwarfs that of every other."""
    if departure_k.shape[1] < _FEWEST_TO_OUTVOTE:
        return np.zeros(departure_k.shape, bool)
    second_greatest_k = np.sort(np.nan_to_num(departure_k), axis=1)[:, -2, None]
    return departure_k > np.maximum(_STRAY_FACTOR * second_greatest_k, _LEAST_STRAY_K)
