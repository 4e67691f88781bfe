"""The table of calibrations, and the constants files that are read by it."""

import numpy as np
import pytest

from calib.calibrated import NoCalibrationError
from calib.constants import constants_of
from calib.declarations import CALIBRATIONS, SounderCalibration
from calib.sounder import calibrate_sounder
from tests.calib import test_amsua_calibration, test_ssu_calibration
from tovs.errors import InputError
from tovs.instruments import AMSUA, AVHRR, HIRS, INSTRUMENTS, MSU, SSU
from tovs.satellites import all_satellites, satellite_named

NOAA_7 = satellite_named("NOAA-7")
each_satellite = pytest.mark.parametrize("satellite", all_satellites(), ids=lambda one: one.key)


def test_every_instrument_has_a_calibration_of_its_kind():
    assert CALIBRATIONS.keys() == INSTRUMENTS.keys()
    for calibration in CALIBRATIONS.values():
        assert isinstance(calibration, SounderCalibration) == calibration.instrument.is_sounder


@each_satellite
def test_the_shipped_constants_pass_the_checks_of_a_users_file(satellite, tmp_path):
    for key in satellite.instruments:
        shipped = constants_of(satellite, key).values
        lines = [f"{name} = {value.tolist()}" for name, value in shipped.items()]
        path = tmp_path / "same.toml"
        path.write_text("\n".join([f"[{key}]", *lines]))
        np.testing.assert_equal(constants_of(satellite, key, path).values, shipped)


@each_satellite
def test_hirs_and_avhrr_constants_are_whole_and_msu_has_none(satellite):
    hirs = constants_of(satellite, HIRS.key)
    assert not hirs.missing
    assert not constants_of(satellite, AVHRR.key).missing
    lacks_own_thermometers = satellite.launch.year < 1984 or satellite.name == "NOAA-18"
    assert ("thermometers" in hirs.stand_ins_in_words) == lacks_own_thermometers
    if MSU.key in satellite.instruments:
        assert "prt" in constants_of(satellite, MSU.key).missing


def test_a_satellites_own_table_overrules_the_general_one_and_ends_the_stand_in(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(
        "# From the manual\n"
        "[NOAA-7.ssu]\nprt = [280, 0.01]\n"
        "[NOAA-8.ssu]\nprt = [290, 0.01]\n"
        "[ssu]\nprt = [270, 0.01]\nwavenumber = [668, 668, 668]\n"
    )
    constants = constants_of(NOAA_7, SSU.key, path)
    assert constants["prt"].tolist() == [280, 0.01]
    assert constants.source.startswith('prt, wavenumber from mine.toml ("From the manual")')
    assert constants.missing == ()
    assert list(constants.stand_ins) == ["noise_k"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[mhz]\nk0 = 1", "no instrument or satellite called 'mhz'"),
        ("msu = 1", "'msu' is not an instrument's table"),
        ("[msu]\nk2 = 1", "no constant called 'k2'"),
        ("[msu]\nk0 = [1]", "Give one number"),
        ("[msu]\nk0 = nan", "Give one number"),
        ("[msu]\nprt = [[1], [1, 2], [1], [1]]", "Give 4 lists of 1 to 8 numbers"),
        ("[avhrr]\nb = [1, 2]", "avhrr.b has 2 entries, and NOAA-7 has 3"),
    ],
)
def test_a_wrong_constants_file_is_refused_with_the_reason(tmp_path, text, message):
    path = tmp_path / "wrong.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=message):
        constants_of(NOAA_7, AVHRR.key, path)


def test_a_sounder_without_its_constants_is_refused():
    counts = test_ssu_calibration.pass_of(cycles=1)
    with pytest.raises(NoCalibrationError, match=r"constants \(prt\) are not shipped for NOAA-7"):
        calibrate_sounder(CALIBRATIONS[SSU.key], counts, constants_of(NOAA_7, SSU.key), NOAA_7)


def test_dead_channels_reach_the_user():
    counts = test_amsua_calibration.pass_of(earth_count=15000)
    counts.views[..., AMSUA.indices_of([11, 14])] = 15000
    constants = test_amsua_calibration.constants_with()
    satellite = satellite_named("NOAA-18")
    assert calibrate_sounder(CALIBRATIONS[AMSUA.key], counts, constants, satellite).remarks == (
        "AMSU-A gives nothing in channels 11, 14",
    )


@pytest.mark.parametrize("name", AMSUA.satellites)
def test_every_amsua_has_an_antenna_correction_and_a_borrowed_one_is_labelled(name):
    satellite = satellite_named(name)
    constants = constants_of(satellite, AMSUA.key)
    assert (constants["antenna_space_fraction"] > 0).all()
    assert ("NOAA-15's" in constants.stand_ins_in_words) == (
        satellite.name in ("NOAA-17", "NOAA-18")
    )
