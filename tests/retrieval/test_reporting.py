"""The choice of what is reported, on soundings whose answers are known beforehand."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from coding.sky import Sky
from retrieval import reporting
from retrieval.soundings import Fault, Places, SurfaceKind
from tovs.instruments import AVHRR, HIRS, MSU
from tovs.levels import STANDARD_HPA
from tovs.sphere import distance_km

EVERYTHING = reporting.Selection((-90, 90), over_land=True, cloudy=True, only_checked=False)
CHECKED = replace(EVERYTHING, only_checked=True)
METRES_PER_K = 287.05 / 9.80665  # the gas constant of dry air, over gravity

# Each of the six soundings lies at the latitude that names it here.
GOOD = 10
ON_HIGH_GROUND = 20
CLOUDY = 30
BAD_TEMPERATURE = 40
BAD_MOISTURE = 50
EMPTY = 60
LATITUDES = np.array([GOOD, ON_HIGH_GROUND, CLOUDY, BAD_TEMPERATURE, BAD_MOISTURE, EMPTY], float)


def each(value):
    return np.full(len(LATITUDES), value)


def profiles(values):
    return np.ones((len(LATITUDES), len(STANDARD_HPA))) * values


def only_at(latitude, value, elsewhere):
    return np.where(np.equal(LATITUDES, latitude), value, elsewhere)


@pytest.fixture
def soundings():
    """Air at 250 K, with 1 kg m-2 of water in every 100 hPa."""
    temperature_k = profiles(250.0)
    temperature_k[LATITUDES == ON_HIGH_GROUND, 0] = np.nan
    temperature_k[LATITUDES == EMPTY] = np.nan
    places = Places(
        time=each(np.datetime64("1983-01-15T18:00")),
        latitude=LATITUDES,
        longitude=each(140.0),
        satellite_zenith_deg=each(0.0),
        solar_zenith_deg=each(120.0),
        scan_deg=each(0.0),
        land_fraction=only_at(ON_HIGH_GROUND, 1.0, 0.0),
        altitude_m=only_at(ON_HIGH_GROUND, 800.0, 0.0),
    )
    return SimpleNamespace(
        places=places,
        values=SimpleNamespace(
            temperature_k=temperature_k,
            dew_point_k=profiles(240.0),
            height_m=profiles(0.0),
            precipitable_water_kg_per_m2=profiles(STANDARD_HPA / 100),
            surface_hpa=each(1013.0),
            skin_k=each(290.0),
            total_ozone_du=each(300.0),
        ),
        first_guess=SimpleNamespace(precipitable_water_kg_per_m2=profiles(0.0)),
        errors=SimpleNamespace(
            temperature_k=profiles(np.where(np.isin(STANDARD_HPA, [850, 700, 500, 400, 300]), 2, 9))
        ),
        flags=SimpleNamespace(
            temperature=only_at(BAD_TEMPERATURE, Fault.POOR_FIT, 0),
            moisture=only_at(BAD_MOISTURE, Fault.LARGE_ERROR, 0),
            surface=each(0),
            ozone=each(0),
        ),
        clouds=SimpleNamespace(
            fraction=only_at(CLOUDY, 1.0, 0.0),
            top_hpa=each(500.0),
            slicing_top_hpa=each(400.0),
            window_top_hpa=each(600.0),
        ),
        is_clear=LATITUDES != CLOUDY,
        used_imager=each(True),
        air_mass=each(3),
        surface_kind=None,
        fits=[
            SimpleNamespace(instrument=HIRS, observed_k=only_at(CLOUDY, np.nan, 250)[:, None]),
            SimpleNamespace(instrument=AVHRR, observed_k=each(290.0)[:, None]),
            SimpleNamespace(instrument=MSU, observed_k=each(250.0)[:, None]),
        ],
    )


@pytest.mark.parametrize(
    ("change", "left_out"),
    [
        ({}, set()),
        ({"over_land": False}, {ON_HIGH_GROUND}),
        ({"cloudy": False}, {CLOUDY}),
        ({"only_checked": True}, {BAD_TEMPERATURE}),
        ({"latitudes_deg": (40, 20)}, {GOOD, BAD_MOISTURE}),
    ],
)
def test_each_choice_leaves_out_its_own_soundings(soundings, change, left_out):
    chosen = reporting.reportable(soundings, replace(EVERYTHING, **change))
    assert set(LATITUDES) - set(chosen.places.latitude) == left_out | {EMPTY}


def test_bad_moisture_costs_the_moisture_alone(soundings):
    chosen = reporting.reportable(soundings, CHECKED)
    assert chosen.places.latitude[[0, -1]].tolist() == [GOOD, BAD_MOISTURE]
    assert np.isnan(chosen.dew_point_k[-1]).all()
    assert np.isnan(chosen.precipitable_water_kg_per_m2[-1]).all()
    assert chosen.skin_k[-1] == 290
    in_dry_first_guess_m = METRES_PER_K * 250 * np.log(1000 / 850)
    assert chosen.layer_thickness_m[-1, 0] == pytest.approx(in_dry_first_guess_m, abs=0.4)
    assert chosen.layer_thickness_m[0, 0] > chosen.layer_thickness_m[-1, 0] + 0.5
    assert np.isfinite(soundings.values.dew_point_k).all()  # the caller's arrays are unchanged


def test_ice_is_never_sent_as_a_sea_temperature(soundings):
    soundings.values.skin_k[:] = 250
    chosen = reporting.reportable(soundings, EVERYTHING)
    assert np.isnan(chosen.sea_k).all()
    assert chosen.is_sea_ice[:2].tolist() == [True, False]
    np.testing.assert_array_equal(chosen.skin_k[:2], [np.nan, 250])  # cold land is sent


def test_ice_that_is_melting_is_known_by_its_kind_even_without_quality_control(soundings):
    soundings.values.skin_k[:] = 272.5
    soundings.surface_kind = only_at(GOOD, SurfaceKind.SEA_ICE, SurfaceKind.SEA)
    chosen = reporting.reportable(soundings, EVERYTHING)
    np.testing.assert_array_equal(chosen.sea_k[[0, 2]], [np.nan, 272.5])


def test_what_is_told_of_the_method(soundings):
    chosen = reporting.reportable(soundings, EVERYTHING, cloud_top="slicing")
    assert list(chosen.used_sounders) == [HIRS, MSU]
    assert chosen.used_sounders[HIRS].tolist() == [True, True, False, True, True]
    assert set(chosen.temperature_error_k) == {2}
    assert set(chosen.cloud_top_hpa) == {400}
    np.testing.assert_array_equal(chosen.sea_k[:2], [290, np.nan])


def test_elements_that_are_not_named_are_withheld(soundings):
    chosen = reporting.with_only(reporting.reportable(soundings, EVERYTHING), ["surface"])
    assert np.isfinite(chosen.skin_k).all()
    assert np.isfinite(chosen.temperature_k[0]).all()
    assert np.isnan(chosen.cloud_fraction).all()
    assert np.isnan(chosen.layer_thickness_m).all()
    assert np.isnan(chosen.height_m).all()
    assert np.isnan(chosen.precipitable_water_kg_per_m2).all()
    assert np.isnan(chosen.dew_point_k).all()


@pytest.mark.parametrize(("index", "reference_hpa"), [(0, 1000), (1, 850)])
def test_layers_count_from_the_lowest_level_above_ground(soundings, index, reference_hpa):
    layers = reporting.above_reference(reporting.reportable(soundings, EVERYTHING), top_hpa=100)
    assert layers.reference_hpa[index] == reference_hpa

    is_sent = (reference_hpa > STANDARD_HPA) & (STANDARD_HPA >= 100)
    dry_thickness_m = METRES_PER_K * 250 * np.log(reference_hpa / STANDARD_HPA)
    expected_m = np.where(is_sent, dry_thickness_m, np.nan)
    np.testing.assert_allclose(layers.thickness_m[index], expected_m, rtol=2e-3)

    water = (reference_hpa - STANDARD_HPA) / 100
    expected_water = np.where(is_sent & (STANDARD_HPA >= 400), water, np.nan)
    np.testing.assert_allclose(layers.water_kg_per_m2[index], expected_water)


def test_dry_thickness_is_the_hypsometric_one():
    thickness_m = reporting.layer_thickness_m(np.full(15, 250.0), np.zeros(15))
    expected_m = METRES_PER_K * 250 * -np.diff(np.log(STANDARD_HPA))
    np.testing.assert_allclose(thickness_m, expected_m, rtol=5e-4)


def test_vapour_thickens_a_layer_as_the_virtual_temperature_does():
    specific_humidity = 0.01
    water_kg_per_m2 = specific_humidity * STANDARD_HPA * 100 / 9.80665
    moist_m = reporting.layer_thickness_m(np.full(15, 285.0), water_kg_per_m2)
    dry_m = reporting.layer_thickness_m(np.full(15, 285.0), np.zeros(15))
    assert moist_m[0] / dry_m[0] - 1 == pytest.approx(0.608 * specific_humidity, rel=0.02)


def test_the_sky():
    sky = reporting.sky_of(np.array([True, True, False]), np.array([0.04, 0.05, 0.0]))
    assert sky.tolist() == [Sky.CLEAR, Sky.PARTLY_CLOUDY, Sky.CLOUDY]


# A normal error is within half, one and two standard deviations 38, 68 and 95 % of the time.
@pytest.mark.parametrize(
    ("error_k", "tenths"), [(4, 3), (2, 6), (1, 9), (0.01, 9), (0, None), (np.nan, None)]
)
def test_confidence(error_k, tenths):
    assert reporting.confidence_tenths(error_k) == tenths


def test_thinning_keeps_the_best_and_keeps_them_apart():
    latitude, longitude, error = np.random.default_rng(0).uniform(0, 10, (3, 300))
    kept = reporting.thinned(latitude, longitude, error, spacing_km=250)
    apart_km = distance_km(
        latitude[kept, None], longitude[kept, None], latitude[kept], longitude[kept]
    )
    assert error.argmin() in kept
    assert apart_km[apart_km > 0].min() >= 250
    assert len(kept) > 10


def test_the_area_is_that_of_most_soundings():
    latitude = np.array([35.0, 35, 35])
    assert reporting.is_in_north_west_pacific(latitude, np.array([140.0, 140, 90]))
    assert not reporting.is_in_north_west_pacific(latitude, np.array([140.0, 90, -140]))
