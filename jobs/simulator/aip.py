"""AIP frames, which carry the microwave sounders of NOAA-15 and later in step with TIP's."""

import numpy as np

from jobs.simulator.tip import FRAME_BYTES, MAJOR_FRAME_FRAMES, group_parity
from tovs.arrays import Integers

_SYNC = (0xF3, 0x6A, 0x00)
_CYCLE_FRAMES = 80
_MHS_LAG_FRAMES = 2
_AMSUA_BYTES = slice(8, 48)
_MHS_BYTES = slice(48, 98)
_PARITY_BYTE = 102
_LAST_BYTE = 0xED


def aip_frames(numbers: Integers, amsua: Integers | None, mhs: Integers | None) -> Integers:
    """(frame, 104) bytes, to go with the TIP frames of these numbers.

    `amsua` has 20 words of 16 bits a frame, and `mhs` 50 bytes. None leaves an instrument silent.
    """
    frames = np.zeros((len(numbers), FRAME_BYTES), np.uint8)
    frames[:, : len(_SYNC)] = _SYNC
    frames[:, 4] = numbers % _CYCLE_FRAMES
    frames[:, 5] = numbers % MAJOR_FRAME_FRAMES // _CYCLE_FRAMES
    frames[:, 7] = (numbers - _MHS_LAG_FRAMES) % _CYCLE_FRAMES
    if amsua is not None:
        frames[:, _AMSUA_BYTES] = np.ascontiguousarray(amsua, ">u2").view(np.uint8)
    if mhs is not None:
        frames[:, _MHS_BYTES] = mhs
    frames[:, _PARITY_BYTE] = group_parity(frames)
    frames[:, -1] = _LAST_BYTE  # it is in no parity group
    return frames
