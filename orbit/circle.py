"""The circle that a satellite flies, as far as one pass shows it."""

from dataclasses import dataclass, replace

import numpy as np

from orbit.ephemeris import Ephemeris
from tovs.arrays import Floats


@dataclass(frozen=True)
class Circle:
    """A round orbit that is fixed among the stars.

    It needs no elements. It is within some km of the true path during the pass, and runs up to
    150 km ahead of it or behind after half an orbit.
    """

    middle_s: float  # since 1970
    position_km: Floats  # (3,) inertial, at that time
    quarter_on_km: Floats  # (3,) a quarter of a turn later
    period_s: float

    @classmethod
    def through(cls, ephemeris: Ephemeris) -> "Circle":
        """The one that touches the path in the middle of the pass."""
        middle = len(ephemeris.seconds) // 2
        position_km = ephemeris.position_km[middle]
        radius_km = float(np.linalg.norm(position_km))
        momentum = np.cross(position_km, ephemeris.velocity_km_per_s[middle])
        momentum_km2_per_s = float(np.linalg.norm(momentum))
        return cls(
            middle_s=float(ephemeris.seconds[middle]),
            position_km=position_km,
            quarter_on_km=np.cross(momentum / momentum_km2_per_s, position_km),
            period_s=2 * np.pi * radius_km**2 / momentum_km2_per_s,
        )

    def later(self, ahead_s: float) -> "Circle":
        """The same circle, with the satellite so many seconds further on."""
        return replace(self, middle_s=self.middle_s - ahead_s)

    def states(self, seconds: Floats) -> tuple[Floats, Floats]:
        """Inertial position in km and velocity in km/s, (..., 3), at any times (...)."""
        radians_per_s = 2 * np.pi / self.period_s
        angle_rad = radians_per_s * (seconds - self.middle_s)[..., None]
        cosine = np.cos(angle_rad)
        sine = np.sin(angle_rad)
        position_km = cosine * self.position_km + sine * self.quarter_on_km
        velocity = radians_per_s * (cosine * self.quarter_on_km - sine * self.position_km)
        return position_km, velocity
