"""HIRS's 288-bit elements, 64 to a line (1983 report, chapter 3, tables 3 and 4)."""

import numpy as np

from hrpt import tip
from hrpt.counts import Counts, LineKind
from hrpt.tip import Telemetry
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import HIRS

# fmt: off
_LATER_BYTES = [
    22, 23, 26, 27, 30, 31, 34, 35, 38, 39, 42, 43, 54, 55, 58, 59, 62, 63, 66, 67, 70, 71, 74, 75, 78, 79, 82, 83,
    84, 85, 88, 89, 92, 93,
]
# fmt: on
_FIRST_BYTES = {False: [14, 15], True: [16, 17]}  # by whether the satellite is NOAA-15 or later
_CHANNEL_OF_WORD = [1, 17, 2, 3, 13, 4, 18, 11, 19, 7, 8, 20, 10, 14, 6, 5, 15, 12, 16, 9]
WORD_OF_CHANNEL = np.argsort(_CHANNEL_OF_WORD)[: HIRS.channel_count]
ELEMENTS = 64
_MIRROR_AT = {LineKind.SPACE: 68, LineKind.COLD_TARGET: 105, LineKind.WARM_TARGET: 156}


def generation_of(telemetry: Telemetry) -> bool | None:
    """Whether the mirror's position is in the byte where NOAA-15 and later have it. None if HIRS is silent."""
    _, _, data, sound = telemetry.lines([_FIRST_BYTES[False][0], _FIRST_BYTES[True][0]], ELEMENTS, 1)
    early, late = ((data == np.arange(1, ELEMENTS + 1)[:, None]) & sound).sum((0, 1)) / max(sound[..., 0].sum(), 1)
    return bool(late > early) if max(early, late) > 0.15 else None


def hirs_counts(telemetry: Telemetry, is_klm: bool) -> Counts | None:
    time_ms, _, data, sound = telemetry.lines(_FIRST_BYTES[is_klm] + _LATER_BYTES, ELEMENTS, 1)
    element = (data[..., 2] & 31) << 1 | data[..., 3] >> 7
    in_place = (element == np.arange(ELEMENTS)) | ~sound[..., 2:4].all(-1)
    is_valid = (data[..., 35] & 2 > 0) | ~sound[..., 35]
    wheel_in_step = (data[..., 3] & 64 > 0) | ~sound[..., 3] | (np.arange(ELEMENTS) >= HIRS.spots)
    values = _signed_values(data, sound & (in_place & is_valid & wheel_in_step)[..., None])

    mirror, is_known = data[:, : HIRS.spots, 0], sound[:, : HIRS.spots, 0]
    positions = {LineKind.EARTH: np.arange(1, HIRS.spots + 1), **_MIRROR_AT}
    pointing = np.stack([(mirror == position) & is_known for position in positions.values()])
    best = pointing.sum(-1).argmax(0)
    kind = np.where(pointing.sum(-1).max(0) >= 3, np.array(list(positions))[best], LineKind.UNKNOWN)
    astray = is_known & ~pointing[best, np.arange(len(best))]
    views = np.where(astray[..., None], np.nan, values[:, : HIRS.spots, WORD_OF_CHANNEL])
    # NOAA's line time is one frame before the first view.
    return Counts(time_ms - tip.FRAME_MS, kind.astype(np.int8), views, target_readings(values)).received()


def target_readings(values: Floats) -> Floats:
    """From (line, element, word): five readings each of five sensors. Only HIRS/4 has the fifth."""
    return np.concatenate([values[:, 58], values[:, 59, 10:15]], -1)


def _signed_values(data: Integers, sound: Booleans) -> Floats:
    """The twenty values of 13 bits, whose first bit is 1 for positive."""
    first_bit = 26 + 13 * np.arange(20)
    first, last = first_bit // 8, (first_bit + 12) // 8
    wide = np.pad(data, ((0, 0), (0, 0), (0, 1))).astype(np.int32)
    bits = (wide[..., first] << 16 | wide[..., first + 1] << 8 | wide[..., first + 2]) >> (11 - first_bit % 8)
    values = np.where(bits & 4096, bits & 4095, -(bits & 4095)).astype(np.float32)
    return np.where(sound[..., first] & sound[..., first + 1] & sound[..., last], values, np.nan)
