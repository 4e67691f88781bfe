"""The cloud of single HIRS views, where the air and the cloud are known beforehand."""

import numpy as np
import pytest

from retrieval.clearing.single_views import cleared_views
from retrieval.inversion.physical import physical_retrieval
from tests.retrieval.made_up_views import MadeUpViews
from tovs.instruments import AMSUA, HIRS, MSU
from tovs.levels import MODEL_HPA
from tovs.satellites import satellite_named
from tovs.statistics import rms_of

COUNT = 120


@pytest.fixture(scope="module", params=[("NOAA-19", AMSUA), ("NOAA-11", MSU)], ids=["amsua", "msu"])
def views(request):
    name, microwave = request.param
    return MadeUpViews(satellite_named(name), microwave, COUNT)


def cleared(views, measured):
    inputs = views.inputs(*measured)
    return cleared_views(inputs.clear, inputs.situation, inputs.instruments, np.ones(COUNT, bool))


def error_k(clear, channel):
    index = HIRS.index_of(channel)
    return np.sqrt(clear.covariance_k2[:, index, index])


def test_clear_views_are_found_clear_and_thin_cirrus_is_not(views):
    assert cleared(views, views.measured()).sees_ground.mean() > 0.75
    assert cleared(views, views.measured(top_hpa=300, amount=0.15)).sees_ground.mean() < 0.03


def test_channels_above_a_cloud_are_kept_and_those_that_see_it_are_not(views):
    low = cleared(views, views.measured(top_hpa=800, amount=1.0))
    high = cleared(views, views.measured(top_hpa=300, amount=1.0))
    assert np.median(error_k(low, 4)) < 0.2
    assert np.median(error_k(low, 12)) < 0.2
    assert np.median(error_k(low, 8)) > 1  # no better than the guess knows the sea
    assert np.median(error_k(high, 2)) < 0.2
    assert np.median(error_k(high, 12)) > 1


def test_the_stated_errors_cover_the_true_ones_and_the_soundings_gain(views):
    random = np.random.default_rng(1)
    amount = random.uniform(0, 1, COUNT) * (random.random(COUNT) < 0.7)
    measured = views.measured(top_hpa=random.uniform(250, 900, COUNT), amount=amount)
    clear = cleared(views, measured)
    stated_k = np.sqrt(np.diagonal(clear.covariance_k2, axis1=1, axis2=2) + clear.noise_k**2)
    scaled = (clear.clear_k - views.clear_k(HIRS)) / stated_k
    assert 0.5 < rms_of(scaled[:, HIRS.indices_of([5, 6, 7, 8, 11, 12, 13, 14])]) < 1.1

    inputs = views.inputs(*measured, clear)
    hirs, microwave = inputs.instruments
    is_troposphere = (MODEL_HPA >= 300) & (MODEL_HPA <= 850)

    def misses(instruments):
        air = physical_retrieval(inputs.situation, instruments).air
        temperature_k = (air.temperature_k - views.air.temperature_k)[:, is_troposphere]
        log_water = np.log(air.water_ppmv / views.air.water_ppmv)[:, is_troposphere]
        return np.array([rms_of(temperature_k), rms_of(log_water)])

    without_cloudy = hirs.without((amount > 0)[:, None] & hirs.model.is_affected_by_cloud)
    assert (misses([hirs, microwave]) < misses([without_cloudy, microwave])).all()


def test_a_missing_channel_or_view_costs_only_itself(views):
    hirs_k, microwave_k = views.measured()
    hirs_k[0] = np.nan
    hirs_k[1, HIRS.index_of(8)] = np.nan
    microwave_k[2] = np.nan
    clear = cleared(views, (hirs_k, microwave_k))
    np.testing.assert_array_equal(np.isnan(clear.clear_k), np.isnan(hirs_k))
    assert not clear.sees_ground[:2].any()
    assert clear.sounds_above_cloud.tolist() == [False] + [True] * (COUNT - 1)
