"""NOAA's Level 1b files: knowing one by its header, and checking its lines.

The header has the data set's name, such as NSS.HIRX.NK.D03095.S1147: the centre, the data type,
the platform, the year and day, and the hour and minute of the start.
"""

import re
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from hrpt.counts import Counts, LineKind
from hrpt.decoders import DECODERS, LEVEL1B_TITLES, Level1bFormat
from hrpt.frame import DAY_MS
from hrpt.level1b_records import FIRST_SHORT_YEAR
from hrpt.limits import HOUR_MS, MAX_PASS_HOURS
from tovs.arrays import Booleans, Floats
from tovs.errors import InputError
from tovs.instruments import Instrument
from tovs.satellites import Satellite, all_satellites

_NAME = re.compile(
    r"[A-Z]{3}\.(?P<data_type>[A-Z]{4})\.(?P<platform>[A-Z0-9]{2})"
    r"\.D(?P<year>\d\d)(?P<day>\d{3})\.S(?P<hour>\d\d)(?P<minute>\d\d)"
)
_SEARCHED_BYTES = 700  # enough for the name behind an archive's label of 512 bytes

# What to call the data types that no decoder declares, when refusing them.
_OTHER_DATA_TYPES = {
    "GHRR": "GAC",
    "LHRR": "AVHRR",
    "HRPT": "AVHRR",
    "FRAC": "AVHRR",
    "AMBX": "AMSU-B",
    "MHSX": "MHS",
}

# Chosen: a garbled time seldom lies so near a whole and small number of periods from the next.
_PERIOD_TOLERANCE = 0.1
_MAX_GAP_LINES = 50


@dataclass(frozen=True)
class _HeaderLayout:
    is_klm: bool
    encoding: str
    name_offset: int
    code_offset: int  # of the satellite's code
    code_bytes: int


_HEADER_LAYOUTS = (
    _HeaderLayout(is_klm=True, encoding="latin-1", name_offset=22, code_offset=72, code_bytes=2),
    _HeaderLayout(is_klm=False, encoding="cp037", name_offset=40, code_offset=0, code_bytes=1),
)


@dataclass(frozen=True)
class Header:
    """What a Level 1b file says of itself."""

    instrument: Instrument
    format: Level1bFormat
    satellite: Satellite
    day: date
    start_minute: int  # of that day
    offset: int  # of the header record in bytes, past any archive label


def header_in(head: bytes) -> Header | None:
    """The header in a file's first bytes, or None if it is not Level 1b.

    Raises InputError for the Level 1b of an instrument or a satellite that is not read.
    """
    for layout in _HEADER_LAYOUTS:
        names = list(_NAME.finditer(head[:_SEARCHED_BYTES].decode(layout.encoding)))
        # An archive's label repeats the name, so the last one is tried first.
        for name in reversed(names):
            if name.start() >= layout.name_offset and (header := _header_at(head, name, layout)):
                return header
    return None


def _header_at(head: bytes, name: re.Match[str], layout: _HeaderLayout) -> Header | None:
    """None if no satellite's code stands where it should, as in a label."""
    instrument, level1b_format = _format_of(name["data_type"], name["platform"])
    short_year = int(name["year"])
    year = short_year + (1900 if short_year >= FIRST_SHORT_YEAR else 2000)
    day = date(year, 1, 1) + timedelta(days=int(name["day"]) - 1)
    offset = name.start() - layout.name_offset
    code_offset = offset + layout.code_offset
    code = int.from_bytes(head[code_offset : code_offset + layout.code_bytes])
    satellite = _satellite_with_code(code, layout.is_klm, day)
    if satellite is None:
        return None
    return Header(
        instrument=instrument,
        format=level1b_format,
        satellite=satellite,
        day=day,
        start_minute=60 * int(name["hour"]) + int(name["minute"]),
        offset=offset,
    )


def _format_of(data_type: str, platform: str) -> tuple[Instrument, Level1bFormat]:
    remedy = f"Give Level 1b of {LEVEL1B_TITLES} from a NOAA satellite"
    if platform.startswith("M"):
        raise InputError("It is Metop Level 1b", remedy)
    for decoder in DECODERS:
        if decoder.level1b and data_type in decoder.level1b.data_types:
            return decoder.instrument, decoder.level1b
    raise InputError(f"It is {_OTHER_DATA_TYPES.get(data_type, data_type)} Level 1b", remedy)


def _satellite_with_code(code: int, is_klm: bool, day: date) -> Satellite | None:
    """Codes were used again, so it is the last one that had been launched by that day."""
    for satellite in reversed(all_satellites()):
        has_code = satellite.level1b_code == code and satellite.is_klm == is_klm
        if has_code and satellite.launch <= day:
            return satellite
    return None


def read_level1b(content: bytes, header: Header, year: int) -> tuple[Counts | None, dict[str, int]]:
    """The usable lines in order of time, or None if there is none; and what was wrong, in words.

    Times count from the start of `year`. Places that are missing or impossible are NaN.
    """
    lines = header.format.read(content[header.offset :], header.satellite.is_klm, year)
    counts, has_places = _with_checked_places(lines.counts)

    named_start_ms = (header.day - date(year, 1, 1)).days * DAY_MS + header.start_minute * 60_000
    is_near_start = abs(counts.time_ms - named_start_ms) < MAX_PASS_HOURS * HOUR_MS
    period_ms = 1000 * header.instrument.line_period_s
    is_time_good = is_near_start & has_regular_period(counts.time_ms, period_ms)

    kept = np.flatnonzero(lines.is_usable & is_time_good)
    _, first_of_each_time = np.unique(counts.time_ms[kept], return_index=True)
    lacks_places = ~has_places & (counts.kind == LineKind.EARTH)
    damage = {
        "lines that NOAA marked unusable": int((~lines.is_usable).sum()),
        "lines with a bad time": int((lines.is_usable & ~is_time_good).sum()),
        "lines repeated": len(kept) - len(first_of_each_time),
        "lines without places": int(lacks_places[kept].sum()),
    }
    return counts.take(kept[first_of_each_time]).received(), damage


def _with_checked_places(counts: Counts) -> tuple[Counts, Booleans]:
    """The counts with NaN for bad places, and for each line whether any place is left."""
    assert counts.latitude is not None and counts.longitude is not None
    is_on_earth = (abs(counts.latitude) <= 90) & (abs(counts.longitude) <= 180)
    # A line that NOAA did not locate has all its views at one place.
    extent_deg = np.ptp(counts.latitude, axis=1) + np.ptp(counts.longitude, axis=1)
    is_located = is_on_earth & (extent_deg > 0)[:, None]
    checked = replace(
        counts,
        latitude=np.where(is_located, counts.latitude, np.nan),
        longitude=np.where(is_located, counts.longitude, np.nan),
    )
    return checked, is_located.any(axis=1)


def has_regular_period(time_ms: Floats, period_ms: float) -> Booleans:
    """(line,) whether a line is a whole number of periods from the one before or after it."""
    periods = np.diff(time_ms) / period_ms
    if not len(periods):
        return np.isfinite(time_ms)
    is_whole_number = abs(periods - np.rint(periods)) < _PERIOD_TOLERANCE
    is_regular_step = is_whole_number & (abs(periods) < _MAX_GAP_LINES)
    fits_previous = np.concatenate([[False], is_regular_step])
    fits_next = np.concatenate([is_regular_step, [False]])
    is_regular: Booleans = fits_previous | fits_next
    return is_regular
