import numpy as np
import pytest
import xarray as xr

from calib.constants import constants_of
from tests.frames import words_of
from tovs.satellites import all_satellites


@pytest.mark.parametrize("satellite", all_satellites(), ids=lambda satellite: satellite.key)
def test_hirs_and_avhrr_constants_are_whole_and_msu_has_none(satellite):
    assert not constants_of(satellite, "hirs").missing and not constants_of(satellite, "avhrr").missing
    assert any("thermometers" in words for words in constants_of(satellite, "hirs").stand_ins) == (
        satellite.launch.year < 1984 or satellite.key == "noaa18"
    )
    assert satellite.is_klm or "prt" in constants_of(satellite, "msu").missing


@pytest.mark.parametrize("time", ["1201", "1256"])
def test_hirs_meets_noaas_temperatures_and_places(shared, real_pass, score, time, record_property):
    figures = score("hirs", real_pass(time), shared / f"samples/recordings/noaa15_20030405_{time}.answer.nc")
    record_property("figures", figures)
    assert figures["hirs_recovered"] >= 0.99 and figures["hirs_worst_channel_median_K"] <= 0.15
    assert figures["location_median_km"] <= 2.5 and figures["location_99_km"] <= 8


def test_avhrr_agrees_with_pygac(shared, real_pass, record_property):
    from pygac.calibration import Calibrator, calibrate_thermal

    path = shared / "samples/recordings/noaa18_20120130_1346_5s.hrpt"
    words = words_of(path, ">" if path.read_bytes()[0] == 2 else "<").astype(float)
    ours = xr.load_dataset(real_pass("frames") / "avhrr.nc").brightness_temperature
    for channel in (3, 4, 5):
        views = words[:, 22 + channel - 3 : 52 : 3].mean(1), words[:, 52 + channel - 1 : 102 : 5].mean(1)
        theirs = calibrate_thermal(
            words[:, 749 + channel : 10990 : 5],
            words[:, 17:20].mean(1),
            *views,
            np.arange(30),
            channel,
            Calibrator("noaa18"),
        )
        error_k = abs(ours.sel(channel=channel).values - theirs)
        record_property(f"channel {channel}", f"mean {np.nanmean(error_k):.3f}, most {np.nanmax(error_k):.3f} K")
        assert np.isfinite(error_k).mean() > 0.99 and np.nanquantile(error_k, 0.99) <= 0.1


def test_the_real_beacon_pass_has_no_speckle_and_its_two_forms_agree(real_pass):
    binary, in_hex = (xr.load_dataset(real_pass(name) / "hirs.nc") for name in ("noaa18", "noaa18 hex"))
    xr.testing.assert_equal(binary, in_hex)
    # Channels 2 and 3 see only the stratosphere, so a view far from its neighbours can only be a fault.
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
def test_short_recordings_are_refused_and_still_described(shared, tovs, tmp_path, recording, orbit, reason):
    path = shared / "samples/recordings" / recording
    finished = tovs(
        "run", path, "--orbit", shared / "samples/orbits" / orbit, "--max-orbit-age", 120, "--out", tmp_path
    )
    assert finished.returncode == 1 and reason in finished.stderr and "Traceback" not in finished.stderr
    described = tovs("info", path)
    assert described.returncode == 0 and f"NOAA-{recording[4:6]}" in described.stdout
