"""Ascents, their matching and the regression, against answers known beforehand."""

import numpy as np
import pytest

from retrieval.matchups.angle_regression import fit_profile, fit_single
from retrieval.matchups.ascents import first_fault, on_model_levels, standard_quantities
from retrieval.matchups.matching import (
    Limits,
    Nearest,
    Overpasses,
    first_of_each_launch,
    is_distinct,
    separation_of,
)
from retrieval.matchups.pairs import GroundTruth, TruthKind, no_profiles
from tovs.levels import STANDARD_HPA

HPA = np.array([1010, 925, 850, 700, 500, 400, 300.0])
SOUND_K = 295 * (HPA / 1000) ** 0.19
CASES = 4000
NO_DAMPING = np.full(4, 1e-6)


def ascent(temperature_k, dew_point_k):
    return on_model_levels(np.column_stack([HPA, temperature_k, dew_point_k]))


def quantities(temperature_k, dew_point_k):
    on_levels_k, water_ppmv = ascent(temperature_k, dew_point_k)
    return standard_quantities(on_levels_k[None], water_ppmv[None])


def observations(kinds, stations=None, hours=0, is_daily=False):
    """All at one place."""
    count = len(kinds)
    return GroundTruth(
        kind=np.array(kinds),
        station=np.array(stations or ["ship"] * count, object),
        time=np.datetime64("1983-01-16T00", "ns") + (np.zeros(count) + hours).astype("m8[h]"),
        latitude=np.full(count, 35.0),
        longitude=np.full(count, 140.0),
        is_daily=np.full(count, is_daily),
        sea_k=np.full(count, np.nan),
        ozone_du=np.full(count, np.nan),
        temperature_k=no_profiles(count),
        water_ppmv=no_profiles(count),
    )


def test_an_ascent_that_cools_too_fast_is_refused():
    assert first_fault(*ascent(SOUND_K, SOUND_K - 5)) == ""
    garbled_k = SOUND_K - 15 * (HPA == 500)
    fault = first_fault(*ascent(garbled_k, garbled_k - 5))
    assert fault == "it cools faster than dry air can from 700 to 500 hPa"


def test_the_thickness_of_dry_isothermal_air():
    thickness_m = quantities(np.full(7, 250.0), np.full(7, np.nan)).thickness_m[0]
    expected_m = 287.05 * 250 / 9.80665 * np.log(700 / 500)
    assert thickness_m[STANDARD_HPA == 500] == pytest.approx(expected_m, abs=1)
    assert np.isnan(thickness_m[STANDARD_HPA < 300]).all()


def test_an_ascents_water_needs_humidity_all_the_way_up():
    def water(has_humidity):
        dew_point_k = np.where(has_humidity, SOUND_K - 5, np.nan)
        return quantities(SOUND_K, dew_point_k).precipitable_water_kg_per_m2[0]

    assert 25 < water(HPA > 0)[0] < 40
    assert np.isnan(water(HPA >= 700)).all()
    with_gap = water(HPA != 700)
    assert np.isnan(with_gap[STANDARD_HPA >= 700]).all()
    assert np.isfinite(with_gap[STANDARD_HPA == 500]).all()


def test_each_kind_has_its_limits_and_a_sounding_takes_one_sea_temperature():
    sonde = TruthKind.ASCENT
    sea = TruthKind.SEA
    truth = observations([sonde, sonde, sonde, sea, sea, sea, TruthKind.OZONE])
    truth.is_daily[-1] = True
    found = Nearest(
        index=np.array([0, 0, 1, 2, 3, 3, 4]),
        distance_km=np.array([100.0, 149, 100, 100, 40, 20, 100]),
        delay_h=np.array([-2.0, 0, 4, 0, 0, 0, 17]),
    )
    limits = Limits(distance_km=150, sea_distance_km=50, hours=3)
    is_near = separation_of(truth, found, limits) <= 1
    assert is_near.tolist() == [True, True, False, False, True, True, True]
    assert is_distinct(truth, found, limits)[3:].tolist() == [True, False, True, True]


def test_one_launch_counts_once_under_any_name_but_two_wmo_numbers_are_two_stations():
    stations = ["47646", "Tateno", "47647", "47646"]
    ascents = observations([TruthKind.ASCENT] * 4, stations, hours=np.array([0, 1, 0, 12]))
    assert first_of_each_launch(ascents.take(np.array([0, 1, 3]))).tolist() == [True, False, True]
    assert first_of_each_launch(ascents.take(np.array([0, 2]))).all()


def test_a_second_recording_adds_no_pair_but_the_next_orbit_and_another_satellite_do():
    overpasses = Overpasses()
    truth = observations([TruthKind.ASCENT])

    def admits(satellite_name, delay_h):
        return overpasses.admit(satellite_name, truth, np.array([delay_h]), np.array([True]))[0]

    assert admits("NOAA-7", 0.33)
    assert not admits("NOAA-7", 0.34)
    assert admits("NOAA-7", 2.03)
    assert admits("NOAA-8", 0.33)


@pytest.fixture
def random():
    return np.random.default_rng(10)


def test_a_profiles_coefficients_and_eta_come_back(random):
    predictors = random.normal(0, 3, (CASES, 3))
    delta_mu = random.uniform(-0.4, 0.6, CASES)
    hpa = STANDARD_HPA[:10]

    def coefficients(log_hpa):
        peaks = np.array([6.7, 5.9, 5.0])
        return np.exp(-0.5 * ((log_hpa[..., None] - peaks) / 0.8) ** 2)

    slanted = coefficients(np.log(hpa) + 0.2 * delta_mu[:, None])
    targets = (slanted * predictors[:, None]).sum(axis=-1) + random.normal(0, 0.05, (CASES, 10))
    fit = fit_profile(predictors, delta_mu, targets, hpa, np.ones(CASES), NO_DAMPING)
    np.testing.assert_allclose(fit.at_reference[:3].T, coefficients(np.log(hpa)), atol=0.01)
    np.testing.assert_allclose(fit.eta[1:-1], 0.2, atol=0.02)


def test_a_single_quantitys_coefficients_come_back(random):
    predictors = random.normal(0, 3, (CASES, 3))
    delta_mu = random.uniform(-0.4, 0.6, CASES)
    target = predictors @ [1, 2, 3] + 4 + delta_mu * predictors[:, 0] / 2
    fit = fit_single(predictors, delta_mu, target, np.ones(CASES), NO_DAMPING)
    np.testing.assert_allclose(fit.at_reference[:, 0], [1, 2, 3, 4], atol=1e-6)
    np.testing.assert_allclose(fit.slope[:, 0], [0.5, 0, 0, 0], atol=1e-6)
