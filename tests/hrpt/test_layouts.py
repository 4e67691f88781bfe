"""One pass in every layout, and files that are no recording."""

import numpy as np
import pytest
import xarray as xr

from hrpt.grouping import group_recordings
from hrpt.recording import open_recording
from tests.frames import LAYOUTS, plain, tape, words_of
from tovs.errors import InputError


def decoded(*paths):
    with open_recording(paths) as receptions:
        (reception,) = receptions
        picture = np.concatenate([block for _, block in reception.picture()], axis=1)
    arrays = [reception.imager.time_ms, picture]
    for counts in reception.sounders.values():
        arrays += [counts.time_ms, counts.views]
    return arrays


def assert_same(ours, theirs):
    for one, other in zip(ours, theirs, strict=True):
        np.testing.assert_array_equal(one, other)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_counts_and_times(short_pass, tmp_path, layout):
    words = words_of(short_pass.recording)[:240]
    (tmp_path / "plain").write_bytes(plain(words))
    (tmp_path / "other.txt").write_bytes(LAYOUTS[layout](words))
    assert_same(decoded(tmp_path / "other.txt"), decoded(tmp_path / "plain"))


@pytest.mark.parametrize("layout", ["little-endian", "gzip"])
def test_reading_needs_none_of_the_calls_that_windows_lacks(
    short_pass, tmp_path, monkeypatch, layout
):
    for name in ("pread", "preadv", "pwrite"):
        monkeypatch.delattr(f"os.{name}", raising=False)
    (tmp_path / "pass").write_bytes(LAYOUTS[layout](words_of(short_pass.recording)[:30]))
    assert decoded(tmp_path / "pass")[1].shape == (5, 30, 2048)


@pytest.mark.parametrize("layout", ["inverted bit stream", "triples, little-endian", "tape"])
def test_a_scene_gives_the_same_temperatures_and_places(
    shared, scene, processed, processed_scene, tmp_path, layout
):
    words = words_of(scene("noaa07_a"))
    options = ["--orbit", shared / "scenes/noaa07_1983-01.tle", "--products", "soundings"]
    options += ["--constants", shared / "scenes/made_up_constants.toml", "--biases", "none"]
    if layout == "tape":  # which states its own satellite and year
        (tmp_path / "pass").write_bytes(tape(words, start="198301151808"))
    else:
        (tmp_path / "pass").write_bytes(LAYOUTS[layout](words))
        options += ["--satellite", "noaa7", "--year", 1983]
    folder = processed(tmp_path / "pass", *options)
    for name in ("hirs.nc", "collocation.nc", "soundings.nc"):
        expected = xr.load_dataset(processed_scene("noaa07_a") / name)
        xr.testing.assert_equal(xr.load_dataset(folder / name), expected)


def test_a_tape_of_two_volumes_is_one_pass_with_its_own_orbit(
    short_pass, short_results, processed, tmp_path
):
    words = words_of(short_pass.recording)
    groups = short_pass.orbit.read_text().split()
    part_1 = groups[groups.index("I") + 1 :]
    part_4 = groups[groups.index("IV") + 1 :]
    node = (part_1[0], " ".join(part_1[1:3]), *part_1[3:6])
    elements = (part_4[4][:10], part_4[6], *part_4[8:12], part_4[13], part_4[12])
    orbit = node + elements
    (tmp_path / "b").write_bytes(tape(words[:500], 1, orbit=orbit))
    (tmp_path / "a").write_bytes(tape(words[500:], 2, orbit=orbit))
    assert group_recordings([tmp_path / "a", tmp_path / "b"]) == [(tmp_path / "b", tmp_path / "a")]
    folder = processed(tmp_path, "--products", "soundings")
    ours = xr.load_dataset(folder / "hirs.nc")
    theirs = xr.load_dataset(short_results / "hirs.nc")
    np.testing.assert_array_equal(ours.brightness_temperature, theirs.brightness_temperature)
    assert abs(ours.latitude.values - theirs.latitude.values).max() < 0.1


RANDOM = np.random.default_rng(1)
UNSUPPORTED = {
    "empty": b"",
    "noise": RANDOM.bytes(100_000),
    "soft symbols": (RANDOM.choice([-70, 70], 50_000) + RANDOM.normal(0, 12, 50_000))
    .astype("i1")
    .tobytes(),
    "baseband": RANDOM.normal(0, 900, 50_000).astype("<i2").tobytes(),
    "Metop": (bytes.fromhex("1ACFFC1D") + RANDOM.bytes(1020)) * 20,
    "unknown": np.repeat(RANDOM.normal(0, 900, (500, 1)), 100, axis=1).astype("<i2").tobytes(),
    "a picture": b"\x89PNG\r\n\x1a\n" + bytes(64),
    "text": "Größe: 12\n".encode("utf-16"),
    "GAC": bytes(22) + b"NSS.GHRR.NK.D03095.S1147.E1333.B2543435.WI" + bytes(5000),
}


@pytest.mark.parametrize("kind", UNSUPPORTED)
def test_other_files_are_refused_as_what_they_seem_to_be(tmp_path, kind):
    (tmp_path / "pass.hrpt").write_bytes(UNSUPPORTED[kind])
    with pytest.raises(InputError, match=f"pass.hrpt: .*{kind}"):
        decoded(tmp_path / "pass.hrpt")
