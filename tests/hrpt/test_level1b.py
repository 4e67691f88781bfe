"""NOAA's Level 1b: real files, and records that are laid out here by hand."""

import gzip
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from calib.amsua import calibrate_amsua
from calib.constants import constants_of
from hrpt.grouping import group_recordings
from hrpt.recording import open_recording
from tests.frames import put
from tovs.instruments import AMSUA, HIRS
from tovs.satellites import satellite_named

HIRS_FILE = "samples/level1b/NSS.HIRX.NK.D03095.S1147.E1333.B2543435.WI.gz"
AMSUA_FILE = "samples/level1b/NSS.AMAX.NK.D11171.S1811.E1941.B6812425.WI.gz"


def test_a_real_orbit_gives_soundings_from_pole_to_pole(shared, processed, score, record_property):
    folder = processed(shared / HIRS_FILE)
    figures = score("real", folder)
    soundings = xr.load_dataset(folder / "soundings.nc")
    record_property("figures", figures)
    good = soundings.latitude[soundings.temperature_qc == 0]
    assert good.min() < -75
    assert good.max() > 75
    assert figures["good_soundings"] >= 300
    assert figures["sea_anomaly_median_K"] <= 1.5
    assert 265.5 <= figures["tropical_500hPa_mean_K"] <= 269.5
    assert figures["tropical_500hPa_spread_K"] <= 1.5
    assert figures["tropical_limb_bias_K"] <= 0.8


def test_our_amsua_calibration_meets_noaas(shared, record_property):
    with open_recording([shared / AMSUA_FILE]) as receptions:
        counts = next(receptions).sounders["amsua"]
    constants = constants_of(satellite_named("NOAA-15"), "amsua")
    their_radiance = calibrate_amsua(counts, constants).radiance
    our_radiance = calibrate_amsua(replace(counts, coefficients=None), constants).radiance
    theirs_k = constants.band.temperature_k(their_radiance)
    ours_k = constants.band.temperature_k(our_radiance)
    is_alive = np.isfinite(ours_k).any(axis=(0, 1))
    assert AMSUA.channels[~is_alive].tolist() == [11, 14]
    error_k = np.sqrt(np.nanmean((ours_k - theirs_k)[..., is_alive] ** 2, axis=(0, 1)))
    record_property("figures", error_k.round(3).tolist())
    assert error_k.max() <= 0.3


def simulated_amsua_records(hirs_views):
    """AMSU-A's records along the track of a hirs.nc of NOAA-15, from the climate."""
    from retrieval.first_guess import first_guess, surface_emissivity
    from retrieval.forward import forward_model

    hirs_views = hirs_views.swap_dims(line="time").reset_coords()
    times = np.arange(hirs_views.time.values[0], hirs_views.time.values[-1], np.timedelta64(8, "s"))
    by_angle = hirs_views.assign_coords(spot=HIRS.scan_angles_deg)
    places = by_angle.interp(time=times, spot=AMSUA.scan_angles_deg)
    latitude = places.latitude.values.ravel()
    longitude = places.longitude.values.ravel()
    zenith_deg = places.satellite_zenith_angle.values.ravel()
    land = places.land_fraction.values.ravel()

    model = forward_model(satellite_named("NOAA-15"), AMSUA)
    air = first_guess(latitude, longitude, times[0], land, np.zeros_like(land)).atmosphere
    emissivity = surface_emissivity(model, air.skin_k, zenith_deg, land)
    radiance = model.simulate(air, zenith_deg, emissivity).radiance.reshape(len(times), 30, 15)
    slope = radiance.max(axis=(0, 1)) / 30000
    counts = radiance / slope
    coefficients = np.zeros((len(times), 15, 3))
    coefficients[..., 1] = 1e13 * slope
    time_of_day = times - times.astype("datetime64[D]")

    records = np.zeros((len(times), 2560), np.uint8)
    put(records, 2, ">u2", np.tile([2003, 95], (len(times), 1)))
    put(records, 8, ">u4", time_of_day.astype("timedelta64[ms]").astype(int))
    put(records, 80, ">i4", coefficients)
    put(records, 652, ">i4", 1e4 * np.stack([latitude, longitude], axis=-1))
    put(records, 904, ">u2", np.pad(counts[..., 2:], ((0, 0), (0, 0), (4, 0))))
    put(records, 2192, ">u2", np.pad(counts[..., :2], ((0, 0), (0, 0), (2, 0))))
    return records.tobytes()


def test_only_files_of_one_orbit_and_different_instruments_are_grouped(tmp_path):
    names = {"a": "AMAX.NK.D03095.S1150", "b": "HIRX.NK.D03095.S1147"}
    names |= {"c": "AMAX.NK.D03095.S1330", "d": "HIRX.NK.D03095.S1148"}
    for file_name, name in names.items():
        header = (bytes(22) + f"NSS.{name}".encode()).ljust(72, b"\0") + b"\0\4"
        (tmp_path / file_name).write_bytes(header)
    groups = group_recordings(sorted(tmp_path.iterdir()))
    assert [[path.name for path in group] for group in groups] == [["b", "a"], ["c"], ["d"]]


def test_the_hirs_and_amsua_files_of_an_orbit_are_joined(shared, processed, tmp_path):
    """No real pair is at hand, so AMSU-A is simulated over the real HIRS orbit."""
    content = gzip.decompress((shared / HIRS_FILE).read_bytes())
    header_offset = content.rindex(b"NSS.HIRX", 0, 700) - 22  # past any label
    hirs = content[header_offset : header_offset + 4608 * 201]
    (tmp_path / "hirs").write_bytes(hirs)
    hirs_folder = processed(tmp_path / "hirs", "--products", "soundings")
    records = simulated_amsua_records(xr.load_dataset(hirs_folder / "hirs.nc"))
    (tmp_path / "amsua").write_bytes(hirs[:2560].replace(b"NSS.HIRX", b"NSS.AMAX") + records)
    soundings = xr.load_dataset(processed(tmp_path, "--products", "soundings") / "soundings.nc")
    assert soundings.instruments == "HIRS, AMSU-A"
    assert np.isfinite(soundings.amsua_observed.sel(amsua_channel=7)).mean() > 0.9
    assert ((soundings.temperature_qc == 0) & (soundings.is_clear == 0)).sum() > 20


@pytest.mark.parametrize("length", [4256, 4253])
def test_hirs2_records_as_the_guide_lays_them_out(tmp_path, length):
    name = "NSS.HIRX.NC.D83015.S1808.E1823.B0812345.WI".encode("cp037")
    header = (b"\x04".ljust(40, b"\0") + name).ljust(length, b"\0")
    counts = np.random.default_rng(0).integers(-2000, 2000, (6, 64, 22))
    places_deg = np.column_stack([np.full(56, 35.5), np.linspace(130, 150, 56)])
    records = np.zeros((6, length), np.uint8)
    put(records, 2, ">u2", np.full(6, 83 << 9 | 15))
    put(records, 4, ">u4", 65_280_000 + 6400 * np.arange(6))
    put(records, 8, ">u4", np.array([1, 2, 3, 0, 0, 0]) << 24)
    put(records, 740, ">i2", np.tile(128 * places_deg, (6, 1, 1)))
    put(records, 964, ">i2", counts)
    (tmp_path / "file").write_bytes(header + records.tobytes())
    with open_recording([tmp_path / "file"]) as receptions:
        (reception,) = receptions
    found = reception.sounders["hirs"]
    assert reception.satellite.name == "NOAA-7"
    assert reception.year == 1983
    assert found.kind.tolist() == [1, 2, 3, 0, 0, 0]
    assert found.time_ms[0] == 14 * 86_400_000 + 65_280_000
    assert found.latitude[3, 0] == 35.5
    # Channel 17 is the second value, after two words of status.
    np.testing.assert_array_equal(found.views[..., HIRS.index_of(17)], counts[:, :56, 3])
