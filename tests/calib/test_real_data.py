"""The calibration of real recordings, against NOAA's own figures and against pygac."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from calib.constants import constants_of
from calib.declarations import CALIBRATIONS
from calib.sounder import calibrate_sounder
from hrpt.recording import open_recording
from tests.frames import words_of
from tovs.satellites import satellite_named


@pytest.mark.parametrize("time", ["1201", "1256"])
def test_hirs_meets_noaas_temperatures_and_places(shared, real_pass, score, time, record_property):
    answer = shared / f"samples/recordings/noaa15_20030405_{time}.answer.nc"
    figures = score("hirs", real_pass(time), answer)
    record_property("figures", figures)
    assert figures["hirs_recovered"] >= 0.99
    assert figures["hirs_worst_channel_median_K"] <= 0.15
    assert figures["location_median_km"] <= 2.5
    assert figures["location_99_km"] <= 8


def pygacs_temperatures_k(words, channel):
    """(line, pixel) from the words of NOAA-18's frames, in which the channels are interleaved."""
    from pygac.calibration import Calibrator, calibrate_thermal

    earth = words[:, 750 + channel - 1 : 10990 : 5]
    thermometer = words[:, 17:20].mean(axis=1)
    target = words[:, 22 + channel - 3 : 52 : 3].mean(axis=1)
    space = words[:, 52 + channel - 1 : 102 : 5].mean(axis=1)
    lines = np.arange(len(words))
    constants = Calibrator("noaa18")
    return calibrate_thermal(earth, thermometer, target, space, lines, channel, constants)


def test_avhrr_agrees_with_pygac(shared, real_pass, record_property):
    path = shared / "samples/recordings/noaa18_20120130_1346_5s.hrpt"
    byte_order = ">" if path.read_bytes()[0] == 2 else "<"
    words = words_of(path, byte_order).astype(float)
    ours = xr.load_dataset(real_pass("frames") / "avhrr.nc").brightness_temperature
    for channel in (3, 4, 5):
        error_k = abs(ours.sel(channel=channel).values - pygacs_temperatures_k(words, channel))
        figures = f"mean {np.nanmean(error_k):.3f}, most {np.nanmax(error_k):.3f} K"
        record_property(f"channel {channel}", figures)
        assert np.isfinite(error_k).mean() > 0.99
        assert np.nanquantile(error_k, 0.99) <= 0.1


def test_the_real_beacon_pass_has_no_speckle_and_its_two_forms_agree(real_pass):
    binary = xr.load_dataset(real_pass("noaa18") / "hirs.nc")
    in_hex = xr.load_dataset(real_pass("noaa18 hex") / "hirs.nc")
    xr.testing.assert_equal(binary, in_hex)
    # Channels 2 and 3 see only the stratosphere, so a view far from its neighbours is a fault.
    kelvin = binary.brightness_temperature.sel(channel=[2, 3])
    departure = kelvin - kelvin.rolling(spot=9, center=True, min_periods=3).median()
    assert (abs(departure).max(["line", "spot"]) < 5.5 * departure.std(["line", "spot"])).all()
    window = binary.brightness_temperature.sel(channel=[8, 10])
    assert abs(window.diff("channel")).max() < 15


@pytest.mark.parametrize(
    ("recording", "orbit", "reason"),
    [
        ("noaa19_20180204_0242.hex.txt", "noaa19_2018.tle", "no HIRS calibration line"),
        ("noaa18_20120130_1346_5s.hrpt", "noaa18_2011.tle", "too short"),
    ],
)
def test_short_recordings_are_refused_and_still_described(
    shared, tovs, tmp_path, recording, orbit, reason
):
    path = shared / "samples/recordings" / recording
    orbit_path = shared / "samples/orbits" / orbit
    finished = tovs("run", path, "--orbit", orbit_path, "--max-orbit-age", 120, "--out", tmp_path)
    assert finished.returncode == 1
    assert reason in finished.stderr
    assert "Traceback" not in finished.stderr
    described = tovs("info", path)
    assert described.returncode == 0
    assert f"NOAA-{recording[4:6]}" in described.stdout


def calibrated_from(path, key, satellite_name, change=lambda counts: counts):
    satellite = satellite_named(satellite_name)
    constants = constants_of(satellite, key)
    with open_recording([path]) as receptions:
        counts = change(next(iter(receptions)).sounders[key])
    calibrated = calibrate_sounder(CALIBRATIONS[key], counts, constants, satellite)
    return calibrated, constants.band.temperature_k(calibrated.radiance)


def test_our_amsua_calibration_meets_noaas_through_a_real_orbit(shared):
    path = shared / "samples/level1b/NSS.AMAX.NK.D11171.S1811.E1941.B6812425.WI.gz"
    _, noaas_k = calibrated_from(path, "amsua", "NOAA-15")
    ours, our_k = calibrated_from(
        path, "amsua", "NOAA-15", lambda counts: replace(counts, coefficients=None)
    )
    assert ours.remarks == ("AMSU-A gives nothing in channels 11, 14",)
    is_working = np.isfinite(noaas_k).any(axis=(0, 1))
    assert abs(np.nanmean((our_k - noaas_k)[..., is_working], axis=(0, 1))).max() < 0.05


def test_the_drifting_gains_of_real_noaa18_are_kept(shared):
    path = shared / "samples/recordings/noaa18_20160411_0105.tip"
    whole, _ = calibrated_from(path, "hirs", "NOAA-18")
    assert np.isfinite(whole.history.gain).all()
    assert whole.remarks == ()

    # With two cycles, only the channels that drift by several per cent cannot be believed.
    def without_last_cycle(counts):
        return counts.take(counts.time_ms < whole.history.time_ms[-1] - 20_000)

    cut, _ = calibrated_from(path, "hirs", "NOAA-18", without_last_cycle)
    assert (np.flatnonzero(np.isnan(cut.history.gain).any(axis=0)) + 1).tolist() == [1, 2, 11, 12]
