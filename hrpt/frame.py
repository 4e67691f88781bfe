"""The HRPT frame: 11090 words of ten bits, six times a second (1983 report, chapter 3, table 1).

The report calls it a minor frame, and counts its words from 1; here they count from 0. Three
frames make a major frame, here called a triple. The functions take `heads`, the (frame, word)
first words of the frames.
"""

import numpy as np

from tovs.arrays import Booleans, Floats, Integers

WORDS = 11090
WORD_BITS = 10
WORD_MASK = 2**WORD_BITS - 1
FRAME_MS = 1000 / 6
TRIPLE_FRAMES = 3
DAY_MS = 86_400_000

SYNC = np.array([644, 367, 860, 413, 527, 149], np.uint16)  # the first words of every frame
IDENTITY = 6
TIME_CODE = slice(8, 12)
THERMOMETER = slice(17, 20)  # three readings of one of the thermometers on AVHRR's target
TARGET_VIEWS = slice(22, 52)  # ten samples of channels 3 to 5, interleaved
SPACE_VIEWS = slice(52, 102)  # ten samples of channels 1 to 5, interleaved
TELEMETRY = slice(103, 623)  # five frames of TIP or AIP
HEAD_WORDS = 109  # as far as the counters of the first of those frames
EARTH_START = 750
EARTH_WORDS = 10240  # 2048 pixels of channels 1 to 5, interleaved
END_SYNC_START = 10990
_END_SYNC_WORDS = 100

_LAST_DAY = 367  # a clock that is not reset counts on past the end of a leap year
# Chosen: a day's number that is this much rarer than the commonest comes from a flipped bit.
_GARBLED_DAY_SHARE = 0.05


def _end_sync() -> Integers:
    """The auxiliary sync that ends each frame: the sequence of x^10 + x^5 + x^2 + x + 1."""
    bits = [1, 1, 1, 1, 1, 0, 0, 0, 1, 0]  # its first word
    while len(bits) < _END_SYNC_WORDS * WORD_BITS:
        bits.append(bits[-10] ^ bits[-9] ^ bits[-8] ^ bits[-5])
    bit_values = 1 << np.arange(WORD_BITS)[::-1]
    words: Integers = np.reshape(bits, (_END_SYNC_WORDS, WORD_BITS)) @ bit_values
    return words.astype(np.uint16)


END_SYNC = _end_sync()


def wrong_bits(words: Integers, pattern: Integers) -> Integers:
    """How many bits of (..., word) differ from the (word,) pattern, summed over the words."""
    count: Integers = np.bitwise_count(words ^ pattern).sum(axis=-1, dtype=np.int64)
    return count


def place_in_triple(heads: Integers) -> Integers:
    """(frame,) 0, 1 or 2, or -1 for a code that is never sent. Bits 2 and 3 of the identity."""
    return ((heads[:, IDENTITY].astype(np.int64) >> 7) & 0b11) - 1


def address(heads: Integers) -> Integers:
    """(frame,) the spacecraft's address, 0 to 15. Bits 4 to 7 of the identity."""
    return (heads[:, IDENTITY] >> 3) & 0b1111


def says_channel_3a(heads: Integers) -> Booleans:
    """(frame,) the identity's last bit. From NOAA-15 on, it says that 3A is sent and not 3B."""
    is_set: Booleans = (heads[:, IDENTITY] & 1) == 1
    return is_set


def time_code_ms(heads: Integers) -> Floats:
    """(frame,) the time that each frame states, since the year began; NaN where impossible.

    The four words hold 9 bits of day, 4 spare bits, and 27 bits of milliseconds.
    """
    day_word, high, middle, low = heads[:, TIME_CODE].astype(np.int64).T
    time_of_day_ms = ((high & 0b1111111) << 20) | (middle << 10) | low
    return milliseconds_of_year(day_word >> 1, time_of_day_ms)


def milliseconds_of_year(day: Integers, time_of_day_ms: Integers) -> Floats:
    """The time since the year began, with 1 January as day 1; NaN where impossible.

    If the days run through New Year, the time goes on counting from the old year.
    """
    is_possible = (day >= 1) & (day <= _LAST_DAY) & (time_of_day_ms < DAY_MS)
    days_at_year_end = day[is_possible & (day >= 365)]
    if len(days_at_year_end) and (day == 1).any():
        distinct_days, occurrences = np.unique(days_at_year_end, return_counts=True)
        last_day = distinct_days[occurrences >= _GARBLED_DAY_SHARE * occurrences.max()].max()
        day = np.where(day == 1, last_day + 1, day)
    return np.where(is_possible, (day - 1) * DAY_MS + time_of_day_ms, np.nan)
