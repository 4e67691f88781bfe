"""Level 1b's headers and flags, on records that are laid out here and on real ones."""

import gzip

import numpy as np
import pytest

from hrpt.grouping import group_recordings, joining_day
from tests.frames import put
from tovs.errors import InputError

HIRS_FILE = "samples/level1b/NSS.HIRX.NK.D03095.S1147.E1333.B2543435.WI.gz"
AMSUA_FILE = "samples/level1b/NSS.AMAX.NK.D11172.S2050.E2244.B6813941.GC.gz"
NAME = "NSS.HIRX.NC.D83015.S1808.E1823.B0812345.WI"
SPACE_COUNT = 1500


def hirs2_records(length=4256, constant=150.0, period_ms=6400):
    """Lines of space, two targets and the Earth. Space has no radiance in any channel."""
    records = np.zeros((8, length), np.uint8)
    counts = np.random.default_rng(0).integers(SPACE_COUNT - 200, SPACE_COUNT - 100, (8, 64, 22))
    counts[0] = SPACE_COUNT
    terms = np.zeros((8, 3, 20, 3))
    terms[:, 1, :, 1] = -constant / SPACE_COUNT * 2**30
    terms[:, 1, :, 2] = np.fmod(constant, 512) * 2**22  # cut to the field's size
    put(records, 2, ">u2", np.full(8, 83 << 9 | 15))
    put(records, 4, ">u4", 65_280_000 + period_ms * np.arange(8))
    put(records, 8, ">u4", np.array([1, 2, 3, 0, 0, 0, 0, 0]) << 24)
    put(records, 16, ">i4", terms)
    put(records, 740, ">i2", np.tile(np.arange(112) * 10, (8, 1)))
    put(records, 964, ">i2", counts)
    return records


def hirs2_file(records, name=b"", code=4):
    header = bytes([code, 0x50, *records[0, 2:8], 0, len(records), *records[-1, 2:8]])
    return (header.ljust(40, b"\0") + name).ljust(records.shape[1], b"\0") + records.tobytes()


def set_bits(records, line, offset, mask, size=4):
    records[line, offset : offset + size] |= np.frombuffer(mask.to_bytes(size), np.uint8)


@pytest.mark.parametrize("name", [b"", b" " * 42, NAME.encode(), NAME.encode("cp037")])
@pytest.mark.parametrize("label", [b"", b" " * 122, (" " * 30 + NAME).ljust(122).encode()])
@pytest.mark.parametrize("length", [4256, 4253])
def test_hirs2_is_known_with_or_without_a_name(received, name, label, length):
    (reception,) = received(label + hirs2_file(hirs2_records(length), name))
    assert (reception.satellite.name, reception.year) == ("NOAA-7", 1983)
    assert reception.sounders["hirs"].kind.tolist() == [1, 2, 3, 0, 0, 0, 0, 0]
    assert not reception.damage


def test_a_code_that_was_used_twice_goes_by_the_date(received, tmp_path):
    (reception,) = received(hirs2_file(hirs2_records(), code=1))
    assert reception.satellite.name == "TIROS-N"
    assert str(joining_day(tmp_path / "pass")) == "1983-01-15"


def test_an_unnamed_file_of_another_instrument_is_not_taken_for_hirs(received):
    with pytest.raises(InputError, match="Level 1b header of NOAA-7, but no lines of HIRS"):
        received(hirs2_file(hirs2_records(period_ms=25_600)))


@pytest.mark.parametrize("bit", [31, 30, 28, 27, 26, 23, 22, 21, 20, 19, 15, 10])
def test_a_flagged_hirs2_line_is_left_out_and_counted(received, bit):
    records = hirs2_records()
    set_bits(records, 5, 8, 1 << bit)
    (reception,) = received(hirs2_file(records))
    assert len(reception.sounders["hirs"].kind) == 7
    assert list(reception.damage.values()) == [1]


def test_other_hirs2_flags_cost_only_what_they_name(received):
    records = hirs2_records()
    set_bits(records, 0, 8, 1 << 21)  # the mirror has moved to space
    set_bits(records, 3, 8, 1 << 29)  # a gap went before
    set_bits(records, 4, 8, 1 << 18)
    set_bits(records, 5, 8, 1 << 17)
    records[6, 3780 + 9] = 0x04
    records[2, 3780 + 58] = 0x04  # a mirror's flag on the thermometers
    (reception,) = received(hirs2_file(records))
    counts = reception.sounders["hirs"]
    assert np.flatnonzero(~counts.coefficients.any(axis=(1, 2))).tolist() == [4]
    assert np.flatnonzero(np.isnan(counts.latitude).any(axis=1)).tolist() == [5]
    assert np.argwhere(np.isnan(counts.views).any(axis=-1)).tolist() == [[6, 9]]
    assert np.isfinite(counts.thermometers).all()


@pytest.mark.parametrize("constant", [150.0, 600.0, 1100.0, 2200.0])
@pytest.mark.parametrize("first_line", [0, 3], ids=["by space", "by the Earth"])
def test_a_constant_term_that_overflowed_is_made_whole(received, constant, first_line):
    (reception,) = received(hirs2_file(hirs2_records(constant=constant)[first_line:]))
    np.testing.assert_allclose(reception.sounders["hirs"].coefficients[..., 0], constant)
    assert bool(reception.damage) == (constant > 512)


def test_coefficients_that_give_space_a_radiance_are_given_up(received):
    records = hirs2_records(constant=700.0)
    put(records, 16 + 240 + 8, ">i4", np.full(8, 2**31 - 1))  # channel 1's constant, at its limit
    (reception,) = received(hirs2_file(records))
    has_slope = reception.sounders["hirs"].coefficients[5, :, 1] != 0
    assert has_slope.tolist() == [False] + [True] * 18


def test_a_file_that_is_cut_short_says_so(received):
    content = hirs2_file(hirs2_records())
    (cut,) = received(content[:-5000])
    assert cut.damage == {"HIRS lines missing from the end of the file": 2}


def test_a_compressed_file_that_is_cut_short_says_so(shared, received):
    (reception,) = received((shared / HIRS_FILE).read_bytes()[:1_000_000])
    assert reception.damage["compressed files cut short"] == 1
    assert reception.damage["HIRS lines missing from the end of the file"] > 600


def real_records(shared, name, length, lines):
    content = gzip.decompress((shared / name).read_bytes())
    records = np.frombuffer(content, np.uint8).reshape(-1, length)
    return content[:length], records[1:][lines].copy()


def test_the_flags_of_later_hirs(shared, received):
    header, records = real_records(shared, HIRS_FILE, 4608, np.s_[41:61])
    set_bits(records, 2, 28, 1 << 28)
    set_bits(records, 3, 28, 1 << 27)
    set_bits(records, 4, 36 + 2 * 7, 0x20, size=2)
    records[5, 76 + 30] = 0x08
    set_bits(records, 18, 28, 1 << 30)
    set_bits(records, 19, 28, 1 << 31)
    unnamed = header[:22] + bytes(42) + header[64:]
    (reception,) = received(unnamed + records.tobytes())
    counts = reception.sounders["hirs"]
    is_lost = np.zeros((18, 56, 19), bool)
    is_lost[4, :, 7] = True
    is_lost[5, 30] = True
    np.testing.assert_array_equal(np.isnan(counts.views), is_lost)
    assert not counts.coefficients[2].any()
    assert np.flatnonzero(np.isnan(counts.latitude).any(axis=1)).tolist() == [3]


def test_the_flags_of_amsua(shared, received):
    header, records = real_records(shared, AMSUA_FILE, 2560, np.s_[20:30])
    set_bits(records, 1, 32 + 2 * 4, 0x01, size=2)
    records[2, 900] = 0
    records[3, 2188] = 0
    set_bits(records, 9, 24, 1 << 28)
    (reception,) = received(header + records.tobytes())
    is_lost = np.zeros((9, 15), bool)
    is_lost[:, 10] = True  # NOAA flags the dead channel 11 itself
    is_lost[1, 4] = True
    is_lost[2, 2:] = True
    is_lost[3, :2] = True
    np.testing.assert_array_equal(np.isnan(reception.sounders["amsua"].views).any(axis=1), is_lost)


# The name, the satellite's code, the step between views, the shift of the position words, and the
# offsets of the band, the interference table, the reference powers and a line's powers.
HUMIDITY_SOUNDERS = {
    "mhs": ("NSS.MHSX.NP.D12030.S1200", 8, 10 / 9, 0, 416, 886, 1734, 2854),
    "amsub": ("NSS.AMBX.NK.D03030.S1200", 4, 1.1, 131.061, 324, 1000, 1848, 2792),
}


def humidity_file(key, table=0, powers=(0, 0, 0, 0, 0)):
    """The header and six lines. View v of channel c, from 0, has the count 20000 + 10 v + c."""
    name, code, step_deg, shift_deg, band, interference, reference, power = HUMIDITY_SOUNDERS[key]
    file = np.zeros((7, 3072), np.uint8)
    header, records = file[:1], file[1:]
    put(header, 22, "u1", list(name.encode()))
    put(header, 72, ">u2", [code])
    put(header, band, ">i4", np.tile([6_114_600, -16_700, 1_001_450], 5))
    put(header, interference, ">i2", np.broadcast_to(table, (4, 21, 5)))
    put(header, reference, ">i2", [1000, 1000, 0, 2000])
    angles_deg = np.r_[(np.arange(90) - 44.5) * step_deg, [73] * 4, [179] * 4]
    positions = (angles_deg + 180 - shift_deg) % 360 / 0.00703125
    views = np.column_stack([positions, 20000 + 10 * np.arange(98)[:, None] + np.arange(5)])
    put(records, 2, ">u2", np.tile([2000 + int(name[13:15]), 30], (6, 1)))
    put(records, 8, ">u4", 43_200_000 + np.arange(6) * 8000 // 3)
    put(records, 60, ">i4", np.tile([300, 20_000, -4000], (6, 5)))
    put(records, 752, ">i4", np.tile(np.arange(180) * 1000, (6, 1)))
    put(records, 1480, ">u2", np.tile(views[:90], (6, 1)))
    put(records, 2568, ">u2", np.tile(views[90:], (6, 1)))
    put(records, power, ">i2", np.tile(powers, (6, 1)))
    if key == "mhs":
        records[:, 22] = 3
        put(records, 2768, ">u4", np.full((6, 5), 286_350))
    else:
        put(header, 560, ">i2", np.tile([27_635, 10_000, 0, 0], 7))
        put(records, 2700, ">u2", np.full((6, 7), 10_000))
    return file


@pytest.mark.parametrize("key", HUMIDITY_SOUNDERS)
def test_the_records_of_a_humidity_sounder(received, key):
    (reception,) = received(bytes(512) + humidity_file(key).tobytes())
    counts = reception.sounders[key]
    assert not reception.damage
    assert counts.views[5, [0, 89, 90, 97], 4].tolist() == [20004, 20894, 20904, 20974]
    np.testing.assert_allclose(counts.coefficients[0, 4], [-4e-3, 2e-6, 3e-14])
    np.testing.assert_allclose(counts.band[4], [6.1146, -0.0167, 1.00145])
    np.testing.assert_allclose(counts.target_temperature_k, 286.35)
    assert (counts.latitude[0, 1], counts.longitude[0, 1]) == pytest.approx((0.2, 0.3))


@pytest.mark.parametrize("key", HUMIDITY_SOUNDERS)
def test_the_transmitters_effect_is_added_by_their_power(received, key):
    table = np.zeros((4, 21, 5))
    table[0, :, 3] = [*np.r_[1, 5:91:5] ** 2, 40, 60]
    table[1, :, 0] = 500  # this one is off
    table[2, :, 1] = 500  # this one has no reference power
    table[3, :, 2] = -30
    (plain,) = received(humidity_file(key).tobytes())
    (corrected,) = received(humidity_file(key, table, powers=(50, 1, 80, 150, 250)).tobytes())
    added = (corrected.sounders[key].views - plain.sounders[key].views)[0]
    expected = np.zeros((98, 5))
    expected[:, 3] = 0.5 * np.r_[np.arange(1, 91) ** 2, [40] * 4, [60] * 4]
    expected[:, 2] = 2 * -30
    np.testing.assert_allclose(added, expected, atol=0.01)


@pytest.mark.parametrize("key", HUMIDITY_SOUNDERS)
def test_the_flags_of_a_humidity_sounder(received, key):
    file = humidity_file(key, table=1)
    records = file[1:]
    set_bits(records, 0, 32 + 2 * 2, 0x10, size=2)
    records[1, 1480 + 12 * 7] ^= 0x04  # the mirror's position
    set_bits(records, 2, 24, 1 << 27)
    set_bits(records, 4, 24, 0x10)  # a transmitter was switched
    set_bits(records, 5, 24, 1 << 31)
    (reception,) = received(file.tobytes())
    counts = reception.sounders[key]
    is_lost = np.zeros((4, 98, 5), bool)
    is_lost[0, :, 2] = True
    is_lost[1, 7] = True
    np.testing.assert_array_equal(np.isnan(counts.views), is_lost)
    assert np.isnan(counts.latitude).any(axis=1).tolist() == [False, False, True, False]


def test_a_humidity_sounder_joins_its_orbit(tmp_path):
    (tmp_path / "b").write_bytes(humidity_file("amsub").tobytes())
    (tmp_path / "a").write_bytes(humidity_file("amsub").tobytes().replace(b"AMBX", b"AMAX"))
    assert group_recordings(sorted(tmp_path.iterdir())) == [(tmp_path / "a", tmp_path / "b")]
