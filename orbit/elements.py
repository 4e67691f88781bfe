"""Mean elements, and the orbit that SGP4 makes of them."""

from dataclasses import dataclass, replace

import numpy as np
from sgp4.api import WGS72, Satrec

from orbit.ephemeris import Orbit
from tovs.arrays import Floats
from tovs.errors import InputError
from tovs.times import DAY_S, in_words, time_of

_JULIAN_1970 = 2440587.5
_DAYS_FROM_SGP4_EPOCH_TO_1970 = 7306


@dataclass(frozen=True)
class Elements:
    epoch_s: float
    revolutions_a_day: float
    eccentricity: float
    inclination_deg: float
    node_deg: float
    perigee_deg: float
    mean_anomaly_deg: float
    drag_term: float = 0.0

    def _propagator(self) -> Satrec:
        satellite = Satrec()
        perigee, inclination, anomaly, node = np.radians(
            [self.perigee_deg, self.inclination_deg, self.mean_anomaly_deg, self.node_deg]
        )
        satellite.sgp4init(
            WGS72, "i", 0, self.epoch_s / DAY_S + _DAYS_FROM_SGP4_EPOCH_TO_1970, self.drag_term, 0.0, 0.0,
            self.eccentricity, perigee, inclination, anomaly, self.revolutions_a_day * 2 * np.pi / 1440, node,
        )  # fmt: skip
        return satellite

    @property
    def is_plausible(self) -> bool:
        """For a satellite in a low orbit."""
        finite = np.isfinite([self.epoch_s, self.node_deg, self.perigee_deg, self.mean_anomaly_deg]).all()
        shape = 11 < self.revolutions_a_day < 17 and 0 <= self.eccentricity < 0.1 and 0 <= self.inclination_deg <= 180
        return bool(finite and shape and abs(self.drag_term) < 1)

    def with_period(self, minutes: float, is_nodal: bool) -> "Elements":
        """With the mean motion that gives this period from node to node, or from perigee to perigee."""
        elements = replace(self, revolutions_a_day=1440 / minutes)
        for _ in range(3):
            satellite = elements._propagator()
            turns = minutes * (satellite.mdot + is_nodal * satellite.argpdot) / (2 * np.pi)
            elements = replace(elements, revolutions_a_day=elements.revolutions_a_day / turns)
        return elements

    def orbit(self, source: str) -> Orbit:
        satellite, description = self._propagator(), f"{source} of {in_words(time_of(self.epoch_s), 'm')}, by SGP4"

        def states(seconds: Floats) -> tuple[Floats, Floats]:
            days, rest_s = np.divmod(np.ravel(seconds).astype(float), DAY_S)
            errors, position, velocity = satellite.sgp4_array(days + _JULIAN_1970, rest_s / DAY_S)
            if errors.any():
                raise InputError(
                    f"The {description}, gives no orbit at that time", "Give elements from nearer the pass"
                )
            return position.reshape(*np.shape(seconds), 3), velocity.reshape(*np.shape(seconds), 3)

        return Orbit(states, self.epoch_s, description)
