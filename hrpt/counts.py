"""What a sounder sent, line by line."""

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np

from tovs.arrays import Booleans, Floats, Integers


class LineKind(IntEnum):
    UNKNOWN = -1
    EARTH = 0
    SPACE = 1
    COLD_TARGET = 2
    WARM_TARGET = 3
    SPACE_THEN_TARGET = 4  # SSU: four views of each


@dataclass(frozen=True)
class Counts:
    """NaN where lost. MSU's Earth views are followed by one of space and one of the target, AMSU-A's by two of each."""

    time_ms: Floats  # (line,) of the year
    kind: Integers  # (line,)
    views: Floats  # (line, view, channel)
    thermometers: Floats  # (line, reading)
    # Level 1b only:
    coefficients: Floats | None = None  # (line, channel, 3): NOAA's radiance, in rising powers of the count
    latitude: Floats | None = None  # (line, spot)
    longitude: Floats | None = None

    def take(self, lines: Booleans | Integers) -> "Counts":
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        return Counts(**{name: part[lines] for name, part in parts.items() if part is not None})

    def received(self) -> "Counts | None":
        """Without the lines that hold nothing. None if the instrument is off, and so sends one value or none."""
        kept = self.take(np.isfinite(self.views).any((1, 2)) & (self.kind != LineKind.UNKNOWN))
        values = kept.views[np.isfinite(kept.views)]
        return kept if len(values) and (abs(values - np.median(values)) > 1e-3).mean() > 0.05 else None
