"""The HRPT minor frame (1983 report, chapter 3, table 1). Words are counted from 0 here."""

import numpy as np

from tovs.arrays import Booleans, Floats, Integers

WORDS = 11090
FRAME_MS = 1000 / 6
DAY_MS = 86_400_000
SYNC = np.array([644, 367, 860, 413, 527, 149], np.uint16)
IDENTITY = 6
THERMOMETER = slice(17, 20)
TARGET_VIEWS = slice(22, 52)
SPACE_VIEWS = slice(52, 102)
TELEMETRY = slice(103, 623)
HEAD_WORDS = 623
EARTH_START, EARTH_WORDS = 750, 10240
END_SYNC_START = 10990


def _end_sync() -> Integers:
    """The 100 words of the auxiliary sync: the sequence of x^10 + x^5 + x^2 + x + 1, from its first word on."""
    bits = [1, 1, 1, 1, 1, 0, 0, 0, 1, 0]
    while len(bits) < 1000:
        bits.append(bits[-10] ^ bits[-9] ^ bits[-8] ^ bits[-5])
    words: Integers = (np.reshape(bits, (100, 10)) @ (1 << np.arange(9, -1, -1))).astype(np.uint16)
    return words


END_SYNC = _end_sync()


def wrong_bits(words: Integers, pattern: Integers) -> Integers:
    """By frame."""
    count: Integers = np.bitwise_count(words ^ pattern).sum(-1, dtype=np.int64)
    return count


def place_in_triple(heads: Integers) -> Integers:
    """0, 1 or 2 for the three frames of a major frame; -1 where garbled."""
    return (heads[:, IDENTITY].astype(np.int64) >> 7 & 3) - 1


def address(heads: Integers) -> Integers:
    return heads[:, IDENTITY] >> 3 & 15


def says_channel_3a(heads: Integers) -> Booleans:
    says: Booleans = heads[:, IDENTITY] & 1 == 1
    return says


def time_code_ms(heads: Integers) -> Floats:
    day, high, middle, low = heads[:, 8:12].astype(np.int64).T
    return milliseconds_of_year(day >> 1, (high & 127) << 20 | middle << 10 | low)


def milliseconds_of_year(day: Integers, of_day_ms: Integers) -> Floats:
    """NaN where impossible. After New Year, the count goes on from the old year, as the spacecraft's own may."""
    possible = (day >= 1) & (day <= 367) & (of_day_ms < DAY_MS)
    last_days = day[possible & (day >= 365)]
    if len(last_days) and (day == 1).any():
        # Only a flipped bit gives day 1 in a file that has much of neither.
        values, counts = np.unique(last_days, return_counts=True)
        day = np.where(day == 1, values[counts >= 0.05 * counts.max()].max() + 1, day)
    return np.where(possible, (day - 1) * DAY_MS + of_day_ms, np.nan)
