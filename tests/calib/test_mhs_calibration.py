"""MHS's and AMSU-B's calibration, on the counts of the one real MHS scan and on made-up ones."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from calib.amsub import calibrate_amsub
from calib.calibrated import NoCalibrationError, ViewFlag
from calib.constants import constants_of
from calib.mhs import calibrate_mhs
from calib.sounder import constants_used, with_level_1b_band
from hrpt import mhs
from hrpt.counts import Counts
from hrpt.recording import open_recording
from tests.calib.by_hand import planck
from tovs.instruments import AMSUB, MHS
from tovs.satellites import satellite_named

NOAA_18 = constants_of(satellite_named("NOAA-18"), MHS.key)
NOAA_19 = constants_of(satellite_named("NOAA-19"), MHS.key)
# The real scan of NOAA-18, and what the shipped constants' reference tables work out for it.
SPACE_COUNTS = [10310, 14019.5, 5610.75, 11556.75, 6163.25]
LOAD_COUNTS = [53013.5, 54680.25, 40230.75, 45138.5, 44696.5]
EARTH_COUNTS = [50757, 52573, 35936, 41826, 42403]
THERMOMETERS = [2401, 2402, 2401, 2401, 2403, 3541, 1528, 221, 107, 110]  # the last two are made up
EARTH_K = [271.40, 271.73, 251.50, 258.63, 269.60]


def pass_of(lines):
    views = np.empty((lines, mhs.VIEWS, MHS.channel_count), np.float32)
    views[:, :90] = EARTH_COUNTS
    views[:, 90:94] = SPACE_COUNTS
    views[:, 94:] = LOAD_COUNTS
    return Counts(
        time_ms=8000 / 3 * np.arange(lines),
        kind=np.zeros(lines, np.int8),
        views=views,
        thermometers=np.tile(np.float32(THERMOMETERS), (lines, 1)),
        switches=np.zeros((lines, 17), np.float32),
    )


def changed(constants, **values):
    return replace(constants, values=constants.values | values)


def without_corrections(constants):
    zeros = {"cold_correction": np.zeros((4, 5)), "antenna_space_fraction": np.zeros((5, 90))}
    return changed(constants, b=np.zeros(5), c=np.ones(5), **zeros)


def kelvin_of(counts, constants):
    return constants.band.temperature_k(calibrate_mhs(counts, constants).radiance)


def test_the_real_recording_gives_the_worked_example(shared, record_property):
    path = shared / "samples/recordings/noaa18_20120130_1346_5s.hrpt"
    with open_recording([path]) as receptions:
        counts = next(iter(receptions)).sounders[MHS.key]
    constants = without_corrections(NOAA_18)
    load_k = calibrate_mhs(counts, constants).history.target_k[0, 0]
    whole_scan = np.isfinite(counts.views).all(axis=(1, 2))
    (kelvin,) = kelvin_of(counts, constants)[whole_scan]
    record_property("figures", f"load {load_k:.3f} K, view 45 {kelvin[44]}")
    assert load_k == pytest.approx(286.35, abs=0.01)
    assert counts.views[whole_scan][0, 44].tolist() == EARTH_COUNTS
    assert_allclose(kelvin[44], EARTH_K, atol=0.02)


def test_the_counts_of_the_worked_example():
    constants = without_corrections(NOAA_18)
    assert_allclose(calibrate_mhs(pass_of(1), constants).history.target_k, 286.35, atol=0.01)
    assert_allclose(kelvin_of(pass_of(1), constants)[0, 44], EARTH_K, atol=0.05)


def test_the_switches_choose_the_side_the_cold_correction_and_the_oscillator():
    prt = np.array([[[286.0]] * 5, [[288.0]] * 5])
    nonlinearity = np.stack([np.zeros((5, 3)), np.full((5, 3), 0.2)])
    constants = changed(without_corrections(NOAA_19), prt=prt, nonlinearity=nonlinearity)
    constants["cold_correction"][1] = 1.0
    counts = pass_of(30)
    counts.views[:, :90] = (np.array(SPACE_COUNTS) + LOAD_COUNTS) / 2
    counts.switches[15:, [mhs.SIDE_B, mhs.SCAN_PROFILE]] = 1
    counts.switches[15:, mhs.OSCILLATOR_B] = 1
    counts.switches[25] = np.nan
    radiance = calibrate_mhs(counts, constants).radiance[:, 0]

    wavenumber = constants["wavenumber"]
    assert_allclose(radiance[5], (planck(wavenumber, 2.73) + planck(wavenumber, 286)) / 2, 1e-6)
    cold, warm = planck(wavenumber, 3.73), planck(wavenumber, 288)
    assert_allclose(radiance[25], (cold + warm) / 2 - 0.2 * (warm - cold) ** 2 / 4, 1e-6)


def test_nothing_is_smoothed_across_a_change_of_offset():
    counts = pass_of(30)
    counts.views[12:, :, 2] += 3000
    counts.switches[12:, mhs.OFFSETS.start + 2] = 1
    assert_allclose(kelvin_of(counts, NOAA_19), kelvin_of(pass_of(30), NOAA_19), atol=1e-3)


@pytest.mark.parametrize("dead", [[0], [6], [8], [8, 9]])
def test_a_dead_thermometer_resistor_or_thermistor_costs_little(dead):
    counts = pass_of(12)
    counts.thermometers[:, dead] = 0
    assert_allclose(kelvin_of(counts, NOAA_19), kelvin_of(pass_of(12), NOAA_19), atol=0.08)


def test_resistors_that_do_not_lie_straight_are_not_believed():
    counts = pass_of(12)
    counts.thermometers[:, 6] += 200
    with pytest.raises(NoCalibrationError, match="thermometers of MHS's warm target"):
        calibrate_mhs(counts, NOAA_19)


def test_amsub_rests_on_noaas_coefficients_and_the_headers_channels():
    shipped = constants_of(satellite_named("NOAA-15"), AMSUB.key)
    wavenumber = np.array([3.0, 5, 6, 6, 6])
    coefficients = np.zeros((12, 5, 3))
    coefficients[..., 1] = planck(wavenumber, 251) / EARTH_COUNTS
    coefficients[7] = 0
    band = np.column_stack([wavenumber, np.ones(5), np.ones(5)])
    counts = replace(pass_of(12), switches=None, coefficients=coefficients, band=band)
    constants = with_level_1b_band(shipped, counts)
    calibrated = calibrate_amsub(counts, constants)

    fraction = shipped["antenna_space_fraction"].T
    expected_k = (250 - 2.73 * fraction) / (1 - fraction)
    assert_allclose(constants.band.temperature_k(calibrated.radiance[0]), expected_k, atol=1e-3)
    assert (calibrated.flags[7] == ViewFlag.NO_CALIBRATION).all()
    assert str(calibrated.method) == "NOAA's coefficients in the file"
    assert shipped.stand_ins
    assert not constants_used(constants, calibrated.method).stand_ins
