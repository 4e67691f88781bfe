"""NOAA's Level 1b files of HIRS and AMSU-A: a header record, then one record a line, big-endian."""

import re
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from hrpt.counts import Counts, LineKind
from hrpt.frame import DAY_MS
from hrpt.hirs import ELEMENTS, WORD_OF_CHANNEL, target_readings
from hrpt.limits import MAX_PASS_HOURS
from hrpt.robust import commonest
from tovs.arrays import Booleans, Floats, Integers
from tovs.errors import InputError
from tovs.instruments import AMSUA, HIRS, INSTRUMENTS
from tovs.satellites import Satellite, all_satellites

_NAME = re.compile(r"[A-Z]{3}\.([A-Z]{4})\.([A-Z0-9]{2})\.D(\d\d)(\d{3})\.S(\d{4})")
_KEYS = {"HIRX": "hirs", "HIRS": "hirs", "AMAX": "amsua"}
_OTHERS = {"GHRR": "GAC", "LHRR": "AVHRR", "HRPT": "AVHRR", "FRAC": "AVHRR", "AMBX": "AMSU-B", "MHSX": "MHS"}
_UNUSABLE = 0x80000000
_Records = np.ndarray[Any, np.dtype[np.void]]


@dataclass(frozen=True)
class Header:
    key: str
    satellite: Satellite
    day: date
    start_minute: int
    offset: int  # of the header record, past any archive label


def header_in(head: bytes) -> Header | None:
    """None if the file is not Level 1b. An archive's label repeats the name, so the last one found counts."""
    for encoding, name_at, code_format in (("latin-1", 22, (72, 2)), ("cp037", 40, (0, 1))):
        names = [name for name in _NAME.finditer(head[:700].decode(encoding)) if name.start() >= name_at]
        for name in reversed(names):
            kind, platform = name[1], name[2]
            if platform.startswith("M") or kind not in _KEYS:
                what = "Metop" if platform.startswith("M") else _OTHERS.get(kind, kind)
                raise InputError(f"It is {what} Level 1b", "Give Level 1b of HIRS or AMSU-A from a NOAA satellite")
            offset, year = name.start() - name_at, int(name[3])
            code = int.from_bytes(head[offset + code_format[0] :][: code_format[1]])
            day = date(year + (1900 if year >= 78 else 2000), 1, 1) + timedelta(int(name[4]) - 1)
            owners = [
                satellite
                for satellite in all_satellites()
                if (satellite.level1b_code, satellite.is_klm) == (code, name_at == 22) and satellite.launch <= day
            ]
            if owners:  # codes were used again, so the latest launch has it
                return Header(_KEYS[kind], owners[-1], day, int(name[5][:2]) * 60 + int(name[5][2:]), offset)
    return None


def read_level1b(content: bytes, header: Header, year: int) -> tuple[Counts | None, dict[str, int]]:
    """The lines, with times from the start of `year`; and what was wrong."""
    reader = _amsua if header.key == "amsua" else _hirs if header.satellite.is_klm else _hirs2
    counts, usable = reader(content[header.offset :], header, year)
    assert counts.latitude is not None and counts.longitude is not None
    named_ms = (header.day - date(year, 1, 1)).days * DAY_MS + header.start_minute * 60_000
    timely = abs(counts.time_ms - named_ms) < MAX_PASS_HOURS * 3_600_000
    timely &= _keeps_the_beat(counts.time_ms, 1000 * INSTRUMENTS[header.key].line_period_s)
    located = (abs(counts.latitude) <= 90) & (abs(counts.longitude) <= 180)
    located &= (np.ptp(counts.latitude, 1) + np.ptp(counts.longitude, 1) > 0)[:, None]
    places = (np.where(located, part, np.nan) for part in (counts.latitude, counts.longitude))
    counts = replace(counts, **dict(zip(("latitude", "longitude"), places, strict=True)))
    kept = np.flatnonzero(usable & timely)
    _, first = np.unique(counts.time_ms[kept], return_index=True)
    damage = {
        "lines that NOAA marked unusable": int((~usable).sum()),
        "lines with a bad time": int((usable & ~timely).sum()),
        "lines repeated": len(kept) - len(first),
        "lines without places": int((~located.any(1) & (counts.kind == LineKind.EARTH))[kept].sum()),
    }
    return counts.take(kept[first]).received(), damage


def _keeps_the_beat(time_ms: Floats, period_ms: float) -> Booleans:
    """Lines within a few periods of a neighbour in the file, and in step with it."""
    steps = np.diff(time_ms) / period_ms
    joined = (abs(steps - np.rint(steps)) < 0.1) & (abs(steps) < 50)
    return np.concatenate([[False], joined]) | np.concatenate([joined, [False]]) if len(steps) else np.isfinite(time_ms)


def _records(content: bytes, length: int, layout: dict[str, tuple[int, Any]]) -> _Records:
    offsets, formats = zip(*layout.values(), strict=True)
    record = np.dtype({"names": list(layout), "offsets": offsets, "formats": formats, "itemsize": length})
    return np.frombuffer(content[length : len(content) // length * length], record)


def _time_ms(year: Integers, day: Integers, of_day_ms: Integers, first_year: int) -> Floats:
    new_year = (np.clip(year, 1900, 2200).astype(np.int64) - 1970).astype("datetime64[Y]").astype("datetime64[D]")
    days = (new_year - np.datetime64(f"{first_year}-01-01")).astype(np.int64) + day - 1
    time_ms: Floats = days * float(DAY_MS) + of_day_ms
    return time_ms


_LINE_START = {"year": (2, ">u2"), "day": (4, ">u2"), "ms": (8, ">u4")}


def _hirs(content: bytes, header: Header, year: int) -> tuple[Counts, Booleans]:
    lines = _records(content, 4608, _LINE_START | {
        "kind": (18, ">u2"), "quality": (28, ">u4"), "coefficients": (156, (">i4", (20, 3))),
        "places": (1000, (">i4", (HIRS.spots, 2))), "elements": (1456, (">i2", (ELEMENTS, 24))),
    })  # fmt: skip
    values = lines["elements"][..., 2:22].astype(np.float32)
    views = values[:, : HIRS.spots, WORD_OF_CHANNEL]
    counts = Counts(
        _time_ms(lines["year"], lines["day"], lines["ms"], year),
        np.where(lines["kind"] <= LineKind.WARM_TARGET, lines["kind"].astype(np.int8), LineKind.UNKNOWN).astype(
            np.int8
        ),
        np.where((views > 0) & (views < 8192), views - 4096, np.nan),
        target_readings(values),
        lines["coefficients"][:, WORD_OF_CHANNEL, ::-1] * [1e-6, 1e-9, 1e-12],
        *np.moveaxis(lines["places"] * 1e-4, -1, 0),
    )
    return counts, (lines["quality"] & _UNUSABLE == 0) | (counts.kind != LineKind.EARTH)


def _amsua(content: bytes, header: Header, year: int) -> tuple[Counts, Booleans]:
    lines = _records(content, 2560, _LINE_START | {
        "quality": (24, ">u4"), "coefficients": (80, (">i4", (15, 3))), "places": (652, (">i4", (AMSUA.spots, 2))),
        "earth_1": (904, (">u2", (30, 17))), "space_1": (1924, (">u2", 30)), "sensors_1": (1984, (">u2", 45)),
        "warm_1": (2076, (">u2", 30)), "earth_2": (2192, (">u2", (30, 4))), "space_2": (2432, (">u2", 6)),
        "sensors_2": (2444, (">u2", 19)), "warm_2": (2484, (">u2", 6)),
    })  # fmt: skip
    modules = []
    for module, positions, channels in (("2", 2, 2), ("1", 4, 13)):
        looks = [lines[f"{view}_{module}"][:, positions:].reshape(-1, 2, channels) for view in ("space", "warm")]
        modules.append(np.concatenate([lines[f"earth_{module}"][..., positions:], *looks], 1))
    views, sensors = np.concatenate(modules, -1), np.concatenate([lines["sensors_1"], lines["sensors_2"]], -1)
    counts = Counts(
        _time_ms(lines["year"], lines["day"], lines["ms"], year),
        np.zeros(len(lines), np.int8),
        np.where(views > 0, views, np.nan).astype(np.float32),
        np.where(sensors > 0, sensors, np.nan).astype(np.float32),
        lines["coefficients"][..., ::-1] * [1e-9, 1e-13, 1e-19],
        *np.moveaxis(lines["places"] * 1e-4, -1, 0),
    )
    return counts, lines["quality"] & _UNUSABLE == 0


def _hirs2(content: bytes, header: Header, year: int) -> tuple[Counts, Booleans]:
    layout: dict[str, tuple[int, Any]] = {
        "date": (2, ">u2"), "ms": (4, ">u4"), "quality": (8, ">u4"), "coefficients": (16, (">i4", (3, 20, 3))),
        "places": (740, (">i2", (HIRS.spots, 2))), "elements": (964, (">i2", (ELEMENTS, 22))),
    }  # fmt: skip
    # The record lost three bytes in 1995. Under the right length, the lines share their date.
    tries = [_records(content, length, layout) for length in (4256, 4253)]
    lines = max(tries, key=lambda lines: (lines["date"] == commonest(lines["date"])).sum() if len(lines) else 0)
    short_year = (lines["date"] >> 9).astype(np.int64)
    values = lines["elements"][..., 2:].astype(np.float32)
    scales = np.array([2.0**-22, 2.0**-30, 2.0**-44])
    automatic = lines["coefficients"][:, 1, WORD_OF_CHANNEL, ::-1] * scales
    normalising = (lines["coefficients"][:, 2, WORD_OF_CHANNEL] * scales)[:, None]
    views = values[:, : HIRS.spots, WORD_OF_CHANNEL]
    normalised = normalising[..., 0] + views * (normalising[..., 1] + views * normalising[..., 2])
    views = np.where(abs(views) < 4096, np.where(normalising[..., 1] != 0, normalised, views), np.nan)
    not_calibrated, not_located = (lines["quality"] & bit > 0 for bit in (0x40000, 0x20000))
    counts = Counts(
        _time_ms(
            short_year + np.where(short_year >= 78, 1900, 2000), lines["date"] & 511, lines["ms"] & 2**27 - 1, year
        ),
        (lines["quality"] >> 24 & 3).astype(np.int8),
        views.astype(np.float32),
        target_readings(values),
        np.where(not_calibrated[:, None, None], 0, automatic),
        *np.moveaxis(np.where(not_located[:, None, None], 0, lines["places"] / 128), -1, 0),
    )
    return counts, lines["quality"] & (_UNUSABLE | 0x40000000) == 0
