"""The height of the ground, from a table of quarter degrees that tools/write_terrain.py writes."""

from functools import cache

import numpy as np

from tovs.arrays import Floats, Integers
from tovs.land import cell_of, is_ocean
from tovs.sphere import KM_PER_DEGREE
from tovs.tables import shipped_path

_CELLS_A_DEGREE = 4
# A view's centre and its four edges, in units of its reach.
_NORTHWARD = np.array([0, 1, -1, 0, 0])
_EASTWARD = np.array([0, 0, 0, 1, -1])


@cache
def _table_m() -> Integers:
    with np.load(shipped_path("tovs", "terrain.npz")) as table:
        heights_m: Integers = table["height_dam"].astype(np.int16) * 10
    return heights_m


def height_m(latitude: Floats, longitude: Floats) -> Floats:
    """The mean height of the quarter-degree cell at each place. 0 on the ocean, NaN for NaN."""
    row, column = cell_of(latitude, longitude, _CELLS_A_DEGREE)
    heights_m = _table_m()[row, column] * ~is_ocean(latitude, longitude)
    return np.where(np.isfinite(latitude), heights_m, np.nan)


def relief_m(latitude: Floats, longitude: Floats, reach_km: Floats) -> Floats:
    """How far the highest ground is above the lowest (...) in each group of views (..., view).

    The ground is sampled at each view's centre, and `reach_km` away in four directions.
    """
    reach_deg = reach_km[..., None] / KM_PER_DEGREE
    stretch = 1 / np.maximum(np.cos(np.radians(latitude)), 0.1)[..., None]  # of longitude
    sample_latitude = latitude[..., None] + reach_deg * _NORTHWARD
    sample_longitude = longitude[..., None] + stretch * (reach_deg * _EASTWARD)
    return np.asarray(np.ptp(height_m(sample_latitude, sample_longitude), (-2, -1)))
