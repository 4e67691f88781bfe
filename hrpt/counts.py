"""What a sounder sent, line by line."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from tovs.arrays import Booleans, Floats, Integers

# Chosen: an instrument that is off repeats one value, apart from a few bit errors. In one that
# works, noise alone takes far more than this share of the counts away from their median.
_MIN_VARYING_SHARE = 0.05
_SAMPLED_LINES = 50  # chosen: enough to find that share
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
    warm target, AMSU-A's by two of each, and those of MHS and AMSU-B by four of each.
    """

    time_ms: Floats  # (line,) since the year began
    kind: Integers  # (line,) a LineKind
    views: Floats  # (line, view, channel)
    thermometers: Floats  # (line, reading) counts, in the order that each decoder describes
    # Only Level 1b has the next five. Coefficients with a slope of 0 stand for none.
    coefficients: Floats | None = None  # (line, channel, 3): radiance in rising powers of the count
    latitude: Floats | None = None  # (line, spot) in degrees
    longitude: Floats | None = None
    band: Floats | None = None  # (channel, 3): the wavenumber in cm-1, b in K, and c
    target_temperature_k: Floats | None = None  # (line,) as NOAA worked it out
    switches: Floats | None = None  # (line, switch) how MHS was set, as hrpt.mhs describes

    def take(self, lines: Booleans | Integers) -> "Counts":
        """The lines chosen, by a mask or by their indices."""

        def chosen(values: Floats | None) -> Floats | None:
            return None if values is None else values[lines]

        return Counts(
            time_ms=self.time_ms[lines],
            kind=self.kind[lines],
            views=self.views[lines],
            thermometers=self.thermometers[lines],
            coefficients=chosen(self.coefficients),
            latitude=chosen(self.latitude),
            longitude=chosen(self.longitude),
            band=self.band,
            target_temperature_k=chosen(self.target_temperature_k),
            switches=chosen(self.switches),
        )

    def received(self) -> "Counts | None":
        """The lines that hold something, or None if the instrument is off or absent."""
        has_values = np.isfinite(self.views).any(axis=(1, 2))
        kept = self.take(has_values & (self.kind != LineKind.UNKNOWN))
        sample = kept.views[:: len(kept.views) // _SAMPLED_LINES + 1]
        values = sample[np.isfinite(sample)]
        if not len(values):
            return None
        varying_share = (abs(values - np.median(values)) > _SAME_COUNT).mean()
        return kept if varying_share > _MIN_VARYING_SHARE else None


def all_earth_lines(line_count: int) -> Integers:
    """`Counts.kind` for an instrument that views the Earth in every line."""
    return np.full(line_count, LineKind.EARTH, np.int8)
