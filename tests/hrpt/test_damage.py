"""Recordings with the faults of real reception."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from calib.constants import constants_of
from calib.hirs import calibrate_hirs
from hrpt.counts import LineKind
from hrpt.recording import open_recording
from tests.frames import bits_of, plain, with_bit_errors, with_times, words_of
from tovs.instruments import HIRS
from tovs.satellites import satellite_named
from tovs.sphere import distance_km


@pytest.fixture(scope="module")
def words(short_pass):
    return words_of(short_pass.recording)[:600]


@pytest.mark.parametrize("fault", ["lost word", "lost byte", "added bit", "lost bit"])
def test_a_slip_costs_at_most_two_frames(words, received, fault):
    bits = bits_of(words).ravel()
    content = plain(words)
    if fault == "added bit":
        slipped = np.packbits(np.insert(bits, 33_333_333, 1)).tobytes()
    elif fault == "lost bit":
        slipped = np.packbits(np.delete(bits, 33_333_333)).tobytes()
    else:
        lost_bytes = 2 if fault == "lost word" else 1
        slipped = content[:6_666_666] + content[6_666_666 + lost_bytes :]
    (whole,) = received(content)
    (damaged,) = received(slipped)
    assert 598 <= damaged.imager.is_received.sum() < 600
    np.testing.assert_array_equal(damaged.sounders["hirs"].views, whole.sounders["hirs"].views)


def test_dropped_repeated_and_reordered_frames_keep_their_times(words, received):
    order = [*range(100), *range(130, 300), 299, 300, 302, 301, *range(303, 600)]
    (whole,) = received(plain(words))
    (damaged,) = received(plain(words[order])[:-5000])
    assert damaged.start_ms == pytest.approx(whole.start_ms, abs=0.1)
    assert np.flatnonzero(~damaged.imager.is_received).tolist() == [*range(100, 130), 599]
    assert damaged.damage["frames lost"] == 30
    assert damaged.damage["frames repeated"] == 1
    views = damaged.sounders["hirs"].views
    is_kept = np.isfinite(views)
    np.testing.assert_array_equal(views[is_kept], whole.sounders["hirs"].views[is_kept])


def test_bad_time_codes_and_addresses_are_outvoted(words, received):
    bad = words.copy()
    bad[[0, 50, 599], 9] ^= 16
    bad[200, 8] ^= 64
    bad[:40, 6] ^= 8
    (whole,) = received(plain(words))
    (damaged,) = received(plain(bad))
    np.testing.assert_allclose(damaged.imager.time_ms, whole.imager.time_ms, atol=1, rtol=0)
    assert damaged.hrpt_address == whole.hrpt_address
    assert damaged.damage["time codes repaired"] == 4
    assert damaged.damage["addresses outvoted"] == 40


@pytest.mark.parametrize("day", [200, 365])
def test_midnight_and_new_year_do_not_split_a_pass(words, received, day):
    (reception,) = received(plain(with_times(words, day, 86_350_000)))
    assert reception.start_ms == pytest.approx(day * 86_400_000 - 50_000, abs=1)
    assert reception.imager.is_received.sum() == 600
    assert not reception.damage.get("time codes repaired")


def test_two_passes_in_one_file_with_noise_around(words, received):
    noise = np.random.default_rng(2).bytes(300_001)
    early = plain(with_times(words, 9, 1000))
    late = plain(with_times(words, 9, 6_100_000))
    first, second = received(noise + early + noise + late + noise)
    assert second.start_ms - first.start_ms == pytest.approx(6_099_000, abs=1)
    assert first.imager.is_received.sum() == second.imager.is_received.sum() == 600


def test_frames_with_no_time_are_counted_with_their_own_pass(words, received):
    late = with_times(words[:120], 9, 6_100_000)
    late[-7:, 8] = 0  # day 0
    first, second = received(plain(with_times(words[:120], 9, 1000)) + plain(late))
    assert "frames with no usable time" not in first.damage
    assert second.damage["frames with no usable time"] == 7


@pytest.mark.parametrize("fault", ["moon", "half lost", "thermometer"])
def test_a_spoilt_calibration_moves_no_temperature(simulated, fault):
    with open_recording([simulated(with_imager=False).recording]) as receptions:
        counts = next(receptions).sounders["hirs"]
    views = counts.views.copy()
    thermometers = counts.thermometers.copy()
    space = np.flatnonzero(counts.kind == LineKind.SPACE)[1]
    if fault == "moon":
        views[space] -= 150
    elif fault == "half lost":
        views[space : space + 3, 20:48] = np.nan
    else:
        thermometers[space + 2, :5] += 1024
    constants = constants_of(satellite_named("NOAA-7"), "hirs")

    def line_temperatures_k(counts):
        radiance = calibrate_hirs(counts, constants).radiance
        return constants.band.temperature_k(radiance.mean(axis=1))

    clean_k = line_temperatures_k(counts)
    spoilt_k = line_temperatures_k(replace(counts, views=views, thermometers=thermometers))
    assert np.nanmax(abs(spoilt_k - clean_k)[..., HIRS.indices_of(range(4, 12))]) < 0.2


@pytest.fixture
def noisy_scene(shared, scene, processed, tmp_path):
    def run(name, rate):
        order = "<" if name == "noaa15_a" else ">"
        noisy = with_bit_errors(words_of(scene(name), order), rate)
        noisy.astype(f"{order}u2").tofile(tmp_path / "pass")
        satellite, year = ("NOAA-15", 2003) if name == "noaa15_a" else ("NOAA-7", 1983)
        options = ["--satellite", satellite, "--year", year, "--products", "soundings"]
        options += ["--orbit", shared / "scenes" / f"{name[:6]}_{year}-01.tle"]
        options += ["--constants", shared / "scenes/made_up_constants.toml", "--biases", "none"]
        return processed(tmp_path / "pass", *options)

    return run


@pytest.mark.parametrize("name", ["noaa07_a", "noaa15_a"])
def test_one_wrong_bit_in_a_thousand(noisy_scene, processed_scene, name, record_property):
    noisy = xr.load_dataset(noisy_scene(name, 1e-3) / "hirs.nc").swap_dims(line="time")
    clean = xr.load_dataset(processed_scene(name) / "hirs.nc").swap_dims(line="time")
    clean = clean.sel(time=noisy.time, method="nearest")
    km = distance_km(
        noisy.latitude.values, noisy.longitude.values, clean.latitude.values, clean.longitude.values
    )
    error_k = abs(noisy.brightness_temperature.values - clean.brightness_temperature.values)
    is_kept = np.isfinite(error_k)
    wrong_share = (error_k > 5).sum() / is_kept.sum()
    whole_spot_share = is_kept.all(axis=-1).mean()
    record_property(
        "figures",
        f"{km.max():.2f} km, {wrong_share:.4%} wrong, {whole_spot_share:.1%} whole spots,"
        f" {is_kept.mean():.1%} values",
    )
    assert km.max() <= 5
    assert wrong_share < 1e-4
    if name == "noaa07_a":  # only the early satellites send three copies of each byte
        assert whole_spot_share >= 0.95


@pytest.mark.parametrize("name", ["noaa07_a", "noaa15_a"])
def test_one_in_ten_thousand_hardly_shows(
    noisy_scene, processed_scene, scene, score, name, record_property
):
    truth = scene(name).with_suffix(".truth.nc")
    noisy = score("scene", noisy_scene(name, 1e-4), truth)
    clean = score("scene", processed_scene(name), truth)
    growth = {
        key: noisy[key] / clean[key]
        for key in (
            "temperature_850_300_rms_K",
            "temperature_250_10_rms_K",
            "water_rms_share",
            "sea_temperature_rms_K",
        )
    }
    record_property("figures", growth)
    assert max(growth.values()) < 1.1
    assert noisy["temperature_yield"] > 0.85
