"""Pressure levels."""

import numpy as np

from tovs.arrays import Floats

# The levels of the published soundings, from the ground up. They are the 1983 report's.
STANDARD_HPA: Floats = np.array(
    [1000, 850, 700, 500, 400, 300, 250, 200, 150, 100, 70, 50, 30, 20, 10.0]
)

# The levels of the forward model and of every `Atmosphere`, top first. They include the standard
# ones, and go on below sea level so that every surface lies between two of them.
MODEL_HPA: Floats = np.array([
    0.005, 0.02, 0.05, 0.1, 0.2, 0.35, 0.6, 1, 1.5, 2.2, 3.2, 4.7, 7, 10, 14, 20, 25, 30, 40, 50,
    60, 70, 85, 100, 125, 150, 175, 200, 225, 250, 275, 300, 350, 400, 450, 500, 550, 600, 650,
    700, 750, 800, 850, 890, 925, 950, 975, 1000, 1030, 1060, 1100,
])  # fmt: skip


def interpolate_levels(values: Floats, from_hpa: Floats, to_hpa: Floats) -> Floats:
    """Profiles (..., level) on other levels, linear in log pressure and constant beyond the ends.

    `from_hpa` is one increasing set. `to_hpa` is one set for all the profiles, or (..., level) to
    give each its own.
    """
    fractional_level = np.interp(np.log(to_hpa), np.log(from_hpa), np.arange(len(from_hpa)))
    upper_level = np.minimum(np.nan_to_num(fractional_level).astype(int), len(from_hpa) - 2)
    share = (fractional_level - upper_level).astype(values.dtype)
    upper_level = np.broadcast_to(upper_level, (*values.shape[:-1], upper_level.shape[-1]))
    above = np.take_along_axis(values, upper_level, -1)
    below = np.take_along_axis(values, upper_level + 1, -1)
    between = above + share * (below - above)
    # A level that is hit exactly must not inherit a missing neighbour.
    return np.where(share == 0, above, np.where(share == 1, below, between))
