"""The temperature of a warm target, from the thermometers in it."""

import numpy as np

from calib.calibrated import PLAUSIBLE_TARGET_K
from calib.polynomials import polynomial
from tovs.arrays import Floats
from tovs.statistics import mean_of, median_of

# Chosen: sound thermometers in one target differ by a few tenths of a kelvin at most.
_AGREEMENT_K = 1.0


def thermometer_k(readings: Floats, coefficients: Floats) -> Floats:
    """Readings turned into kelvin by their polynomials. NaN where that is not plausible."""
    kelvin = polynomial(readings, coefficients)
    coldest_k, warmest_k = PLAUSIBLE_TARGET_K
    return np.where((kelvin > coldest_k) & (kelvin < warmest_k), kelvin, np.nan)


def mean_of_agreeing(thermometers_k: Floats) -> Floats:
    """(line,) from (line, thermometer): the mean of those within 1 K of their median."""
    median_k = median_of(thermometers_k, 1)[:, None]
    agrees = abs(thermometers_k - median_k) < _AGREEMENT_K
    return mean_of(np.where(agrees, thermometers_k, np.nan), 1)
