"""MHS's counts from AIP frames.

Each AIP frame has 50 bytes of MHS and a counter, 0 to 79, that gives their place in an 8 s cycle
of 4000 bytes. The cycle holds three packets, one for each scan. A packet has no sync word, so it
is known by the mirror positions that it holds.

The layout is the one that SatDump and LeanHRPT read, and has been checked on one real scan of
NOAA-18. A scan's time is inferred: a packet cannot leave before its scan has ended.
"""

import numpy as np

from hrpt import aip, tip
from hrpt.counts import Counts, all_earth_lines
from hrpt.robust import commonest
from hrpt.tip import Telemetry
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import MHS, Instrument

# The columns of `Counts.thermometers`.
LOAD_THERMOMETERS = slice(0, 5)
RESISTORS = slice(5, 8)  # the reference resistors, highest first
INSTRUMENT_THERMISTORS = slice(8, 10)  # on the oscillators of H5 and, as a reserve, of H1

# The columns of `Counts.switches`. The slices are by channel.
SIDE_B = 0  # 1 if the electronics' side B is in use
SCAN_PROFILE = 1  # which chooses the direction of the space views
OSCILLATOR_B = slice(2, 7)  # 1 if the channel's oscillator B is in use
OFFSETS = slice(7, 12)
GAINS = slice(12, 17)

CALIBRATION_VIEWS = 4  # of space, and then as many of the warm load
VIEWS = MHS.spots + 2 * CALIBRATION_VIEWS
SCANNING_MODE = 3

_COUNTER = 7  # in the AIP frame
_COLUMNS = list(range(48, 98))
_COUNTER_LAG_FRAMES = 2  # behind the AIP frame's own counter
_PACKET_STARTS = np.array([48, 1382, 2714])  # in the cycle
_PACKET_BYTES = 1241  # zeros follow
_SCAN_STARTS_MS = 1000 * MHS.line_period_s * np.array([-2, -1, 0])  # from the start of AIP's cycle

# In a packet. Where there are five pairs, each is a channel's byte and the mask of its bits.
_STATUS_BYTES = 49
_MODE = (0, 0xF0)
_SIDE_B = (0, 0x08)
_SCAN_PROFILE = (39, 0x30)
_IS_POWERED = ((6, 0x01), (6, 0x04), (6, 0x40), (6, 0x80), (7, 0x01))
_IS_IN_RANGE = ((45, 0x80), (45, 0x40), (45, 0x20), (45, 0x10), (45, 0x08))  # of the converter
_OSCILLATOR_B = ((6, 0x02), (6, 0x08), (6, 0x20), (6, 0x20), (7, 0x02))
_OFFSETS = ((40, 0xFF), (41, 0xFF), (42, 0xFF), (43, 0xFF), (44, 0xFF))
_GAINS = ((46, 0xE0), (46, 0x1C), (47, 0xE0), (47, 0x1C), (48, 0xE0))
_THERMISTOR_BYTES = [12, 9]
_VIEW_WORDS = 1 + MHS.channel_count  # the mirror's position comes first
_FULL_SCALE = 0xFFFF

POSITION_UNIT_DEG = 360 / 51200
_POSITION_ZERO_DEG = -180  # from nadir
# Chosen: under half a step, and eight times the scatter of real Earth views.
_EARTH_TOLERANCE_DEG = 0.5
# Real space views lie at 72 to 75 degrees in scan profile 0, and those of the load at 178 to 182.
# Chosen: the tolerance leaves room for the other profiles, whose angles are not known.
_SPACE_DEG = 73
_LOAD_DEG = 180
_CALIBRATION_TOLERANCE_DEG = 12
_MIN_POINTED_VIEWS = 8  # chosen: noise hardly ever gives as many positions that fit


def decode_mhs(telemetry: Telemetry, is_klm: bool) -> Counts | None:
    """Counts of 98 views a line, or None if MHS is off or absent.

    This module's constants name the columns of the thermometers and the switches. A view is NaN if
    the mirror was not where it should be, or the channel was off or out of range.
    """
    has_counter = telemetry.is_good[:, _COUNTER]
    if not has_counter.any():
        return None
    time_ms, packets, is_good = _packets(telemetry, has_counter)
    status = np.where(is_good[:, :_STATUS_BYTES], packets[:, :_STATUS_BYTES], np.nan)
    words, is_word_good = tip.as_words(packets[:, _STATUS_BYTES:], is_good[:, _STATUS_BYTES:])
    values = words.astype(np.float32)
    values[~is_word_good] = np.nan
    view_words = values[:, : VIEWS * _VIEW_WORDS].reshape(-1, VIEWS, _VIEW_WORDS)

    mode = _field(status, *_MODE)
    is_scanning = np.isnan(mode) | (mode == SCANNING_MODE)
    is_in_place = is_pointed(view_words[..., 0], MHS) & is_scanning[:, None]
    is_working = (_fields(status, _IS_POWERED) != 0) & (_fields(status, _IS_IN_RANGE) != 0)
    views = view_words[..., 1:]
    is_usable = is_in_place[..., None] & is_working[:, None] & is_within_scale(views)
    counts = Counts(
        time_ms=time_ms,
        kind=all_earth_lines(len(time_ms)),
        views=np.where(is_usable, views, np.nan),
        thermometers=thermometers_of(values[:, VIEWS * _VIEW_WORDS :], status),
        switches=switches_of(status),
    )
    return counts.received()


def is_within_scale(views: Floats | Integers) -> Booleans:
    """A count at either end of its 16 bits is no measurement."""
    return (views > 0) & (views < _FULL_SCALE)


def thermometers_of(readings: Floats | Integers, status: Floats) -> Floats:
    """`Counts.thermometers`, from the load's and the resistors' (line, 8) counts and the status."""
    return np.concatenate([readings, status[:, _THERMISTOR_BYTES]], axis=1).astype(np.float32)


def switches_of(status: Floats) -> Floats:
    """`Counts.switches`, from the packets' first (line, 49) bytes, in which a lost one is NaN."""
    fields = (_SIDE_B, _SCAN_PROFILE, *_OSCILLATOR_B, *_OFFSETS, *_GAINS)
    return _fields(status, fields).astype(np.float32)


def _fields(status: Floats, fields: tuple[tuple[int, int], ...]) -> Floats:
    return np.stack([_field(status, byte, mask) for byte, mask in fields], axis=-1)


def _field(status: Floats, byte: int, mask: int) -> Floats:
    """(line,) the number that the masked bits of a byte hold; NaN where it is lost."""
    lowest_bit = mask & -mask
    masked = np.nan_to_num(status[:, byte]).astype(np.int64) & mask
    return np.where(np.isnan(status[:, byte]), np.nan, masked // lowest_bit)


def _packets(telemetry: Telemetry, has_counter: Booleans) -> tuple[Floats, Integers, Booleans]:
    """Each scan's time, its (scan, byte) packet, and which bytes are good.

    The counters vote on where the cycle begins, and a frame that is out of step is dropped.
    """
    frame_counts = telemetry.first_count + np.arange(len(telemetry.data))
    start_counts = (frame_counts - telemetry.data[:, _COUNTER]) % aip.CYCLE_FRAMES
    start_count = commonest(start_counts[has_counter])
    is_in_step = ~has_counter | (start_counts == start_count)
    cycles = telemetry.keeping(is_in_step).lines(_COLUMNS, aip.CYCLE_FRAMES, start_count)

    cycle_count = len(cycles.time_ms)
    packet_bytes = (_PACKET_STARTS[:, None] + np.arange(_PACKET_BYTES)).ravel()
    packets = cycles.data.reshape(cycle_count, -1).take(packet_bytes, axis=1)
    is_good = cycles.is_good.reshape(cycle_count, -1).take(packet_bytes, axis=1)
    aip_cycle_ms = cycles.time_ms - _COUNTER_LAG_FRAMES * tip.FRAME_MS
    time_ms = (aip_cycle_ms[:, None] + _SCAN_STARTS_MS).ravel()
    return time_ms, packets.reshape(-1, _PACKET_BYTES), is_good.reshape(-1, _PACKET_BYTES)


def is_pointed(positions: Floats, scanner: Instrument) -> Booleans:
    """(line, view) whether the mirror was in its place, from its position words.

    A view whose word is lost is believed if most of its line's other words fit.
    """
    calibration_deg = np.repeat([_SPACE_DEG, _LOAD_DEG], CALIBRATION_VIEWS)
    expected_deg = np.concatenate([scanner.scan_angles_deg, calibration_deg])
    is_earth = np.arange(VIEWS) < scanner.spots
    tolerance_deg = np.where(is_earth, _EARTH_TOLERANCE_DEG, _CALIBRATION_TOLERANCE_DEG)
    angle_deg = _POSITION_ZERO_DEG + POSITION_UNIT_DEG * positions
    error_deg = (angle_deg - expected_deg + 180) % 360 - 180

    fits = abs(error_deg) <= tolerance_deg
    is_lost = np.isnan(positions)
    fitting = fits.sum(axis=1, keepdims=True)
    misfitting = (~fits & ~is_lost).sum(axis=1, keepdims=True)
    is_scan = fitting >= _MIN_POINTED_VIEWS
    is_in_place: Booleans = is_scan & (fits | (is_lost & (fitting > misfitting)))
    return is_in_place
