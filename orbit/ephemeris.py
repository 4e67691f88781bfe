"""The one kind of orbit that the rest of the code sees, whatever it was read from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tovs.arrays import Floats

STEP_S = 20.0  # as in the 1983 report, chapter 4, section 3.3
# Chosen: more than the largest clock error that can be given, of 60 s.
_MARGIN_S = 4 * STEP_S

# From times (...) in seconds since 1970, to inertial position in km and velocity in km/s, (..., 3).
States = Callable[[Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Orbit:
    """A satellite's path, and where it comes from."""

    states: States
    epoch_s: float  # the time at which it is best known
    description: str
    remarks: tuple[str, ...] = ()  # what was wrong in its source


@dataclass(frozen=True)
class Ephemeris:
    """Inertial states at even steps of `STEP_S` through a pass."""

    seconds: Floats  # (step,) since 1970
    position_km: Floats  # (step, 3)
    velocity_km_per_s: Floats  # (step, 3)

    @classmethod
    def of(cls, orbit: Orbit, start_s: float, end_s: float) -> "Ephemeris":
        """The orbit from `start_s` to `end_s`, with a margin at each end."""
        first_s = np.floor(start_s) - _MARGIN_S
        seconds = np.arange(first_s, end_s + (_MARGIN_S + STEP_S), STEP_S)
        position_km, velocity_km_per_s = orbit.states(seconds)
        return cls(seconds=seconds, position_km=position_km, velocity_km_per_s=velocity_km_per_s)

    def states(self, seconds: Floats) -> tuple[Floats, Floats]:
        """Position in km and velocity in km/s, (..., 3), at any times (...).

        Between two steps the path is the cubic that meets the position and velocity of both
        (Hermite interpolation), which is good to a metre. Beyond the ends, that cubic runs on.
        """
        exact_step = (seconds - self.seconds[0]) / STEP_S
        before = np.clip(np.nan_to_num(exact_step).astype(int), 0, len(self.seconds) - 2)
        fraction = (exact_step - before)[..., None]

        start_km = self.position_km[before]
        chord_km = self.position_km[before + 1] - start_km
        start_slope = self.velocity_km_per_s[before] * STEP_S
        end_slope = self.velocity_km_per_s[before + 1] * STEP_S
        quadratic = 3 * chord_km - 2 * start_slope - end_slope
        cubic = start_slope + end_slope - 2 * chord_km

        travelled_km = fraction * (start_slope + fraction * (quadratic + fraction * cubic))
        slope = start_slope + fraction * (2 * quadratic + 3 * fraction * cubic)
        return start_km + travelled_km, slope / STEP_S
