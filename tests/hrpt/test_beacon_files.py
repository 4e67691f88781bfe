"""Bare TIP frames in each form that a demodulator writes."""

import numpy as np
import pytest

from hrpt.beacon import beacon_passes
from hrpt.beacon_files import frames_in
from tests.frames import tip_in, tip_with_clock_step, with_group_parity, words_of


@pytest.fixture(scope="module")
def sent(short_pass):
    return with_group_parity(tip_in(words_of(short_pass.recording)[:600]))


@pytest.mark.parametrize("lead_in_bits", [0, 1, 5, 7, 1003])
@pytest.mark.parametrize("is_inverted", [False, True])
def test_frames_are_found_at_any_bit_and_polarity(sent, lead_in_bits, is_inverted):
    bits = np.append(np.ones(lead_in_bits, "u1"), np.unpackbits(sent)) ^ is_inverted
    frames, layout = frames_in(np.packbits(bits).tobytes())
    np.testing.assert_array_equal(frames[-len(sent) :], sent)
    assert ("inverted" in layout) == is_inverted


def test_one_bit_to_a_byte_and_inverted_hex_are_read(sent):
    as_hex = "\n".join(bytes(row).hex(" ") for row in ~sent).encode()
    for content in (np.unpackbits(sent).tobytes(), as_hex):
        np.testing.assert_array_equal(frames_in(content)[0], sent)


def test_a_slip_or_a_turn_of_polarity_costs_one_frame_and_gives_no_wrong_byte(sent):
    bits = np.unpackbits(sent)
    bits[600 * 832 + 300 :] ^= 1
    bits = np.delete(bits, 832 * np.arange(50, 550, 50) + 400)
    (found,) = beacon_passes(frames_in(np.packbits(bits).tobytes())[0])
    is_good = found.telemetry.is_good
    assert found.damage["frames lost"] == 11
    np.testing.assert_array_equal(found.telemetry.data[is_good], sent[is_good])


@pytest.mark.parametrize(("failing_groups", "good_bytes"), [(1, 104 - 17), (2, 0)])
def test_a_frame_may_have_one_failing_parity_group(sent, failing_groups, good_bytes):
    frames = sent.copy()
    frames[500, [30, 50][:failing_groups]] ^= 1
    (found,) = beacon_passes(frames)
    assert found.telemetry.is_good[500].sum() == good_bytes


def test_noise_is_counted_with_the_pass_beside_it(sent):
    noise = np.random.default_rng(0).integers(0, 256, (40, 104), np.uint8)
    later = tip_with_clock_step(sent, 0, 3_000_000)
    first, second = beacon_passes(np.concatenate([sent, later, noise]))
    assert first.damage["frames of noise left out"] == 0
    assert 40 <= second.damage["frames of noise left out"] <= 45
