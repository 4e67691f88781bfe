"""Knowing a Level 1b file by its header.

Most headers have the data set's name, such as NSS.HIRX.NK.D03095.S1147: the centre, the data type,
the platform, the year and day, and the hour and minute of the start. HIRS's files of 1978 to 1985
have none, so a header is also known by its satellite's code and its times of start and end.
"""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np

from hrpt.decoders import DECODERS, LEVEL1B_TITLES, Decoder, Level1bFormat, decoder_of
from hrpt.frame import DAY_MS
from hrpt.level1b.hirs import HIRS2_RECORD_BYTES, hirs2_times_ms
from hrpt.level1b.records import early_time_fields, full_year, number_at
from hrpt.limits import MAX_PASS_HOURS
from tovs.errors import InputError
from tovs.instruments import HIRS, Instrument
from tovs.satellites import Satellite, all_satellites

HEAD_BYTES = 2**16  # chosen: a label, the header, and over a dozen of HIRS's lines

_NAME = re.compile(
    r"[A-Z]{3}\.(?P<data_type>[A-Z]{4})\.(?P<platform>[A-Z0-9]{2})"
    r"\.D(?P<year>\d\d)(?P<day>\d{3})\.S(?P<hour>\d\d)(?P<minute>\d\d)"
)
_SEARCHED_BYTES = 700  # enough for the name behind any label
_LABEL_BYTES = (0, 122, 512)  # what an archive may put in front

# What to call the data types that no decoder declares, when refusing them.
_OTHER_DATA_TYPES = {
    "GHRR": "GAC",
    "LHRR": "AVHRR",
    "HRPT": "AVHRR",
    "FRAC": "AVHRR",
    "MSUX": "MSU",
    "SSUX": "SSU",
}
_REMEDY = f"Give Level 1b of {LEVEL1B_TITLES} from a NOAA satellite"

# Offsets in the header.
_EARLY_START = 2
_EARLY_END = 10
_KLM_DATA_TYPE = 76
_KLM_START = 84
_KLM_END = 96

_YEARS = range(1978, 2078)  # those that two digits can stand for
_BEAT_TOLERANCE_MS = 100  # chosen: far more than rounding, and far less than any other scan's time


@dataclass(frozen=True)
class _HeaderLayout:
    is_klm: bool
    encoding: str
    name_offset: int
    code_offset: int  # of the satellite's code
    code_bytes: int


_KLM = _HeaderLayout(is_klm=True, encoding="latin-1", name_offset=22, code_offset=72, code_bytes=2)
_EARLY = _HeaderLayout(is_klm=False, encoding="cp037", name_offset=40, code_offset=0, code_bytes=1)
_EARLY_IN_ASCII = _HeaderLayout(
    is_klm=False, encoding="latin-1", name_offset=40, code_offset=0, code_bytes=1
)


@dataclass(frozen=True)
class Header:
    """What a Level 1b file says of itself."""

    instrument: Instrument
    format: Level1bFormat
    satellite: Satellite
    start: datetime  # in UTC, to the minute at least
    offset: int  # of the header record in bytes, past any archive label


def header_in(head: bytes) -> Header | None:
    """The header in a file's first `HEAD_BYTES`, or None if it is not Level 1b.

    Raises InputError for the Level 1b of an instrument or a satellite that is not read.
    """
    head = head[:HEAD_BYTES]
    if header := _hirs2_header(head):
        return header
    if header := _named_header(head) or _unnamed_klm_header(head):
        return header
    for offset in _LABEL_BYTES:
        if found := _early_satellite_and_start(head[offset:]):
            cause = f"It has a Level 1b header of {found[0].name}, but no lines of HIRS follow"
            raise InputError(cause, _REMEDY)
    return None


def _header(decoder: Decoder, satellite: Satellite, start: datetime, offset: int) -> Header:
    assert decoder.level1b
    if satellite.name not in decoder.instrument.satellites:
        cause = f"It is {decoder.instrument.title} Level 1b of {satellite.name}, which had none"
        raise InputError(cause, "Fetch it again")
    return Header(decoder.instrument, decoder.level1b, satellite, start, offset)


def _satellite_in(record: bytes, layout: _HeaderLayout, day: date) -> Satellite | None:
    """Codes were used again, so it is the last one that had been launched by that day."""
    code = number_at(record, layout.code_offset, layout.code_bytes)
    for satellite in reversed(all_satellites()):
        has_code = satellite.level1b_code == code and satellite.is_klm == layout.is_klm
        if has_code and satellite.launch <= day:
            return satellite
    return None


# By the name


def _named_header(head: bytes) -> Header | None:
    for layout in (_KLM, _EARLY, _EARLY_IN_ASCII):
        names = list(_NAME.finditer(head[:_SEARCHED_BYTES].decode(layout.encoding)))
        # An archive's label repeats the name, so the last one is tried first.
        for name in reversed(names):
            if name.start() >= layout.name_offset and (header := _header_at(head, name, layout)):
                return header
    return None


def _header_at(head: bytes, name: re.Match[str], layout: _HeaderLayout) -> Header | None:
    """None if no satellite's code stands where it should, as in a label."""
    decoder = _decoder_of_name(name["data_type"], name["platform"])
    since_new_year = timedelta(
        days=int(name["day"]) - 1, hours=int(name["hour"]), minutes=int(name["minute"])
    )
    start = datetime(full_year(int(name["year"])), 1, 1) + since_new_year
    offset = name.start() - layout.name_offset
    satellite = _satellite_in(head[offset:], layout, start.date())
    return _header(decoder, satellite, start, offset) if satellite else None


def _decoder_of_name(data_type: str, platform: str) -> Decoder:
    if platform.startswith("M"):
        raise InputError("It is Metop Level 1b", _REMEDY)
    for decoder in DECODERS:
        if decoder.level1b and data_type in decoder.level1b.data_types:
            return decoder
    raise InputError(f"It is {_OTHER_DATA_TYPES.get(data_type, data_type)} Level 1b", _REMEDY)


# By the codes and the times


def _hirs2_header(head: bytes) -> Header | None:
    """An early header that is followed by records with HIRS's length and beat."""
    for offset in _LABEL_BYTES:
        found = _early_satellite_and_start(head[offset:])
        if found and _keeps_hirs_period(head[offset:], found[1].year):
            return _header(decoder_of(HIRS), *found, offset)
    return None


def _keeps_hirs_period(content: bytes, year: int) -> bool:
    """Whether at least half of the lines follow the one before by 6.4 s."""
    if len(content) < 3 * min(HIRS2_RECORD_BYTES):
        return False
    error_ms = np.diff(hirs2_times_ms(content, year)) - 1000 * HIRS.line_period_s
    return bool(len(error_ms) and (abs(error_ms) < _BEAT_TOLERANCE_MS).mean() >= 0.5)


def _early_satellite_and_start(record: bytes) -> tuple[Satellite, datetime] | None:
    start, end = (
        _time_of(*early_time_fields(number_at(record, at), number_at(record, at + 2, 4)))
        for at in (_EARLY_START, _EARLY_END)
    )
    return _satellite_and_start(record, _EARLY, start, end)


def _unnamed_klm_header(head: bytes) -> Header | None:
    for offset in _LABEL_BYTES:
        record = head[offset:]
        start, end = (
            _time_of(number_at(record, at), number_at(record, at + 2), number_at(record, at + 4, 4))
            for at in (_KLM_START, _KLM_END)
        )
        found = _satellite_and_start(record, _KLM, start, end)
        for decoder in DECODERS:
            level1b = decoder.level1b
            if found and level1b and level1b.klm_code == number_at(record, _KLM_DATA_TYPE):
                return _header(decoder, *found, offset)
    return None


def _satellite_and_start(
    record: bytes, layout: _HeaderLayout, start: datetime | None, end: datetime | None
) -> tuple[Satellite, datetime] | None:
    """None unless the times span no more than a pass, and the code is a satellite's."""
    if not (start and end and timedelta(0) < end - start <= timedelta(hours=MAX_PASS_HOURS)):
        return None
    satellite = _satellite_in(record, layout, start.date())
    return (satellite, start) if satellite else None


def _time_of(year: int, day: int, time_of_day_ms: int) -> datetime | None:
    """None if it is impossible."""
    if year not in _YEARS or not 1 <= day <= 366 or time_of_day_ms >= DAY_MS:
        return None
    return datetime(year, 1, 1) + timedelta(days=day - 1, milliseconds=time_of_day_ms)
