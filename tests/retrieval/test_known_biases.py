"""The record of a radiance bias, the shipped ones, and the error of those that are unknown."""

import csv

import numpy as np
import pytest

from retrieval.biases import (
    best_known,
    bias_covariance,
    bias_of_terms,
    no_bias,
    scan_bias,
    shipped_biases,
    unknown_bias_error_k,
)
from retrieval.instruments import treatment_of
from tovs.instruments import AMSUA, HIRS, INSTRUMENTS, MSU
from tovs.satellites import satellite_named

TIROS_N = satellite_named("TIROS-N")
NO_AIR_MASS = np.zeros((3, 2))


def test_the_three_terms_are_a_constant_a_longer_path_and_a_tilt():
    terms_k = np.outer([1, 2, 3], np.ones(4))
    scan_deg = np.array([25, -25, np.nan])

    bias_k = bias_of_terms(MSU, terms_k, "").at(MSU, scan_deg, np.full(3, 60.0), NO_AIR_MASS)

    np.testing.assert_allclose(bias_k[:, 0], 1 + 2 * (2 - 1.4) + 3 * np.array([0.5, -0.5, 0]))


def test_a_bias_by_position_is_that_of_the_position_and_the_mean_where_none_is_known():
    by_position_k = np.outer(np.arange(30), np.ones(15))
    scan_deg = np.append(AMSUA.scan_angles_deg[[0, 20]], np.nan)

    bias_k = scan_bias(by_position_k, np.zeros(15), "").at(
        AMSUA, scan_deg, np.zeros(3), NO_AIR_MASS
    )

    np.testing.assert_allclose(bias_k[:, 0], [0, 20, 14.5], atol=1e-9)


def test_each_channel_takes_the_first_source_that_knows_it():
    trained = scan_bias(np.array([[0, 1.0, 0, 0]]), np.array([np.nan, 0.1, np.nan, np.nan]), "mine")

    bias = best_known(MSU, [{"msu": trained}, shipped_biases(TIROS_N)])

    assert bias.by_position_k[0].tolist() == [0, 1, 0.65, 3.12]
    assert bias.is_known.tolist() == [False, True, True, True]
    assert bias.source.startswith("mine, and shipped")
    assert bias.source.endswith("1979-03-21")
    assert not best_known(MSU, [shipped_biases(satellite_named("NOAA-7"))]).is_known.any()


@pytest.mark.parametrize("name", ["TIROS-N", "NOAA-19"])
def test_no_window_is_given_a_bias(name):
    for key, bias in shipped_biases(satellite_named(name)).items():
        treatment = treatment_of(INSTRUMENTS[key])
        is_window = np.isin(treatment.channels, treatment.window_channels)
        assert not bias.by_position_k[:, is_window].any()
        assert bias.by_position_k[:, ~is_window].any()


def test_the_shipped_biases_of_tiros_n_are_the_real_departures(shared):
    with (shared / "constants/real_departures.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["instrument"] == "HIRS"]
    bias = shipped_biases(TIROS_N)["hirs"]
    real_k = np.array([float(row["mean_K"]) for row in rows])

    assert bias.is_known.sum() == 16
    np.testing.assert_allclose(bias.by_position_k[0, bias.is_known], real_k[bias.is_known])


def test_an_unknown_bias_has_the_size_of_the_known_ones_and_none_has_no_error():
    known = shipped_biases(TIROS_N)["hirs"]
    known_k = known.by_position_k[0, known.is_known]
    unknown_k = unknown_bias_error_k(HIRS)[known.is_known]

    assert np.sqrt(np.mean(unknown_k**2)) == pytest.approx(np.sqrt(np.mean(known_k**2)), rel=0.1)
    assert not bias_covariance(HIRS, no_bias(HIRS)).any()


@pytest.mark.parametrize("instrument", INSTRUMENTS.values(), ids=list(INSTRUMENTS))
def test_every_channel_is_a_window_or_in_one_band_and_has_an_error_for_its_bias(instrument):
    treatment = treatment_of(instrument)
    in_bands = [channel for band in treatment.bands for channel in band]

    covariance = bias_covariance(instrument, best_known(instrument, []))

    assert sorted([*in_bands, *treatment.window_channels]) == list(treatment.channels)
    assert np.linalg.eigvalsh(covariance).min() > 0.05
