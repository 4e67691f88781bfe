"""The records of MHS and AMSU-B, which differ only in their housekeeping.

The layouts are those that FIDUCEO, AAPP and NCEP read. No real file has been tried.
"""

from dataclasses import dataclass, replace

import numpy as np

from hrpt import mhs
from hrpt.counts import Counts, all_earth_lines
from hrpt.level1b.interference import TABLE_PLACES, TRANSMITTERS, interference_correction
from hrpt.level1b.records import (
    KLM_TIME,
    MICROWAVE_FAULTS,
    NOT_LOCATED,
    Layout,
    Level1bLines,
    Records,
    flagged_channels,
    flagged_lines,
    has_bits,
    klm_places_deg,
    klm_records_in,
    klm_time_ms,
    number_at,
    records_in,
)
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AMSUB, MHS

_RECORD_BYTES = 3072
_LINE_COUNT_OFFSET = 132  # in the header
_CHANNELS = MHS.channel_count
_CALIBRATION_VIEW = (">u2", (mhs.CALIBRATION_VIEWS, 1 + _CHANNELS))  # the position comes first
_SHARED_LAYOUT: Layout = KLM_TIME | {
    "quality": (24, ">u4"),
    "location_flags": (31, "u1"),
    "channel_flags": (32, (">u2", _CHANNELS)),
    "coefficients": (60, (">i4", (_CHANNELS, 3))),  # from the square term down
    "places": (752, (">i4", (MHS.spots, 2))),
    "earth": (1480, (">u2", (MHS.spots, 1 + _CHANNELS))),
    "space": (2568, _CALIBRATION_VIEW),
    "target": (2616, _CALIBRATION_VIEW),
}
_COEFFICIENT_SCALES = [1e-6, 1e-10, 1e-16]
_BAND_SCALE = 1e-6
_TRANSMITTER_CHANGED = 0x10  # in the quality word
_AMSUB_EXTRA_BIAS = 0x60

_BAND = (">i4", (_CHANNELS, 3))
_INTERFERENCE = (">i2", (TRANSMITTERS, TABLE_PLACES, _CHANNELS))
_REFERENCE_POWERS = (">i2", TRANSMITTERS)
_POWERS = (">i2", TRANSMITTERS + 1)
_AMSUB_LOAD_THERMOMETERS = 7
_AMSUB_CUBIC_SCALES = [1e-2, 1e-7, 1e-12, 1e-18]
_AMSUB_MIXERS = [2, 0]  # that of channels 18 to 20 and, as a reserve, that of channel 16
_AMSUB_POSITION_SHIFT_DEG = 131.061  # against MHS's position words

_LOAD_RANGE_K = (260, 310)  # as SatDump accepts for MHS
# Chosen: the position words judge the views only in a file where they have the expected meaning.
_MIN_POINTED_SHARE = 0.25


@dataclass(frozen=True)
class _Layouts:
    header: Layout
    line: Layout


_MHS_LAYOUTS = _Layouts(
    header={
        "band": (416, _BAND),
        "interference": (886, _INTERFERENCE),
        "reference_powers": (1734, _REFERENCE_POWERS),
    },
    line=_SHARED_LAYOUT
    | {
        "mode": (22, "u1"),
        "position_flags": (2672, ("u1", 14)),
        "status_to_38": (2686, ("u1", 39)),  # the bytes of the instrument's own packet
        "status_39": (2726, ("u1", (1,))),
        "status_from_40": (2734, ("u1", 9)),
        "thermometers": (2750, (">u2", 8)),
        "load_mk": (2768, (">u4", 5)),
        "powers": (2854, _POWERS),
    },
)
_AMSUB_LAYOUTS = _Layouts(
    header={
        "band": (324, _BAND),
        "load_cubics": (560, (">i2", (_AMSUB_LOAD_THERMOMETERS, 4))),
        "interference": (1000, _INTERFERENCE),
        "reference_powers": (1848, _REFERENCE_POWERS),
    },
    line=_SHARED_LAYOUT
    | {
        "mixers": (2684, (">u2", 3)),
        "thermometers": (2700, (">u2", _AMSUB_LOAD_THERMOMETERS)),
        "powers": (2792, _POWERS),
    },
)


def read_mhs_records(content: bytes, is_klm: bool, year: int) -> Level1bLines:
    """MHS's lines as `mhs.decode_mhs` gives them, with times from the start of `year`."""
    header, records = _header_and_records(content, _MHS_LAYOUTS)
    packet_parts = [records["status_to_38"], records["status_39"], records["status_from_40"]]
    status = np.concatenate(packet_parts, axis=1).astype(float)
    is_pointed = mhs.is_pointed(_view_words(records)[..., 0], MHS)
    if _is_rare(is_pointed):
        is_pointed = records["position_flags"].sum(axis=1, keepdims=True) == 0
    lines = _shared_lines(content, header, records, is_pointed, year)
    counts = replace(
        lines.counts,
        thermometers=mhs.thermometers_of(records["thermometers"], status),
        target_temperature_k=_load_temperature_k(records["load_mk"] / 1000),
        switches=mhs.switches_of(status),
    )
    is_scanning = records["mode"] == mhs.SCANNING_MODE
    damage = lines.damage | {"lines in which it was not scanning": int((~is_scanning).sum())}
    return replace(lines, counts=counts, is_usable=lines.is_usable & is_scanning, damage=damage)


def read_amsub_records(content: bytes, is_klm: bool, year: int) -> Level1bLines:
    """AMSU-B's lines, with views like MHS's and times from the start of `year`.

    The thermometers are the warm load's seven, then the mixer of channels 18 to 20, and that of 16.
    """
    header, records = _header_and_records(content, _AMSUB_LAYOUTS)
    positions = _view_words(records)[..., 0] + _AMSUB_POSITION_SHIFT_DEG / mhs.POSITION_UNIT_DEG
    is_pointed = mhs.is_pointed(positions, AMSUB)
    is_pointed[:, AMSUB.spots :] = True  # the angles of its calibration views are not known
    is_pointed |= _is_rare(is_pointed)
    lines = _shared_lines(content, header, records, is_pointed, year)
    readings = records["thermometers"].astype(float)
    cubics = header["load_cubics"] * _AMSUB_CUBIC_SCALES  # (1, thermometer, power)
    load_k = (cubics * readings[..., None] ** np.arange(4)).sum(axis=-1)
    thermometers = np.concatenate([readings, records["mixers"][:, _AMSUB_MIXERS]], axis=1)
    counts = replace(
        lines.counts,
        thermometers=thermometers.astype(np.float32),
        target_temperature_k=_load_temperature_k(load_k),
    )
    has_bias = has_bits(records["quality"], _AMSUB_EXTRA_BIAS)
    damage = lines.damage | {"lines flagged for an extra transmitter bias": int(has_bias.sum())}
    return replace(lines, counts=counts, is_usable=lines.is_usable & ~has_bias, damage=damage)


def _header_and_records(content: bytes, layouts: _Layouts) -> tuple[Records, Records]:
    """The header, as an array of one record, and the lines' records."""
    header_record = content[:_RECORD_BYTES].ljust(_RECORD_BYTES, b"\0")
    header = records_in(header_record, _RECORD_BYTES, layouts.header, headers=0)
    return header, klm_records_in(content, _RECORD_BYTES, layouts.line)


def _view_words(records: Records) -> Floats:
    """(line, view, word): the mirror's position, and the five channels' counts."""
    words = np.concatenate([records["earth"], records["space"], records["target"]], axis=1)
    return words.astype(np.float32)


def _is_rare(is_pointed: Booleans) -> bool:
    return bool(is_pointed.sum() < _MIN_POINTED_SHARE * is_pointed.size)


def _shared_lines(
    content: bytes, header: Records, records: Records, is_pointed: Booleans, year: int
) -> Level1bLines:
    """All but the housekeeping. The counts are corrected for the transmitters."""
    table: Integers = header["interference"][0]
    faults = dict(MICROWAVE_FAULTS)
    if table.any():
        faults[_TRANSMITTER_CHANGED] = "during which a transmitter was switched"
    is_flagged, damage = flagged_lines(records["quality"], faults)

    stored_views = _view_words(records)[..., 1:]
    correction = interference_correction(
        table, header["reference_powers"][0], records["powers"], mhs.CALIBRATION_VIEWS
    )
    has_failed = records["channel_flags"] != 0
    is_sound = mhs.is_within_scale(stored_views) & is_pointed[..., None] & ~has_failed[:, None]
    is_unlocated = has_bits(records["quality"], NOT_LOCATED) | (records["location_flags"] != 0)
    latitude, longitude = klm_places_deg(records, is_unlocated)
    band = header["band"][0] * _BAND_SCALE
    wavenumber, _, slope = band.T
    counts = Counts(
        time_ms=klm_time_ms(records, year),
        kind=all_earth_lines(len(records)),
        views=np.where(is_sound, stored_views + correction, np.nan),
        thermometers=np.empty((len(records), 0)),
        coefficients=records["coefficients"][..., ::-1] * _COEFFICIENT_SCALES,
        latitude=latitude,
        longitude=longitude,
        band=band if (wavenumber > 0).all() and (slope > 0).all() else None,
    )
    damage |= flagged_channels(has_failed)
    damage["lines with the mirror out of place"] = int((~is_pointed).any(axis=1).sum())
    stated_lines = number_at(content, _LINE_COUNT_OFFSET)
    return Level1bLines(counts, is_usable=~is_flagged, damage=damage, stated_lines=stated_lines)


def _load_temperature_k(thermometers_k: Floats) -> Floats:
    """(line,) the median of (line, thermometer) temperatures; NaN if it is out of range."""
    median_k = np.median(thermometers_k, axis=1)
    is_in_range = (median_k >= _LOAD_RANGE_K[0]) & (median_k <= _LOAD_RANGE_K[1])
    return np.where(is_in_range, median_k, np.nan)
