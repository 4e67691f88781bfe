"""The part of a file of sea temperatures that is wanted."""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Booleans, Floats, Times


@dataclass(frozen=True)
class Wanted:
    """A span of time and a region, both with their ends."""

    start: np.datetime64
    end: np.datetime64
    # South, north, west and east, in degrees. It may cross the date line. None is the globe.
    region: tuple[float, float, float, float] | None = None

    def has_time(self, time: Times) -> Booleans:
        return (time >= self.start) & (time <= self.end)

    def has_latitude(self, latitude: Floats) -> Booleans:
        if self.region is None:
            return np.ones(len(latitude), bool)
        south, north, _, _ = self.region
        return (latitude >= south) & (latitude <= north)

    def has_longitude(self, longitude: Floats) -> Booleans:
        _, _, west, east = self.region or (-90, 90, 0, 360)
        if east - west >= 360:
            return np.ones(len(longitude), bool)
        return (longitude - west) % 360 <= (east - west) % 360


EVERYTHING = Wanted(np.datetime64("0001-01-01", "s"), np.datetime64("9999-12-31", "s"))
