"""Each decoder on bytes that are laid out here by hand, from the formats' tables."""

from dataclasses import replace

import numpy as np
import pytest

from hrpt.amsua import decode_amsua
from hrpt.counts import LineKind
from hrpt.decoders import DECODERS, Stream, decode_sounders, decoder_of
from hrpt.hirs import decode_hirs, is_klm_layout
from hrpt.msu import decode_msu
from hrpt.ssu import decode_ssu
from hrpt.tip import Telemetry
from tovs.instruments import AMSUA, HIRS, SOUNDERS

# fmt: off
HIRS_BYTES_AFTER_THE_FIRST_TWO = [
    22, 23, 26, 27, 30, 31, 34, 35, 38, 39, 42, 43, 54, 55, 58, 59, 62,
    63, 66, 67, 70, 71, 74, 75, 78, 79, 82, 83, 84, 85, 88, 89, 92, 93,
]
# fmt: on
START_MS = 1_000_000


def telemetry_of(data, first_count):
    return Telemetry(START_MS, first_count, data, np.ones(data.shape, bool))


def frames_with(columns, words):
    """TIP or AIP frames that hold these 16-bit words, in order, in these bytes."""
    stream = np.asarray(words, ">u2").view(np.uint8).reshape(-1, len(columns))
    data = np.zeros((len(stream), 104), np.uint8)
    data[:, columns] = stream
    return data


def hirs_line(is_klm=False, mirror=None):
    """Word w of element e, both from 0, is 100 w + e: positive in even words, negative in odd."""
    columns = ([16, 17] if is_klm else [14, 15]) + HIRS_BYTES_AFTER_THE_FIRST_TWO
    data = np.zeros((64, 104), np.uint8)
    for element in range(64):
        bits = f"{mirror or element + 1:08b}" + "0" * 11 + f"{element:06b}" + "1"
        for word in range(20):
            bits += f"{1 - word % 2}{100 * word + element:012b}"
        bits += "10"
        data[element, columns] = list(int(bits, 2).to_bytes(36))
    return telemetry_of(data, first_count=1)


@pytest.mark.parametrize("is_klm", [False, True])
def test_hirs_values_are_signed_and_in_the_order_of_the_channels(is_klm):
    telemetry = hirs_line(is_klm)
    assert is_klm_layout(telemetry) is is_klm
    counts = decode_hirs(telemetry, is_klm)
    assert counts.kind.tolist() == [LineKind.EARTH]
    assert counts.time_ms.tolist() == [START_MS - 100]
    seventh_view = counts.views[0, 6]
    assert seventh_view[HIRS.indices_of([1, 17, 8, 9])].tolist() == [6, -106, 1006, -1906]
    assert counts.thermometers[0, [0, 19, 20, 24]].tolist() == [58, -1958, 1059, 1459]


@pytest.mark.parametrize(
    ("mirror", "kind"),
    [(68, LineKind.SPACE), (105, LineKind.COLD_TARGET), (156, LineKind.WARM_TARGET)],
)
def test_the_mirror_gives_the_kind_of_a_hirs_line(mirror, kind):
    assert decode_hirs(hirs_line(mirror=mirror), False).kind.tolist() == [kind]


def test_a_bad_hirs_byte_costs_only_the_values_that_it_holds():
    telemetry = hirs_line()
    telemetry.is_good[6, 26] = False  # bits 33 to 40: the end of channel 1, and the sign of 17
    lost = np.argwhere(np.isnan(decode_hirs(telemetry, False).views[0]))
    assert lost.tolist() == [[6, HIRS.index_of(1)], [6, HIRS.index_of(17)]]


@pytest.mark.parametrize(
    ("byte", "flipped_bits"),
    [(14, 0x80), (22, 0x01), (23, 0x40), (93, 0x02)],
    ids=["mirror", "element number", "filter wheel", "valid"],
)
def test_a_hirs_view_with_a_wrong_status_is_lost(byte, flipped_bits):
    telemetry = hirs_line()
    telemetry.data[6, byte] ^= flipped_bits
    is_lost = np.isnan(decode_hirs(telemetry, False).views[0])
    assert is_lost[6].all()
    assert is_lost.sum() == HIRS.channel_count


def msu_line():
    """Word w of group g, both from 0, is 100 g + w."""
    positions = [83, 94, 24, 20, 1, 8, 46, 35, 38, 48, 60, 163, 200, 83]
    words = np.zeros(480, int)
    for group, position in enumerate(positions):
        first = 36 * group
        words[first : first + 7] = 0x8000 + 100 * group + np.arange(7)
        words[first + 7] = 0xA000 + position
    return telemetry_of(frames_with([24, 25, 40, 41], words), first_count=20)


def test_msu_groups_are_placed_by_their_positions_and_the_spare_is_ignored():
    counts = decode_msu(msu_line(), False)
    assert counts.time_ms.tolist() == [START_MS]
    assert counts.views[0, 0].tolist() == [3, 4, 5, 6]
    assert counts.views[0, 12].tolist() == [1203, 1204, 1205, 1206]
    assert counts.thermometers[0].tolist() == [1, 2, 101, 102, 701, 702, 801, 802]


def test_a_sounder_is_not_sought_on_a_generation_that_lacks_it():
    streams = {Stream.TIP: msu_line()}
    assert list(decode_sounders(streams, is_klm=False)) == ["msu"]
    assert decode_sounders(streams, is_klm=True) == {}


SSU_SLOPES = 10 * np.arange(1, 25).reshape(8, 3)  # (view, channel), in counts a second


def ssu_values():
    """(view, second, word) for one line."""
    values = np.zeros((8, 4, 30), int)
    for second in range(4):
        values[:, second, 15:18] = np.rint(500 + SSU_SLOPES * (second + 0.4))
        values[:, second, 27:30] = 500 + SSU_SLOPES * (second + 1)
    values[..., 20] = 777
    return values


def decoded_ssu(values, first_count):
    data = frames_with([16, 17, 32, 33, 76, 77], values.ravel() << 4)
    return decode_ssu(telemetry_of(data, first_count), False)


@pytest.mark.parametrize(
    ("first_count", "kind"), [(0, LineKind.SPACE_THEN_TARGET), (320, LineKind.EARTH)]
)
def test_an_ssu_count_is_the_slope_of_its_ramp(first_count, kind):
    counts = decoded_ssu(ssu_values(), first_count)
    np.testing.assert_allclose(counts.views[0], SSU_SLOPES, rtol=1e-6)
    assert counts.kind.tolist() == [kind]
    assert counts.time_ms.tolist() == [START_MS + 2000]
    assert counts.thermometers[0].tolist() == [777] * 32


def test_an_ssu_sample_off_its_ramp_costs_that_view_and_channel():
    values = ssu_values()
    values[5, 2, 16] += 64
    assert np.argwhere(np.isnan(decoded_ssu(values, 320).views[0])).tolist() == [[5, 1]]


def amsua_scans():
    """Three scans in which word w, from 0, has the count 1000 + w in A1 and 2000 + w in A2."""
    data = np.zeros((240, 104), np.uint8)
    for columns, length, base in ((range(8, 34), 620, 1000), (range(34, 48), 156, 2000)):
        scan = 2 * (base + np.arange(length))
        scan[:2] = 0xFFFF, 0xFF00
        cycle = np.full(80 * len(columns) // 2, 0x0001)
        every_other_filler = np.arange(length) * 3 // 2
        cycle[every_other_filler] = scan
        data |= frames_with(list(columns), np.tile(cycle, 3))
    return telemetry_of(data, first_count=80)


def test_amsua_words_are_counted_without_the_fillers():
    counts = decode_amsua(amsua_scans(), True)
    assert counts.time_ms.tolist() == [START_MS, START_MS + 8000, START_MS + 16000]
    views = counts.views[1][:, AMSUA.indices_of([1, 2, 3, 15])]
    assert views[0].tolist() == [2006, 2007, 1008, 1020]
    assert views[29].tolist() == [2122, 2123, 1501, 1513]
    assert views[30:, 0].tolist() == [2126, 2128, 2152, 2154]  # space, then the warm load
    assert counts.thermometers[1, [0, 44, 45, 63]].tolist() == [1544, 1588, 2130, 2148]


def test_a_lost_frame_shifts_no_amsua_word():
    whole = decode_amsua(amsua_scans(), True).views
    telemetry = amsua_scans()
    telemetry.is_good[100] = False
    damaged = decode_amsua(telemetry, True).views
    is_kept = np.isfinite(damaged)
    assert 0 < (~is_kept).sum() <= 15
    np.testing.assert_array_equal(damaged[is_kept], whole[is_kept])


def test_a_filler_with_two_wrong_bits_shifts_no_amsua_word():
    whole = decode_amsua(amsua_scans(), True).views
    telemetry = amsua_scans()
    fillers = np.argwhere(telemetry.data[:, 9:34:2] == 1)
    for frame, fault in ((90, "unseen"), (130, "seen")):
        row, word = fillers[fillers[:, 0] == frame][0]
        telemetry.data[row, 8 + 2 * word] ^= 0b101 if fault == "unseen" else 0b1
        telemetry.is_good[row, 8 + 2 * word] = fault == "unseen"
    damaged = decode_amsua(telemetry, True).views
    is_kept = np.isfinite(damaged)
    assert is_kept[1].mean() > 0.2
    np.testing.assert_array_equal(damaged[is_kept], whole[is_kept])


@pytest.mark.parametrize("decoder", DECODERS, ids=lambda decoder: decoder.instrument.key)
def test_a_sounder_that_is_off_gives_nothing(decoder):
    silence = telemetry_of(np.zeros((640, 104), np.uint8), first_count=0)
    assert decoder.decode is None or decoder.decode(silence, False) is None


def test_a_sounder_without_a_decoder_is_an_error_that_says_where_to_add_it():
    assert tuple(decoder.instrument for decoder in DECODERS) == SOUNDERS
    with pytest.raises(LookupError, match=r"New has no decoder.*decoders\.py"):
        decoder_of(replace(AMSUA, key="new", title="New"))
