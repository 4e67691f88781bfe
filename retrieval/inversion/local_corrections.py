"""The regression with a station's own corrections, and the errors that it then has.

A correction was fitted to the regression of the radiances as they were measured, so it holds their
bias too. It therefore starts from those radiances, and the bias's error drops out of what it
corrects. Quantities that have no correction stay as the shipped regression gave them.
"""

from dataclasses import replace

import numpy as np

from retrieval.inversion import state
from retrieval.inversion.inputs import Inputs
from retrieval.inversion.observations import is_sunlit
from retrieval.inversion.physical import Solution
from retrieval.inversion.regression import regression_estimate
from retrieval.matchups.coefficients import LEVELS_HPA, Cases, Correction, locally_corrected
from tovs.arrays import Floats, Integers

_ALL = np.arange(state.SIZE)
_IS_LOWER = LEVELS_HPA["lower"].min() <= state.TEMPERATURE_HPA
_UNKNOWNS_OF = {
    "upper": _ALL[state.TEMPERATURE][~_IS_LOWER],
    "lower": _ALL[state.TEMPERATURE][_IS_LOWER],
    "water": _ALL[state.WATER],
    "surface": _ALL[[state.SKIN]],
    "ozone": _ALL[state.OZONE],
}


def corrected_regression(
    inputs: Inputs, shipped: Solution, corrections: tuple[Correction, ...]
) -> tuple[Solution, Integers]:
    """The solution, and the air masses whose corrections it took. `shipped` is that without any."""
    measured = [observed.as_measured() for observed in inputs.instruments]
    of_measured, air_mass = regression_estimate(inputs.first_air, measured, inputs.is_clear)
    cases = Cases(
        instruments=measured,
        is_clear=inputs.is_clear,
        used_imager=inputs.used_imager,
        is_day=is_sunlit(inputs.layout.solar_zenith_deg),
        air_mass=air_mass,
    )

    members = cases.categories()
    is_corrected = np.zeros(shipped.increment.shape, bool)
    covariance = of_measured.covariance.copy()
    for correction in corrections:
        in_category = members[correction.quantity, correction.category]
        rows = np.flatnonzero(in_category & (air_mass == correction.air_mass))
        unknowns = _UNKNOWNS_OF[correction.quantity]
        is_corrected[np.ix_(rows, unknowns)] = True
        # Its constant term is a mean of so many misses, and errs as such a mean does.
        block = np.ix_(rows, unknowns, unknowns)
        covariance[block] *= 1 + 1 / max(correction.matchups, 1)
        covariance[block] += _variance_from_channels(correction, cases)[rows, None, None]

    both_corrected = is_corrected[:, :, None] & is_corrected[:, None]
    neither_corrected = ~is_corrected[:, :, None] & ~is_corrected[:, None]
    increment = np.where(is_corrected, of_measured.increment, shipped.increment)
    air = state.apply_increment(inputs.first_air, increment)
    solution = replace(
        shipped,
        air=locally_corrected(air, corrections, cases),
        increment=increment,
        covariance=both_corrected * covariance + neither_corrected * shipped.covariance,
        common_variance=np.where(is_corrected, 0, shipped.common_variance),
    )
    return solution, air_mass


def _variance_from_channels(correction: Correction, cases: Cases) -> Floats:
    """(sounding,) the channels' errors as the correction's slopes carry them, over its levels."""
    error_by_channel = {
        f"{observed.model.key} {channel}": error_k
        for observed in cases.instruments
        for channel, error_k in zip(
            observed.model.channels, (observed.error_k * observed.is_used).T, strict=True
        )
    }
    variance = np.zeros(len(cases.is_clear))
    for name, slopes in zip(correction.channels, correction.fit.at_reference[:-1], strict=True):
        variance += error_by_channel.get(name, 0) ** 2 * np.mean(slopes**2)
    return variance
