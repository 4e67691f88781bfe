"""Single values at places and times, such as sea temperatures and total ozone."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tovs.arrays import Booleans, Floats, Integers, Times


class Point(NamedTuple):
    """One observation. Its place is in degrees north and east, and its time is UTC."""

    station: str
    time: datetime
    latitude: float
    longitude: float
    value: float


@dataclass(frozen=True)
class Points:
    """Observations of one quantity. Every array is (point,)."""

    station: NDArray[Any]
    time: Times
    latitude: Floats
    longitude: Floats
    value: Floats
    is_daily: Booleans  # whether it is a mean or an analysis of the day around its time

    @classmethod
    def of(cls, points: Sequence[Point], is_daily: bool = False) -> "Points":
        """The points as arrays, less those whose place or value is missing."""
        table = cls(
            station=np.array([point.station for point in points], object),
            time=np.array([point.time for point in points], "datetime64[s]"),
            latitude=np.array([point.latitude for point in points], float),
            longitude=np.array([point.longitude for point in points], float),
            value=np.array([point.value for point in points], float),
            is_daily=np.full(len(points), is_daily),
        )
        return table.take(np.isfinite(table.latitude + table.longitude + table.value))

    @classmethod
    def joined(cls, parts: "Sequence[Points]") -> "Points":
        """The points of all the parts, in their order. There may be no parts."""
        parts = [cls.of([]), *parts]
        return cls(
            station=np.concatenate([part.station for part in parts]),
            time=np.concatenate([part.time for part in parts]),
            latitude=np.concatenate([part.latitude for part in parts]),
            longitude=np.concatenate([part.longitude for part in parts]),
            value=np.concatenate([part.value for part in parts]),
            is_daily=np.concatenate([part.is_daily for part in parts]),
        )

    def take(self, chosen: Booleans | Integers) -> "Points":
        """The points that a mask or a list of indices picks."""
        return Points(
            station=self.station[chosen],
            time=self.time[chosen],
            latitude=self.latitude[chosen],
            longitude=self.longitude[chosen],
            value=self.value[chosen],
            is_daily=self.is_daily[chosen],
        )
