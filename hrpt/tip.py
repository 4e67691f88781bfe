"""The TIP telemetry, which carries the sounders: 104 bytes, ten times a second (1983 report, chapter 3, table 2)."""

from dataclasses import dataclass

import numpy as np
from bitstring import Bits

from hrpt.frame import milliseconds_of_year
from tovs.arrays import Booleans, Floats, Integers

BYTES = 104
FRAME_MS = 100
MAJOR_FRAMES = 320
CYCLE_FRAMES = 8 * MAJOR_FRAMES
SYNC = (0xED, 0xE2)
_GROUP_BYTES = 17


@dataclass(frozen=True)
class Telemetry:
    """Frames with no gaps in time: a lost one is there, with no sound byte. TIP's, or those of AMSU's processor."""

    start_ms: float  # of the year
    first_count: int  # frames since the start of the 256 s cycle
    data: Integers  # (frame, byte)
    is_sound: Booleans  # (frame, byte)

    def lines(self, columns: list[int], length: int, first: int) -> tuple[Floats, Integers, Integers, Booleans]:
        """Cut into lines of `length` frames that begin at count `first`.

        Gives each line's time and number in the cycle, and the (line, frame, column) bytes and their soundness.
        """
        lead = (self.first_count - first) % length
        padding = (lead, -(lead + len(self.data)) % length), (0, 0)
        data, sound = np.pad(self.data[:, columns], padding), np.pad(self.is_sound[:, columns], padding)
        frames = np.arange(0, len(data), length) - lead
        numbers = (self.first_count + frames - first) % CYCLE_FRAMES // length
        shape = -1, length, len(columns)
        return self.start_ms + FRAME_MS * frames.astype(float), numbers, data.reshape(shape), sound.reshape(shape)


def as_words(data: Integers, is_sound: Booleans) -> tuple[Integers, Booleans]:
    """Pairs of bytes along the last axis, high byte first."""
    return data[..., ::2].astype(np.int64) << 8 | data[..., 1::2], is_sound[..., ::2] & is_sound[..., 1::2]


def group_parity_holds(frames: Integers) -> Booleans:
    """(frame, 6), for bytes 2 to 18, 19 to 35 and so on."""
    checked = frames[:, 2:].copy()
    checked[:, -1] &= 0xFE
    odd = np.bitwise_count(np.bitwise_xor.reduce(checked.reshape(-1, 6, _GROUP_BYTES), -1)) & 1
    holds: Booleans = odd == (frames[:, -1:] >> np.arange(5, -1, -1) & 1)
    return holds


def by_group(flags: Booleans) -> Booleans:
    """(frame, 104) flags as (frame, 6, 17)."""
    return flags[:, 2:].reshape(-1, 6, _GROUP_BYTES)


def by_byte(groups: Booleans) -> Booleans:
    """(frame, 6) flags for each of the 104 bytes. The sync bytes go with the first group."""
    return groups[:, np.maximum(np.arange(BYTES) - 2, 0) // _GROUP_BYTES]


def frame_counts(frames: Integers) -> Integers:
    """Since the start of the cycle; -1 where impossible."""
    major, high, low = frames[:, 3:6].astype(np.int64).T
    minor = (high & 1) << 8 | low
    return np.where(minor < MAJOR_FRAMES, (major >> 2 & 7) * MAJOR_FRAMES + minor, -1)


def time_codes_ms(frames: Integers) -> Floats:
    """Of frames that begin a major frame: milliseconds of the year, or NaN."""
    fields = [Bits(bytes(row[8:13])).unpack("uint9, uint4, uint27") for row in frames]
    day, spare, of_day_ms = np.array(fields, np.int64).reshape(-1, 3).T
    return milliseconds_of_year(np.where(spare == 0b0101, day, 0), of_day_ms)
