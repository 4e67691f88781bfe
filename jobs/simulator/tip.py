"""TIP frames around the sounders' words (1983 report, chapter 3, table 2).

The byte positions are written out here again on purpose: the decoder is not checked by its own tables.
"""

import numpy as np

from tovs.arrays import Integers, Times

CYCLE_FRAMES = 2560  # eight major frames: one calibration cycle
_MADE_UP_ADDRESS = 6
# fmt: off
_HIRS_BYTES = [
    14, 15, 22, 23, 26, 27, 30, 31, 34, 35, 38, 39, 42, 43, 54, 55, 58, 59,
    62, 63, 66, 67, 70, 71, 74, 75, 78, 79, 82, 83, 84, 85, 88, 89, 92, 93,
]
# fmt: on
_SSU_BYTES = [16, 17, 32, 33, 76, 77]
_MSU_BYTES = [24, 25, 40, 41]


def bits_of(values: Integers | int, width: int) -> Integers:
    """(..., width), the top bit first."""
    return ((np.asarray(values, np.int64)[..., None] >> np.arange(width - 1, -1, -1)) & 1).astype(np.uint8)


def day_and_milliseconds(times: Times) -> tuple[Integers, Integers]:
    days = times.astype("datetime64[D]")
    day_of_year = (days - times.astype("datetime64[Y]")).astype(np.int64) + 1
    return day_of_year, (times - days).astype("timedelta64[ms]").astype(np.int64)


def tip_frames(numbers: Integers, times: Times, hirs: Integers, msu: Integers, ssu: Integers) -> Integers:
    """(frame, 104) bytes. `numbers` count from the start of a calibration cycle.

    `hirs` is 36 bytes a frame, `msu` two 16-bit words and `ssu` three.
    """
    frames = np.full((len(numbers), 104), 0b01010101, np.uint8)
    major, minor = np.divmod(numbers % CYCLE_FRAMES, 320)
    frames[:, :3] = 0b11101101, 0b11100010, _MADE_UP_ADDRESS
    frames[:, 3], frames[:, 4], frames[:, 5] = major << 2, minor >> 8, minor & 255
    day, milliseconds = day_and_milliseconds(times[minor == 0])
    frames[minor == 0, 8:13] = np.packbits(bits_of(day << 31 | 0b0101 << 27 | milliseconds, 40), -1)
    frames[:, _HIRS_BYTES] = hirs
    frames[:, _MSU_BYTES] = np.ascontiguousarray(msu, ">u2").view(np.uint8)
    frames[:, _SSU_BYTES] = np.ascontiguousarray(ssu, ">u2").view(np.uint8)
    frames[:, 103] = 0
    for group, first in enumerate(range(2, 104, 17)):
        parity = np.bitwise_count(np.bitwise_xor.reduce(frames[:, first : first + 17], 1)) & 1
        frames[:, 103] |= parity << (5 - group)
    return frames
