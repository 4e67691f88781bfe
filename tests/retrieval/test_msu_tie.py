"""The estimate of MSU's warm targets."""

from types import SimpleNamespace

import numpy as np
import pytest

from retrieval.collocation.other_sounders import MappedViews
from retrieval.inversion.msu_tie import NoTieError, Tie, estimate_targets, soundings_for_tie
from tovs.instruments import HIRS
from tovs.planck import GHZ_PER_WAVENUMBER, Band

BAND = Band(np.array([50.30, 53.74, 54.96, 57.95]) / GHZ_PER_WAVENUMBER)
SCENE_K = np.array([220.0, 250, 230, 210])


def views_with_targets(first_k, second_k, count):
    """Warm shares and true radiances. At these frequencies radiance is linear in temperature."""
    space_k = 2.9  # the cosmic background, on the straight part of Planck's law
    target_k = np.array([first_k, first_k, second_k, second_k])
    shares = (SCENE_K - space_k) / (target_k - space_k)
    return np.tile(shares, (count, 1)), np.tile(BAND.radiance(SCENE_K), (count, 1))


def test_the_targets_are_found_in_spite_of_the_window_and_of_outliers():
    shares, radiance = views_with_targets(285, 291, count=40)
    shares[:, 0] *= 1.2
    shares[:3] *= 0.9
    shares[39, 2] = np.nan

    tie = estimate_targets(shares, radiance, BAND)

    np.testing.assert_allclose(tie.targets_k, [285, 291], atol=0.05)
    np.testing.assert_allclose(tie.error_k, 0.5, atol=0.01)
    assert tie.soundings == 39


@pytest.mark.parametrize(("target_k", "count"), [(285, 19), (345, 40), (240, 40)])
def test_too_few_soundings_or_an_implausible_target_give_no_tie(target_k, count):
    with pytest.raises(NoTieError, match="too few" if count < 20 else "warm targets at"):
        estimate_targets(*views_with_targets(285, target_k, count), BAND)


def mapped(count, values=None):
    return MappedViews(
        values=values,
        range_among_views=np.full((count, 4), 0.01),
        noise=np.full((count, 4), 0.001),
        distance_km=np.zeros(count),
        satellite_zenith_deg=np.zeros(count),
        land_fraction=np.zeros(count),
    )


def test_shares_become_kelvin():
    tie = Tie(targets_k=np.array([295.0, 305]), error_k=np.array([0.4, 0.0]), soundings=50)

    views = tie.in_kelvin(mapped(2, values=np.array([[1.0] * 4, [0.0] * 4])), BAND)

    np.testing.assert_allclose(views.values, [[295, 295, 305, 305], [2.7255] * 4])
    np.testing.assert_allclose(views.noise[0], [0.5, 0.5, 0.3, 0.3])
    np.testing.assert_allclose(views.range_among_views, 3)


def clear_sea(count):
    return SimpleNamespace(
        clearing_error_k=np.full((count, HIRS.channel_count), 0.1),
        is_clear=np.ones(count, bool),
        sees_ground=np.ones(count, bool),
        land_ice_fraction=np.zeros(count),
        guess=SimpleNamespace(atmosphere=SimpleNamespace(surface_hpa=np.full(count, 1010.0))),
    )


@pytest.mark.parametrize(("count", "left_out"), [(100, [0, 1, 2, 3, 4, 5]), (50, [0, 1, 2, 3, 5])])
def test_lowland_serves_only_where_the_sea_is_too_little(count, left_out):
    inputs = clear_sea(count)
    shares = mapped(count)
    inputs.is_clear[0] = False
    inputs.sees_ground[1] = False
    inputs.clearing_error_k[2, HIRS.index_of(6)] = 0.7
    shares.distance_km[3] = 70
    inputs.land_ice_fraction[[4, 5]] = 1
    inputs.guess.atmosphere.surface_hpa[5] = 850

    assert np.flatnonzero(~soundings_for_tie(inputs, shares)).tolist() == left_out


def test_a_long_pass_is_thinned_evenly():
    chosen = soundings_for_tie(clear_sea(1000), mapped(1000))

    assert np.flatnonzero(chosen).tolist() == list(range(2, 1000, 3))
