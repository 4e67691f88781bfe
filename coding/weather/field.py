"""One quantity at one level and time, and its values at given places."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from tovs.arrays import Floats, Integers
from tovs.grids import bilinear_weights, weighted
from tovs.sphere import nearest, unit_vectors


@dataclass(frozen=True)
class Field:
    """Its functions read the file, and work only until the next field is taken."""

    quantity: str  # in K, hPa, kg/kg, or as a share
    level_hpa: float  # 0 for the surface
    valid: np.datetime64
    lead_h: float
    grid: Hashable
    places: Callable[[], tuple[Floats, Floats]]  # the two axes of a regular grid; else every point, in 2-D arrays
    values: Callable[[], Floats]  # flat, with longitude the faster


class Sampler:
    def __init__(self, latitude: Floats, longitude: Floats) -> None:
        self._places = latitude, longitude
        self._weights: dict[Hashable, tuple[Integers, Floats]] = {}

    def sample(self, field: Field) -> Floats:
        if field.grid not in self._weights:
            rows, columns = field.places()
            scattered = rows.ndim > 1
            self._weights[field.grid] = (
                self._by_distance(rows, columns) if scattered else bilinear_weights(rows, columns, *self._places)
            )
        return weighted(field.values(), *self._weights[field.grid])

    def _by_distance(self, latitude: Floats, longitude: Floats) -> tuple[Integers, Floats]:
        """For projected and reduced grids. A place whose nearest point is over a step away is outside."""
        points = unit_vectors(latitude.ravel(), longitude.ravel())
        index, km = nearest(unit_vectors(*self._places), points, 4)
        step_km = nearest(points[index[:, 0]], points, 3)[1][:, 2:]
        weights = 1 / (km + 0.05 * step_km) ** 2
        return index, weights / weights.sum(1, keepdims=True) * (km[:, :1] <= step_km)
