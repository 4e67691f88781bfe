"""avhrr.nc: its packing, and what it keeps when AVHRR's housekeeping is at fault."""

import numpy as np
import xarray as xr

from jobs.files.avhrr import LineFlag
from jobs.files.imager import open_imager
from tovs.instruments import AVHRR

FRAME_WORDS = 11090


def test_the_packed_file_is_small_and_keeps_the_values(short_results, task_in):
    path = short_results / "avhrr.nc"
    imager = open_imager(task_in(short_results))
    whole_pass_lines = 6 * 15 * 60
    assert path.stat().st_size / imager.picture.lines * whole_pass_lines < 130e6
    lines = slice(200, 300)
    with xr.open_dataset(path) as stored:
        for channel in (3, 4, 5):
            kelvin = stored.brightness_temperature.sel(channel=channel)[lines]
            np.testing.assert_allclose(kelvin, imager.picture.rows(channel, lines), atol=0.0051)
        places = imager.swath.grid(np.arange(200, 300), np.arange(AVHRR.spots))
        np.testing.assert_allclose(stored.longitude[lines], places["longitude"], atol=1e-4)


def imagery_of(frames, made, tovs, folder):
    path = folder / made.recording.name
    path.write_bytes(frames.tobytes())
    finished = tovs("run", path, *made.options, "--products", "imagery", "--out", folder)
    assert finished.returncode == 0, finished.stderr
    (stored,) = folder.glob("passes/*/avhrr.nc")
    return xr.load_dataset(stored), finished.stdout + finished.stderr


def test_lines_before_a_late_3a_bit_have_no_temperature_in_channel_3(simulated, tovs, tmp_path):
    made = simulated(satellite_name="NOAA-19", minutes=0.6)
    frames = np.fromfile(made.recording, ">u2").reshape(-1, FRAME_WORDS)
    frames[52:, 6] |= 1
    frames[50:, 752:10990:5] = 41
    frames[50:, 54:102:5] = 40
    frames[50:, 22:52:3] = 40
    stored, _ = imagery_of(frames, made, tovs, tmp_path)
    kelvin = stored.brightness_temperature.sel(channel=3).values
    assert np.isfinite(kelvin[:50]).all()
    assert np.isnan(kelvin[50:]).all()
    assert np.flatnonzero(stored.quality & LineFlag.WRONG_MODE_BIT).tolist() == [50, 51]


def test_dead_thermometers_leave_the_solar_channels_and_the_places(simulated, tovs, tmp_path):
    made = simulated(satellite_name="NOAA-19", minutes=0.6)
    frames = np.fromfile(made.recording, ">u2").reshape(-1, FRAME_WORDS)
    frames[:, 17:20] = 0
    stored, said = imagery_of(frames, made, tovs, tmp_path)
    assert np.isnan(stored.brightness_temperature).all()
    assert np.isfinite(stored.reflectance).all()
    assert np.isfinite(stored.latitude).all()
    assert (stored.quality == LineFlag.NO_THERMAL_CALIBRATION).all()
    assert "thermometers of AVHRR's warm target are dead" in said
    assert "Give an HRPT recording" not in said
