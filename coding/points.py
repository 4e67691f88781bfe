"""Single values at places and times, such as sea temperatures and total ozone."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tovs.arrays import Booleans, Floats, Integers, Times

Point = tuple[str, datetime, float, float, float]


@dataclass(frozen=True)
class Points:
    station: NDArray[Any]
    time: Times
    latitude: Floats
    longitude: Floats
    value: Floats
    is_daily: Booleans  # a mean or an analysis of the day around its time

    @classmethod
    def of(cls, points: Sequence[Point], is_daily: bool = False) -> "Points":
        kinds: tuple[Any, ...] = object, "datetime64[s]", float, float, float
        station, time, latitude, longitude, value = (
            np.array([point[at] for point in points], kind) for at, kind in enumerate(kinds)
        )
        found = cls(station, time, latitude, longitude, value, np.full(len(points), is_daily))
        return found.take(np.isfinite(latitude + longitude + value))

    @classmethod
    def joined(cls, parts: "Sequence[Points]") -> "Points":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in [cls.of([]), *parts]), strict=True)))

    def take(self, chosen: Booleans | Integers) -> "Points":
        return Points(*(part[chosen] for part in vars(self).values()))
