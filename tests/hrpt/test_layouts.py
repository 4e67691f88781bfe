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
        picture = np.concatenate([block for _, block in reception.picture()], 1)
        return [
            reception.imager.time_ms,
            picture,
            *(part for counts in reception.sounders.values() for part in (counts.time_ms, counts.views)),
        ]


def assert_same(ours, theirs):
    for one, other in zip(ours, theirs, strict=True):
        np.testing.assert_array_equal(one, other)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_counts_and_times(short_pass, tmp_path, layout):
    words = words_of(short_pass.recording)[:240]
    (tmp_path / "plain").write_bytes(plain(words))
    (tmp_path / "other.txt").write_bytes(LAYOUTS[layout](words))
    assert_same(decoded(tmp_path / "other.txt"), decoded(tmp_path / "plain"))


@pytest.mark.parametrize("layout", ["inverted bit stream", "triples, little-endian", "tape"])
def test_a_scene_gives_the_same_temperatures_and_places(shared, scene, processed, processed_scene, tmp_path, layout):
    words = words_of(scene("noaa07_a"))
    (tmp_path / "pass").write_bytes(tape(words, start="198301151808") if layout == "tape" else LAYOUTS[layout](words))
    told = [] if layout == "tape" else ["--satellite", "noaa7", "--year", 1983]
    options = "--orbit", shared / "scenes/noaa07_1983-01.tle", "--constants", shared / "scenes/made_up_constants.toml"
    folder = processed(tmp_path / "pass", *told, *options, "--products", "soundings")
    for name in ("hirs.nc", "collocation.nc", "soundings.nc"):
        xr.testing.assert_equal(*(xr.load_dataset(place / name) for place in (folder, processed_scene("noaa07_a"))))


def test_a_tape_of_two_volumes_is_one_pass_with_its_own_orbit(short_pass, short_results, processed, tmp_path):
    words, groups = words_of(short_pass.recording), short_pass.orbit.read_text().split()
    first, fourth = groups[groups.index("I") + 1 :], groups[groups.index("IV") + 1 :]
    orbit = (
        first[0],
        " ".join(first[1:3]),
        *first[3:6],
        fourth[4][:10],
        fourth[6],
        *fourth[8:12],
        fourth[13],
        fourth[12],
    )
    (tmp_path / "b").write_bytes(tape(words[:500], 1, orbit=orbit))
    (tmp_path / "a").write_bytes(tape(words[500:], 2, orbit=orbit))
    assert group_recordings([tmp_path / "a", tmp_path / "b"]) == [(tmp_path / "b", tmp_path / "a")]
    folder = processed(tmp_path, "--products", "soundings")
    ours, theirs = (xr.load_dataset(place / "hirs.nc") for place in (folder, short_results))
    np.testing.assert_array_equal(ours.brightness_temperature, theirs.brightness_temperature)
    assert abs(ours.latitude.values - theirs.latitude.values).max() < 0.1


RANDOM = np.random.default_rng(1)
STRANGERS = {
    "empty": b"",
    "noise": RANDOM.bytes(100_000),
    "soft symbols": (RANDOM.choice([-70, 70], 50_000) + RANDOM.normal(0, 12, 50_000)).astype("i1").tobytes(),
    "baseband": RANDOM.normal(0, 900, 50_000).astype("<i2").tobytes(),
    "Metop": (bytes.fromhex("1ACFFC1D") + RANDOM.bytes(1020)) * 20,
    "GAC": bytes(22) + b"NSS.GHRR.NK.D03095.S1147.E1333.B2543435.WI" + bytes(5000),
}


@pytest.mark.parametrize("kind", STRANGERS)
def test_other_files_are_refused_as_what_they_seem_to_be(tmp_path, kind):
    (tmp_path / "pass.hrpt").write_bytes(STRANGERS[kind])
    with pytest.raises(InputError, match=f"pass.hrpt: .*{kind}"):
        decoded(tmp_path / "pass.hrpt")
