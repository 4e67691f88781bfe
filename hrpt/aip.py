"""The AIP frame of NOAA-15 and later: 104 bytes, ten times a second, in step with TIP.

It carries AMSU-A, and AMSU-B or MHS. The sync and the parity are as found in real frames of
NOAA-18.
"""

import numpy as np

from hrpt import tip
from tovs.arrays import Booleans, Integers

SYNC = (0xF3, 0x6A)
CYCLE_FRAMES = 80  # 8 s: one scan of AMSU-A, or three of MHS
PARITY_BYTE = 102  # a byte earlier than TIP's; the last byte is a constant


def group_parity_holds(frames: Integers) -> Booleans:
    """(frame, 6) whether the parity holds for bytes 2 to 18, 19 to 35, and so on up to 102."""
    # With the parity byte moved to the end and a zero in its place, the rule is TIP's.
    as_tip = frames.copy()
    as_tip[:, -1] = frames[:, PARITY_BYTE]
    as_tip[:, PARITY_BYTE] = np.uint8(0)
    return tip.group_parity_holds(as_tip)
