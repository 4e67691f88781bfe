"""Which sea temperatures go into the analysis, and with what errors."""

import numpy as np

from coding.points import Points
from retrieval.analysis.grid import Grid
from retrieval.analysis.sea import SeaObservations
from retrieval.soundings import Soundings

# The report prints no weights. These standard errors are chosen, and give them.
_LEAST_SOUNDING_ERROR_K = 0.3  # the skin that a sounder sees is not quite the water under it
_POINT_ERROR_K = 0.8  # a ship or a buoy, against the mean of a grid cell
_DAILY_FIELD_ERROR_K = 1.0  # a cell of another centre's analysis; its neighbours err alike
_MARGIN_DEG = 5  # chosen: beyond the broad sweep of the usual radius


def from_soundings(soundings: Soundings) -> SeaObservations:
    """The good surface temperatures of the soundings that have no land in them."""
    places = soundings.places
    everywhere = SeaObservations(
        time=places.time,
        latitude=places.latitude,
        longitude=places.longitude,
        kelvin=soundings.values.skin_k,
        error_k=np.maximum(soundings.errors.skin_k, _LEAST_SOUNDING_ERROR_K),
    )
    return everywhere.take((soundings.flags.surface == 0) & (places.land_fraction == 0))


def from_other_sources(points: Points, grid: Grid) -> SeaObservations:
    """The ships, buoys and cells of daily fields that are in or near the grid."""
    everywhere = SeaObservations(
        time=points.time,
        latitude=points.latitude,
        longitude=points.longitude,
        kelvin=points.value,
        error_k=np.where(points.is_daily, _DAILY_FIELD_ERROR_K, _POINT_ERROR_K),
    )
    return everywhere.take(grid.is_near(points.latitude, points.longitude, _MARGIN_DEG))
