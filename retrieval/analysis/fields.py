"""The analysis of any other field of the soundings. It has no climatology to start from."""

import numpy as np

from retrieval.analysis.cressman import Observations, corrections, passes_checks
from retrieval.analysis.grid import Grid
from tovs.arrays import Floats
from tovs.sphere import unit_vectors

# All chosen. The first guess is only the mean of the values, so it gets almost no weight.
_GUESS_WEIGHT = 1e-3
_LEAST_WEIGHT = 0.2  # that of one sounding at 0.8 of the radius
_ERROR_SHARE = 0.1  # a value's error, as a share of the field's standard deviation


def analyse_field(
    grid: Grid, latitude: Floats, longitude: Floats, values: Floats, radius_km: float
) -> Floats:
    """Scattered values on the grid (row, column), and NaN where none is near."""
    mean = values.mean()
    deviation = np.full(len(values), values.std() + 1e-9)  # never 0, so that a flat field passes
    observations = Observations(
        points=unit_vectors(latitude, longitude),
        departure=values - mean,
        weight=np.ones(len(values)),
    )
    is_sound = passes_checks(observations, _ERROR_SHARE * deviation, deviation, radius_km)

    grid_latitude, grid_longitude = grid.points
    guess_weight = np.full(len(grid_latitude), _GUESS_WEIGHT)
    change, weight = corrections(
        grid_latitude,
        grid_longitude,
        guess_weight,
        observations.take(is_sound),
        radius_km,
        at_sea=False,
    )
    return np.where(weight > _LEAST_WEIGHT, mean + change, np.nan).reshape(grid.shape)
