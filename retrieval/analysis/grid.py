"""The analysis's grid. Its points are whole multiples of the step, so grids of one step always line up."""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Booleans, Floats
from tovs.land import is_ocean
from tovs.sphere import wrapped_deg

Region = tuple[float, float, float, float]  # south, north, west, east; eastward from west
_ROUND_DEG = 5.0
_IN_CELL = np.array(sorted(np.add.outer(np.linspace(-0.8, 0.8, 7), 1j * np.linspace(-0.8, 0.8, 7)).ravel(), key=abs))


@dataclass(frozen=True)
class Grid:
    rows_deg: Floats
    columns_deg: Floats  # rising, so beyond 180 where it crosses the date line

    @classmethod
    def over(cls, region: Region, step_deg: float) -> "Grid":
        south, north, west, east = region
        width = 360 if east - west >= 360 else (east - west) % 360
        west = -180 if width == 360 else (west + 180) % 360 - 180

        def multiples(first: float, last: float) -> Floats:
            return step_deg * np.arange(np.floor(first / step_deg + 1e-6), np.ceil(last / step_deg - 1e-6) + 1)

        rows, columns = multiples(south, north), multiples(west, west + width)
        return cls(rows[abs(rows) <= 90], columns[columns < columns[0] + 360 - 1e-6])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.rows_deg), len(self.columns_deg)

    @property
    def points(self) -> tuple[Floats, Floats]:
        latitude, longitude = np.meshgrid(self.rows_deg, self.columns_deg, indexing="ij")
        return latitude.ravel(), wrapped_deg(longitude.ravel())

    def sea_points(self, step_deg: float) -> tuple[Booleans, Floats, Floats]:
        """Which points have sea within most of a step, and for those the nearest place that is sea."""
        latitude, longitude = self.points
        offset = np.full(len(latitude), np.nan, complex)
        for trial in step_deg * _IN_CELL:
            left = np.flatnonzero(np.isnan(offset))
            offset[left[is_ocean(latitude[left] + trial.real, longitude[left] + trial.imag)]] = trial
        sea = np.isfinite(offset)
        return sea, np.clip(latitude + offset.real, -90, 90)[sea], wrapped_deg(longitude + offset.imag)[sea]


def region_around(latitude: Floats, longitude: Floats) -> Region:
    """The narrowest that holds the points, out to multiples of five degrees."""
    sectors = np.unique(np.floor(longitude % 360 / _ROUND_DEG)) * _ROUND_DEG
    gaps = np.diff(sectors, append=sectors[0] + 360)
    west = float(sectors[(gaps.argmax() + 1) % len(sectors)])
    south, north = np.floor(latitude.min() / _ROUND_DEG), np.floor(latitude.max() / _ROUND_DEG) + 1
    return (
        float(south * _ROUND_DEG),
        float(min(north * _ROUND_DEG, 90)),
        west,
        west + 360 - float(gaps.max()) + _ROUND_DEG,
    )
