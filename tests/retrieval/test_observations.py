"""The instruments' declarations, the screening of their channels, and a whole small retrieval."""

from dataclasses import replace

import numpy as np
import pytest

from jobs.files.soundings import soundings_dataset, soundings_in
from retrieval.boxes import Layout
from retrieval.collocation.other_sounders import MappedViews
from retrieval.first_guess import first_guess, surface_emissivity
from retrieval.forward import forward_model
from retrieval.instruments import treatment_of
from retrieval.inversion.inputs import inputs_of
from retrieval.inversion.methods import retrieved
from retrieval.inversion.observations import cleared_observed, mapped_observed
from retrieval.sea_ice import likely_ice_fraction
from retrieval.soundings import Fault
from tovs.instruments import AMSUA, AVHRR, HIRS, INSTRUMENTS, MSU
from tovs.levels import STANDARD_HPA
from tovs.satellites import satellite_named

NOAA_15 = satellite_named("NOAA-15")
JANUARY = np.datetime64("2003-01-15T00:00")


@pytest.mark.parametrize("instrument", INSTRUMENTS.values(), ids=list(INSTRUMENTS))
def test_every_instrument_is_declared_and_has_a_model_on_each_of_its_satellites(instrument):
    treatment = treatment_of(instrument)
    for name in instrument.satellites:
        model = forward_model(satellite_named(name), instrument)
        assert tuple(model.channels) == treatment.channels
    named = {
        *treatment.vertical_at_nadir,
        *treatment.cloud_channels,
        *treatment.coast_channels,
        *treatment.rain_channels,
        *treatment.tropospheric_channels,
        *treatment.infrared_window_channels,
        treatment.vapour_channel,
        treatment.emissivity_channel,
    }
    assert named - {None} <= set(treatment.channels)


def test_channels_go_by_their_numbers():
    model = forward_model(NOAA_15, AVHRR)

    assert model.index_of(4) == 1
    with pytest.raises(ValueError, match=r"AVHRR has channels \[3, 4, 5\], not 1"):
        model.index_of(1)


def left_out(observed):
    return [observed.model.channels[np.isnan(row)].tolist() for row in observed.brightness_k]


def test_hirs_loses_its_shortwave_channels_by_day_and_any_that_is_badly_cleared():
    clearing_covariance = np.zeros((3, 19, 19))
    clearing_covariance[2, HIRS.index_of(8), HIRS.index_of(8)] = 2.1**2

    observed = cleared_observed(
        forward_model(NOAA_15, HIRS),
        clear_k=np.full((3, 19), 250.0),
        clearing_covariance=clearing_covariance,
        noise_k=np.full((3, 19), 0.4),
        zenith_deg=np.zeros(3),
        solar_zenith_deg=np.array([97.0, 99, 99]),
        land_ice_fraction=np.zeros(3),
    )

    assert left_out(observed) == [[13, 14, 15, 16, 17, 18, 19], [], [8]]
    assert observed.error_k[1, HIRS.index_of(8)] == pytest.approx(0.5)  # 0.4 K, and the model's 0.3


def at_nadir(brightness_k):
    brightness_k = np.array(brightness_k, float)
    return MappedViews(
        values=brightness_k,
        range_among_views=np.zeros(brightness_k.shape),
        noise=np.full(brightness_k.shape, 0.2),
        distance_km=np.zeros(len(brightness_k)),
        satellite_zenith_deg=np.zeros(len(brightness_k)),
        land_fraction=np.zeros(len(brightness_k)),
    )


def test_rain_and_coasts_take_out_amsua_channels():
    clear_sea = [180, 160, *[230] * 12, 225]
    raining_sea = [240, 220, *[250] * 12, 250]
    raining_land = [280, 278, *[265] * 12, 255]
    raining_coast = [260, 250, *[258] * 12, 252]
    clear_coast = [230, 219, *[248] * 12, 252]
    snow = [245, 235, *[235] * 12, 205]
    views = at_nadir([clear_sea, raining_sea, raining_coast, clear_coast, raining_land, snow])
    land_fraction = np.array([0, 0, 0.5, 0.5, 1, 1])

    observed, is_raining = mapped_observed(forward_model(NOAA_15, AMSUA), views, land_fraction)

    under_rain = [1, 2, 3, 4, 5, 6, 15]
    assert is_raining.tolist() == [False, True, True, False, True, False]
    assert left_out(observed) == [[], under_rain, under_rain, [1, 2, 15], under_rain, []]


def test_msu_finds_rain_only_at_sea():
    views = at_nadir([[225, 255, 228, 208], [255, 255, 228, 208], [255, 255, 228, 208]])
    model = forward_model(satellite_named("NOAA-7"), MSU)

    observed, _ = mapped_observed(model, views, np.array([0, 0, 1.0]))

    assert left_out(observed) == [[], [1, 2], []]


def test_ice_is_likely_in_the_arctic_winter_and_under_a_cold_skin():
    latitude = np.array([85.0, 10, 10])
    skin_k = np.array([271.0, 300, 260])

    ice = likely_ice_fraction(latitude, np.full(3, 180.0), JANUARY, skin_k)

    assert ice[0] > 0.5
    assert ice[1:].tolist() == [0, 1]


@pytest.fixture(scope="module")
def retrieval():
    """Three soundings by AMSU-A of a forecast's air: as forecast, 1.5 K warmer, and not seen."""
    zeros = np.zeros(3)
    layout = Layout(
        grid=AMSUA,
        line=np.zeros((3, 4), int),
        spot=np.full((3, 4), 14),
        time=np.full(3, JANUARY, "datetime64[ns]"),
        latitude=zeros + 30,
        longitude=zeros + 160,
        satellite_zenith_deg=zeros,
        solar_zenith_deg=zeros + 120,
        land_fraction=zeros,
        altitude_m=zeros,
        relief_m=zeros,
    )
    guess = first_guess(layout.latitude, layout.longitude, JANUARY, zeros, zeros)
    guess = replace(guess, forecast_top_hpa=zeros + 1)
    air = guess.atmosphere
    truth = replace(air, temperature_k=air.temperature_k + np.array([[0], [1.5], [0]]))
    model = forward_model(NOAA_15, AMSUA)
    seen = model.simulate(truth, zeros, surface_emissivity(model, truth.skin_k, zeros, zeros))
    brightness_k = model.band.temperature_k(seen.radiance)
    brightness_k[2] = np.nan
    inputs = inputs_of(NOAA_15, layout, guess, "a forecast", clear=None)
    return retrieved(inputs.with_sounder(AMSUA, at_nadir(brightness_k)), "physical")


def test_the_physical_retrieval_leaves_a_right_guess_and_follows_warmer_air(retrieval):
    soundings = retrieval.soundings
    change_k = soundings.values.temperature_k - soundings.first_guess.temperature_k

    np.testing.assert_allclose(change_k[0], 0, atol=0.01)
    assert change_k[1, STANDARD_HPA <= 500].mean() == pytest.approx(1.5, abs=0.2)
    assert soundings.flags.temperature[:2].tolist() == [0, 0]


def test_a_sounding_without_radiances_is_missing_and_flagged(retrieval):
    soundings = retrieval.soundings

    assert soundings.flags.temperature[2] & Fault.NO_DATA
    assert np.isnan(soundings.values.temperature_k[2]).all()
    assert np.isnan([soundings.errors.skin_k[2], soundings.detail.values.surface_air_k[2]]).all()
    # The cloud products take their clear air from the nearest column, so that must be whole.
    assert np.isfinite([retrieval.air.skin_k[2], retrieval.air.surface_hpa[2]]).all()


def test_the_record_comes_back_from_its_dataset(retrieval):
    dataset = soundings_dataset(retrieval.soundings)

    again = soundings_in(dataset)

    assert soundings_dataset(again).identical(dataset)
    assert again.air_mass.tolist() == retrieval.soundings.air_mass.tolist()
    assert again.fit_of(AMSUA).channels.tolist() == list(range(1, 16))
    assert again.fit_of(HIRS) is None
