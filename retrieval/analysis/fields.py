"""Any other field of the soundings. It has no climate to start from, and is left missing away from them."""

import numpy as np

from retrieval.analysis.cressman import Observations, corrections, passes_checks
from retrieval.analysis.grid import Grid
from tovs.arrays import Floats
from tovs.sphere import unit_vectors

_GUESS_WEIGHT, _LEAST_WEIGHT = 1e-3, 0.2


def analyse_field(grid: Grid, latitude: Floats, longitude: Floats, values: Floats, radius_km: float) -> Floats:
    """(row, column)."""
    mean, spread = values.mean(), np.full(len(values), values.std() + 1e-9)
    found = Observations(unit_vectors(latitude, longitude), values - mean, np.ones(len(values)))
    found = found.take(passes_checks(found, 0.1 * spread, spread, radius_km))
    change, weight = corrections(
        *grid.points, np.full(np.prod(grid.shape), _GUESS_WEIGHT), found, radius_km, at_sea=False
    )
    return np.where(weight > _LEAST_WEIGHT, mean + change, np.nan).reshape(grid.shape)
