"""SSU's calibration, by the formulas of the 1983 report's section 3.2 worked out by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from calib.calibrated import NoCalibrationError, ViewFlag
from calib.ssu import calibrate_ssu
from hrpt.counts import Counts, LineKind
from tests.calib.by_hand import made_up_constants, planck
from tovs.instruments import SSU

CONSTANTS = made_up_constants(wavenumber=[669] * 3, b=[0] * 3, c=[1] * 3, prt=[275, 5e-3, 1e-6])
# A thermometer at 2000 counts gives 275 + 10 + 4 K.
TARGET_RADIANCE = planck(669, 289)


def pass_of(cycles):
    """With a ramp of 900 for space, 300 for the target and 600 for the Earth."""
    is_calibrating = np.arange(8 * cycles) % 8 == 0
    views = np.full((8 * cycles, SSU.spots, SSU.channel_count), 600, np.float32)
    views[is_calibrating, :4] = 900
    views[is_calibrating, 4:] = 300
    return Counts(
        time_ms=32000.0 * np.arange(8 * cycles),
        kind=np.where(is_calibrating, LineKind.SPACE_THEN_TARGET, LineKind.EARTH),
        views=views,
        thermometers=np.full((8 * cycles, 32), 2000, np.float32),
    )


def test_a_ramp_halfway_to_the_target_has_half_its_radiance():
    calibrated = calibrate_ssu(pass_of(cycles=1), CONSTANTS)
    assert calibrated.lines.tolist() == [1, 2, 3, 4, 5, 6, 7]
    assert_allclose(calibrated.history.target_k, 289)
    assert_allclose(calibrated.radiance, TARGET_RADIANCE / 2, rtol=1e-6)


def test_a_drift_is_followed_between_cycles():
    counts = pass_of(cycles=2)
    counts.views[:] += 3 * np.arange(16)[:, None, None]
    calibrated = calibrate_ssu(counts, CONSTANTS)
    assert_allclose(calibrated.radiance[calibrated.lines < 8], TARGET_RADIANCE / 2, rtol=1e-6)


def test_a_wrong_view_of_space_and_an_odd_cycle_are_left_out():
    counts = pass_of(cycles=7)
    counts.views[0, 1] += 100
    counts.views[24, :4] -= 50
    calibrated = calibrate_ssu(counts, CONSTANTS)
    assert np.isnan(calibrated.history.gain[3]).all()
    assert_allclose(calibrated.radiance, TARGET_RADIANCE / 2, rtol=1e-6)


def test_a_view_colder_than_any_scene_is_flagged():
    counts = pass_of(cycles=1)
    counts.views[3, 2, SSU.index_of(1)] = 899
    calibrated = calibrate_ssu(counts, CONSTANTS)
    assert np.argwhere(calibrated.flags & ViewFlag.OUT_OF_RANGE).tolist() == [[2, 2, 0]]


def test_a_pass_that_is_refused_is_given_its_own_cause():
    with pytest.raises(NoCalibrationError, match="no SSU calibration line"):
        calibrate_ssu(pass_of(cycles=1).take(np.arange(1, 8)), CONSTANTS)
    with pytest.raises(NoCalibrationError, match="no SSU line that views the Earth"):
        calibrate_ssu(pass_of(cycles=1).take(np.arange(1)), CONSTANTS)
    dead = pass_of(cycles=2)
    dead.views[:] = 600
    with pytest.raises(NoCalibrationError, match="No SSU calibration line in it is sound"):
        calibrate_ssu(dead, CONSTANTS)
