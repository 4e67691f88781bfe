"""What every reader of weather gives: one quantity at one level and time."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from tovs.arrays import Floats

AT_SURFACE = 0.0  # the `level_hpa` of a field that lies on no pressure level


class Quantity(Enum):
    """What is taken from a forecast, and the unit in which a reader gives it."""

    TEMPERATURE = auto()  # K
    SPECIFIC_HUMIDITY = auto()  # kg/kg
    RELATIVE_HUMIDITY = auto()  # share of saturation over water
    MIXED_PHASE_HUMIDITY = auto()  # share of saturation over water when warm, over ice when cold
    OZONE = auto()  # kg/kg
    SKIN_TEMPERATURE = auto()  # K
    SEA_LEVEL_PRESSURE = auto()  # hPa


# The least and the greatest value that is believed. Chosen: wider than any weather, so that only
# fill values and wrong units fall outside. Packing can make a humidity slightly negative.
PLAUSIBLE_RANGE = {
    Quantity.TEMPERATURE: (140, 345),
    Quantity.SPECIFIC_HUMIDITY: (-1e-4, 0.06),
    Quantity.RELATIVE_HUMIDITY: (-0.1, 2),
    Quantity.MIXED_PHASE_HUMIDITY: (-0.1, 2),
    Quantity.OZONE: (0, 1e-4),
    Quantity.SKIN_TEMPERATURE: (170, 360),
    Quantity.SEA_LEVEL_PRESSURE: (850, 1100),
}


@dataclass(frozen=True)
class Field:
    """A field in an open file, whose values are read only if they are wanted.

    `read_places` gives latitudes and longitudes in degrees: the two axes of a regular grid, or for
    any other grid those of every point, as 2-D arrays. `read_values` gives a flat array in which
    longitude runs fastest, with NaN for missing. Both work only until the next field is taken.
    """

    quantity: Quantity
    level_hpa: float
    valid_time: np.datetime64
    lead_h: float  # from the forecast's start to `valid_time`
    grid_key: Hashable  # equal for fields on the same grid
    read_places: Callable[[], tuple[Floats, Floats]]
    read_values: Callable[[], Floats]
