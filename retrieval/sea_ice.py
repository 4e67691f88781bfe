"""Where the sea is likely to be frozen. No ice chart is used."""

import numpy as np

from retrieval.climatology import sea_temperature_k
from retrieval.first_guess import ICE_BELOW_K
from tovs.arrays import Floats

# Chosen: the edge of the ice moves from year to year, so the climate's sea goes from open to frozen
# over a range of temperature about freezing.
_FROZEN_CLIMATE_K = ICE_BELOW_K - 0.5
_OPEN_CLIMATE_K = ICE_BELOW_K + 1
_FROZEN_SKIN_K = ICE_BELOW_K - 2  # chosen: no open water is so cold


def likely_ice_fraction(
    latitude: Floats, longitude: Floats, time: np.datetime64, guess_skin_k: Floats
) -> Floats:
    """(point,) from 0 to 1, by the climate's sea temperature and the first guess's skin."""
    climate_k = sea_temperature_k(latitude, longitude, time)
    by_climate = np.interp(climate_k, [_FROZEN_CLIMATE_K, _OPEN_CLIMATE_K], [1, 0])
    return np.where(guess_skin_k < _FROZEN_SKIN_K, 1, by_climate)
