"""From physical values back to the counts that would give them."""

from collections.abc import Sequence

import numpy as np

from tovs.arrays import Floats, Integers


def counts_giving(values: Floats | float, polynomial: Sequence[float] | Floats, least: int, greatest: int) -> Floats:
    """The inverse of a polynomial (rising powers) that is monotonic over these counts."""
    counts = np.arange(least, greatest + 1.0)
    curve = np.polynomial.polynomial.polyval(counts, polynomial)
    order = np.argsort(curve)
    return np.asarray(np.interp(values, curve[order], counts[order]))


def digitised(
    counts: Floats, noise: Floats | float, least: int, greatest: int, random: np.random.Generator
) -> Integers:
    noisy = counts + noise * random.standard_normal(counts.shape, np.float32)
    whole: Integers = np.clip(np.rint(noisy), least, greatest).astype(np.int16)
    return whole
