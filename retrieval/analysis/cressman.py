"""Cressman's correction method, with a weight on the first guess (1983 report, chapter 7).

A grid point's value is its first guess, plus the weighted mean of how far the observations near
it depart from the guess. The guess counts in that mean as one more observation that does not
depart at all. The sum of the weights then says how well the point is known.
"""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Booleans, Floats, Integers
from tovs.land import is_ocean
from tovs.sphere import RADIUS_KM, nearest, places_of, unit_vectors
from tovs.statistics import median_of

# The report prints no tuning values. All of these are chosen.
_BROAD_SWEEP_RADII = 3.0  # far enough to reach across the gaps that cloud leaves
_LAND_SEARCH_STEP_KM = 12.0  # finer than the isthmuses that part two seas
_REJECTED_AT_ERRORS = 5.0  # a sound observation is almost never so many standard errors off
_NEIGHBOURS = 8  # as many as surround a sounding
_FEWEST_NEIGHBOURS = 3  # with fewer, one bad neighbour decides the median
_LOCAL_SHARE_OF_GUESS_ERROR = 0.25  # the rest is common to the neighbourhood
_OBSERVATIONS_AT_A_TIME = 4000  # bounds the memory that the pairs take


@dataclass(frozen=True)
class Observations:
    """Scattered observations, each array by observation."""

    points: Floats  # (observation, 3) unit vectors
    departure: Floats  # from the first guess
    weight: Floats  # for its age and its accuracy: beta times gamma in equation 3

    def take(self, chosen: Booleans | slice) -> "Observations":
        return Observations(self.points[chosen], self.departure[chosen], self.weight[chosen])


def cressman_weight(distance_km: Floats, radius_km: float) -> Floats:
    """Equation 4: 1 at the point itself, falling to 0 at the radius."""
    within_km2 = np.maximum(radius_km**2 - distance_km**2, 0)
    return np.asarray(within_km2 / (radius_km**2 + distance_km**2))


def passes_checks(
    observations: Observations, own_error: Floats, guess_error: Floats, radius_km: float
) -> Booleans:
    """Which observations are neither grossly off the guess nor far off their neighbours.

    The standard errors are by observation, in the unit of the departures. An observation with
    too few neighbours within two radii is held against the guess alone.
    """
    departure = observations.departure
    is_near_guess = abs(departure) < _REJECTED_AT_ERRORS * np.hypot(own_error, guess_error)

    candidates = np.where(is_near_guess[:, None], observations.points, np.nan)
    index, km = nearest(observations.points, candidates, _NEIGHBOURS + 1)
    is_itself = index == np.arange(len(index))[:, None]
    is_neighbour = (km < 2 * radius_km) & ~is_itself
    neighbours_departure = median_of(np.where(is_neighbour, departure[index], np.nan))
    local_error = np.hypot(own_error, _LOCAL_SHARE_OF_GUESS_ERROR * guess_error)
    is_near_neighbours = abs(departure - neighbours_departure) < _REJECTED_AT_ERRORS * local_error
    is_alone = is_neighbour.sum(1) < _FEWEST_NEIGHBOURS

    passes: Booleans = is_near_guess & (is_alone | is_near_neighbours)
    return passes


def corrections(
    latitude: Floats,
    longitude: Floats,
    guess_weight: Floats,
    observations: Observations,
    radius_km: float,
    at_sea: bool,
) -> tuple[Floats, Floats]:
    """At each point: what to add to the guess (equation 12), and the result's weight (13).

    With `at_sea`, an observation does not reach across land. One step is not in the report: a
    broader sweep first moves the guess, so that a departure that covers a whole region also
    reaches the points that have no observation near.
    """
    points = unit_vectors(latitude, longitude)
    if not len(observations.weight) or not len(points):
        return np.zeros(len(points)), guess_weight

    thinned = _merged_by_cell(observations, cell_km=radius_km / 2)
    broad_sum, broad_weight = _sums(points, thinned, _BROAD_SWEEP_RADII * radius_km, at_sea)
    broad_departure = broad_sum / (broad_weight + _BROAD_SWEEP_RADII**2 * guess_weight)

    near_sum, near_weight = _sums(points, observations, radius_km, at_sea)
    total_weight = near_weight + guess_weight
    return (near_sum + guess_weight * broad_departure) / total_weight, total_weight


def _sums(
    points: Floats, observations: Observations, radius_km: float, at_sea: bool
) -> tuple[Floats, Floats]:
    """At each point, the sum of the weighted departures and the sum of the weights."""
    departure_sum = np.zeros(len(points))
    weight_sum = np.zeros(len(points))
    for first in range(0, len(observations.weight), _OBSERVATIONS_AT_A_TIME):
        block = observations.take(slice(first, first + _OBSERVATIONS_AT_A_TIME))
        point, observation, km = _pairs(points, block.points, radius_km, at_sea)
        weight = cressman_weight(km, radius_km) * block.weight[observation]
        departure_sum += np.bincount(point, weight * block.departure[observation], len(points))
        weight_sum += np.bincount(point, weight, len(points))
    return departure_sum, weight_sum


def _pairs(
    points: Floats, observed_at: Floats, radius_km: float, at_sea: bool
) -> tuple[Integers, Integers, Floats]:
    """Every point and observation within the radius of each other, and their distance in km."""
    from scipy.spatial import cKDTree

    pairs = cKDTree(points).sparse_distance_matrix(
        cKDTree(observed_at), radius_km / RADIUS_KM, output_type="ndarray"
    )
    point = pairs["i"]
    observation = pairs["j"]
    km = pairs["v"] * RADIUS_KM
    if not at_sea:
        return point, observation, km

    # Walk along each pair's line, and drop the pair where the line meets land.
    steps = int(radius_km / _LAND_SEARCH_STEP_KM) + 1
    for share in (np.arange(steps) + 0.5) / steps:
        on_the_way = points[point] + share * (observed_at[observation] - points[point])
        is_open = is_ocean(*places_of(on_the_way))
        point = point[is_open]
        observation = observation[is_open]
        km = km[is_open]
    return point, observation, km


def _merged_by_cell(observations: Observations, cell_km: float) -> Observations:
    """The weighted mean departure of each cell, at its first member, with a weight of at most 1."""
    corners = np.floor(observations.points * RADIUS_KM / cell_km)
    _, first_member, cell = np.unique(corners, return_index=True, return_inverse=True, axis=0)
    weight = np.bincount(cell.ravel(), observations.weight)
    departure = np.bincount(cell.ravel(), observations.weight * observations.departure) / weight
    return Observations(observations.points[first_member], departure, np.minimum(weight, 1))
