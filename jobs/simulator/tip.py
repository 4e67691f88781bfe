"""TIP frames around the sounders' words (1983 report, chapter 3, table 2).

The byte positions are written out here again on purpose, so that the decoder is not checked by its
own tables.
"""

import numpy as np

from tovs.arrays import Integers, Times
from tovs.satellites import Satellite

FRAMES_A_SECOND = 10
FRAME_BYTES = 104
MAJOR_FRAME_FRAMES = 320
_CYCLE_FRAMES = 8 * MAJOR_FRAME_FRAMES  # one calibration cycle

_SYNC = (0b11101101, 0b11100010)
_MADE_UP_ADDRESS = 6
_FILLER = 0b01010101
_TIME_CODE_BYTES = slice(8, 13)
_HIRS_BYTES = [
    14, 15, 22, 23, 26, 27, 30, 31, 34, 35, 38, 39, 42, 43, 54, 55, 58, 59,
    62, 63, 66, 67, 70, 71, 74, 75, 78, 79, 82, 83, 84, 85, 88, 89, 92, 93,
]  # fmt: skip
# From NOAA-15 on, HIRS has SSU's first two bytes in place of its own.
_KLM_HIRS_BYTES = [16, 17, *_HIRS_BYTES[2:]]
_SSU_BYTES = [16, 17, 32, 33, 76, 77]
_MSU_BYTES = [24, 25, 40, 41]
# The last byte's low six bits give even parity to six groups of bytes, which begin at byte 2.
_PARITY_BYTE = 103
_PARITY_GROUP_BYTES = 17


def bits_of(values: Integers | int, width: int) -> Integers:
    """(..., width) the bits of each value, the top one first."""
    shifts = np.arange(width - 1, -1, -1)
    shifted = np.asarray(values, np.int64)[..., None] >> shifts
    return (shifted & 1).astype(np.uint8)


def day_and_milliseconds(times: Times) -> tuple[Integers, Integers]:
    """The day of the year, from 1, and the milliseconds of the day, as a time code has them."""
    days = times.astype("datetime64[D]")
    day_of_year = (days - times.astype("datetime64[Y]")).astype(np.int64) + 1
    milliseconds = (times - days).astype("timedelta64[ms]").astype(np.int64)
    return day_of_year, milliseconds


def tip_frames(
    satellite: Satellite,
    numbers: Integers,
    times: Times,
    hirs: Integers,
    msu: Integers | None = None,
    ssu: Integers | None = None,
) -> Integers:
    """(frame, 104) bytes, for the frames with these numbers from the start of a calibration cycle.

    `hirs` has 36 bytes a frame, `msu` two words of 16 bits, and `ssu` three.
    The later generation has neither MSU nor SSU.
    """
    major_count, minor_count = np.divmod(numbers % _CYCLE_FRAMES, MAJOR_FRAME_FRAMES)
    frames = np.full((len(numbers), FRAME_BYTES), _FILLER, np.uint8)
    frames[:, :2] = _SYNC
    frames[:, 2] = satellite.tip_addresses[0] if satellite.tip_addresses else _MADE_UP_ADDRESS
    frames[:, 3] = major_count << 2
    frames[:, 4] = minor_count >> 8
    frames[:, 5] = minor_count & 255

    has_time_code = minor_count == 0
    day, milliseconds = day_and_milliseconds(times[has_time_code])
    time_code = day << 31 | 0b0101 << 27 | milliseconds
    frames[has_time_code, _TIME_CODE_BYTES] = np.packbits(bits_of(time_code, 40), axis=-1)

    frames[:, _KLM_HIRS_BYTES if satellite.is_klm else _HIRS_BYTES] = hirs
    if msu is not None:
        frames[:, _MSU_BYTES] = np.ascontiguousarray(msu, ">u2").view(np.uint8)
    if ssu is not None:
        frames[:, _SSU_BYTES] = np.ascontiguousarray(ssu, ">u2").view(np.uint8)

    frames[:, _PARITY_BYTE] = 0
    frames[:, _PARITY_BYTE] = group_parity(frames)
    return frames


def group_parity(frames: Integers) -> Integers:
    """(frame,) the parity byte, for frames in which it is still nil.

    That byte lies in the last group, whose parity therefore covers the five bits before it too.
    """
    parity_byte = np.zeros(len(frames), np.uint8)
    first_bytes = range(2, FRAME_BYTES, _PARITY_GROUP_BYTES)
    for group, first_byte in enumerate(first_bytes):
        folded = np.bitwise_xor.reduce(frames[:, first_byte : first_byte + _PARITY_GROUP_BYTES], 1)
        if first_byte == first_bytes[-1]:
            folded ^= parity_byte
        parity_byte |= (np.bitwise_count(folded) & 1) << (5 - group)
    return parity_byte
