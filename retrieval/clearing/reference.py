"""The window channel's clear radiance at each sounding, against which the cloud in each spot is measured."""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Booleans, Floats, Integers
from tovs.statistics import mean_of, quantile_of

_SEA_BELOW = 0.02  # land fraction
_NEIGHBOURS_K = 0.25, 2.0  # how the departure from the guess changes from one sounding to the next: sea, land
_PIXEL_ERROR_K = 0.15, 1.0  # of the clear pixels' mean as that of the whole box
_UNDETECTED_CLOUD_K = 2.5, 10.0  # clear pixels this much colder than their neighbours' are a flat deck of cloud
_WARMEST_ERROR_K = 0.7, 2.5  # of the warmest HIRS spots around, as the clear value
_VAPOUR_K = 1.5  # the guess's error in the window, from its humidity


@dataclass(frozen=True)
class Reference:
    kelvin: Floats
    error_k: Floats
    is_measured: Booleans  # at the sounding itself


def _by_surface(land_fraction: Floats, pair: tuple[float, float]) -> Floats:
    return np.where(land_fraction < _SEA_BELOW, *pair)


def neighbours_of(line: Integers, spot: Integers, land_fraction: Floats, reach: int) -> tuple[Integers, Floats]:
    """The soundings (sounding, neighbour) in the square around each, and how many steps away; inf where there is none
    over the same kind of surface. `line` and `spot` are those of each sounding's first HIRS view.
    """
    row, column = line // 2 + reach, spot // 2 + reach
    grid = np.full((row.max() + reach + 1, column.max() + reach + 1), -1)
    grid[row, column] = np.arange(len(row))
    down, across = (offsets.ravel() - reach for offsets in np.indices((2 * reach + 1, 2 * reach + 1)))
    index, is_sea = grid[row[:, None] + down, column[:, None] + across], land_fraction < _SEA_BELOW
    return index, np.where((index >= 0) & (is_sea[index] == is_sea[:, None]), np.hypot(down, across), np.inf)


def from_imager(
    clear_k: Floats,
    pixels: Floats,
    guess_k: Floats,
    skin_error_k: Floats,
    land_fraction: Floats,
    neighbours: tuple[Integers, Floats],
) -> Reference:
    """Method QA (equation 2-38), from AVHRR's clear pixels: the sounding's own, or else its neighbours'."""
    index, steps = neighbours
    departure = clear_k - guess_k
    usual = quantile_of(np.where(np.isfinite(steps), departure[index], np.nan), 0.75)
    is_measured = departure > usual - _by_surface(land_fraction, _UNDETECTED_CLOUD_K)
    # A few clear pixels among cloud are the likelier to be tinged by it.
    own_k = _by_surface(land_fraction, _PIXEL_ERROR_K) * np.sqrt(1 + 100 / np.maximum(np.nan_to_num(pixels), 1))
    variance = own_k[index] ** 2 + _by_surface(land_fraction, _NEIGHBOURS_K)[:, None] ** 2 * (4 * steps**2)
    weights = np.where(is_measured[index], 1 / variance**2, 0)
    guess_variance = skin_error_k**2 + _VAPOUR_K**2
    total = weights.sum(1) + 1 / guess_variance**2
    mean = (weights * np.nan_to_num(departure[index])).sum(1) / total
    error_k = np.sqrt(np.minimum(np.where(weights > 0, variance, np.inf).min(1), guess_variance))
    return Reference(guess_k + mean, error_k, is_measured)


def from_warmest_spots(
    spots_k: Floats, guess_k: Floats, skin_error_k: Floats, land_fraction: Floats, neighbours: tuple[Integers, Floats]
) -> Reference:
    """Method Q8. The report takes the guess as it is; here the warmest spots around correct it, unless they too are
    cold.
    """
    index, steps = neighbours
    warmest = quantile_of(spots_k, 1) - guess_k
    near = steps <= np.where(land_fraction < _SEA_BELOW, np.inf, 1.5)[:, None]
    envelope = np.fmax(quantile_of(np.where(near & np.isfinite(steps), warmest[index], np.nan), 0.85), warmest)
    guess_error_k, error_k = np.hypot(skin_error_k, _VAPOUR_K), _by_surface(land_fraction, _WARMEST_ERROR_K)
    is_credible = envelope > -np.minimum(1.5 * guess_error_k, 10)
    is_measured = is_credible & (mean_of(spots_k, 1) - guess_k > envelope - 2 * error_k)
    return Reference(
        guess_k + np.where(is_credible, envelope, 0), np.where(is_credible, error_k, guess_error_k), is_measured
    )
