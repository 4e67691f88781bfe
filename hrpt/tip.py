"""The TIP frame: 104 bytes, ten times a second (1983 report, chapter 3, table 2).

Each instrument has fixed bytes in every frame. 320 frames make a major frame of 32 s, whose first
frame has a time code. Eight major frames make the cycle of 256 s, to which the scans are locked.
A frame's "count" is its number within that cycle.
"""

from dataclasses import dataclass, replace

import numpy as np

from hrpt.frame import milliseconds_of_year
from tovs.arrays import Booleans, Floats, Integers

BYTES = 104
FRAME_MS = 100
MAJOR_FRAMES = 320
CYCLE_FRAMES = 8 * MAJOR_FRAMES
NO_COUNT = -1

SYNC = (0xED, 0xE2)
ADDRESS = 2  # the spacecraft's, in the low four bits; the high four are zero
COUNTERS = slice(3, 6)
TIME_CODE = slice(8, 13)
_TIME_CODE_SPARE_BITS = 0b0101

# The bytes after the sync form six groups, and the frame's last six bits are their even parities.
PARITY_GROUPS = 6
GROUP_BYTES = 17


@dataclass(frozen=True)
class TelemetryLines:
    """One instrument's bytes, cut into its scan lines."""

    time_ms: Floats  # (line,) of the line's first frame
    number_in_cycle: Integers  # (line,) from 0
    data: Integers  # (line, frame, byte)
    is_good: Booleans  # (line, frame, byte)


@dataclass(frozen=True)
class Telemetry:
    """TIP or AIP frames with no gaps in time. A lost frame has its row, with no good byte."""

    start_ms: float  # of the first frame, since the year began
    first_count: int  # the first frame's number in the cycle
    data: Integers  # (frame, byte)
    is_good: Booleans  # (frame, byte)

    def keeping(self, is_kept: Booleans) -> "Telemetry":
        """With the frames lost for which the (frame,) flag is false."""
        return self if is_kept.all() else replace(self, is_good=self.is_good & is_kept[:, None])

    def lines(self, columns: list[int], line_frames: int, start_count: int) -> TelemetryLines:
        """The bytes in `columns`, as lines of `line_frames` frames.

        One line of each cycle begins at `start_count`. The first and last lines are filled out
        with lost frames.
        """
        frames_before = (self.first_count - start_count) % line_frames
        frames_after = -(frames_before + len(self.data)) % line_frames
        padding = ((frames_before, frames_after), (0, 0))
        data = np.pad(self.data[:, columns], padding)
        is_good = np.pad(self.is_good[:, columns], padding)
        first_frames = np.arange(0, len(data), line_frames) - frames_before
        frames_into_cycle = (self.first_count + first_frames - start_count) % CYCLE_FRAMES
        shape = (-1, line_frames, len(columns))
        return TelemetryLines(
            time_ms=self.start_ms + FRAME_MS * first_frames.astype(float),
            number_in_cycle=frames_into_cycle // line_frames,
            data=data.reshape(shape),
            is_good=is_good.reshape(shape),
        )


def as_words(data: Integers, is_good: Booleans) -> tuple[Integers, Booleans]:
    """16-bit words from the pairs of bytes on the last axis, and whether both bytes are good."""
    high = data[..., ::2].astype(np.uint16)
    low = data[..., 1::2]
    return (high << 8) | low, is_good[..., ::2] & is_good[..., 1::2]


def group_parity_holds(frames: Integers) -> Booleans:
    """(frame, 6) whether the parity holds for bytes 2 to 18, 19 to 35, and so on."""
    groups = frames[:, len(SYNC) :].reshape(-1, PARITY_GROUPS, GROUP_BYTES)
    folded = np.bitwise_xor.reduce(groups, axis=-1)
    folded[:, -1] ^= frames[:, -1] & 1  # the last group leaves out its own parity bit
    parity_found = np.bitwise_count(folded) & 1
    parity_sent = (frames[:, -1:] >> np.arange(PARITY_GROUPS, dtype=np.uint8)[::-1]) & 1
    holds: Booleans = parity_found == parity_sent
    return holds


def by_group(flags: Booleans) -> Booleans:
    """(frame, 104) flags of bytes, as (frame, 6, 17) for the parity groups."""
    return flags[:, len(SYNC) :].reshape(-1, PARITY_GROUPS, GROUP_BYTES)


def by_byte(flags: Booleans) -> Booleans:
    """(frame, 6) flags of parity groups, as (frame, 104). The sync goes with the first group."""
    group_bytes = np.full(PARITY_GROUPS, GROUP_BYTES)
    group_bytes[0] += len(SYNC)
    return flags.repeat(group_bytes, axis=1)


def frame_counts(frames: Integers) -> Integers:
    """(frame,) the number in the cycle that each frame states; NO_COUNT where impossible."""
    status, high, low = frames[:, COUNTERS].astype(np.int64).T
    major = (status >> 2) & 0b111
    minor = ((high & 1) << 8) | low
    return np.where(minor < MAJOR_FRAMES, major * MAJOR_FRAMES + minor, NO_COUNT)


def time_codes_ms(frames: Integers) -> Floats:
    """(frame,) the time since the year began, or NaN, from frames that begin a major frame."""
    from bitstring import Bits  # slow to import, and Level 1b has no need of it

    fields = [Bits(bytes(row[TIME_CODE])).unpack("uint9, uint4, uint27") for row in frames]
    day, spare_bits, time_of_day_ms = np.array(fields, np.int64).reshape(-1, 3).T
    day = np.where(spare_bits == _TIME_CODE_SPARE_BITS, day, 0)  # day 0 is impossible
    return milliseconds_of_year(day, time_of_day_ms)
