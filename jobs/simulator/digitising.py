"""From physical values back to the counts that would give them."""

from collections.abc import Sequence

import numpy as np

from tovs.arrays import Floats, Integers

# The least and the greatest count of each kind of word.
BYTE = 0, 255
TEN_BITS = 0, 1023
TWELVE_BITS = 0, 4095
FIFTEEN_BITS = 0, 32767
SIXTEEN_BITS = 0, 65535
SIGN_AND_TWELVE_BITS = -4095, 4095


def counts_giving(
    values: Floats | float, polynomial: Sequence[float] | Floats, limits: tuple[int, int]
) -> Floats:
    """Where a polynomial in rising powers has these values. It must be monotonic in the limits."""
    least, greatest = limits
    counts = np.arange(least, greatest + 1.0)
    curve = np.polynomial.polynomial.polyval(counts, polynomial)
    order = np.argsort(curve)
    return np.asarray(np.interp(values, curve[order], counts[order]))


def digitised(
    counts: Floats, noise: Floats | float, limits: tuple[int, int], random: np.random.Generator
) -> Integers:
    """The counts with normal noise of this standard deviation, rounded and held in the limits."""
    least, greatest = limits
    noisy = counts + noise * random.standard_normal(counts.shape, np.float32)
    # The small words keep the imager quick, and the large ones leave room for shifts.
    word_type = np.int16 if greatest <= TWELVE_BITS[1] else np.int32
    whole: Integers = np.clip(np.rint(noisy), least, greatest).astype(word_type)
    return whole
