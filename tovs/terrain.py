"""The height of the ground."""

from functools import cache

import numpy as np

from tovs.arrays import Floats, Integers
from tovs.land import is_ocean
from tovs.sphere import KM_PER_DEGREE
from tovs.tables import shipped_path

_CELLS_A_DEGREE = 4


@cache
def _table_m() -> Integers:
    with np.load(shipped_path("tovs", "terrain.npz")) as table:
        heights: Integers = table["height_dam"].astype(np.int16) * 10
    return heights


def height_m(latitude: Floats, longitude: Floats) -> Floats:
    """The mean of a quarter-degree cell, and 0 on the ocean."""
    table = _table_m()
    row = np.clip((np.nan_to_num(latitude) + 90) * _CELLS_A_DEGREE, 0, len(table) - 1).astype(int)
    column = ((np.nan_to_num(longitude) + 540) * _CELLS_A_DEGREE).astype(int) % table.shape[1]
    return np.where(np.isfinite(latitude), table[row, column] * ~is_ocean(latitude, longitude), np.nan)


def relief_m(latitude: Floats, longitude: Floats, reach_km: Floats) -> Floats:
    """From the lowest to the highest cell in each row of views (..., view), out to their edges."""
    north, east = (
        reach_km[..., None] / KM_PER_DEGREE * np.array(steps) for steps in ([0, 1, -1, 0, 0], [0, 0, 0, 1, -1])
    )
    stretch = 1 / np.maximum(np.cos(np.radians(latitude)), 0.1)[..., None]
    return np.asarray(np.ptp(height_m(latitude[..., None] + north, longitude[..., None] + stretch * east), (-2, -1)))
