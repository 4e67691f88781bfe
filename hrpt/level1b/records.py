"""What the line records of all instruments have in common."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hrpt.counts import Counts
from hrpt.frame import DAY_MS
from tovs.arrays import Booleans, Floats, Integers

Records = np.ndarray[Any, np.dtype[np.void]]
Layout = dict[str, tuple[int, Any]]  # each field's offset in bytes, and its numpy type

_FIRST_SHORT_YEAR = 78  # TIROS-N's launch; a smaller year of two digits is in the next century

# From NOAA-15 on.
KLM_TIME: Layout = {"year": (2, ">u2"), "day": (4, ">u2"), "time_of_day_ms": (8, ">u4")}
KLM_PLACE_UNIT_DEG = 1e-4
_HEADER_RECORDS_OFFSET = 14
_MAX_HEADER_RECORDS = 8  # chosen: real files have one, so a large number is garbled

# In the quality word of every instrument from NOAA-15 on.
DO_NOT_USE = 1 << 31
TIME_ERROR = 1 << 30
NOT_CALIBRATED = 1 << 28
NOT_LOCATED = 1 << 27

# What makes a microwave sounder's line unusable. NCEP's decoders drop these too.
MICROWAVE_FAULTS = {
    DO_NOT_USE: "that NOAA marked unusable",
    TIME_ERROR: "flagged for a time error",
    NOT_CALIBRATED: "flagged as not calibrated",
    0x0F: "flagged for sync or parity errors",
}


@dataclass(frozen=True)
class Level1bLines:
    """Every line of a file, in the file's order. Their times and places are not yet checked."""

    counts: Counts  # with NOAA's coefficients and places; a value that NOAA flags is NaN
    is_usable: Booleans  # (line,) by NOAA's own flags
    damage: dict[str, int]  # what was flagged or mended, in words, and how often
    stated_lines: int  # as many as the header says that the file has


def records_in(content: bytes, record_bytes: int, layout: Layout, headers: int = 1) -> Records:
    """The whole records that follow the header records."""
    offsets, formats = zip(*layout.values(), strict=True)
    record_type = np.dtype(
        {"names": list(layout), "offsets": offsets, "formats": formats, "itemsize": record_bytes}
    )
    return np.frombuffer(content, record_type, count=len(content) // record_bytes)[headers:]


def klm_records_in(content: bytes, record_bytes: int, layout: Layout) -> Records:
    """`records_in` for NOAA-15 and later, whose header says how many records it takes."""
    headers = number_at(content, _HEADER_RECORDS_OFFSET)
    is_credible = 1 <= headers <= _MAX_HEADER_RECORDS
    return records_in(content, record_bytes, layout, headers if is_credible else 1)


def number_at(content: bytes, offset: int, size: int = 2) -> int:
    """An unsigned number of `size` bytes."""
    return int.from_bytes(content[offset : offset + size])


def has_bits(words: Integers, mask: int) -> Booleans:
    """Whether any of the mask's bits is set."""
    is_set: Booleans = (words & mask) != 0
    return is_set


def flagged_lines(quality: Integers, faults: Mapping[int, str]) -> tuple[Booleans, dict[str, int]]:
    """(line,) whether the quality word has any of these masks' bits; and a count for each."""
    is_flagged = np.zeros(len(quality), bool)
    damage = {}
    for mask, words in faults.items():
        is_flagged |= has_bits(quality, mask)
        damage[f"lines {words}"] = int(has_bits(quality, mask).sum())
    return is_flagged, damage


def flagged_channels(is_flagged: Booleans) -> dict[str, int]:
    """For the damage: how many lines each channel loses, from (line, channel) flags."""
    return {
        f"lines with channel {index + 1} flagged as badly calibrated": int(count)
        for index, count in enumerate(is_flagged.sum(axis=0))
    }


def klm_places_deg(records: Records, is_unlocated: Booleans) -> tuple[Floats, Floats]:
    """(line, spot) latitudes and longitudes; NaN on the lines that NOAA could not locate."""
    places_deg = records["places"] * KLM_PLACE_UNIT_DEG
    places_deg[is_unlocated] = np.nan
    return places_deg[..., 0], places_deg[..., 1]


def klm_time_ms(records: Records, first_year: int) -> Floats:
    """(line,) the time since `first_year` began."""
    return _time_ms(records["year"], records["day"], records["time_of_day_ms"], first_year)


def early_time_ms(date_word: Integers, time_word: Integers, first_year: int) -> Floats:
    """The same up to NOAA-14, from the two words of `early_time_fields`."""
    return _time_ms(*early_time_fields(date_word.astype(np.int64), time_word), first_year)


def early_time_fields(date_word: Any, time_word: Any) -> tuple[Any, Any, Any]:
    """The year, the day and the milliseconds, from numbers or from arrays.

    The first word has seven bits of year and nine of day. The second has the rest in its low 27.
    """
    return full_year(date_word >> 9), date_word & (2**9 - 1), time_word & (2**27 - 1)


def full_year(short_year: Any) -> Any:
    """From a year of two digits, as a number or an array."""
    return 1900 + short_year + 100 * (short_year < _FIRST_SHORT_YEAR)


def _time_ms(year: Integers, day: Integers, time_of_day_ms: Integers, first_year: int) -> Floats:
    years_since_1970 = np.clip(year, 1900, 2200).astype(np.int64) - 1970  # a year may be garbled
    new_year = years_since_1970.astype("datetime64[Y]").astype("datetime64[D]")
    days_to_new_year = (new_year - np.datetime64(f"{first_year}-01-01")).astype(np.int64)
    time_ms: Floats = (days_to_new_year + day - 1) * float(DAY_MS) + time_of_day_ms
    return time_ms
