"""HRPT frames in the layouts that stations use, and damaged as they are received.

`words` is always (frame, 11090) ten-bit words.
"""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np

FRAME_WORDS = 11090
DAY_MS = 86_400_000


def words_of(path, order=">"):
    return np.fromfile(path, f"{order}u2").reshape(-1, FRAME_WORDS).astype(np.uint16)


def bits_of(words):
    """(frame, bit), the top bit first."""
    pairs_of_bytes = (words << 6).astype(">u2").view(np.uint8).reshape(*words.shape, 2)
    return np.unpackbits(pairs_of_bytes, axis=-1)[..., :10].reshape(len(words), -1)


def padded(rows, width):
    return np.pad(rows, ((0, 0), (0, width - rows.shape[1])))


def plain(words):
    return words.astype(">u2").tobytes()


def triples(words, order):
    """Three words to 32 bits."""
    threes = padded(words, FRAME_WORDS + 1).reshape(len(words), -1, 3)
    groups = threes @ np.array([1 << 20, 1 << 10, 1], "u4")
    return groups.astype(f"{order}u4").tobytes()


def bit_stream(words, lead_in_bits, inverted=False):
    bits = np.append(np.ones(lead_in_bits, "u1"), bits_of(words))
    return np.packbits(1 - bits if inverted else bits).tobytes()


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("pass.raw", content)
    return packed.getvalue()


def tape(words, volume=1, start="198310201738", orbit=()):
    """The 1983 report's chapter 2, tables 3 and 4. `orbit` is the 13 groups of TBUS."""
    fields = [(start, 16), (start, 16), ("NOAA", 8), ("7", 12), ("12000", 8), ("D RM", 4)]
    orbit_widths = (8, 12, 8, 8, 8, 16, 12, 8, 8, 8, 8, 8, 8)
    fields += zip(orbit or [""] * 13, orbit_widths, strict=True)
    text = "".join(value.ljust(width) for value, width in fields).ljust(200).encode("cp037")
    annotation = (b"\xff\xfd\x01\x00" + text + volume.to_bytes(4)).ljust(256, b"\0")

    frame_numbers = np.arange(1, len(words) + 1)
    frame_sizes = np.full(len(words), 22168)
    spare = np.zeros((len(words), 2))
    return annotation + plain(np.column_stack([frame_numbers, frame_sizes, words[:, 6:], spare]))


LAYOUTS = {
    "little-endian": lambda words: words.astype("<u2").tobytes(),
    "high bits, big-endian": lambda words: plain(words << 6),
    "high bits, little-endian": lambda words: (words << 6).astype("<u2").tobytes(),
    "blocks of 22 KiB": lambda words: plain(padded(words, 11264)),
    "blocks of 24 KiB": lambda words: padded(words, 12288).astype("<u2").tobytes(),
    "packed": lambda words: np.packbits(padded(bits_of(words), 110912)).tobytes(),
    "triples, big-endian": lambda words: triples(words, ">"),
    "triples, little-endian": lambda words: triples(words, "<"),
    "bit stream": lambda words: bit_stream(words, 3),
    "inverted bit stream": lambda words: bit_stream(words, 1005, inverted=True),
    "header and trailer": lambda words: (
        b"station 7, pass 12\n" * 77 + plain(words) + b"end of pass"
    ),
    "tape": tape,
    "gzip": lambda words: gzip.compress(plain(words), 1),
    "bzip2": lambda words: bz2.compress(plain(words), 1),
    "xz": lambda words: lzma.compress(plain(words), preset=0),
    "zip": lambda words: zipped(plain(words)),
}


def with_bit_errors(words, rate, seed=7):
    bit_count = 10 * words.size
    wrong_bits = np.random.default_rng(seed).integers(0, bit_count, int(bit_count * rate))
    word, bit = np.divmod(wrong_bits, 10)
    damaged = words.copy()
    np.bitwise_xor.at(damaged.reshape(-1), word, (1 << bit).astype(np.uint16))
    return damaged


def with_times(words, day, first_ms):
    """With new time codes in the HRPT frames, in a year of 365 days."""
    elapsed_ms = np.rint(first_ms + np.arange(len(words)) * 1000 / 6).astype(int)
    days_later, time_of_day_ms = np.divmod(elapsed_ms, DAY_MS)
    timed = words.copy()
    timed[:, 8] = ((day - 1 + days_later) % 365 + 1) << 1
    timed[:, 9] = (0b101 << 7) | (time_of_day_ms >> 20)
    timed[:, 10] = (time_of_day_ms >> 10) & 1023
    timed[:, 11] = time_of_day_ms & 1023
    return timed


def tip_in(words):
    """The (frame, 104) TIP bytes of HRPT frames that begin with a whole triple."""
    return (words[0::3, 103:623] >> 2).astype(np.uint8).reshape(-1, 104)


def with_group_parity(frames, parity_byte=103):
    """TIP frames, or with `parity_byte` 102 AIP frames, with their six parity bits set."""
    sealed = frames.copy()
    sealed[:, parity_byte] &= 0xC0
    for group in range(6):
        end = min(19 + 17 * group, parity_byte + 1)
        ones = np.bitwise_count(sealed[:, 2 + 17 * group : end]).sum(axis=1)
        sealed[:, parity_byte] |= ((ones % 2) << (5 - group)).astype(np.uint8)
    return sealed


def telemetry_words(frames):
    """(triple, 520) HRPT words that carry these TIP or AIP frames."""
    words = (frames.astype(np.uint16) << 2) | ((np.bitwise_count(frames) & 1) << 1)
    return words.reshape(-1, 520)


def tip_with_clock_step(frames, first_frame, step_ms):
    """TIP frames whose time codes are later by `step_ms` from that frame on."""
    stepped = frames.copy()
    begins_major_frame = (frames[:, 4] & 1 == 0) & (frames[:, 5] == 0)
    for row in np.flatnonzero(begins_major_frame & (np.arange(len(frames)) >= first_frame)):
        code = int.from_bytes(frames[row, 8:13].tobytes()) + step_ms
        stepped[row, 8:13] = list(code.to_bytes(5))
    return with_group_parity(stepped)


def with_clock_step(words, first_frame, step_ms, tip_copies=3):
    """HRPT frames whose clock is set forward by `step_ms` at that frame."""
    high, middle, low = words[:, 9:12].astype(int).T
    time_of_day_ms = (high & 127) << 20 | middle << 10 | low
    time_of_day_ms[first_frame:] += step_ms
    stepped = words.copy()
    stepped[:, 9] = (0b101 << 7) | (time_of_day_ms >> 20)
    stepped[:, 10] = (time_of_day_ms >> 10) & 1023
    stepped[:, 11] = time_of_day_ms & 1023
    tip = tip_with_clock_step(tip_in(words), first_frame * 5 // 3, step_ms)
    for place in range(tip_copies):
        stepped[place::3, 103:623] = telemetry_words(tip)
    return stepped


def put(records, offset, kind, values):
    """Write values of a numpy type into each of (record, byte) records."""
    raw = np.ascontiguousarray(values, kind).reshape(len(records), -1).view(np.uint8)
    records[:, offset : offset + raw.shape[1]] = raw
