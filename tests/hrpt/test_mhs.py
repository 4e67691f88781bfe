"""MHS and the AIP frames that carry it: real ones, and packets that are laid out here."""

import numpy as np
import pytest

from hrpt import aip, mhs
from hrpt.mhs import decode_mhs
from hrpt.tip import Telemetry
from tests.frames import plain, telemetry_words, with_group_parity, words_of

START_MS = 1_000_000
REAL_FRAMES = "samples/recordings/noaa18_20120130_1346_5s.hrpt"


def packet(scan):
    """View v of channel c, both from 0, has the count 10000 + 1000 scan + 10 v + c."""
    angles_deg = np.r_[(np.arange(90) - 44.5) * 10 / 9, 72, 73, 74, 75, 178.5, 179.5, 180.6, 181.7]
    positions = np.rint((angles_deg + 180) % 360 / 0.00703125)
    counts = 10000 + 1000 * scan + 10 * np.arange(98)[:, None] + np.arange(5)
    words = np.r_[np.column_stack([positions, counts]).ravel(), 2401:2406, 3541, 1528, 221]
    status = np.zeros(49, np.uint8)
    status[[0, 6, 7, 9, 12, 39]] = 0x30, 0xD5, 0x45, 109, 112, 0xC0
    status[40:49] = 56, 85, 88, 88, 72, 0xFF, 0x00, 0x4C, 0x20
    return np.r_[status, words.astype(">u2").view(np.uint8)]


def stream(packets):
    """Two cycles, which begin two frames into AIP's."""
    cycles = np.zeros((2, 4000), np.uint8)
    for scan, content in enumerate(packets):
        first = (48, 1382, 2714)[scan % 3]
        cycles[scan // 3, first : first + len(content)] = content
    data = np.zeros((162, 104), np.uint8)
    data[2:, 48:98] = cycles.reshape(160, 50)
    data[:, 7] = (np.arange(162) - 2) % 80
    return Telemetry(START_MS, 160, data, np.ones(data.shape, bool))


@pytest.fixture
def packets():
    return [packet(scan) for scan in range(6)]


def test_packets_are_assembled_across_the_end_of_the_cycle(packets):
    counts = decode_mhs(stream(packets), True)
    np.testing.assert_allclose(counts.time_ms, START_MS + 8000 / 3 * np.arange(-2, 4))
    assert np.isfinite(counts.views).all()
    assert counts.views[2, 97].tolist() == [12970, 12971, 12972, 12973, 12974]
    assert counts.thermometers[2].tolist() == [*range(2401, 2406), 3541, 1528, 221, 112, 109]


def test_the_switches_say_which_side_oscillators_and_gains_are_in_use(packets):
    packets[1][[0, 6, 39]] = 0x38, 0xF5, 0xE0
    switches = decode_mhs(stream(packets), True).switches
    assert switches[:2, mhs.SIDE_B].tolist() == [0, 1]
    assert switches[:2, mhs.SCAN_PROFILE].tolist() == [0, 2]
    assert switches[1, mhs.OSCILLATOR_B].tolist() == [0, 0, 1, 1, 0]
    assert switches[1, mhs.OFFSETS].tolist() == [56, 85, 88, 88, 72]
    assert switches[1, mhs.GAINS].tolist() == [0, 0, 2, 3, 1]


@pytest.mark.parametrize(
    ("byte", "flipped_bits", "lost"),
    [
        (6, 0x04, np.s_[1, :, 1]),
        (45, 0x08, np.s_[1, :, 4]),
        (49 + 12 * 7, 0x01, np.s_[1, 7]),
        (49 + 12 * 91, 0x20, np.s_[1, 91]),
    ],
    ids=["channel off", "out of range", "mirror on Earth", "mirror on space"],
)
def test_a_fault_costs_only_what_it_touches(packets, byte, flipped_bits, lost):
    packets[1][byte] ^= flipped_bits
    is_lost = np.zeros((6, 98, 5), bool)
    is_lost[lost] = True
    np.testing.assert_array_equal(np.isnan(decode_mhs(stream(packets), True).views), is_lost)


def test_a_line_in_another_mode_is_left_out(packets):
    packets[1][0] = 0x40
    assert decode_mhs(stream(packets), True).views[:, 0, 0].tolist()[:2] == [10000, 12000]


@pytest.mark.parametrize("fault", ["lost", "out of step"])
def test_one_bad_frame_costs_its_25_words(packets, fault):
    telemetry = stream(packets)
    whole = decode_mhs(telemetry, True).views
    if fault == "lost":
        telemetry.is_good[40] = False
    else:
        telemetry.data[40] = telemetry.data[41]
    damaged = decode_mhs(telemetry, True).views
    is_kept = np.isfinite(damaged)
    assert 20 <= (~is_kept).sum() <= 22
    np.testing.assert_array_equal(damaged[is_kept], whole[is_kept])


def test_the_bytes_of_another_instrument_give_no_mhs():
    data = np.random.default_rng(0).integers(0, 256, (800, 104), np.uint8)
    data[:, 7] = (np.arange(800) - 2) % 80
    assert decode_mhs(Telemetry(START_MS, 0, data, np.ones(data.shape, bool)), True) is None


@pytest.fixture
def real_words(shared):
    words = words_of(shared / REAL_FRAMES)
    return words if words[0, 0] == 644 else words.byteswap()


def test_the_real_scan_has_the_counts_of_the_worked_example(real_words, received):
    (reception,) = received(plain(real_words))
    counts = reception.sounders["mhs"]
    scan = counts.views[0]
    assert scan[44].tolist() == [50757, 52573, 35936, 41826, 42403]
    assert scan[90:94].mean(axis=0).tolist() == [10310, 14019.5, 5610.75, 11556.75, 6163.25]
    assert scan[94:].mean(axis=0).tolist() == [53013.5, 54680.25, 40230.75, 45138.5, 44696.5]
    assert counts.thermometers[0, :8].tolist() == [2401, 2402, 2401, 2401, 2403, 3541, 1528, 221]


def test_the_parity_of_real_aip_frames_holds(real_words):
    frames = (real_words[1::3, 103:623] >> 2).astype(np.uint8).reshape(-1, 104)
    assert aip.group_parity_holds(frames).all()
    np.testing.assert_array_equal(with_group_parity(frames, 102), frames)


def test_aips_parity_finds_an_error_that_the_words_parity_misses(real_words, received):
    frames = (real_words[1::3, 103:623] >> 2).astype(np.uint8).reshape(-1, 104)
    frames[10, [20, 60]] ^= 0x10  # a byte of AMSU-A, and one of MHS
    spoilt = real_words.copy()
    spoilt[1::3, 103:623] = telemetry_words(frames)
    (whole,) = received(plain(real_words))
    (damaged,) = received(plain(spoilt))
    assert damaged.damage["microwave telemetry bytes lost"] == 2 * 17
    views = damaged.sounders["mhs"].views
    is_kept = np.isfinite(views)
    np.testing.assert_array_equal(views[is_kept], whole.sounders["mhs"].views[is_kept])
