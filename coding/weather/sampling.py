"""A field's values at given places."""

from collections.abc import Hashable

from coding.weather.field import Field
from tovs.arrays import Floats, Integers
from tovs.grids import bilinear_weights, weighted
from tovs.sphere import nearest, unit_vectors

_NEIGHBOUR_COUNT = 4  # chosen: as many as a bilinear interpolation uses
# Chosen: small enough to leave the nearest point in charge, yet a place on a point stays finite.
_SOFTENING_IN_STEPS = 0.05


class Sampler:
    """Interpolates fields to one set of places. It works out the weights once for each grid."""

    def __init__(self, latitude: Floats, longitude: Floats) -> None:
        self._latitude = latitude
        self._longitude = longitude
        self._weights_of_grid: dict[Hashable, tuple[Integers, Floats]] = {}

    def sample(self, field: Field) -> Floats:
        """(place,) in the field's unit. NaN for a place outside the grid."""
        if field.grid_key not in self._weights_of_grid:
            self._weights_of_grid[field.grid_key] = self._weights_for(field)
        indices, weights = self._weights_of_grid[field.grid_key]
        return weighted(field.read_values(), indices, weights)

    def _weights_for(self, field: Field) -> tuple[Integers, Floats]:
        grid_latitude, grid_longitude = field.read_places()
        if grid_latitude.ndim > 1:
            return self._inverse_distance_weights(grid_latitude, grid_longitude)
        return bilinear_weights(grid_latitude, grid_longitude, self._latitude, self._longitude)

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
