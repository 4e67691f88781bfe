"""MSU's calibration, by the formulas of the 1983 report's section 3.3 worked out by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from calib.calibrated import NoCalibrationError, ViewFlag
from calib.msu import calibrate_msu, relative_msu, target_temperatures
from hrpt.counts import Counts
from tests.calib.by_hand import made_up_constants, planck
from tovs.instruments import MSU

WAVENUMBERS = np.array([1.68, 1.79, 1.83, 1.93])
SPACE_RADIANCE = 5e-5
CONSTANTS = made_up_constants(
    wavenumber=WAVENUMBERS,
    k0=500,
    k1=100,
    prt=[[12.2, 0.5, 0], [7.8, 0.5, 0], [16, 0.5, 0], [-19, 0.5, 1e-4]],
    nonlinearity=[[0, 1, 1e-5]] * 4,
    space_radiance=[SPACE_RADIANCE] * 4,
)
# System A's references are 200 and 2200 counts, and B's 400 and 3400. So thermometers 1A, 1B, 2A
# and 2B have 550, 560, 540 and 550 ohms, which are 287.2, 287.8, 286 and 286.25 K.
THERMOMETERS = [200, 400, 2200, 3400, 1200, 2200, 1000, 1900]
TARGETS_K = [287.5, 286.125]


def pass_of(lines):
    """With space at 1000 counts, the Earth at 2500 and the target at 3000."""
    views = np.full((lines, MSU.spots + 2, MSU.channel_count), 2500, np.float32)
    views[:, -2] = 1000
    views[:, -1] = 3000
    return Counts(
        time_ms=25600.0 * np.arange(lines),
        kind=np.zeros(lines, np.int8),
        views=views,
        thermometers=np.tile(np.float32(THERMOMETERS), (lines, 1)),
    )


def test_thermometer_counts_become_ohms_and_then_kelvin():
    first, second = target_temperatures(pass_of(lines=3), CONSTANTS)
    assert_allclose(np.column_stack([first.kelvin, second.kelvin]), [TARGETS_K] * 3)


def test_counts_are_straightened_and_each_channel_has_its_own_target():
    # The linear counts of space, the Earth and the target are 1010, 2562.5 and 3090.
    target_radiance = planck(WAVENUMBERS, np.repeat(TARGETS_K, 2))
    slope = (SPACE_RADIANCE - target_radiance) / (1010 - 3090)  # the report's G
    intercept = SPACE_RADIANCE - slope * 1010  # and its I
    calibrated = calibrate_msu(pass_of(lines=30), CONSTANTS)
    assert calibrated.radiance.shape == (30, MSU.spots, MSU.channel_count)
    assert_allclose(calibrated.radiance / (slope * 2562.5 + intercept), 1, rtol=1e-6)
    assert_allclose(calibrated.history.gain * slope, 1, rtol=1e-6)


def test_without_constants_a_view_is_placed_between_space_and_the_target():
    assert_allclose(relative_msu(pass_of(lines=30)).warm_share, 0.75)


def test_the_moon_in_the_view_of_space_changes_nothing():
    counts = pass_of(lines=30)
    counts.views[10:17, -2] += 40
    assert_allclose(relative_msu(counts).warm_share, 0.75)


def test_a_spike_and_a_dead_channel_are_flagged():
    counts = pass_of(lines=30)
    counts.views[12, 4, MSU.index_of(3)] += 128
    counts.views[..., MSU.index_of(4)] = 2048
    relative = relative_msu(counts)
    expected = np.zeros(relative.flags.shape, int)
    expected[12, 4, MSU.index_of(3)] = ViewFlag.SPIKE
    expected[..., MSU.index_of(4)] = ViewFlag.NO_CALIBRATION
    assert (relative.flags == expected).all()
    assert (np.isnan(relative.warm_share) == (expected != 0)).all()


def test_constants_that_give_an_impossible_target_are_refused():
    constants = made_up_constants(**CONSTANTS.values | {"k0": 50})
    with pytest.raises(NoCalibrationError, match="no plausible temperature"):
        calibrate_msu(pass_of(lines=3), constants)
