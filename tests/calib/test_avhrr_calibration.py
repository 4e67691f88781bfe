"""AVHRR's calibration, against a worked example and sums done by hand."""

import numpy as np
from numpy.testing import assert_allclose

from calib.avhrr import reflectance_tables
from calib.avhrr_views import calibrate_avhrr
from calib.constants import constants_of
from calib.picture import picture_of
from hrpt.avhrr import LOST, ImagerLines
from tests.calib.by_hand import made_up_constants
from tovs.instruments import AVHRR
from tovs.satellites import satellite_named

NOAA_19 = satellite_named("NOAA-19")
CONSTANTS = constants_of(NOAA_19, AVHRR.key)
START_S = 1.3e9


def lines_of(count):
    """With every thermometer at 230 counts, the target at 400 and space at 990."""
    thermometer_number = np.arange(count) % 5
    return ImagerLines(
        time_ms=np.arange(count) * 1000 / 6,
        is_received=np.ones(count, bool),
        is_channel_3a=np.zeros(count, bool),
        bit_error_rate=np.zeros(count),
        thermometer=np.where(thermometer_number == 0, 3.0, 230.0),
        thermometer_number=thermometer_number,
        space=np.full((count, 10, 5), 990.0),
        target=np.full((count, 10, 3), 400.0),
    )


def picture_at_500_counts(lines):
    counts = np.full((AVHRR.channel_count, len(lines.time_ms), 8), 500, np.uint16)
    found = calibrate_avhrr(lines, CONSTANTS)
    return picture_of(counts, START_S, found.is_channel_3a, found.thermal, CONSTANTS, NOAA_19)


def test_the_worked_example_of_noaa19s_channel_4():
    # It comes with the shipped constants' reference tables, and pygac gives the same to 0.001 K.
    lines = lines_of(70)
    assert_allclose(calibrate_avhrr(lines, CONSTANTS).thermal.target_k, 288.444, atol=0.001)
    assert_allclose(picture_at_500_counts(lines).rows(4, slice(None)), 276.952, atol=0.002)


def test_bit_errors_and_the_moon_do_not_reach_the_calibration():
    lines = lines_of(640)
    lines.target[::7, 3] += 256
    lines.space[100] -= 128
    lines.thermometer[201] += 64
    lines.space[320:416] -= 10  # the Moon, for three blocks
    calibration = calibrate_avhrr(lines, CONSTANTS).thermal
    assert_allclose(calibration.space_count, 990)
    assert_allclose(calibration.target_count, 400)
    assert_allclose(calibration.target_k, 288.444, atol=0.001)


def test_each_block_of_lines_has_its_own_table():
    lines = lines_of(256)
    lines.target[128:] = 404
    picture = picture_at_500_counts(lines)
    picture.counts[:, 128:] = 990 - (990 - 404) * 0.5
    picture.counts[:, :128] = 990 - (990 - 400) * 0.5
    # Both halves see a scene halfway to the target, though their counts differ by 0.25 K.
    kelvin = picture.rows(4, slice(None))
    assert_allclose(kelvin[-64:], kelvin[:64], atol=0.001)
    window = picture.windows(4, line=np.array([126]), pixel=np.array([2]), shape=(4, 3))
    assert_allclose(window[0], kelvin[126:130, 2:5])


def test_a_lost_pixel_and_a_dead_channel_have_no_temperature():
    lines = lines_of(40)
    lines.target[..., 2] = 990  # channel 5
    picture = picture_at_500_counts(lines)
    picture.counts[AVHRR.index_of(4), 3, 6] = LOST
    assert np.argwhere(np.isnan(picture.rows(4, slice(None)))).tolist() == [[3, 6]]
    assert np.isnan(picture.rows(5, slice(None))).all()


def test_each_line_has_either_3a_or_3b():
    lines = lines_of(64)
    lines.is_channel_3a[40:] = True
    lines.space[40:, :, AVHRR.index_of(3)] = 40
    picture = picture_at_500_counts(lines)
    kelvin = picture.rows(3, slice(None))
    percent = picture.rows(3, slice(None), solar=True)
    assert_allclose(kelvin[:40], picture_at_500_counts(lines_of(40)).rows(3, slice(None)))
    assert np.isnan(kelvin[40:]).all()
    assert np.isnan(percent[:40]).all()
    assert np.isfinite(percent[40:]).all()


def test_reflectance_with_one_gain_two_gains_and_ageing():
    # After two years the slope has grown by 2 x 3 + 4 x 1 = 10 %, to 0.11 % a count.
    constants = made_up_constants(
        dark_count=[40, 40, 40], gain_switch=[np.nan, 500, 500], slope=[[0.1, 3, 1]] * 3
    )
    tables = reflectance_tables(constants, years_since_launch=2)
    assert_allclose(tables[:, 240], 0.11 * np.array([200, 100, 50]), rtol=1e-6)
    assert_allclose(tables[:, 600], 0.11 * np.array([560, 230 + 150, 115 + 175]), rtol=1e-6)
    assert np.isnan(tables[:, LOST]).all()


def test_the_counts_overrule_a_mode_bit_that_comes_late_or_early():
    for first_line_of_bit in (38, 42):
        lines = lines_of(64)
        lines.is_channel_3a[first_line_of_bit:] = True
        lines.space[40:, :, AVHRR.index_of(3)] = 40
        lines.target[40:, :, 0] = 40
        found = calibrate_avhrr(lines, CONSTANTS)
        assert np.flatnonzero(found.is_channel_3a).tolist() == list(range(40, 64))
        assert "wrong on 2 lines" in found.remarks[0]


def test_without_thermometers_the_solar_channels_are_kept_and_the_cause_is_named():
    lines = lines_of(64)
    lines.thermometer[:] = 0
    picture = picture_at_500_counts(lines)
    assert np.isnan(picture.rows(4, slice(None))).all()
    assert np.isfinite(picture.rows(1, slice(None), solar=True)).all()
    (note,) = calibrate_avhrr(lines, CONSTANTS).remarks
    assert "thermometers of AVHRR's warm target are dead" in note.text
    (note,) = calibrate_avhrr(lines_of(1), CONSTANTS).remarks
    assert "a second or more" in note.remedy
