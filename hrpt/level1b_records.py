"""The line records of NOAA's Level 1b files, instrument by instrument.

A file is a header record and then one record a line, all of one length and big-endian. The layouts
of NOAA-15 and later have been checked on real files. That of HIRS/2 is the one that the typhon
package reads, and has not been.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hrpt import hirs
from hrpt.counts import Counts, LineKind, all_earth_lines
from hrpt.frame import DAY_MS
from hrpt.robust import commonest
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AMSUA, HIRS

FIRST_SHORT_YEAR = 78  # TIROS-N's launch; a smaller year of two digits is in the next century

_Records = np.ndarray[Any, np.dtype[np.void]]
_Layout = dict[str, tuple[int, Any]]  # each field's offset in bytes, and its numpy type

_DO_NOT_USE = 0x80000000  # in every instrument's quality word

# From NOAA-15 on. Coefficients are stored from the square term down, and scaled from the constant.
_KLM_TIME: _Layout = {"year": (2, ">u2"), "day": (4, ">u2"), "time_of_day_ms": (8, ">u4")}
_KLM_PLACE_UNIT_DEG = 1e-4

_HIRS_RECORD_BYTES = 4608
_HIRS_LAYOUT: _Layout = _KLM_TIME | {
    "kind": (18, ">u2"),
    "quality": (28, ">u4"),
    "coefficients": (156, (">i4", (hirs.VALUES, 3))),
    "places": (1000, (">i4", (HIRS.spots, 2))),
    "elements": (1456, (">i2", (hirs.ELEMENTS, 24))),
}
_HIRS_VALUE_WORDS = slice(2, 2 + hirs.VALUES)  # of an element, after two words of status
_HIRS_COEFFICIENT_SCALES = [1e-6, 1e-9, 1e-12]
_HIRS_COUNT_LIMIT = 4096  # of a signed count's size; from NOAA-15 on it is added to the views

_AMSUA_RECORD_BYTES = 2560
_AMSUA_LAYOUT: _Layout = _KLM_TIME | {
    "quality": (24, ">u4"),
    "coefficients": (80, (">i4", (AMSUA.channel_count, 3))),
    "places": (652, (">i4", (AMSUA.spots, 2))),
    "a1_earth": (904, (">u2", (AMSUA.spots, 17))),
    "a1_space": (1924, (">u2", 30)),
    "a1_thermometers": (1984, (">u2", 45)),
    "a1_target": (2076, (">u2", 30)),
    "a2_earth": (2192, (">u2", (AMSUA.spots, 4))),
    "a2_space": (2432, (">u2", 6)),
    "a2_thermometers": (2444, (">u2", 19)),
    "a2_target": (2484, (">u2", 6)),
}
_AMSUA_COEFFICIENT_SCALES = [1e-9, 1e-13, 1e-19]

# Up to NOAA-14.
_HIRS2_RECORD_BYTES = (4256, 4253)  # before 1995, and from then on
_HIRS2_LAYOUT: _Layout = {
    "date": (2, ">u2"),  # seven bits of year, then nine of day
    "time_of_day_ms": (4, ">u4"),  # in the low 27 bits
    "quality": (8, ">u4"),
    "coefficients": (16, (">i4", (3, hirs.VALUES, 3))),  # manual, automatic and normalising
    "places": (740, (">i2", (HIRS.spots, 2))),
    "elements": (964, (">i2", (hirs.ELEMENTS, 22))),
}
_HIRS2_AUTOMATIC = 1  # stored from the square term down
_HIRS2_NORMALISING = 2  # stored from the constant up
_HIRS2_COEFFICIENT_SCALES = np.array([2.0**-22, 2.0**-30, 2.0**-44])
_HIRS2_PLACE_UNITS_A_DEG = 128
_HIRS2_TIME_ERROR = 0x40000000
_HIRS2_KIND_SHIFT = 24
_HIRS2_NOT_CALIBRATED = 0x00040000
_HIRS2_NOT_LOCATED = 0x00020000


@dataclass(frozen=True)
class Level1bLines:
    """Every line of a file, in the file's order and not yet checked."""

    counts: Counts  # with NOAA's coefficients and places
    is_usable: Booleans  # (line,) by NOAA's own flags


def read_hirs_records(content: bytes, is_klm: bool, year: int) -> Level1bLines:
    """HIRS's lines as `hirs.decode_hirs` gives them, with times from the start of `year`."""
    return _read_klm_hirs(content, year) if is_klm else _read_hirs2(content, year)


def _read_klm_hirs(content: bytes, year: int) -> Level1bLines:
    records = _records(content, _HIRS_RECORD_BYTES, _HIRS_LAYOUT)
    values = records["elements"][..., _HIRS_VALUE_WORDS].astype(np.float32)
    stored_views = hirs.views_of(values)
    is_in_range = (stored_views > 0) & (stored_views < 2 * _HIRS_COUNT_LIMIT)
    is_kind_valid = records["kind"] <= LineKind.WARM_TARGET
    kind = np.where(is_kind_valid, records["kind"].astype(np.int8), LineKind.UNKNOWN)
    coefficients = records["coefficients"][:, hirs.WORD_OF_CHANNEL, ::-1]
    places_deg = records["places"] * _KLM_PLACE_UNIT_DEG
    counts = Counts(
        time_ms=_time_ms(records["year"], records["day"], records["time_of_day_ms"], year),
        kind=kind.astype(np.int8),
        views=np.where(is_in_range, stored_views - _HIRS_COUNT_LIMIT, np.nan),
        thermometers=hirs.target_readings(values),
        coefficients=coefficients * _HIRS_COEFFICIENT_SCALES,
        latitude=places_deg[..., 0],
        longitude=places_deg[..., 1],
    )
    # Calibration lines are kept whatever their flag; the calibration screens them itself.
    is_usable = ((records["quality"] & _DO_NOT_USE) == 0) | (kind != LineKind.EARTH)
    return Level1bLines(counts=counts, is_usable=is_usable)


def _read_hirs2(content: bytes, year: int) -> Level1bLines:
    attempts = [_records(content, length, _HIRS2_LAYOUT) for length in _HIRS2_RECORD_BYTES]
    records = max(attempts, key=_lines_sharing_a_date)
    quality = records["quality"]

    short_year = (records["date"] >> 9).astype(np.int64)
    line_year = short_year + np.where(short_year >= FIRST_SHORT_YEAR, 1900, 2000)
    day = records["date"] & (2**9 - 1)
    time_of_day_ms = records["time_of_day_ms"] & (2**27 - 1)

    values = records["elements"][..., _HIRS_VALUE_WORDS].astype(np.float32)
    automatic = records["coefficients"][:, _HIRS2_AUTOMATIC, hirs.WORD_OF_CHANNEL, ::-1]
    normalising = records["coefficients"][:, _HIRS2_NORMALISING, hirs.WORD_OF_CHANNEL]
    is_uncalibrated = (quality & _HIRS2_NOT_CALIBRATED) > 0
    coefficients = automatic * _HIRS2_COEFFICIENT_SCALES
    coefficients[is_uncalibrated] = 0  # a slope of zero stands for no calibration
    is_unlocated = (quality & _HIRS2_NOT_LOCATED) > 0
    places_deg = records["places"] / _HIRS2_PLACE_UNITS_A_DEG
    places_deg[is_unlocated] = 0  # a line whose places are all one stands for no location

    counts = Counts(
        time_ms=_time_ms(line_year, day, time_of_day_ms, year),
        kind=((quality >> _HIRS2_KIND_SHIFT) & 0b11).astype(np.int8),
        views=_normalised(hirs.views_of(values), normalising * _HIRS2_COEFFICIENT_SCALES),
        thermometers=hirs.target_readings(values),
        coefficients=coefficients,
        latitude=places_deg[..., 0],
        longitude=places_deg[..., 1],
    )
    is_usable = (quality & (_DO_NOT_USE | _HIRS2_TIME_ERROR)) == 0
    return Level1bLines(counts=counts, is_usable=is_usable)


def _lines_sharing_a_date(records: _Records) -> int:
    """Nearly all do when the records are read with their true length, and few otherwise."""
    if not len(records):
        return 0
    return int((records["date"] == commonest(records["date"])).sum())


def _normalised(views: Floats, coefficients: Floats) -> Floats:
    """(line, view, channel) counts, through NOAA's (line, channel, 3) quadratic if it has one."""
    constant, linear, square = np.moveaxis(coefficients[:, None], -1, 0)
    normalised = np.where(linear != 0, constant + views * (linear + views * square), views)
    return np.where(abs(views) < _HIRS_COUNT_LIMIT, normalised, np.nan).astype(np.float32)


def read_amsua_records(content: bytes, is_klm: bool, year: int) -> Level1bLines:
    """AMSU-A's lines as `amsua.decode_amsua` gives them, with times from the start of `year`."""
    records = _records(content, _AMSUA_RECORD_BYTES, _AMSUA_LAYOUT)
    a1_views = _amsua_views(records, "a1", position_words=4, channel_count=13)
    a2_views = _amsua_views(records, "a2", position_words=2, channel_count=2)
    views = np.concatenate([a2_views, a1_views], axis=-1)
    thermometers = np.concatenate([records["a1_thermometers"], records["a2_thermometers"]], axis=-1)
    places_deg = records["places"] * _KLM_PLACE_UNIT_DEG
    counts = Counts(
        time_ms=_time_ms(records["year"], records["day"], records["time_of_day_ms"], year),
        kind=all_earth_lines(len(records)),
        views=np.where(views > 0, views, np.nan).astype(np.float32),
        thermometers=np.where(thermometers > 0, thermometers, np.nan).astype(np.float32),
        coefficients=records["coefficients"][..., ::-1] * _AMSUA_COEFFICIENT_SCALES,
        latitude=places_deg[..., 0],
        longitude=places_deg[..., 1],
    )
    return Level1bLines(counts=counts, is_usable=(records["quality"] & _DO_NOT_USE) == 0)


def _amsua_views(
    records: _Records, module: str, position_words: int, channel_count: int
) -> Integers:
    """One module's (line, view, channel) counts, without the reflectors' positions before them."""
    earth = records[f"{module}_earth"][..., position_words:]
    space = records[f"{module}_space"][:, position_words:].reshape(-1, 2, channel_count)
    target = records[f"{module}_target"][:, position_words:].reshape(-1, 2, channel_count)
    return np.concatenate([earth, space, target], axis=1)


def _records(content: bytes, record_bytes: int, layout: _Layout) -> _Records:
    """The whole records after the header record."""
    offsets, formats = zip(*layout.values(), strict=True)
    record_type = np.dtype(
        {"names": list(layout), "offsets": offsets, "formats": formats, "itemsize": record_bytes}
    )
    end = len(content) // record_bytes * record_bytes
    return np.frombuffer(content[record_bytes:end], record_type)


def _time_ms(year: Integers, day: Integers, time_of_day_ms: Integers, first_year: int) -> Floats:
    """The time since `first_year` began."""
    years_since_1970 = np.clip(year, 1900, 2200).astype(np.int64) - 1970  # a year may be garbled
    new_year = years_since_1970.astype("datetime64[Y]").astype("datetime64[D]")
    days_to_new_year = (new_year - np.datetime64(f"{first_year}-01-01")).astype(np.int64)
    time_ms: Floats = (days_to_new_year + day - 1) * float(DAY_MS) + time_of_day_ms
    return time_ms
