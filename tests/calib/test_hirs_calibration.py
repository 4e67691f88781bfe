"""HIRS's calibration, on counts that are made up so that the answers can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from calib.calibrated import NoCalibrationError, ViewFlag
from calib.constants import constants_of
from calib.hirs import calibrate_hirs, hirs_target_temperature
from hrpt.counts import Counts, LineKind
from tests.calib.by_hand import made_up_constants, planck
from tovs.instruments import HIRS
from tovs.satellites import satellite_named

WAVENUMBERS = np.linspace(670, 2650, HIRS.channel_count)
CONSTANTS = made_up_constants(
    wavenumber=WAVENUMBERS,
    b=np.full(HIRS.channel_count, 0.29),
    c=np.full(HIRS.channel_count, 0.998),
    prt=[[280, 0.01]] * 4,
    noise=np.full(HIRS.channel_count, 0.1),
)
# Thermometers at 1000 counts give 290 K, and Planck's law takes 0.29 + 0.998 x 290 = 289.71 K.
TARGET_RADIANCE = planck(WAVENUMBERS, 289.71)
# The Earth's count lies halfway from space to the target.
SPACE_COUNT = 2000
TARGET_COUNT = -1000
EARTH_COUNT = 500
EARTH_RADIANCE = TARGET_RADIANCE / 2


def pass_of(cycles):
    """Cycles of 40 lines, of which the first three view space, the cold and the warm target."""
    line_of_cycle = np.arange(40 * cycles) % 40
    kind = np.full(len(line_of_cycle), LineKind.EARTH)
    kind[line_of_cycle == 0] = LineKind.SPACE
    kind[line_of_cycle == 1] = LineKind.COLD_TARGET
    kind[line_of_cycle == 2] = LineKind.WARM_TARGET
    views = np.full((len(kind), HIRS.spots, HIRS.channel_count), EARTH_COUNT, np.float32)
    views[kind == LineKind.SPACE, 8:] = SPACE_COUNT
    views[kind == LineKind.WARM_TARGET] = TARGET_COUNT
    return Counts(
        time_ms=6400.0 * np.arange(len(kind)),
        kind=kind,
        views=views,
        thermometers=np.full((len(kind), 20), 1000, np.float32),
    )


def assert_all_views_are(radiance, expected):
    assert_allclose(radiance, np.broadcast_to(expected, radiance.shape), rtol=1e-6)


def test_a_count_halfway_to_the_target_has_half_its_radiance():
    calibrated = calibrate_hirs(pass_of(cycles=1), CONSTANTS)
    assert_array_equal(calibrated.lines, np.arange(3, 40))
    assert_all_views_are(calibrated.radiance, EARTH_RADIANCE)
    assert_allclose(calibrated.history.target_k, 290)
    assert_allclose(calibrated.history.gain[0], -3000 / TARGET_RADIANCE, rtol=1e-6)
    assert not calibrated.flags.any()
    (remark,) = calibrated.remarks
    assert "one calibration cycle, with no other to check it against" in remark


def test_real_thermometer_counts_of_noaa19():
    # The five counts, and the 284.72, 284.71, 284.73, 284.77 and 284.68 K that they give, are the
    # worked example that comes with the shipped constants' reference tables.
    readings = np.repeat([-2527.8, -2527.2, -2523, -2527, -2539], 5)
    counts = replace(pass_of(cycles=1), thermometers=np.tile(readings, (40, 1)))
    polynomials = constants_of(satellite_named("NOAA-19"), HIRS.key)["prt"]
    assert_allclose(hirs_target_temperature(counts, polynomials).kelvin, 284.722, atol=0.005)


def test_a_thermometer_that_strays_is_left_out():
    readings = np.repeat([990.0, 1000, 1040, 1500], 5)  # 289.9, 290, 290.4 and 295 K
    counts = replace(pass_of(cycles=1), thermometers=np.tile(readings, (40, 1)))
    assert_allclose(hirs_target_temperature(counts, CONSTANTS["prt"]).kelvin, 290.1)
    assert "thermometer 4 of HIRS" in calibrate_hirs(counts, CONSTANTS).remarks[0]


@pytest.mark.parametrize("first_dead_line", [0, 20])
def test_thermometers_that_read_nil_are_dead_even_with_lines_lost(first_dead_line):
    counts = pass_of(cycles=1)
    counts.thermometers[first_dead_line:] = 0  # which the polynomials would make 280 K
    counts.thermometers[30] = np.nan
    kelvin = hirs_target_temperature(counts, CONSTANTS["prt"]).kelvin
    assert_allclose(kelvin, 290 if first_dead_line else np.nan)


def test_a_drift_is_followed_between_cycles_and_fades_after_the_last():
    counts = pass_of(cycles=2)
    counts.views[40:43] += 40  # the second cycle's views of space and of the targets
    calibrated = calibrate_hirs(counts, CONSTANTS)
    space_count = EARTH_COUNT + 3000 * calibrated.radiance[:, 0, 0] / TARGET_RADIANCE[0]
    by_line = dict(zip(calibrated.lines, space_count, strict=True))
    assert by_line[12] == pytest.approx(2010, abs=0.01)
    assert by_line[62] == pytest.approx(2040 + 40 * np.tanh(0.5), abs=0.01)


@pytest.mark.parametrize("line", [0, 2, 80, 82, 160, 162])
def test_an_odd_gain_costs_one_cycle_of_one_channel_and_is_flagged_and_named(line):
    counts = pass_of(cycles=5)
    odd = HIRS.index_of(8)
    counts.views[line, :, odd] -= 30  # of space or of the target, and 1 % of the span
    calibrated = calibrate_hirs(counts, CONSTANTS)
    assert_all_views_are(calibrated.radiance, EARTH_RADIANCE)
    assert np.argwhere(np.isnan(calibrated.history.gain)).tolist() == [[line // 40, odd]]
    is_mended = (calibrated.flags & ViewFlag.MENDED_CALIBRATION > 0).any(axis=1)
    assert_array_equal(is_mended[:, odd], abs(calibrated.lines - (line // 40 * 40 + 2)) <= 40)
    assert is_mended.sum() == is_mended[:, odd].sum()
    (remark,) = calibrated.remarks
    assert f"cycle {line // 40 + 1} of 5 in channel 8" in remark


def test_a_gain_that_drifts_steadily_is_followed():
    # These are the spans of channel 1 in a real pass of NOAA-18.
    counts = pass_of(cycles=3)
    spans = np.array([-737.5, -680, -643])
    counts.views[[2, 42, 82], :, 0] = SPACE_COUNT + spans[:, None]
    calibrated = calibrate_hirs(counts, CONSTANTS)
    assert_allclose(calibrated.history.gain[:, 0], spans / TARGET_RADIANCE[0], rtol=1e-6)


def test_a_channel_whose_two_cycles_disagree_has_no_values():
    counts = pass_of(cycles=2)
    counts.views[42, :, 0] -= 120
    calibrated = calibrate_hirs(counts, CONSTANTS)
    assert (calibrated.flags[..., 0] == ViewFlag.NO_CALIBRATION).all()
    assert_all_views_are(calibrated.radiance[..., 1:], EARTH_RADIANCE[1:])


@pytest.mark.parametrize("cycles", [2, 5])
def test_a_cycle_with_the_moon_in_view_is_left_out(cycles):
    counts = pass_of(cycles)
    counts.views[40] -= 150
    calibrated = calibrate_hirs(counts, CONSTANTS)
    assert np.isnan(calibrated.history.gain[1]).all()
    assert_all_views_are(calibrated.radiance, EARTH_RADIANCE)
    assert calibrated.remarks[0].startswith(f"HIRS does without calibration cycle 2 of {cycles},")


def test_a_lone_cycle_with_an_uneven_view_of_space_is_refused():
    counts = pass_of(cycles=1)
    counts.views[0] -= 2.0 * np.arange(HIRS.spots)[:, None]
    with pytest.raises(NoCalibrationError, match="No HIRS calibration cycle in it is sound"):
        calibrate_hirs(counts, CONSTANTS)


def test_a_longer_recording_is_advised_only_if_it_would_help():
    with pytest.raises(NoCalibrationError, match=r"no HIRS calibration line\. Give a longer"):
        calibrate_hirs(pass_of(cycles=1).take(np.arange(3, 40)), CONSTANTS)
    whole = pass_of(cycles=3)
    with pytest.raises(NoCalibrationError, match="lost in reception"):
        calibrate_hirs(whole.take(whole.kind == LineKind.EARTH), CONSTANTS)
    whole.thermometers[:] = 0
    with pytest.raises(NoCalibrationError, match="thermometers of HIRS's warm target"):
        calibrate_hirs(whole, CONSTANTS)


def test_noaas_coefficients_take_the_place_of_ours_where_they_are_given():
    coefficients = np.zeros((40, HIRS.channel_count, 3))
    coefficients[:, HIRS.index_of(1)] = 100, -0.05, 2e-5  # 100 - 25 + 5 at 500 counts
    calibrated = calibrate_hirs(replace(pass_of(cycles=1), coefficients=coefficients), CONSTANTS)
    assert_all_views_are(calibrated.radiance, np.append(80, EARTH_RADIANCE[1:]))
    assert str(calibrated.method).endswith("the warm target where those are lacking (37 lines)")


def test_the_noise_is_measured_in_the_calibration_views():
    counts = pass_of(cycles=5)
    counts.views[:] += np.random.default_rng(1).normal(0, 4, counts.views.shape)
    noise_counts = calibrate_hirs(counts, CONSTANTS).noise * 3000 / TARGET_RADIANCE
    assert noise_counts.mean() == pytest.approx(4, rel=0.03)


def test_each_fault_gets_its_own_flag():
    counts = pass_of(cycles=2)
    counts.views[40:43] = np.nan  # so that lines beyond 42 are over 256 s from the first cycle
    counts.views[10, 5, HIRS.index_of(2)] = np.nan
    counts.views[12, 7, HIRS.index_of(3)] = -4095
    counts.views[14, 9, HIRS.index_of(4)] += 512
    counts.views[:, :, HIRS.index_of(5)] = 7
    calibrated = calibrate_hirs(counts, CONSTANTS)

    expected = np.zeros(counts.views.shape, int)
    expected[10, 5, HIRS.index_of(2)] = ViewFlag.LOST
    expected[12, 7, HIRS.index_of(3)] = ViewFlag.OUT_OF_RANGE
    expected[14, 9, HIRS.index_of(4)] = ViewFlag.SPIKE
    expected[:, :, HIRS.index_of(5)] = ViewFlag.NO_CALIBRATION
    assert_array_equal(np.isnan(calibrated.radiance), expected[calibrated.lines] != 0)
    expected[43:, :, HIRS.channels != 5] |= ViewFlag.FAR_FROM_CALIBRATION
    assert_array_equal(calibrated.flags, expected[calibrated.lines])
