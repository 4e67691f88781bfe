"""A clock that is set during a pass, and what only looks like it."""

import numpy as np
import pytest
import xarray as xr

from tests.frames import (
    plain,
    tip_in,
    tip_with_clock_step,
    with_bit_errors,
    with_clock_step,
    with_group_parity,
    words_of,
)


@pytest.fixture(scope="module")
def words(short_pass):
    return words_of(short_pass.recording)[:480]


@pytest.fixture(scope="module")
def beacon(short_pass):
    return with_group_parity(tip_in(words_of(short_pass.recording)[:1500]))


def assert_same_sounders(ours, theirs, later_ms=0):
    assert ours.sounders.keys() == theirs.sounders.keys()
    for key, counts in theirs.sounders.items():
        np.testing.assert_array_equal(ours.sounders[key].views, counts.views)
        np.testing.assert_allclose(
            ours.sounders[key].time_ms, counts.time_ms + later_ms, atol=1, rtol=0
        )


def steps_ms(reception):
    return [round(step_ms) for _, step_ms in reception.clock_steps]


@pytest.mark.parametrize("step_ms", [-8, 4, 500, 1000, -1000, 61_234])
def test_a_step_loses_nothing_and_is_reported(words, received, step_ms):
    (whole,) = received(plain(words))
    (stepped,) = received(plain(with_clock_step(words, 301, step_ms)))
    assert_same_sounders(stepped, whole)
    np.testing.assert_allclose(stepped.imager.time_ms, whole.imager.time_ms, atol=1, rtol=0)
    assert stepped.damage == {"settings of the clock": 1}
    assert steps_ms(stepped) == [step_ms]
    assert stepped.clock_steps[0][0] == pytest.approx(whole.imager.time_ms[301], abs=1)


def test_the_longer_part_keeps_its_times(words, received):
    (whole,) = received(plain(words))
    (stepped,) = received(plain(with_clock_step(words, 100, 1000)))
    assert_same_sounders(stepped, whole, later_ms=1000)


def test_six_lost_frames_are_no_step(words, received):
    (reception,) = received(plain(np.delete(words, range(300, 306), axis=0)))
    assert reception.damage["frames lost"] == 6
    assert not reception.clock_steps


@pytest.mark.parametrize("step_ms", [-8, 1000])
def test_a_step_in_a_noisy_gap_is_told_from_the_gap(words, received, step_ms):
    stepped = np.delete(with_clock_step(words, 310, step_ms), range(300, 331), axis=0)
    (reception,) = received(plain(with_bit_errors(stepped, 1e-3)))
    assert steps_ms(reception) == [step_ms]
    assert len(reception.imager.time_ms) == len(words)


def test_a_step_is_found_without_tip(words, received):
    stepped = with_clock_step(words, 300, -8)
    stepped[:, 103:623] = 0
    (reception,) = received(plain(stepped))
    assert steps_ms(reception) == [-8]


def test_a_stuck_bit_is_no_step(words, received):
    stuck = with_clock_step(with_clock_step(words, 200, 64), 230, -64)
    (reception,) = received(plain(stuck))
    assert reception.damage == {"time codes repaired": 30}


def test_another_satellite_is_another_pass(words, received):
    two = with_clock_step(words, 300, 70)
    two[300:, 6] ^= 0b10000  # the address
    assert len(received(plain(two))) == 2


@pytest.mark.parametrize("step_ms", [-8, 1000, -1000])
@pytest.mark.parametrize("lost_frames", [0, 50])
@pytest.mark.parametrize("codes_after", [1, 2])
def test_a_step_on_the_beacon(beacon, received, step_ms, lost_frames, codes_after):
    first_frame = np.flatnonzero((beacon[:, 4] & 1 == 0) & (beacon[:, 5] == 0))[-codes_after] - 50
    lost = range(first_frame - 20, first_frame - 20 + lost_frames)
    (whole,) = received(np.delete(beacon, lost, axis=0).tobytes())
    frames = np.delete(tip_with_clock_step(beacon, first_frame, step_ms), lost, axis=0)
    (stepped,) = received(frames.tobytes())
    assert_same_sounders(stepped, whole)
    assert steps_ms(stepped) == [step_ms]


def test_a_scene_with_a_step_keeps_all_its_soundings(shared, scene, processed, tmp_path):
    words = words_of(scene("noaa15_a"), "<")[:2400]
    (tmp_path / "pass").write_bytes(plain(with_clock_step(words, 1500, 1000, tip_copies=1)))
    options = ["--year", 2003, "--orbit", shared / "scenes/noaa15_2003-01.tle"]
    folder = processed(tmp_path / "pass", *options, "--products", "soundings", "--biases", "none")
    soundings = xr.load_dataset(folder / "soundings.nc")
    assert len(list(folder.parent.iterdir())) == 1
    assert soundings.temperature_qc.size == 840
    assert "settings of the clock" in (folder / "work/pass.json").read_text()
