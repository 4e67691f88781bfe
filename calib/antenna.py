"""The antenna correction of the microwave sounders.

An antenna's pattern is wider than the Earth. A fraction f of it falls on cold space, so its
temperature is (1 - f) scene + f space, which is up to 3 K below the scene's. The part that falls on
the spacecraft is taken to be as warm as the scene. f depends on the channel and the scan position.
"""

import numpy as np

from calib.instrument_constants import Constants
from tovs.arrays import Floats, Integers

# The cosmic background, rounded as NOAA's corrections take it.
SPACE_K = 2.73
SPACE_FRACTION = "antenna_space_fraction"  # the constant's name


def has_antenna_correction(constants: Constants) -> bool:
    return SPACE_FRACTION in constants.values


def scene_temperature_k(antenna_k: Floats, scan_position: Integers, constants: Constants) -> Floats:
    """(..., channel) the scene's brightness temperature, from the antenna's.

    `scan_position` (...) counts from 1. Where it is 0, for not known, the mean of all is taken.
    """
    by_position = constants[SPACE_FRACTION].T  # (spot, channel)
    space_fraction = np.vstack([by_position.mean(axis=0), by_position])[scan_position]
    scene_k: Floats = (antenna_k - space_fraction * SPACE_K) / (1 - space_fraction)
    return scene_k
