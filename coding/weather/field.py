"""What every reader of weather gives: one quantity at one time."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from enum import Enum

import numpy as np

from tovs.arrays import Floats, Integers
from tovs.notes import Note

AT_SURFACE = 0.0  # the level of a field that lies on no pressure level

Tell = Callable[[Note], None]  # takes what a reader has to say of a file


class Quantity(Enum):
    """What is taken from a forecast, and the unit in which a reader gives it."""

    TEMPERATURE = "temperature"  # K
    SPECIFIC_HUMIDITY = "specific humidity"  # kg/kg
    RELATIVE_HUMIDITY = "relative humidity"  # share of saturation over water
    MIXED_PHASE_HUMIDITY = "mixed-phase relative humidity"  # share of saturation
    OZONE = "ozone"  # kg/kg
    SKIN_TEMPERATURE = "skin temperature"  # K
    SEA_LEVEL_PRESSURE = "sea-level pressure"  # hPa

    @property
    def words(self) -> str:
        return self.value

    @property
    def is_at_surface(self) -> bool:
        return self in (Quantity.SKIN_TEMPERATURE, Quantity.SEA_LEVEL_PRESSURE)


RELATIVE_HUMIDITIES = (Quantity.RELATIVE_HUMIDITY, Quantity.MIXED_PHASE_HUMIDITY)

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
    any other grid those of every point, as 2-D arrays. `read_points` takes rising indices into the
    flattened grid, in which longitude runs fastest, and gives (point, level) with NaN for missing.
    Both work only until the next field is taken.
    """

    quantity: Quantity
    name: str  # the file's own
    levels_hpa: tuple[float, ...]
    valid_time: np.datetime64
    lead_h: float  # from the forecast's start to `valid_time`
    grid_key: Hashable  # equal for fields on the same grid
    read_places: Callable[[], tuple[Floats, Floats]]
    read_points: Callable[[Integers], Floats]
