"""Smooth low cloud in the means of the spots' clear pixels."""

from dataclasses import replace

import numpy as np
import pytest

from retrieval.collocation.cloud_mask import Expectation
from retrieval.collocation.low_cloud import without_low_cloud
from retrieval.collocation.spots import SpotStatistics
from tovs.planck import Band

BAND = Band(927.0)
ONES = np.ones((20, 20))
SEA_AT_NIGHT = Expectation(
    threshold_k=275 * ONES,
    clear_k=np.array([283.5, 283.0, 282.0])[:, None, None] * ONES,
    moist_k=np.array([283.0, 282.0, 280.5])[:, None, None] * ONES,
    is_sea=ONES > 0,
    solar_zenith_deg=120 * ONES,
    glint_deg=90 * ONES,
    short_wave_noise_k=0.2,
)
PATCH = (slice(8, 12), slice(8, 12))


def screened(colder_k, deficit_k, expected=SEA_AT_NIGHT, channel_3_bias_k=0.0):
    """A clear sea that lies on the curve of clear sky, with a patch that passed the mask."""
    window_k = 283 * ONES
    window_k[PATCH] -= colder_k
    short_wave_k = window_k + 0.25 + channel_3_bias_k
    short_wave_k[PATCH] -= deficit_k
    radiance = BAND.radiance(window_k)
    spots = SpotStatistics(
        cloud_fraction=0 * ONES,
        mean_radiance=radiance,
        least_radiance=radiance,
        greatest_radiance=radiance,
        cloudy_radiance=np.nan * ONES,
        clear_radiance=radiance,
        clear_pixels=300 * ONES,
        thin_share=0 * ONES,
        clear_temperature_3=short_wave_k,
        clear_temperature_5=window_k - 1,
        clear_doubt_k=0 * ONES,
    )
    return without_low_cloud(spots, BAND, expected)


@pytest.mark.parametrize(("colder_k", "deficit_k"), [(0, 1.5), (3, 0.7)])
def test_a_deck_is_overcast_and_the_sea_around_stays_clear(colder_k, deficit_k):
    spots = screened(colder_k, deficit_k)
    assert (spots.cloud_fraction[PATCH] == 1).all()
    assert spots.cloud_fraction.sum() == 16
    assert np.isnan(spots.clear_radiance[PATCH]).all()
    assert spots.cloudy_radiance[PATCH] == pytest.approx(spots.mean_radiance[PATCH])


def test_a_cold_eddy_is_neither_cloud_nor_doubted():
    spots = screened(colder_k=4, deficit_k=0)
    assert not spots.cloud_fraction.any()
    assert not spots.clear_doubt_k.any()


def test_a_faint_signal_becomes_a_doubt():
    spots = screened(colder_k=0, deficit_k=0.7)
    assert not spots.cloud_fraction.any()
    assert spots.clear_doubt_k[10, 10] == pytest.approx(0.8, abs=0.01)


def test_without_channel_3_a_cold_patch_is_doubted():
    assert screened(colder_k=4, deficit_k=np.nan).clear_doubt_k[10, 10] == pytest.approx(
        1.25, abs=0.01
    )


def test_a_bias_of_channel_3_is_not_taken_for_cloud():
    assert screened(colder_k=0, deficit_k=1.5, channel_3_bias_k=-1.3).cloud_fraction.sum() == 16


def test_land_and_day_are_left_alone():
    by_day = replace(SEA_AT_NIGHT, solar_zenith_deg=50 * ONES)
    for expected in (by_day, replace(SEA_AT_NIGHT, is_sea=ONES < 0)):
        spots = screened(colder_k=4, deficit_k=2, expected=expected)
        assert not (spots.cloud_fraction + spots.clear_doubt_k).any()
