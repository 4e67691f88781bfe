"""HRPT frames in the layouts that stations use, and damaged as they are received."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np


def words_of(path, order=">"):
    return np.fromfile(path, f"{order}u2").reshape(-1, 11090).astype(np.uint16)


def bits_of(words):
    return np.unpackbits((words << 6).astype(">u2").view(np.uint8).reshape(*words.shape, 2), -1)[..., :10].reshape(
        len(words), -1
    )


def padded(words, width):
    return np.pad(words, ((0, 0), (0, width - words.shape[1])))


def triples(words, order):
    return (
        (padded(words, 11091).reshape(len(words), -1, 3) @ np.array([1 << 20, 1 << 10, 1], "u4"))
        .astype(f"{order}u4")
        .tobytes()
    )


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("pass.raw", content)
    return packed.getvalue()


def tape(words, volume=1, start="198310201738", orbit=()):
    """The 1983 report's chapter 2, tables 3 and 4. `orbit` is the annotation's 13 groups of TBUS."""
    fields = [(start, 16), (start, 16), ("NOAA", 8), ("7", 12), ("12000", 8), ("D RM", 4)]
    fields += zip(orbit or [""] * 13, (8, 12, 8, 8, 8, 16, 12, *[8] * 6), strict=True)
    text = "".join(value.ljust(width) for value, width in fields).ljust(200).encode("cp037")
    annotation = (b"\xff\xfd\x01\x00" + text + volume.to_bytes(4)).ljust(256, b"\0")
    numbers = np.column_stack([np.arange(1, len(words) + 1), np.full(len(words), 22168)])
    return annotation + np.column_stack([numbers, words[:, 6:], np.zeros((len(words), 2))]).astype(">u2").tobytes()


def plain(words):
    return words.astype(">u2").tobytes()


LAYOUTS = {
    "little-endian": lambda words: words.astype("<u2").tobytes(),
    "high bits, big-endian": lambda words: plain(words << 6),
    "high bits, little-endian": lambda words: (words << 6).astype("<u2").tobytes(),
    "blocks of 22 KiB": lambda words: plain(padded(words, 11264)),
    "blocks of 24 KiB": lambda words: padded(words, 12288).astype("<u2").tobytes(),
    "packed": lambda words: np.packbits(padded(bits_of(words), 110912)).tobytes(),
    "triples, big-endian": lambda words: triples(words, ">"),
    "triples, little-endian": lambda words: triples(words, "<"),
    "bit stream": lambda words: np.packbits(np.append(np.ones(3, "u1"), bits_of(words))).tobytes(),
    "inverted bit stream": lambda words: np.packbits(1 - np.append(np.ones(1005, "u1"), bits_of(words))).tobytes(),
    "header and trailer": lambda words: b"station 7, pass 12\n" * 77 + plain(words) + b"end of pass",
    "tape": tape,
    "gzip": lambda words: gzip.compress(plain(words), 1),
    "bzip2": lambda words: bz2.compress(plain(words), 1),
    "xz": lambda words: lzma.compress(plain(words), preset=0),
    "zip": lambda words: zipped(plain(words)),
}


def with_bit_errors(words, rate, seed=7):
    random, damaged = np.random.default_rng(seed), words.copy()
    at = random.integers(0, 10 * words.size, int(10 * words.size * rate))
    np.bitwise_xor.at(damaged.reshape(-1), at // 10, (1 << at % 10).astype(np.uint16))
    return damaged


def with_times(words, day, first_ms):
    """With new time codes in the HRPT frames."""
    days, ms = np.divmod(np.rint(first_ms + np.arange(len(words)) * 1000 / 6).astype(int), 86_400_000)
    timed = words.copy()
    timed[:, 8:12] = np.column_stack(
        [((day - 1 + days) % 365 + 1) << 1, 0b101 << 7 | ms >> 20, ms >> 10 & 1023, ms & 1023]
    )
    return timed
