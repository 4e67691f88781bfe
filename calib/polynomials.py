"""The polynomials in which NOAA gives its constants."""

import numpy as np

from tovs.arrays import Floats


def polynomial(values: Floats, coefficients: Floats) -> Floats:
    """a0 + a1 x + a2 x^2 + ... at each of the values.

    `coefficients` is (..., power) in rising powers. Its leading axes broadcast against the values,
    so that each channel or thermometer can have a polynomial of its own.
    """
    total: Floats = np.zeros_like(values, float)
    highest_first = np.moveaxis(coefficients, -1, 0)[::-1]
    for coefficient in highest_first:
        total = total * values + coefficient
    return total
