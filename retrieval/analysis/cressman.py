"""The correction method with a weight on the first guess (equations 4 and 11 to 15)."""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Booleans, Floats, Integers
from tovs.land import is_ocean
from tovs.sphere import RADIUS_KM, nearest, places_of, unit_vectors
from tovs.statistics import median_of

_BROAD = 3.0  # radii, for the sweep that carries a broad departure into the gaps
_SIGHT_STEP_KM = 12.0
_GROSS_ERRORS, _BUDDIES, _BUDDY_ERRORS = 5.0, 8, 5.0
_BLOCK = 4000  # observations at a time


@dataclass(frozen=True)
class Observations:
    points: Floats  # unit vectors
    departure: Floats  # from the first guess
    weight: Floats  # the report's beta times gamma

    def take(self, chosen: Booleans | slice) -> "Observations":
        return Observations(self.points[chosen], self.departure[chosen], self.weight[chosen])


def cressman_weight(distance_km: Floats, radius_km: float) -> Floats:
    return np.asarray(np.maximum(radius_km**2 - distance_km**2, 0) / (radius_km**2 + distance_km**2))


def passes_checks(found: Observations, own_error: Floats, guess_error: Floats, radius_km: float) -> Booleans:
    """Not grossly off the guess, and not far off what its neighbours say, if it has three or more."""
    credible = abs(found.departure) < _GROSS_ERRORS * np.hypot(own_error, guess_error)
    index, km = nearest(found.points, np.where(credible[:, None], found.points, np.nan), _BUDDIES + 1)
    near = (km < 2 * radius_km) & (index != np.arange(len(index))[:, None])
    apart = abs(found.departure - median_of(np.where(near, found.departure[index], np.nan)))
    passes: Booleans = credible & (
        (near.sum(1) < 3) | (apart < _BUDDY_ERRORS * np.hypot(own_error, 0.25 * guess_error))
    )
    return passes


def _pairs(points: Floats, others: Floats, radius_km: float, at_sea: bool) -> tuple[Integers, Integers, Floats]:
    """Each point with each other within the radius, and their weight. At sea, only those with no land between."""
    from scipy.spatial import cKDTree

    pairs = cKDTree(points).sparse_distance_matrix(cKDTree(others), radius_km / RADIUS_KM, output_type="ndarray")
    one, other, km = pairs["i"], pairs["j"], pairs["v"] * RADIUS_KM
    steps = int(radius_km / _SIGHT_STEP_KM) + 1
    for share in (np.arange(steps) + 0.5) / steps if at_sea else ():
        clear = is_ocean(*places_of(points[one] + share * (others[other] - points[one])))
        one, other, km = one[clear], other[clear], km[clear]
    return one, other, cressman_weight(km, radius_km)


def _sums(points: Floats, found: Observations, radius_km: float, at_sea: bool) -> tuple[Floats, Floats]:
    """At each point, the sum of the weighted departures and the sum of the weights."""
    total, weights = np.zeros((2, len(points)))
    for first in range(0, len(found.weight), _BLOCK):
        part = found.take(slice(first, first + _BLOCK))
        point, seen, weight = _pairs(points, part.points, radius_km, at_sea)
        weight = weight * part.weight[seen]
        total += np.bincount(point, weight * part.departure[seen], len(points))
        weights += np.bincount(point, weight, len(points))
    return total, weights


def _merged(found: Observations, cell_km: float) -> Observations:
    """The weighted mean departure of each cell, placed at its first member."""
    _, first, cell = np.unique(np.floor(found.points * RADIUS_KM / cell_km), True, True, axis=0)
    weight = np.bincount(cell.ravel(), found.weight)
    mean = np.bincount(cell.ravel(), found.weight * found.departure) / weight
    return Observations(found.points[first], mean, np.minimum(weight, 1))


def corrections(
    latitude: Floats, longitude: Floats, guess_weight: Floats, found: Observations, radius_km: float, at_sea: bool
) -> tuple[Floats, Floats]:
    """Equations 12 and 13 at each point: what to add to the guess, and the weight of the result.

    Where neither observations nor the guess carry weight, a broader sweep stands in for the guess's zero departure.
    """
    points = unit_vectors(latitude, longitude)
    if not len(found.weight) or not len(points):
        return np.zeros(len(points)), guess_weight
    total, weights = _sums(points, found, radius_km, at_sea)
    broad_total, broad_weights = _sums(points, _merged(found, radius_km / 2), _BROAD * radius_km, at_sea)
    broad = broad_total / (broad_weights + _BROAD**2 * guess_weight)
    return (total + guess_weight * broad) / (weights + guess_weight), weights + guess_weight
