"""HIRS's records: HIRS/2 up to NOAA-14, and HIRS/3 and /4 from NOAA-15 on.

The later layout has been checked on a real file. That of HIRS/2, and the meaning of the flags, are
as the typhon package has them; no real file of HIRS/2 has been tried.
"""

import numpy as np

from hrpt import hirs
from hrpt.counts import Counts, LineKind
from hrpt.level1b.records import (
    DO_NOT_USE,
    KLM_TIME,
    NOT_CALIBRATED,
    NOT_LOCATED,
    TIME_ERROR,
    Layout,
    Level1bLines,
    Records,
    early_time_ms,
    flagged_channels,
    flagged_lines,
    has_bits,
    klm_places_deg,
    klm_records_in,
    klm_time_ms,
    number_at,
    records_in,
)
from hrpt.robust import commonest
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import HIRS

_VALUE_WORDS = slice(2, 2 + hirs.VALUES)  # of an element, after two words of status
_COUNT_LIMIT = 4096  # of a signed count's size; from NOAA-15 on it is added to the views

# Each element has a byte of flags.
_ELEMENT_NOT_SENT = 0x40 | 0x20 | 0x10  # fill, dwell mode, suspect
_ELEMENT_MISPOINTED = 0x08 | 0x04 | 0x02  # the mirror was locked, misplaced, or moving
_ELEMENT_TIME_SUSPECT = 0x80

# From NOAA-15 on. Coefficients are stored from the square term down.
_KLM_RECORD_BYTES = 4608
_KLM_LINE_COUNT_OFFSET = 128  # in the header
_KLM_LAYOUT: Layout = KLM_TIME | {
    "kind": (18, ">u2"),
    "quality": (28, ">u4"),
    "channel_flags": (36, (">u2", HIRS.channel_count)),  # in the order of the channels' numbers
    "element_flags": (76, ("u1", hirs.ELEMENTS)),
    "coefficients": (156, (">i4", (hirs.VALUES, 3))),
    "places": (1000, (">i4", (HIRS.spots, 2))),
    "elements": (1456, (">i2", (hirs.ELEMENTS, 24))),
}
_KLM_COEFFICIENT_SCALES = [1e-6, 1e-9, 1e-12]
_KLM_FAULTS = {DO_NOT_USE: "that NOAA marked unusable", TIME_ERROR: "flagged for a time error"}
# In the microwave sounders' flags, these three bits say that only some of the calibration's data
# were bad. A real HIRS file sets the lowest on sound lines that lack a full cycle before them.
_CHANNEL_MARGINAL = 0x0007
_CHANNEL_FAILED = 0xFFFF & ~_CHANNEL_MARGINAL

# Up to NOAA-14.
HIRS2_RECORD_BYTES = (4256, 4253)  # before 1995, and from then on
_HIRS2_LINE_COUNT_OFFSET = 8
_HIRS2_LAYOUT: Layout = {
    "date": (2, ">u2"),
    "time_of_day": (4, ">u4"),
    "quality": (8, ">u4"),
    "coefficients": (16, (">i4", (3, hirs.VALUES, 3))),  # manual, automatic and normalising
    "places": (740, (">i2", (HIRS.spots, 2))),
    "elements": (964, (">i2", (hirs.ELEMENTS, 22))),
    "element_flags": (3780, ("u1", hirs.ELEMENTS)),
}
_HIRS2_AUTOMATIC = 1  # stored from the square term down
_HIRS2_NORMALISING = 2  # stored from the constant up
_HIRS2_COEFFICIENT_SCALES = np.array([2.0**-22, 2.0**-30, 2.0**-44])
_HIRS2_PLACE_UNITS_A_DEG = 128
_HIRS2_KIND_SHIFT = 24
_HIRS2_REPOSITIONED = 1 << 21  # as the mirror is on its way to every calibration view
_HIRS2_NOT_CALIBRATED = 1 << 18
_HIRS2_NOT_LOCATED = 1 << 17 | 1 << 16  # not at all, or for another time than the line's
_HIRS2_FAULTS = {
    1 << 31: "that NOAA marked unusable",
    1 << 30: "flagged for a time error",
    1 << 28: "flagged for dwell mode",
    1 << 27: "flagged as filled in",
    1 << 23: "flagged for a locked mirror",
    1 << 22 | _HIRS2_REPOSITIONED | 1 << 19: "flagged for a mirror out of place",
    1 << 20: "flagged for a filter wheel out of step",
    1 << 26 | 0xFE00: "flagged for sync or parity errors",
}

# A constant term has 32 bits, of which 22 are the fraction, so it cannot reach this radiance.
_CONSTANT_TERM_LIMIT = 512
_MID_EARTH_RADIANCE = 100  # chosen: no scene gives a channel less than 0 or more than 200
# Chosen: an eighth of the limit. On a real orbit, NOAA's coefficients put space within 1 of zero.
_MAX_SPACE_RADIANCE = 64


def read_hirs_records(content: bytes, is_klm: bool, year: int) -> Level1bLines:
    """HIRS's lines as `hirs.decode_hirs` gives them, with times from the start of `year`.

    Where NOAA doubts its own coefficients they are 0, so that the file's calibration lines serve.
    """
    return _read_klm(content, year) if is_klm else _read_hirs2(content, year)


def _read_klm(content: bytes, year: int) -> Level1bLines:
    records = klm_records_in(content, _KLM_RECORD_BYTES, _KLM_LAYOUT)
    is_kind_valid = records["kind"] <= LineKind.WARM_TARGET
    kind = np.where(is_kind_valid, records["kind"].astype(np.int8), LineKind.UNKNOWN)
    is_earth = kind == LineKind.EARTH
    # A calibration line has no products, so "do not use" is not held against it.
    quality = np.where(is_earth, records["quality"], records["quality"] & TIME_ERROR)
    is_flagged, damage = flagged_lines(quality, _KLM_FAULTS)

    values, flagged_views = _unflagged_values(records, is_earth)
    stored_views = hirs.views_of(values)
    has_failed = has_bits(records["channel_flags"], _CHANNEL_FAILED)
    is_sound = (stored_views > 0) & (stored_views < 2 * _COUNT_LIMIT) & ~has_failed[:, None]

    coefficients = records["coefficients"][:, hirs.WORD_OF_CHANNEL, ::-1] * _KLM_COEFFICIENT_SCALES
    is_doubted = (records["channel_flags"] != 0) | has_bits(quality, NOT_CALIBRATED)[:, None]
    coefficients[is_doubted] = 0
    latitude, longitude = klm_places_deg(records, has_bits(quality, NOT_LOCATED))
    counts = Counts(
        time_ms=klm_time_ms(records, year),
        kind=kind.astype(np.int8),
        views=np.where(is_sound, stored_views - _COUNT_LIMIT, np.nan),
        thermometers=hirs.target_readings(values),
        coefficients=coefficients,
        latitude=latitude,
        longitude=longitude,
    )
    is_calibrated_afresh = is_earth & ~is_flagged & (is_doubted & ~has_failed).any(axis=1)
    damage |= flagged_channels(has_failed[is_earth]) | {
        "Earth views flagged": flagged_views,
        "lines calibrated afresh, as NOAA doubts its coefficients": int(is_calibrated_afresh.sum()),
    }
    stated_lines = number_at(content, _KLM_LINE_COUNT_OFFSET)
    return Level1bLines(counts, is_usable=~is_flagged, damage=damage, stated_lines=stated_lines)


def _unflagged_values(records: Records, is_earth: Booleans) -> tuple[Floats, int]:
    """(line, element, word) values, NaN in flagged elements; and how many Earth views those are.

    The mirror's flags concern only the views. Real files set them while it flies back, too.
    """
    flags = records["element_flags"]
    is_view = np.arange(hirs.ELEMENTS) < HIRS.spots
    is_earth_view = is_earth[:, None] & is_view
    is_flagged = has_bits(flags, _ELEMENT_NOT_SENT)
    is_flagged |= has_bits(flags, _ELEMENT_MISPOINTED) & is_view
    is_flagged |= has_bits(flags, _ELEMENT_TIME_SUSPECT) & is_earth_view
    values = records["elements"][..., _VALUE_WORDS].astype(np.float32)
    values[is_flagged] = np.nan
    return values, int((is_flagged & is_earth_view).sum())


def hirs2_times_ms(content: bytes, year: int) -> Floats:
    """(line,) the times that a file would have if it were of HIRS/2."""
    records = _hirs2_records(content)
    return early_time_ms(records["date"], records["time_of_day"], year)


def _hirs2_records(content: bytes) -> Records:
    attempts = [records_in(content, length, _HIRS2_LAYOUT) for length in HIRS2_RECORD_BYTES]
    return max(attempts, key=_lines_sharing_a_date)


def _lines_sharing_a_date(records: Records) -> int:
    """Nearly all do when the records are read with their true length, and few otherwise."""
    dates = records["date"][records["date"] != 0]
    return int((dates == commonest(dates)).sum()) if len(dates) else 0


def _read_hirs2(content: bytes, year: int) -> Level1bLines:
    records = _hirs2_records(content)
    kind = ((records["quality"] >> _HIRS2_KIND_SHIFT) & 0b11).astype(np.int8)
    is_earth = kind == LineKind.EARTH
    quality = records["quality"].astype(np.int64)
    quality[~is_earth] &= ~_HIRS2_REPOSITIONED
    is_flagged, damage = flagged_lines(quality, _HIRS2_FAULTS)

    values, flagged_views = _unflagged_values(records, is_earth)
    normalising = records["coefficients"][:, _HIRS2_NORMALISING, hirs.WORD_OF_CHANNEL]
    views = _normalised(hirs.views_of(values), normalising * _HIRS2_COEFFICIENT_SCALES)
    automatic = records["coefficients"][:, _HIRS2_AUTOMATIC, hirs.WORD_OF_CHANNEL, ::-1]
    stored = automatic * _HIRS2_COEFFICIENT_SCALES
    stored[has_bits(quality, _HIRS2_NOT_CALIBRATED)] = 0
    coefficients = _with_whole_constants(
        stored, views, np.where(is_flagged, LineKind.UNKNOWN, kind)
    )

    places_deg = records["places"] / _HIRS2_PLACE_UNITS_A_DEG
    places_deg[has_bits(quality, _HIRS2_NOT_LOCATED)] = np.nan
    counts = Counts(
        time_ms=early_time_ms(records["date"], records["time_of_day"], year),
        kind=kind,
        views=views,
        thermometers=hirs.target_readings(values),
        coefficients=coefficients,
        latitude=places_deg[..., 0],
        longitude=places_deg[..., 1],
    )
    is_used = is_earth & ~is_flagged
    has_slope = coefficients[..., 1] != 0
    is_mended = has_slope & (coefficients[..., 0] != stored[..., 0])
    is_doubted = (~has_slope & (automatic[..., 1] != 0)).any(axis=1)
    damage |= {
        "Earth views flagged": flagged_views,
        "lines with an overflowed constant term mended": int(is_mended[is_used].any(axis=1).sum()),
        "lines calibrated afresh, as NOAA's coefficients are doubtful": int(
            is_doubted[is_used].sum()
        ),
    }
    stated_lines = number_at(content, _HIRS2_LINE_COUNT_OFFSET)
    return Level1bLines(counts, is_usable=~is_flagged, damage=damage, stated_lines=stated_lines)


def _quadratic(counts: Floats, coefficients: Floats) -> Floats:
    """`coefficients` is (..., 3) in rising powers, and broadcasts against the counts."""
    constant, linear, square = np.moveaxis(coefficients, -1, 0)
    values: Floats = constant + counts * (linear + counts * square)
    return values


def _normalised(views: Floats, coefficients: Floats) -> Floats:
    """(line, view, channel) counts, through NOAA's (line, channel, 3) quadratic if it has one."""
    has_slope = coefficients[:, None, :, 1] != 0
    normalised = np.where(has_slope, _quadratic(views, coefficients[:, None]), views)
    return np.where(abs(views) < _COUNT_LIMIT, normalised, np.nan).astype(np.float32)


def _with_whole_constants(coefficients: Floats, views: Floats, kind: Integers) -> Floats:
    """The (line, channel, 3) coefficients, with the constant terms that overflowed made whole.

    Such a term is out by a multiple of 512, and the right multiple gives space no radiance. If no
    multiple does, the coefficients are given up. A channel with no view of space goes by its Earth
    views, whose radiance cannot be out by as much.
    """
    space_count = _median_count(views[kind == LineKind.SPACE])
    earth_count = _median_count(views[kind == LineKind.EARTH])
    has_space = np.isfinite(space_count)
    space_radiance = _quadratic(space_count, coefficients)
    earth_excess = _quadratic(earth_count, coefficients) - _MID_EARTH_RADIANCE
    excess = np.nan_to_num(np.where(has_space, space_radiance, earth_excess))
    overflow = _CONSTANT_TERM_LIMIT * np.rint(excess / _CONSTANT_TERM_LIMIT)

    whole = coefficients.copy()
    whole[..., 0] -= overflow
    is_unexplained = has_space & (abs(excess - overflow) > _MAX_SPACE_RADIANCE)
    whole[is_unexplained | (coefficients[..., 1] == 0)] = 0
    return whole


def _median_count(views: Floats) -> Floats:
    """(channel,) from (line, view, channel); NaN for a channel that has no count."""
    by_channel = views.reshape(-1, HIRS.channel_count).T
    known = [counts[np.isfinite(counts)] for counts in by_channel]
    return np.array([np.median(counts) if len(counts) else np.nan for counts in known])
