"""What a sounder sent, line by line."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from tovs.arrays import Booleans, Floats, Integers

# Chosen: an instrument that is off repeats one value, apart from a few bit errors. In one that
# works, noise alone takes far more than this share of the counts away from their median.
_MIN_VARYING_SHARE = 0.05
_SAME_COUNT = 1e-3  # a tolerance, since SSU's counts and normalised ones are not whole numbers


class LineKind(IntEnum):
    """What the mirror pointed at during a line. 0 to 3 are the codes of NOAA's Level 1b."""

    UNKNOWN = -1
    EARTH = 0
    SPACE = 1
    COLD_TARGET = 2
    WARM_TARGET = 3
    SPACE_THEN_TARGET = 4  # SSU: four views of each


@dataclass(frozen=True)
class Counts:
    """A sounder's raw output. A value that was lost is NaN.

    HIRS and SSU give whole lines to calibration, which `kind` marks. The microwave sounders
    calibrate within every line: MSU's Earth views are followed by one view of space and one of the
    warm target, and AMSU-A's by two of each.
    """

    time_ms: Floats  # (line,) since the year began
    kind: Integers  # (line,) a LineKind
    views: Floats  # (line, view, channel)
    thermometers: Floats  # (line, reading) counts, in the order that each decoder describes
    # Only Level 1b has the rest.
    coefficients: Floats | None = None  # (line, channel, 3): radiance in rising powers of the count
    latitude: Floats | None = None  # (line, spot) in degrees
    longitude: Floats | None = None

    def take(self, lines: Booleans | Integers) -> "Counts":
        """The lines chosen, by a mask or by their indices."""
        return Counts(
            time_ms=self.time_ms[lines],
            kind=self.kind[lines],
            views=self.views[lines],
            thermometers=self.thermometers[lines],
            coefficients=None if self.coefficients is None else self.coefficients[lines],
            latitude=None if self.latitude is None else self.latitude[lines],
            longitude=None if self.longitude is None else self.longitude[lines],
        )

    def received(self) -> "Counts | None":
        """The lines that hold something, or None if the instrument is off or absent."""
        has_values = np.isfinite(self.views).any(axis=(1, 2))
        kept = self.take(has_values & (self.kind != LineKind.UNKNOWN))
        values = kept.views[np.isfinite(kept.views)]
        if not len(values):
            return None
        varying_share = (abs(values - np.median(values)) > _SAME_COUNT).mean()
        return kept if varying_share > _MIN_VARYING_SHARE else None


def all_earth_lines(line_count: int) -> Integers:
    """`Counts.kind` for an instrument that views the Earth in every line."""
    return np.full(line_count, LineKind.EARTH, np.int8)
