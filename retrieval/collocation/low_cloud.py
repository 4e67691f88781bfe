"""Smooth low cloud over the sea at night, which the tests on single pixels let pass.

Such a deck is flat, and only a few kelvin colder than the sea. But its small drops emit poorly at
3.7 um. The mean of a spot's clear pixels has almost no noise, so it shows that signal far better
than a pixel does. The first guess plays almost no part.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from retrieval.collocation.cloud_mask import (
    DAY_UNTIL_DEG,
    NIGHT_FROM_DEG,
    Expectation,
    least_clear_short_wave_k,
)
from retrieval.collocation.spots import SpotStatistics
from tovs.arrays import Booleans, Floats
from tovs.planck import Band
from tovs.statistics import quantile_of

# All the figures are chosen. Stratus lowers channel 3 less 4 by 2 K or more.
_CLOUD_FROM_K = 1.0  # of that deficit
_CLOUD_IF_COLD_FROM_K = 0.5  # is enough where the spot is also colder than its neighbours
_DOUBT_FROM_K = 0.3
_COOLING_PER_DEFICIT = 2.0  # a deck that gives a deficit of 2 K is some 4 K colder than the sea

# A real AVHRR's filters and calibration shift the curve of clear sky. The pass shows by how much.
_SURELY_CLEAR_WITHIN_K = 2.5  # under the guess
_FEWEST_SURELY_CLEAR = 100
_SHIFT_QUANTILE = 0.25
_SHIFT_RANGE_K = (-1.5, 0.5)

_REACH_SPOTS = 3  # the neighbourhood is 7 x 7 spots, some 250 km across
_WARM_QUANTILE = 0.8
_VAPOUR_PER_SPLIT = 2.0  # vapour cools channel 4 by about so many times channel 4 less 5
_COLD_FROM_K = 1.5  # under the warm neighbours; eddies and fronts give less as a rule
_DOUBT_PER_COLD = 0.5  # without channel 3, a colder spot is as likely to be cloud as cold water


def without_low_cloud(spots: SpotStatistics, band: Band, expected: Expectation) -> SpotStatistics:
    """The statistics (line, spot) with such decks counted as cloud, and the doubt that is left.

    `band` is channel 4's. By day the mask's test of brightness finds low cloud, and over land the
    ground's own emissivity hides the signal, so neither is changed.
    """
    window_k = band.temperature_k(spots.clear_radiance)
    _, guess_window_k, guess_split_window_k = expected.clear_k
    guess_split_k = guess_window_k - guess_split_window_k
    split_k = window_k - spots.clear_temperature_5
    departure_k = np.where(expected.is_sea, window_k - guess_window_k, np.nan)

    is_night = expected.is_sea & (expected.solar_zenith_deg > NIGHT_FROM_DEG)
    clear_sky_k = least_clear_short_wave_k(split_k, guess_split_k)
    over_clear_k = np.where(is_night, spots.clear_temperature_3 - window_k - clear_sky_k, np.nan)
    deficit_k = _shift_of_clear_sky_k(over_clear_k, departure_k) - over_clear_k

    by_vapour_k = _VAPOUR_PER_SPLIT * np.nan_to_num(split_k - guess_split_k)
    cold_k = _under_neighbours_k(departure_k + by_vapour_k)
    is_cold = cold_k > _COLD_FROM_K
    is_cloud = (deficit_k > _CLOUD_FROM_K) | (is_cold & (deficit_k > _CLOUD_IF_COLD_FROM_K))

    by_deficit_k = _COOLING_PER_DEFICIT * (deficit_k - _DOUBT_FROM_K)
    is_unlit = expected.solar_zenith_deg >= DAY_UNTIL_DEG
    by_cold_k = np.where(is_unlit, _DOUBT_PER_COLD * (cold_k - _COLD_FROM_K), 0)
    doubt_k = np.fmax(np.where(np.isfinite(deficit_k), by_deficit_k, by_cold_k), 0)
    return _overcast(replace(spots, clear_doubt_k=doubt_k.astype(np.float32)), is_cloud)


def _shift_of_clear_sky_k(over_clear_k: Floats, departure_k: Floats) -> float:
    """The low side of what the spots give that are too warm to be cloud; 0 with too few."""
    is_surely_clear = np.isfinite(over_clear_k) & (departure_k > -_SURELY_CLEAR_WITHIN_K)
    if np.count_nonzero(is_surely_clear) < _FEWEST_SURELY_CLEAR:
        return 0.0
    shift_k = np.quantile(over_clear_k[is_surely_clear], _SHIFT_QUANTILE)
    return float(np.clip(shift_k, *_SHIFT_RANGE_K))


def _under_neighbours_k(departure_k: Floats) -> Floats:
    """(line, spot) how much colder each is than the warm ones around it."""
    side = 2 * _REACH_SPOTS + 1
    padded_k = np.pad(departure_k.astype(np.float32), _REACH_SPOTS, constant_values=np.nan)
    around_k = sliding_window_view(padded_k, (side, side)).reshape(*departure_k.shape, -1)
    return quantile_of(around_k, _WARM_QUANTILE) - departure_k


def _overcast(spots: SpotStatistics, is_cloud: Booleans) -> SpotStatistics:
    """With every pixel of these spots cloudy."""

    def changed(values: Floats, to: Floats | float) -> Floats:
        return np.where(is_cloud, to, values).astype(np.float32)

    return replace(
        spots,
        cloud_fraction=changed(spots.cloud_fraction, 1),
        cloudy_radiance=changed(spots.cloudy_radiance, spots.mean_radiance),
        clear_radiance=changed(spots.clear_radiance, np.nan),
        clear_pixels=changed(spots.clear_pixels, 0),
        thin_share=changed(spots.thin_share, spots.thin_share * spots.cloud_fraction),
        clear_temperature_3=changed(spots.clear_temperature_3, np.nan),
        clear_temperature_5=changed(spots.clear_temperature_5, np.nan),
        clear_doubt_k=changed(spots.clear_doubt_k, 0),
    )
