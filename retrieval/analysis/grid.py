"""The analysis's grid. Its points are whole multiples of the step, so grids of one step line up."""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Booleans, Floats
from tovs.land import is_ocean
from tovs.sphere import wrapped_deg

Region = tuple[float, float, float, float]  # south, north, west, east; eastward from west

_REGION_STEP_DEG = 5.0  # chosen, so that a station's region seldom has to grow
_ROUNDING = 1e-6  # a multiple that division misses by less than this still counts
# Where to look for sea about a grid point, in steps, nearest first. Real parts point north, and
# imaginary parts east.
_SEARCH_STEPS = np.linspace(-0.8, 0.8, 7)
_SEA_SEARCH = np.array(sorted(np.add.outer(_SEARCH_STEPS, 1j * _SEARCH_STEPS).ravel(), key=abs))


@dataclass(frozen=True)
class Grid:
    """A regular grid of latitudes and longitudes."""

    rows_deg: Floats
    columns_deg: Floats  # rising, so beyond 180 where it crosses the date line

    @classmethod
    def over(cls, region: Region, step_deg: float) -> "Grid":
        """The smallest grid of that step that covers the region."""
        south, north, west, east = region
        width_deg = 360 if east - west >= 360 else (east - west) % 360
        west = -180 if width_deg == 360 else (west + 180) % 360 - 180
        rows_deg = _multiples_around(south, north, step_deg)
        columns_deg = _multiples_around(west, west + width_deg, step_deg)
        is_in_first_turn = columns_deg < columns_deg[0] + 360 - _ROUNDING
        return cls(rows_deg[abs(rows_deg) <= 90], columns_deg[is_in_first_turn])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows_deg), len(self.columns_deg)

    @property
    def points(self) -> tuple[Floats, Floats]:
        """The latitude and longitude of every point, row by row."""
        latitude, longitude = np.meshgrid(self.rows_deg, self.columns_deg, indexing="ij")
        return latitude.ravel(), wrapped_deg(longitude.ravel())

    def is_near(self, latitude: Floats, longitude: Floats, margin_deg: float) -> Booleans:
        """Which places are in the grid, or within `margin_deg` of its edges."""
        south = self.rows_deg[0] - margin_deg
        north = self.rows_deg[-1] + margin_deg
        eastward_deg = (longitude - self.columns_deg[0] + margin_deg) % 360
        width_deg = np.ptp(self.columns_deg) + 2 * margin_deg
        is_near: Booleans = (latitude > south) & (latitude < north) & (eastward_deg < width_deg)
        return is_near

    def sea_points(self, step_deg: float) -> tuple[Booleans, Floats, Floats]:
        """Which points have sea within most of a step, and the nearest place at sea to each."""
        latitude, longitude = self.points
        offset_deg = np.full(len(latitude), np.nan, complex)
        for trial_deg in step_deg * _SEA_SEARCH:
            waiting = np.flatnonzero(np.isnan(offset_deg))
            found = is_ocean(
                latitude[waiting] + trial_deg.real, longitude[waiting] + trial_deg.imag
            )
            offset_deg[waiting[found]] = trial_deg
        has_sea = np.isfinite(offset_deg)
        sea_latitude = np.clip(latitude + offset_deg.real, -90, 90)
        sea_longitude = wrapped_deg(longitude + offset_deg.imag)
        return has_sea, sea_latitude[has_sea], sea_longitude[has_sea]


def _multiples_around(first_deg: float, last_deg: float, step_deg: float) -> Floats:
    first = np.floor(first_deg / step_deg + _ROUNDING)
    last = np.ceil(last_deg / step_deg - _ROUNDING)
    return step_deg * np.arange(first, last + 1)


def region_around(latitude: Floats, longitude: Floats) -> Region:
    """The narrowest region that holds the places, out to multiples of five degrees."""
    south = np.floor(latitude.min() / _REGION_STEP_DEG) * _REGION_STEP_DEG
    north = (np.floor(latitude.max() / _REGION_STEP_DEG) + 1) * _REGION_STEP_DEG
    # The region is all that the widest gap between the occupied sectors leaves.
    sectors_deg = np.unique(np.floor(longitude % 360 / _REGION_STEP_DEG)) * _REGION_STEP_DEG
    gaps_deg = np.diff(sectors_deg, append=sectors_deg[0] + 360)
    west = float(sectors_deg[(gaps_deg.argmax() + 1) % len(sectors_deg)])
    east = west + 360 - float(gaps_deg.max()) + _REGION_STEP_DEG
    return float(south), float(min(north, 90)), west, east


def grown_region(latitude: Floats, longitude: Floats, last: Grid | None) -> Region:
    """The region around the places and the last analysis's grid."""
    if last is not None:
        # Its northern and eastern edges are a region's already, and must not push this one out.
        rows_deg, columns_deg = np.meshgrid(last.rows_deg[[0, -2]], last.columns_deg[:-1])
        latitude = np.concatenate([latitude, rows_deg.ravel()])
        longitude = np.concatenate([longitude, columns_deg.ravel()])
    return region_around(latitude, longitude)
