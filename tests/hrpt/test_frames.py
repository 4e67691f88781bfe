"""The frames' fields, their places in time and their repair, with answers worked out by hand."""

from types import SimpleNamespace

import numpy as np
import pytest

from hrpt import frame, tip
from hrpt.avhrr import LOST, without_spikes
from hrpt.beacon import beacon_passes
from hrpt.cadence import Timeline, timelines
from hrpt.embedded import embedded_streams
from hrpt.level1b.lines import has_regular_period
from hrpt.reception import quality_by_step
from hrpt.robust import local_mean, neighbours_among

DAY_MS = 86_400_000
NOON_MS = 43_200_000
START_MS = 99 * DAY_MS + NOON_MS  # on day 100


def tip_frames(count):
    """From the start of a cycle at START_MS, with time codes and group parities."""
    frames = np.full((count, 104), 0x55, np.uint8)
    for number, row in enumerate(frames):
        major, minor = divmod(number, 320)
        row[:6] = 0xED, 0xE2, 8, major << 2, minor >> 8, minor & 255
        if minor == 0:
            bits = f"{100:09b}0101{NOON_MS + 100 * number:027b}"
            row[8:13] = list(int(bits, 2).to_bytes(5))
        row[103] = 0
        for group in range(6):
            ones = np.unpackbits(row[2 + 17 * group : 19 + 17 * group]).sum()
            row[103] |= int(ones % 2) << (5 - group)
    return frames


def test_the_end_sync_begins_as_the_report_prints_it():
    assert frame.END_SYNC[:3].tolist() == [0b1111100010, 0b1111110011, 0b0110110101]


def test_the_identity_and_the_time_code():
    heads = np.zeros((1, 12), np.uint16)
    heads[0, 6] = 0b1_10_1101_00_1
    heads[0, 8:] = 100 << 1, 0b101_0101001, 0b0011001011, 0b1000000000
    assert frame.place_in_triple(heads).tolist() == [1]
    assert frame.address(heads).tolist() == [13]
    assert frame.says_channel_3a(heads).tolist() == [True]
    assert frame.time_code_ms(heads).tolist() == [START_MS]


def test_time_runs_on_through_new_year_and_impossible_codes_are_nan():
    day = np.array([365, 1, 0, 365])
    time_of_day_ms = np.array([5, 5, 5, DAY_MS])
    expected_ms = [364 * DAY_MS + 5, 365 * DAY_MS + 5, np.nan, np.nan]
    np.testing.assert_array_equal(frame.milliseconds_of_year(day, time_of_day_ms), expected_ms)


def test_a_wrong_bit_fails_its_own_parity_group():
    frames = tip_frames(2)
    frames[1, 36] ^= 8
    assert np.argwhere(~tip.group_parity_holds(frames)).tolist() == [[1, 2]]


def timelines_of(slots, code_errors_ms=0):
    slots = np.array(slots)
    code_ms = np.rint(START_MS + slots * 1000 / 6) + code_errors_ms
    return timelines(code_ms, np.arange(len(slots)), slots % 3)


@pytest.mark.parametrize("garbled", [slice(20, 21), slice(20, 30)], ids=["one code", "stuck bit"])
def test_garbled_time_codes_are_overruled(garbled):
    errors_ms = np.zeros(60)
    errors_ms[garbled] = 2**20
    (timeline,) = timelines_of(range(60), errors_ms)
    assert timeline.slot.tolist() == timeline.index.tolist() == list(range(60))
    assert timeline.repaired == np.count_nonzero(errors_ms)
    assert timeline.start_ms == pytest.approx(START_MS, abs=0.1)


def test_lost_repeated_and_exchanged_frames_take_their_own_slots():
    slots = [*range(10), *range(15, 25), 24, *range(25, 35), 36, 35, *range(37, 50)]
    (timeline,) = timelines_of(slots)
    assert timeline.slot.tolist() == [*range(10), *range(15, 50)]
    assert np.array(slots)[timeline.index].tolist() == timeline.slot.tolist()
    assert timeline.repeated == 1
    assert timeline.reordered == 1


def test_a_silence_of_over_ten_minutes_ends_a_pass():
    assert len(timelines_of([*range(60), *range(3600, 3660)])) == 1
    assert len(timelines_of([*range(60), *range(3700, 3760)])) == 2


def test_three_copies_of_tip_outvote_an_error_that_parity_misses():
    sent = tip_frames(20)
    parity = np.bitwise_count(sent) & 1
    words = (sent.astype(np.uint16) << 2) | (parity << 1)
    heads = np.zeros((12, 623), np.uint16)
    heads[:, 103:] = words.reshape(4, 520).repeat(3, axis=0)
    heads[4, 150] ^= 0b1100
    slots = np.arange(12)
    timeline = Timeline(START_MS + 400, slots, slots, 0, repaired=0, repeated=0, reordered=0)
    frames = SimpleNamespace(words=lambda chosen, first, count: heads[chosen, first:][:, :count])
    streams = embedded_streams(frames, heads[:, :109], timeline, clock_offset_ms=np.zeros(12))
    assert streams.is_klm is False
    assert streams.mended_bytes == 1
    assert streams.tip.start_ms == START_MS
    assert streams.tip.is_good.all()
    np.testing.assert_array_equal(streams.tip.data, sent)


def test_beacon_frames_are_timed_by_their_counters_from_a_later_time_code():
    sent = tip_frames(400)
    received = np.delete(sent, range(200, 210), axis=0)[100:]
    received[50, 5] ^= 1  # a counter
    (found,) = beacon_passes(received)
    assert found.telemetry.start_ms == START_MS + 10_000
    assert found.telemetry.first_count == 100
    assert found.damage["frames lost"] == 10
    assert found.damage["counters repaired"] == 1
    is_good = found.telemetry.is_good
    np.testing.assert_array_equal(found.telemetry.data[is_good], sent[100:][is_good])


def test_a_spike_is_removed_and_the_edge_of_a_cloud_is_not():
    block = np.full((1, 8, 12), 300, np.uint16)
    block[..., 6:] = 700
    block[0, 3, 2] += 64
    assert np.argwhere(without_spikes(block) == LOST).tolist() == [[0, 3, 2]]


def test_a_level1b_line_out_of_step_is_found():
    time_ms = np.array([0, 8000, 19_000, 24_000, 48_000])
    assert has_regular_period(time_ms, 8000).tolist() == [True, True, False, True, True]


def test_quality_is_averaged_over_eight_seconds():
    quality = quality_by_step(
        start_ms=0,
        frame_ms=4000,
        share_received=np.array([1.0, 0.0, 1.0]),
        bit_error_rate=np.array([0.01, np.nan, np.nan]),
    )
    assert quality.time_ms.tolist() == [4000, 10_000]
    assert quality.share_received.tolist() == [0.5, 1]
    np.testing.assert_array_equal(quality.bit_error_rate, [0.01, np.nan])


def test_the_running_mean_leaves_out_what_is_missing():
    values = np.array([1, 3, np.nan, np.nan, np.nan, 8])
    np.testing.assert_array_equal(local_mean(values, 1), [2, 2, 3, np.nan, 8, 8])


def test_the_nearest_chosen_neighbours():
    before, after = neighbours_among(np.array([False, True, False, True, False]))
    assert before.tolist() == [-1, 1, 1, 3, 3]
    assert after.tolist() == [1, 1, 3, 3, -1]
