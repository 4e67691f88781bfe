"""Mean elements, and the orbit that SGP4 makes of them."""

from dataclasses import dataclass, replace

import numpy as np
from sgp4.api import WGS72, Satrec

from orbit.ephemeris import Orbit
from tovs.arrays import Floats
from tovs.errors import InputError
from tovs.times import DAY_S, in_words, time_of

MINUTES_A_DAY = 1440
# What the series flies. It stands in until `with_period` sets the true mean motion.
USUAL_REVOLUTIONS_A_DAY = 14.1
_JULIAN_DAY_OF_1970 = 2440587.5
_DAYS_FROM_SGP4_EPOCH_TO_1970 = 7306  # SGP4 counts from 31 December 1949
_FIRST_YEAR_OF_SATELLITES = 1957
_PERIOD_ITERATIONS = 3  # chosen: each gains about three figures


def full_year(two_figures: int) -> int:
    """The year that elements mean by its last two figures: from 1957 to 2056."""
    year = 1900 + two_figures
    return year if year >= _FIRST_YEAR_OF_SATELLITES else year + 100


@dataclass(frozen=True)
class Elements:
    """Mean elements as SGP4 defines them."""

    epoch_s: float  # since 1970
    revolutions_a_day: float  # the mean motion
    eccentricity: float
    inclination_deg: float
    node_deg: float  # the right ascension of the ascending node
    perigee_deg: float  # the argument of perigee
    mean_anomaly_deg: float
    drag_term: float = 0.0  # B*, for each Earth radius

    @property
    def is_plausible(self) -> bool:
        """Whether they could describe a low, nearly round orbit."""
        return not self.implausibility

    @property
    def implausibility(self) -> str:
        """Which element no such orbit has, in words; empty if none. The limits are chosen."""
        if not 11 < self.revolutions_a_day < 17:
            return f"a mean motion of {self.revolutions_a_day:g} a day"
        if not 0 <= self.eccentricity < 0.1:
            return f"an eccentricity of {self.eccentricity:g}"
        if not 0 <= self.inclination_deg <= 180:
            return f"an inclination of {self.inclination_deg:g} degrees"
        if not abs(self.drag_term) < 1:
            return f"a drag term of {self.drag_term:g}"
        for angle_deg in (self.node_deg, self.perigee_deg, self.mean_anomaly_deg):
            if not abs(angle_deg) <= 720:
                return f"an angle of {angle_deg:g} degrees"
        return "" if np.isfinite(self.epoch_s) else "no epoch"

    def with_period(self, minutes: float, is_nodal: bool) -> "Elements":
        """With the mean motion that gives this period: from node to node, or else between perigees.

        The Earth's flattening makes both differ from a day divided by the mean motion.
        """
        elements = replace(self, revolutions_a_day=MINUTES_A_DAY / minutes)
        for _ in range(_PERIOD_ITERATIONS):
            propagator = elements._propagator()
            radians_a_minute = propagator.mdot
            if is_nodal:
                radians_a_minute += propagator.argpdot
            turns_a_period = minutes * radians_a_minute / (2 * np.pi)
            mean_motion = elements.revolutions_a_day / turns_a_period
            elements = replace(elements, revolutions_a_day=mean_motion)
        return elements

    def orbit(self, source: str = "elements") -> Orbit:
        """The orbit by SGP4. `source` names the elements in its description.

        Its states raise InputError for a time at which SGP4 fails, as after the orbit's decay.
        """
        propagator = self._propagator()
        description = f"{source} of {in_words(time_of(self.epoch_s), 'm')}, by SGP4"

        def states(seconds: Floats) -> tuple[Floats, Floats]:
            # Whole days go apart from their fraction, which keeps the time's precision.
            days, of_day_s = np.divmod(np.ravel(seconds).astype(float), DAY_S)
            julian_days = days + _JULIAN_DAY_OF_1970
            errors, position, velocity = propagator.sgp4_array(julian_days, of_day_s / DAY_S)
            if errors.any():
                cause = f"The {description}, gives no orbit at that time"
                raise InputError(cause, "Give elements from nearer the pass")
            shape = (*np.shape(seconds), 3)
            return position.reshape(shape), velocity.reshape(shape)

        return Orbit(states=states, epoch_s=self.epoch_s, description=description)

    def _propagator(self) -> Satrec:
        propagator = Satrec()
        # The library takes these by position alone.
        propagator.sgp4init(
            WGS72,  # the gravity model to which published elements are fitted
            "i",  # SGP4's improved mode
            0,  # the satellite's number
            self.epoch_s / DAY_S + _DAYS_FROM_SGP4_EPOCH_TO_1970,
            self.drag_term,
            0.0,  # the mean motion's first and second derivatives, which SGP4 does not use
            0.0,
            self.eccentricity,
            np.radians(self.perigee_deg),
            np.radians(self.inclination_deg),
            np.radians(self.mean_anomaly_deg),
            self.revolutions_a_day * 2 * np.pi / MINUTES_A_DAY,
            np.radians(self.node_deg),
        )
        return propagator


@dataclass(frozen=True)
class ElementSet:
    """One satellite's elements, as they were issued."""

    norad_number: int
    serial: int  # among sets of one epoch, the highest is the latest issue
    elements: Elements
    kind: str  # the format, in words
    where: str = ""  # in its file, such as "line 12"
    lacks_checksums: bool = False  # where the format has them
