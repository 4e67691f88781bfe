"""The one kind of orbit that the rest of the code sees, whatever it was read from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tovs.arrays import Floats

STEP_S = 20.0
States = Callable[[Floats], tuple[Floats, Floats]]  # seconds since 1970 to inertial position (km) and velocity (km/s)


@dataclass(frozen=True)
class Orbit:
    states: States
    epoch_s: float
    description: str
    remarks: tuple[str, ...] = ()  # what was wrong in its source


@dataclass(frozen=True)
class Ephemeris:
    """States at even steps through a pass."""

    seconds: Floats
    position_km: Floats
    velocity_km_per_s: Floats

    @classmethod
    def of(cls, orbit: Orbit, start_s: float, end_s: float) -> "Ephemeris":
        seconds = np.arange(np.floor(start_s) - 4 * STEP_S, end_s + 5 * STEP_S, STEP_S)
        return cls(seconds, *orbit.states(seconds))

    def states(self, seconds: Floats) -> tuple[Floats, Floats]:
        """By cubic Hermite interpolation, which is good to a metre."""
        place = (seconds - self.seconds[0]) / STEP_S
        left = np.clip(np.nan_to_num(place).astype(int), 0, len(self.seconds) - 2)
        t = (place - left)[..., None]
        start, chord = self.position_km[left], self.position_km[left + 1] - self.position_km[left]
        early, late = (self.velocity_km_per_s[index] * STEP_S for index in (left, left + 1))
        square, cube = 3 * chord - 2 * early - late, early + late - 2 * chord
        return start + t * (early + t * (square + t * cube)), (early + t * (2 * square + 3 * t * cube)) / STEP_S
