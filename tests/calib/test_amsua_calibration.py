"""AMSU-A's calibration, on counts and constants made up so that the answers are known."""

from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from calib.amsua import calibrate_amsua
from hrpt.counts import Counts
from tests.calib.by_hand import made_up_constants, planck
from tovs.instruments import AMSUA

WAVENUMBER = 1.8
LINES = 10
SPACE_RADIANCE = planck(WAVENUMBER, 2.73 + 1)
# Channels 1 and 2 are on the unit A2, channels 3, 4, 5 and 8 on A1-2, and the others on A1-1.
TARGET_K = np.array([290, 290, 285, 285, 285, 280, 280, 285, 280, 280, 280, 280, 280, 280, 280.0])
TARGET_RADIANCE = planck(WAVENUMBER, TARGET_K)


def constants_with(**changes):
    values = {
        "wavenumber": [WAVENUMBER] * 15,
        "cold_correction": [1] * 15,
        "warm_correction": [[0, 0, 0]] * 15,
        "nonlinearity": [[0, 0, 0]] * 15,
        "shelf_temperatures": [[270, 290, 310]] * 3,
        "shelf_prt": [[250, 0.002]] * 3,
        "prt": [[250, 0.002]] * 17,
        "prt_weight": [1] * 17,
    }
    return made_up_constants(**values | changes)


def pass_of(earth_count):
    """With space at 12000 counts and the targets at 16000."""
    views = np.full((LINES, AMSUA.spots + 4, AMSUA.channel_count), earth_count, np.float32)
    views[:, -4:-2] = 12000
    views[:, -2:] = 16000
    thermometers = np.zeros((LINES, 64), np.float32)
    thermometers[:, [32, 33, 55]] = 25000  # the shelves, at 300 K
    thermometers[:, 35:40] = 15000  # A1-1's target, at 280 K
    thermometers[:, 40:45] = 17500  # A1-2's, at 285 K
    thermometers[:, 57:64] = 20000  # A2's, at 290 K
    time_ms = 8000.0 * np.arange(LINES)
    kind = np.zeros(LINES, np.int8)
    return Counts(time_ms=time_ms, kind=kind, views=views, thermometers=thermometers)


def test_each_channel_is_calibrated_by_its_own_units_target():
    calibrated = calibrate_amsua(pass_of(earth_count=15000), constants_with())
    assert_allclose(calibrated.history.target_k[0], TARGET_K)
    expected = 0.25 * SPACE_RADIANCE + 0.75 * TARGET_RADIANCE
    assert_allclose(calibrated.radiance / expected, 1, rtol=1e-6)


def test_the_curvature_is_greatest_halfway_and_follows_the_shelfs_temperature():
    # At 300 K, u is 3. Halfway between the two points its term is -u (Rw - Rc)^2 / 4.
    constants = constants_with(nonlinearity=[[1, 2, 4]] * 15)
    calibrated = calibrate_amsua(pass_of(earth_count=14000), constants)
    straight = (SPACE_RADIANCE + TARGET_RADIANCE) / 2
    expected = straight - 3 * (TARGET_RADIANCE - SPACE_RADIANCE) ** 2 / 4
    assert_allclose(calibrated.radiance / expected, 1, rtol=1e-6)


def test_the_target_is_corrected_and_a_thermometer_without_weight_is_not_used():
    counts = pass_of(earth_count=15000)
    counts.thermometers[:, 35] += 400  # 0.8 K, too little to be left out as a stray
    constants = constants_with(warm_correction=[[0, 0.2, 0.4]] * 15, prt_weight=[0] + [1] * 16)
    assert_allclose(calibrate_amsua(counts, constants).history.target_k[0], TARGET_K + 0.3)


def test_the_thermometers_count_by_their_weights():
    counts = pass_of(earth_count=15000)
    counts.thermometers[:, 35] += 100  # 0.2 K
    constants = constants_with(prt_weight=[4] + [1] * 16)
    target_k = calibrate_amsua(counts, constants).history.target_k
    assert_allclose(target_k[:, AMSUA.index_of(6)], 280 + 0.2 * 4 / 8)


def test_the_space_in_the_antennas_pattern_is_taken_out():
    fraction = np.zeros((AMSUA.channel_count, AMSUA.spots))
    fraction[AMSUA.index_of(1), 0] = 0.01
    constants = constants_with(antenna_space_fraction=fraction)
    calibrated = calibrate_amsua(pass_of(earth_count=16000), constants)
    # The antenna gives 290 K, which is 99 % of 292.90172 K and 1 % of 2.73 K.
    channel_1 = calibrated.radiance[..., AMSUA.index_of(1)]
    assert_allclose(channel_1[:, 0], planck(WAVENUMBER, 292.90172), rtol=1e-6)
    assert_allclose(channel_1[:, 1:], planck(WAVENUMBER, 290), rtol=1e-6)


def test_noaas_coefficients_serve_without_constants_but_not_for_a_dead_channel():
    coefficients = np.tile([-0.01, 1e-6, 4e-12], (LINES, AMSUA.channel_count, 1))
    counts = replace(pass_of(earth_count=15000), coefficients=coefficients)
    is_dead = AMSUA.channels == 11
    counts.views[..., is_dead] = 15000
    constants = replace(made_up_constants(wavenumber=[WAVENUMBER] * 15), missing=("prt",))
    calibrated = calibrate_amsua(counts, constants)
    assert_allclose(calibrated.radiance[..., ~is_dead], -0.01 + 0.015 + 0.0009, rtol=1e-6)
    assert_allclose(calibrated.history.gain[:, ~is_dead], 1 / 1.12e-6, rtol=1e-6)
    assert np.isnan(calibrated.radiance[..., is_dead]).all()
