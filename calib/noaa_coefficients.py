"""The calibration that comes in NOAA's Level 1b: a polynomial for each line and channel.

NOAA had the whole orbit and its own constants, so its polynomials are preferred to our calibration.
Where it gave none, or flagged one as bad, the decoder leaves zeros, and ours stays.
"""

import numpy as np

from calib.calibrated import Faults, Method
from calib.polynomials import polynomial
from tovs.arrays import Booleans, Floats


def has_coefficients(coefficients: Floats | None, shape: tuple[int, ...]) -> Booleans:
    """(line, channel), which is `shape`: whether there is a polynomial (line, channel, power)."""
    if coefficients is None:
        return np.zeros(shape, bool)
    has_slope: Booleans = np.nan_to_num(coefficients[..., 1]) != 0
    return has_slope


def with_noaas_radiance(
    radiance: Floats, earth_counts: Floats, coefficients: Floats | None, is_noaas: Booleans
) -> Floats:
    """(line, spot, channel) NOAA's radiance where `is_noaas` (line, channel), and else ours."""
    if coefficients is None:
        return radiance
    noaas_radiance = polynomial(earth_counts, coefficients[:, None])
    return np.where(is_noaas[:, None], noaas_radiance, radiance)


def only_where_ours(faults: Faults, is_noaas: Booleans) -> Faults:
    """Doubts about our calibration, without the lines and channels that do not rest on it."""
    return {flag: is_set & ~is_noaas[:, None] for flag, is_set in faults.items()}


def method_of(radiance: Floats, is_noaas: Booleans) -> Method:
    """Whose calibration the radiances (line, spot, channel) rest on."""
    has_value = np.isfinite(radiance).any(axis=1)
    noaas_lines = int((has_value & is_noaas).any(axis=1).sum())
    own_lines = int((has_value & ~is_noaas).any(axis=1).sum())
    return Method(noaas_lines=noaas_lines, own_lines=own_lines)
