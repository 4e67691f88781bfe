"""A field's values at given places."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from coding.weather.field import Field
from tovs.arrays import Floats, Integers
from tovs.grids import bilinear_weights, weighted
from tovs.sphere import nearest, unit_vectors, wrapped_deg

_NEIGHBOUR_COUNT = 4  # chosen: as many as a bilinear interpolation uses
# Chosen: small enough to leave the nearest point in charge, yet a place on a point stays finite.
_SOFTENING_IN_STEPS = 0.05


class _Stencil(NamedTuple):
    """The points of a grid that are needed, and how each place is made from them."""

    points: Integers  # (point,), in the flattened grid, in rising order
    neighbours: Integers  # (place, neighbour), as indices into `points`
    weights: Floats  # (place, neighbour)


class Sampler:
    """Interpolates fields to one set of places. It works out the weights once for each grid."""

    def __init__(self, latitude: Floats, longitude: Floats) -> None:
        self._is_located = np.isfinite(latitude + longitude)
        self._latitude = np.nan_to_num(latitude)
        self._longitude = np.nan_to_num(longitude)
        self._stencil_of_grid: dict[Hashable, _Stencil] = {}

    def sample(self, field: Field) -> Floats:
        """(place, level) in the field's unit. NaN for a place outside the grid."""
        if field.grid_key not in self._stencil_of_grid:
            self._stencil_of_grid[field.grid_key] = self._stencil_for(field)
        stencil = self._stencil_of_grid[field.grid_key]
        if not len(stencil.points):
            return np.full((len(self._latitude), len(field.levels_hpa)), np.nan)
        return weighted(field.read_points(stencil.points), stencil.neighbours, stencil.weights)

    def _stencil_for(self, field: Field) -> _Stencil:
        grid_latitude, grid_longitude = field.read_places()
        if grid_latitude.ndim > 1:
            indices, weights = self._inverse_distance_weights(grid_latitude, grid_longitude)
        else:
            indices, weights = self._bilinear_weights(grid_latitude, grid_longitude)
        weights = weights * self._is_located[:, None]
        points = np.unique(indices[weights > 0])
        # A neighbour without weight may stand for any point.
        neighbours = np.minimum(np.searchsorted(points, indices), len(points) - 1)
        return _Stencil(points=points, neighbours=neighbours, weights=weights)

    def _bilinear_weights(self, rows_deg: Floats, columns_deg: Floats) -> tuple[Integers, Floats]:
        """A grid whose columns run west is mirrored, with the places, so that they run east."""
        runs_west = len(columns_deg) > 1 and wrapped_deg(columns_deg[1] - columns_deg[0]) < 0
        sign = -1 if runs_west else 1
        longitude = sign * self._longitude
        return bilinear_weights(rows_deg, sign * columns_deg, self._latitude, longitude)

    def _inverse_distance_weights(
        self, grid_latitude: Floats, grid_longitude: Floats
    ) -> tuple[Integers, Floats]:
        """For projected and reduced grids. A place over a step from every point is outside."""
        grid_points = unit_vectors(grid_latitude.ravel(), grid_longitude.ravel())
        places = unit_vectors(self._latitude, self._longitude)
        indices, distance_km = nearest(places, grid_points, _NEIGHBOUR_COUNT)

        # The grid's step there is the distance from the nearest point to its second neighbour.
        # The first of the three points found is that point itself.
        _, spacing_km = nearest(grid_points[indices[:, 0]], grid_points, 3)
        step_km = spacing_km[:, 2:]

        weights = 1 / (distance_km + _SOFTENING_IN_STEPS * step_km) ** 2
        is_inside = distance_km[:, :1] <= step_km
        return indices, weights / weights.sum(1, keepdims=True) * is_inside
