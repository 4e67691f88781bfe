"""Biases learnt from a weather field, where the true ones are known beforehand."""

from dataclasses import replace

import numpy as np
import pytest

from retrieval.biases import air_mass_predictors, no_bias
from retrieval.field_biases.evidence import evidence_of, sample_of
from retrieval.field_biases.fit import fitted_biases
from retrieval.field_biases.running import next_biases
from retrieval.field_biases.terms import Channels
from retrieval.inversion.methods import retrieved
from retrieval.records import rows_of
from tests.retrieval.made_up_views import TIME, MadeUpViews
from tovs.instruments import AMSUA, HIRS, MHS
from tovs.satellites import satellite_named
from tovs.statistics import rms_of

SATELLITE = satellite_named("NOAA-19")
CHANNELS = Channels.of(SATELLITE)
COUNT = 240
DAY = np.timedelta64(1, "D")


def evidence_with(views, hirs_bias_k=0.0, microwave_bias_k=0.0, amount=0.0):
    """Half the views are cloudy if `amount` is given, and are known to be."""
    is_cloudy = (np.arange(COUNT) % 2 == 1) & (amount > 0)
    hirs_k, microwave_k = views.measured(amount=amount * is_cloudy)
    hirs_k += hirs_bias_k
    clear = replace(views.seen(hirs_k), gamma=2.0 * ~is_cloudy, sees_ground=~is_cloudy)
    inputs = views.inputs(hirs_k, microwave_k + microwave_bias_k, clear)
    inputs = inputs.less_biases({own.key: no_bias(own) for own in (HIRS, views.microwave)})
    soundings = retrieved(inputs, "physical").soundings
    soundings = replace(soundings, places=replace(soundings.places, time=spread_times()))
    sample = sample_of(soundings)
    return evidence_of(soundings, sample, rows_of(views.guess, sample), SATELLITE)


def spread_times():
    return TIME + np.arange(COUNT) * np.timedelta64(10, "s")


def in_channel(instrument, channel, values):
    return np.reshape(values, (-1, 1)) * (instrument.channels == channel)


def of_channel(values, instrument, channel):
    return values[CHANNELS.slice_of(instrument)][instrument.index_of(channel)]


@pytest.fixture(scope="module")
def views():
    return MadeUpViews(SATELLITE, AMSUA, COUNT, field_top_hpa=10.0)


def test_a_bias_comes_back_by_channel_scan_position_and_air_mass(views):
    layout = views.layout
    air_mass_k = air_mass_predictors(views.guess.atmosphere)
    true_k = 1 + 0.8 * layout.scan_deg / 48 + 0.03 * (air_mass_k[:, 0] - air_mass_k[:, 0].mean())
    evidence = evidence_with(views, in_channel(HIRS, 15, 4), in_channel(AMSUA, 6, true_k), 0.5)
    fit = fitted_biases(evidence, CHANNELS)
    bias = fit.biases(CHANNELS, "a test")[AMSUA.key]
    found_k = bias.at(AMSUA, layout.scan_deg, layout.satellite_zenith_deg, air_mass_k)
    assert rms_of(found_k[:, AMSUA.index_of(6)] - true_k) < 0.15
    assert bias.by_air_mass[0, AMSUA.index_of(6)] == pytest.approx(0.03, abs=0.015)
    assert of_channel(fit.mean_k, HIRS, 15) == pytest.approx(4, abs=0.25)
    assert of_channel(fit.mean_k, HIRS, 6) == pytest.approx(0, abs=0.25)  # cloud is no bias


def test_the_ground_and_the_air_above_the_field_are_no_bias():
    views = MadeUpViews(SATELLITE, AMSUA, COUNT, field_top_hpa=10.0)
    views.air = replace(views.air, skin_k=views.air.skin_k + 2)
    fit = fitted_biases(evidence_with(views), CHANNELS)
    assert np.isnan(fit.error_k[CHANNELS.is_window]).all()
    assert np.isnan(of_channel(fit.error_k, AMSUA, 14))
    for channel in (7, 13):  # these see much of the surface
        assert of_channel(fit.mean_k, HIRS, channel) == pytest.approx(0, abs=0.3)


def test_without_a_field_there_is_no_evidence():
    assert evidence_with(MadeUpViews(SATELLITE, AMSUA, COUNT)) is None


def test_a_chain_follows_a_drift_and_grows_unsure_while_it_waits(views):
    before = evidence_with(views, in_channel(HIRS, 5, 2))
    after = evidence_with(views, in_channel(HIRS, 5, 3))
    running = None
    for day in range(3):
        running = next_biases(running, before, TIME + day * DAY, CHANNELS)
    assert of_channel(running.fit.mean_k, HIRS, 5) == pytest.approx(2, abs=0.2)

    def error_k(days):
        return running.biases_at(TIME + days * DAY, CHANNELS)["hirs"].error_k[HIRS.index_of(5)]

    assert 0.05 < error_k(3) < 0.4 < 0.9 < error_k(365) < 1.2

    next_day = next_biases(running, after, TIME + 3 * DAY, CHANNELS)
    next_year = next_biases(running, after, TIME + 365 * DAY, CHANNELS)
    assert 2.05 < of_channel(next_day.fit.mean_k, HIRS, 5) < 2.9
    assert of_channel(next_year.fit.mean_k, HIRS, 5) == pytest.approx(3, abs=0.2)


def test_a_humidity_sounder_is_learnt_like_any_other():
    views = MadeUpViews(SATELLITE, MHS, COUNT, field_top_hpa=10.0)
    fit = fitted_biases(evidence_with(views, microwave_bias_k=in_channel(MHS, 4, 3)), CHANNELS)
    # Errors that are even in the vapour's logarithm make the air moister than the field on
    # average, which takes some tenths off. The stated error must cover that.
    assert abs(of_channel(fit.mean_k, MHS, 4) - 3) < 2 * of_channel(fit.error_k, MHS, 4) < 1
    assert set(fit.biases(CHANNELS, "a test")) == {"hirs", "mhs"}
