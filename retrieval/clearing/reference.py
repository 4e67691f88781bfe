"""Step 1: the window channel's clear temperature, against which each spot's cloud is measured.

The first guess alone is too poor for this: its surface may be several kelvin off. So clear views
correct it. What is carried from a neighbouring sounding is its departure from its own guess, since
the guess already allows for the differences in viewing angle, terrain and climate between them.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.boxes import BOX_SIDE
from tovs.arrays import Booleans, Floats, Integers
from tovs.statistics import mean_of, quantile_of

_SEA_BELOW_LAND_FRACTION = 0.02  # Chosen: a few islets do not make a sounding land


@dataclass(frozen=True)
class _BySurface:
    """A temperature difference that is larger over land, which is patchier than the sea."""

    sea_k: float
    land_k: float

    def at(self, land_fraction: Floats) -> Floats:
        return np.where(land_fraction < _SEA_BELOW_LAND_FRACTION, self.sea_k, self.land_k)


# The report has none of the figures below. Each is chosen as a likely size of what it describes.
_REACH_STEPS = 2  # how many soundings away a neighbour may be: 100 to 170 km at nadir
_VAPOUR_ERROR_K = 1.5  # the guess's error in the window that comes from its humidity

# With AVHRR
# The error of the clear pixels' mean, as an estimate for the whole box.
_CLEAR_PIXELS_ERROR = _BySurface(sea_k=0.15, land_k=1.0)
_FEW_PIXELS = 100  # with only so many clear pixels, the square of that error is doubled
_CHANGE_PER_STEP = _BySurface(sea_k=0.5, land_k=4.0)  # of the departure, between soundings
_USUAL_QUANTILE = 0.75  # of the departures around: on the warm side, since cloud only cools
_MISSED_CLOUD = _BySurface(sea_k=2.5, land_k=10.0)  # so much colder than usual is not the ground

# With HIRS alone
_WARMEST_SPOTS_ERROR = _BySurface(sea_k=0.7, land_k=2.5)  # of the warmest around, as clear
_WARMEST_QUANTILE = 0.85  # not the very warmest, which may be noise or a hot patch
_LAND_REACH_STEPS = 1.5  # over land only the eight adjacent soundings serve
_CREDIBLE_GUESS_ERRORS = 1.5  # how far under the guess the warmest spots may be, and be clear
_CREDIBLE_MOST_K = 10.0  # and never more than this
_CLEAR_WITHIN_ERRORS = 2  # a box whose mean is so near the reference counts as seeing the ground


@dataclass(frozen=True)
class Reference:
    """The window's brightness temperature under clear sky. Arrays are (sounding,)."""

    clear_k: Floats
    error_k: Floats  # its standard error
    sees_ground: Booleans  # the box itself has a clear view, and does not only borrow one


@dataclass(frozen=True)
class Neighbours:
    """The soundings in the square around each sounding, itself included: (sounding, neighbour)."""

    index: Integers
    steps: Floats  # how many soundings away; inf if there is none, or its surface is the other kind


def neighbours_of(line: Integers, spot: Integers, land_fraction: Floats) -> Neighbours:
    """The 5 x 5 soundings around each. Sea is never a neighbour of land, nor land of sea.

    `line` and `spot` (sounding,) are those of each box's first HIRS view.
    """
    # A map of the soundings' indices, with an empty border so that every square fits.
    row = line // BOX_SIDE + _REACH_STEPS
    column = spot // BOX_SIDE + _REACH_STEPS
    sounding_at = np.full((row.max() + _REACH_STEPS + 1, column.max() + _REACH_STEPS + 1), -1)
    sounding_at[row, column] = np.arange(len(row))

    offsets = np.arange(-_REACH_STEPS, _REACH_STEPS + 1)
    down = np.repeat(offsets, len(offsets))
    across = np.tile(offsets, len(offsets))
    index = sounding_at[row[:, None] + down, column[:, None] + across]

    is_sea = land_fraction < _SEA_BELOW_LAND_FRACTION
    is_alike = (index >= 0) & (is_sea[index] == is_sea[:, None])
    return Neighbours(index=index, steps=np.where(is_alike, np.hypot(down, across), np.inf))


def from_clear_pixels(
    pixels_k: Floats,
    pixel_count: Floats,
    guess_k: Floats,
    skin_error_k: Floats,
    land_fraction: Floats,
    neighbours: Neighbours,
    doubt_k: Floats | float = 0.0,
) -> Reference:
    """Method QA's reference, as a temperature of AVHRR channel 4.

    All arrays are (sounding,). `pixels_k` is the mean of the box's `pixel_count` clear pixels, and
    NaN where it has none. `guess_k` is what the first guess expects of them, and `skin_error_k` the
    standard error of its surface temperature. `doubt_k` is how much unseen low cloud may have
    cooled the pixels.

    The report takes the mean of the box's own clear pixels (equation 2-38). Here the neighbours'
    count too, so that an overcast box has a reference. With none at all, it is the guess.
    """
    departure_k = pixels_k - guess_k
    departures_around_k = departure_k[neighbours.index]

    # A flat deck of low cloud can pass the cloud mask. It shows by being colder than is usual here.
    alike_around_k = np.where(np.isfinite(neighbours.steps), departures_around_k, np.nan)
    usual_departure_k = quantile_of(alike_around_k, _USUAL_QUANTILE)
    sees_ground = departure_k > usual_departure_k - _MISSED_CLOUD.at(land_fraction)

    # The error of each neighbour's departure, as this box's. It grows with distance, and where the
    # clear pixels are few, since those are the likelier to be tinged by the cloud around them.
    scarcity = _FEW_PIXELS / np.maximum(np.nan_to_num(pixel_count), 1)
    pixels_error_k = _CLEAR_PIXELS_ERROR.at(land_fraction) * np.sqrt(1 + scarcity)
    pixels_error_k = np.hypot(pixels_error_k, doubt_k)
    distance_variance = _CHANGE_PER_STEP.at(land_fraction)[:, None] ** 2 * neighbours.steps**2
    variance = pixels_error_k[neighbours.index] ** 2 + distance_variance
    guess_variance = skin_error_k**2 + _VAPOUR_ERROR_K**2

    # The guess joins the mean with a departure of zero. The sources' errors are not independent, so
    # the weights are 1 / variance^2 on purpose: the best dominates, and the error is the best's.
    weights = np.where(sees_ground[neighbours.index], 1 / variance**2, 0)
    total_weight = weights.sum(axis=1) + 1 / guess_variance**2
    correction_k = (weights * np.nan_to_num(departures_around_k)).sum(axis=1) / total_weight
    least_variance = np.where(weights > 0, variance, np.inf).min(axis=1)
    error_k = np.sqrt(np.minimum(least_variance, guess_variance))
    return Reference(clear_k=guess_k + correction_k, error_k=error_k, sees_ground=sees_ground)


def from_warmest_spots(
    spots_k: Floats,
    guess_k: Floats,
    skin_error_k: Floats,
    land_fraction: Floats,
    neighbours: Neighbours,
) -> Reference:
    """Method Q8's reference, as a temperature of HIRS channel 8.

    `spots_k` (sounding, spot) is that channel as measured, and `guess_k` (sounding,) what the first
    guess expects of it under clear sky. `skin_error_k` is its surface's standard error.

    The report takes the guess as it is (equation 2-42). Here the warmest spots around are taken to
    be clear, and correct it. If even they are colder than the guess's error allows, the whole area
    is cloudy and the guess stands. A wide deck of warm, low cloud is mistaken for the ground.
    """
    own_departure_k = quantile_of(spots_k, 1) - guess_k  # of the box's warmest spot
    reach_steps = np.where(land_fraction < _SEA_BELOW_LAND_FRACTION, np.inf, _LAND_REACH_STEPS)
    is_near = np.isfinite(neighbours.steps) & (neighbours.steps <= reach_steps[:, None])
    departures_around_k = np.where(is_near, own_departure_k[neighbours.index], np.nan)
    warm_around_k = quantile_of(departures_around_k, _WARMEST_QUANTILE)
    clear_departure_k = np.fmax(warm_around_k, own_departure_k)

    guess_error_k = np.hypot(skin_error_k, _VAPOUR_ERROR_K)
    coldest_credible_k = -np.minimum(_CREDIBLE_GUESS_ERRORS * guess_error_k, _CREDIBLE_MOST_K)
    is_credible = clear_departure_k > coldest_credible_k

    spots_error_k = _WARMEST_SPOTS_ERROR.at(land_fraction)
    box_departure_k = mean_of(spots_k, axis=1) - guess_k
    box_is_as_warm = box_departure_k > clear_departure_k - _CLEAR_WITHIN_ERRORS * spots_error_k
    return Reference(
        clear_k=guess_k + np.where(is_credible, clear_departure_k, 0),
        error_k=np.where(is_credible, spots_error_k, guess_error_k),
        sees_ground=is_credible & box_is_as_warm,
    )
