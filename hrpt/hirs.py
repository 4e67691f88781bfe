"""HIRS's counts from TIP frames (1983 report, chapter 3, tables 3 and 4).

Each TIP frame has one element of 36 bytes, and 64 elements make a line. Elements 0 to 55 are the
views, and the rest are housekeeping. An element's 288 bits, counted from 1, are:

    1-8     the mirror's position         27-286  twenty values of 13 bits
    20-25   the element's number          287     the data are valid
    26      the filter wheel is in step
"""

import numpy as np

from hrpt import tip
from hrpt.counts import Counts, LineKind
from hrpt.tip import Telemetry
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import HIRS

ELEMENTS = 64
VALUES = 20  # in an element
_LINE_START_COUNT = 1
_BLOCK_LINES = 64  # chosen, to keep the memory small

# Where an element lies in the TIP frame (table 2). Its first two bytes moved with NOAA-15.
_EARLY_FIRST_BYTES = [14, 15]
_KLM_FIRST_BYTES = [16, 17]
# fmt: off
_OTHER_BYTES = [
    22, 23, 26, 27, 30, 31, 34, 35, 38, 39, 42, 43, 54, 55, 58, 59, 62,
    63, 66, 67, 70, 71, 74, 75, 78, 79, 82, 83, 84, 85, 88, 89, 92, 93,
]
# fmt: on

# The values come in the order of the filter wheel (table 4).
_CHANNEL_OF_WORD = [1, 17, 2, 3, 13, 4, 18, 11, 19, 7, 8, 20, 10, 14, 6, 5, 15, 12, 16, 9]
WORD_OF_CHANNEL = np.array([_CHANNEL_OF_WORD.index(channel) for channel in HIRS.channels])

_MIRROR_POSITIONS: dict[LineKind, Integers | int] = {
    LineKind.EARTH: np.arange(1, HIRS.spots + 1),
    LineKind.SPACE: 68,
    LineKind.COLD_TARGET: 105,
    LineKind.WARM_TARGET: 156,
}

_BITS_BEFORE_VALUES = 26
_VALUE_BITS = 13
_POSITIVE = 0x1000  # a value's first bit
_MAGNITUDE = 0x0FFF

_WARM_TARGET_ELEMENT = 58  # sensors 1 to 4
_FIFTH_SENSOR_ELEMENT = 59
_FIFTH_SENSOR_WORDS = slice(10, 15)

# Chosen: one or two matching positions could be bit errors.
_MIN_VIEWS_FOR_KIND = 3
# Chosen: the mirror's byte matches in about 0.8 of the frames, and any other in about 1 of 256.
_MIN_MATCHING_SHARE = 0.15


def is_klm_layout(telemetry: Telemetry) -> bool | None:
    """Whether HIRS's bytes lie where NOAA-15 and later have them. None if HIRS is silent.

    The mirror's position is found in one byte or the other, as it counts up along each line.
    """
    columns = [_EARLY_FIRST_BYTES[0], _KLM_FIRST_BYTES[0]]
    lines = telemetry.lines(columns, ELEMENTS, _LINE_START_COUNT)
    counts_up = (lines.data == np.arange(1, ELEMENTS + 1)[:, None]) & lines.is_good
    good_frames = max(lines.is_good[..., 0].sum(), 1)
    early_share, klm_share = counts_up.sum(axis=(0, 1)) / good_frames
    if max(early_share, klm_share) <= _MIN_MATCHING_SHARE:
        return None
    return bool(klm_share > early_share)


def decode_hirs(telemetry: Telemetry, is_klm: bool) -> Counts | None:
    """Signed counts of 56 views a line, or None if HIRS is off.

    The thermometers are those of `target_readings`. A view at which the mirror was not where the
    line needs it is NaN.
    """
    first_bytes = _KLM_FIRST_BYTES if is_klm else _EARLY_FIRST_BYTES
    lines = telemetry.lines(first_bytes + _OTHER_BYTES, ELEMENTS, _LINE_START_COUNT)
    is_usable = _is_usable_element(lines.data, lines.is_good)
    values = np.empty((len(lines.data), ELEMENTS, VALUES), np.float32)
    for first in range(0, len(values), _BLOCK_LINES):
        block = slice(first, first + _BLOCK_LINES)
        is_good = lines.is_good[block] & is_usable[block, :, None]
        values[block] = _signed_values(lines.data[block], is_good)
    kind, is_mispointed = _pointing(
        mirror=lines.data[:, : HIRS.spots, 0], is_good=lines.is_good[:, : HIRS.spots, 0]
    )
    views = views_of(values)
    views[is_mispointed] = np.nan
    counts = Counts(
        time_ms=lines.time_ms - tip.FRAME_MS,  # NOAA's line time is one frame before the first view
        kind=kind,
        views=views,
        thermometers=target_readings(values),
    )
    return counts.received()


def views_of(values: Floats) -> Floats:
    """(line, view, channel) counts from the (line, element, word) values."""
    return values[:, : HIRS.spots, WORD_OF_CHANNEL]


def target_readings(values: Floats) -> Floats:
    """(line, 25) counts of the warm target's thermometers, from (line, element, word) values.

    There are five readings of each of five sensors. Only HIRS/4 has the fifth; on the earlier
    models those words belong to the cold target.
    """
    first_four = values[:, _WARM_TARGET_ELEMENT]
    fifth = values[:, _FIFTH_SENSOR_ELEMENT, _FIFTH_SENSOR_WORDS]
    return np.concatenate([first_four, fifth], axis=-1)


def _is_usable_element(data: Integers, is_good: Booleans) -> Booleans:
    """(line, element) by its status bits. A status bit in a bad byte is not held against it."""
    element = np.arange(ELEMENTS)
    stated_element = ((data[..., 2] & 0b11111) << 1) | (data[..., 3] >> 7)  # bits 20 to 25
    is_in_order = (stated_element == element) | ~is_good[..., 2:4].all(axis=-1)
    is_valid = ((data[..., 35] & 0b10) > 0) | ~is_good[..., 35]  # bit 287
    is_wheel_in_step = ((data[..., 3] & 0b1000000) > 0) | ~is_good[..., 3]  # bit 26
    is_housekeeping = element >= HIRS.spots  # which does not pass through the filter wheel
    is_usable: Booleans = is_in_order & is_valid & (is_wheel_in_step | is_housekeeping)
    return is_usable


def _signed_values(data: Integers, is_good: Booleans) -> Floats:
    """(line, element, word) values; NaN where one touches a bad byte."""
    first_bit = _BITS_BEFORE_VALUES + _VALUE_BITS * np.arange(VALUES)
    first_byte = first_bit // 8
    last_byte = (first_bit + _VALUE_BITS - 1) // 8
    # A value lies within three bytes. The last value needs one of padding to make up its three.
    padded = np.pad(data, ((0, 0), (0, 0), (0, 1))).astype(np.int32)
    three_bytes = (
        (padded[..., first_byte] << 16)
        | (padded[..., first_byte + 1] << 8)
        | padded[..., first_byte + 2]
    )
    bits = three_bytes >> (24 - _VALUE_BITS - first_bit % 8)
    magnitude = bits & _MAGNITUDE
    values = np.where(bits & _POSITIVE, magnitude, -magnitude).astype(np.float32)
    is_whole = is_good[..., first_byte] & is_good[..., first_byte + 1] & is_good[..., last_byte]
    return np.where(is_whole, values, np.nan)


def _pointing(mirror: Integers, is_good: Booleans) -> tuple[Integers, Booleans]:
    """Each line's kind, by a vote of its (line, view) mirror positions; and the views against."""
    kinds = np.array(list(_MIRROR_POSITIONS))
    fits_kind = np.stack([(mirror == at) & is_good for at in _MIRROR_POSITIONS.values()])
    votes = fits_kind.sum(axis=-1)  # (kind, line)
    winner = votes.argmax(axis=0)
    kind = np.where(votes.max(axis=0) >= _MIN_VIEWS_FOR_KIND, kinds[winner], LineKind.UNKNOWN)
    is_mispointed = is_good & ~fits_kind[winner, np.arange(len(winner))]
    return kind.astype(np.int8), is_mispointed
