import gzip
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from calib.amsua import calibrate_amsua
from calib.constants import constants_of
from hrpt.recording import open_recording
from tovs.satellites import satellite_named

HIRS, AMSUA = "NSS.HIRX.NK.D03095.S1147.E1333.B2543435.WI.gz", "NSS.AMAX.NK.D11171.S1811.E1941.B6812425.WI.gz"


def test_a_real_orbit_gives_soundings_from_pole_to_pole(shared, processed, score, record_property):
    folder = processed(shared / "samples/level1b" / HIRS)
    figures, soundings = score("real", folder), xr.load_dataset(folder / "soundings.nc")
    record_property("figures", figures)
    good = soundings.latitude[soundings.temperature_qc == 0]
    assert good.min() < -75 and good.max() > 75
    assert figures["good_soundings"] >= 300 and figures["sea_anomaly_median_K"] <= 1.5
    assert 265.5 <= figures["tropical_500hPa_mean_K"] <= 269.5
    assert figures["tropical_500hPa_spread_K"] <= 1.5 and figures["tropical_limb_bias_K"] <= 0.8


def test_our_amsua_calibration_meets_noaas(shared, record_property):
    with open_recording([shared / "samples/level1b" / AMSUA]) as receptions:
        counts = next(receptions).sounders["amsua"]
    constants = constants_of(satellite_named("NOAA-15"), "amsua")
    theirs, ours = (
        constants.band.temperature_k(calibrate_amsua(part, constants).radiance)
        for part in (counts, replace(counts, coefficients=None))
    )
    alive = np.isfinite(ours).any((0, 1))
    assert (np.flatnonzero(~alive) + 1).tolist() == [11, 14]
    error_k = np.sqrt(np.nanmean((ours - theirs)[..., alive] ** 2, (0, 1)))
    record_property("figures", error_k.round(3).tolist())
    assert error_k.max() <= 0.3


def put(records, offset, kind, values):
    raw = np.ascontiguousarray(values, kind).reshape(len(records), -1).view(np.uint8)
    records[:, offset : offset + raw.shape[1]] = raw


def test_the_hirs_and_amsua_files_of_an_orbit_are_joined(shared, processed, tmp_path):
    """No real pair is at hand, so AMSU-A is simulated over the real HIRS orbit, from the climate."""
    from retrieval.first_guess import first_guess, surface_emissivity
    from retrieval.forward import forward_model

    hirs = gzip.decompress((shared / "samples/level1b" / HIRS).read_bytes())
    hirs = hirs[hirs.index(b"NSS.HIRX", 100 * (hirs.index(b"NSS.HIRX") != 22)) - 22 :][: 4608 * 201]
    (tmp_path / "hirs").write_bytes(hirs)
    views = xr.load_dataset(processed(tmp_path / "hirs", "--products", "soundings") / "hirs.nc").swap_dims(line="time")
    times = np.arange(views.time.values[0], views.time.values[-1], np.timedelta64(8, "s"))
    places = (
        views.reset_coords()
        .assign_coords(spot=np.linspace(-49.5, 49.5, 56))
        .interp(time=times, spot=np.linspace(-48.3, 48.3, 30))
    )
    north, east, zenith, land = (
        places[name].values.ravel() for name in ("latitude", "longitude", "satellite_zenith_angle", "land_fraction")
    )
    model, air = (
        forward_model(satellite_named("NOAA-15"), "amsua"),
        first_guess(north, east, times[0], land, 0 * land).atmosphere,
    )
    radiance = model.simulate(air, zenith, surface_emissivity(model, air.skin_k, zenith, land)).radiance.reshape(
        len(times), 30, 15
    )
    slope = radiance.max((0, 1)) / 30000
    records = np.zeros((len(times), 2560), np.uint8)
    put(records, 2, ">u2", np.tile([2003, 95], (len(times), 1)))
    put(records, 8, ">u4", (times - times.astype("datetime64[D]")).astype("timedelta64[ms]").astype(int))
    put(records, 80, ">i4", np.tile(np.column_stack([0 * slope, 1e13 * slope, 0 * slope]), (len(times), 1, 1)))
    put(records, 652, ">i4", 1e4 * np.stack([north, east], -1))
    counts = radiance / slope
    put(records, 904, ">u2", np.pad(counts[..., 2:], ((0, 0), (0, 0), (4, 0))))
    put(records, 2192, ">u2", np.pad(counts[..., :2], ((0, 0), (0, 0), (2, 0))))
    (tmp_path / "amsua").write_bytes(hirs[:2560].replace(b"NSS.HIRX", b"NSS.AMAX") + records.tobytes())
    soundings = xr.load_dataset(processed(tmp_path, "--products", "soundings") / "soundings.nc")
    assert soundings.instruments == "HIRS, AMSU-A"
    assert np.isfinite(soundings.amsua_observed.sel(amsua_channel=7)).mean() > 0.9
    assert ((soundings.temperature_qc == 0) & (soundings.is_clear == 0)).sum() > 20


@pytest.mark.parametrize("length", [4256, 4253])
def test_hirs2_records_as_the_guide_lays_them_out(tmp_path, length):
    header = (b"\x04".ljust(40, b"\0") + "NSS.HIRX.NC.D83015.S1808.E1823.B0812345.WI".encode("cp037")).ljust(
        length, b"\0"
    )
    records, counts = np.zeros((6, length), np.uint8), np.random.default_rng(0).integers(-2000, 2000, (6, 64, 22))
    put(records, 2, ">u2", np.full(6, 83 << 9 | 15))
    put(records, 4, ">u4", 65_280_000 + 6400 * np.arange(6))
    put(records, 8, ">u4", np.array([1, 2, 3, 0, 0, 0]) << 24)
    put(records, 740, ">i2", np.tile(128 * np.column_stack([np.full(56, 35.5), np.linspace(130, 150, 56)]), (6, 1, 1)))
    put(records, 964, ">i2", counts)
    (tmp_path / "file").write_bytes(header + records.tobytes())
    with open_recording([tmp_path / "file"]) as receptions:
        (reception,) = receptions
    found = reception.sounders["hirs"]
    assert (reception.satellite.name, reception.year, found.kind.tolist()) == ("NOAA-7", 1983, [1, 2, 3, 0, 0, 0])
    assert found.time_ms[0] == 14 * 86_400_000 + 65_280_000 and found.latitude[3, 0] == 35.5
    np.testing.assert_array_equal(found.views[..., 16], counts[:, :56, 3])  # channel 17 is the second word
