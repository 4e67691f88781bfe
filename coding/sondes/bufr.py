"""Ascents in BUFR: the WMO's templates, and the centres' own that use the same elements.

A message holds one or more subsets, each an ascent. In an uncompressed message the subsets follow
one another. In a compressed one, each element comes once, with a value for every subset.
"""

import math
import re
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from coding.sondes.ascent import NO_PLACE, Reading, correction_of
from coding.sondes.levels import Level, dew_point_of_relative_humidity
from tovs.errors import InputError, import_extra
from tovs.user_files import read_bytes

# The elements are called by ecCodes' names.
_LEVEL_ELEMENTS = {"pressure", "airTemperature", "dewpointTemperature", "relativeHumidity"}
_LAUNCH_ELEMENTS = {
    "blockNumber",
    "stationNumber",
    "shipOrMobileLandStationIdentifier",
    "latitude",
    "longitude",
    "year",
    "month",
    "day",
    "hour",
    "minute",
}
_USED_ELEMENTS = _LEVEL_ELEMENTS | _LAUNCH_ELEMENTS

# A message opens with the word, its length in three bytes, and its edition.
_OPENING = re.compile(rb"BUFR(?P<length>.{3})[\x02-\x04]", re.DOTALL)
_ENDING = b"7777"
_HEADING = re.compile(rb"[A-Z]{4}\d\d [A-Z]{4} \d{6}(?: +(?P<indicator>[A-Z]{3}))?\s*\Z")
_LONGEST_HEADING = 40
_UPPER_AIR_CATEGORY = 2  # in BUFR's table A: vertical soundings, other than by satellite


@dataclass
class _Subset:
    """One ascent, gathered element by element."""

    launch: dict[str, Any] = field(default_factory=dict)
    levels: list[Level] = field(default_factory=list)

    def take(self, element: str, value: Any) -> None:
        """A pressure opens a level, and the temperatures that follow belong to that level."""
        if element in _LAUNCH_ELEMENTS:
            self.launch.setdefault(element, value)  # the first time and place are the launch's
        elif element == "pressure":
            self.levels.append(Level(value / 100, math.nan, math.nan))
        elif self.levels and element == "airTemperature":
            self.levels[-1] = self.levels[-1]._replace(temperature_k=value)
        elif self.levels and element == "dewpointTemperature":
            self.levels[-1] = self.levels[-1]._replace(dew_point_k=value)
        elif self.levels and math.isnan(self.levels[-1].dew_point_k):
            dew_point_k = dew_point_of_relative_humidity(self.levels[-1].temperature_k, value)
            self.levels[-1] = self.levels[-1]._replace(dew_point_k=dew_point_k)

    def station(self) -> str:
        """The WMO number; else the ship's call sign; else SHIP."""
        block = self.launch.get("blockNumber", math.nan)
        number = block * 1000 + self.launch.get("stationNumber", math.nan)
        if math.isfinite(number):
            return f"{int(number):05d}"
        call_sign = str(self.launch.get("shipOrMobileLandStationIdentifier", "")).strip()
        return call_sign if call_sign.isalnum() else "SHIP"

    def time(self) -> datetime:
        minute = self.launch.get("minute", 0)
        return datetime(
            year=int(self.launch["year"]),
            month=int(self.launch["month"]),
            day=int(self.launch["day"]),
            hour=int(self.launch["hour"]),
            minute=int(minute) if math.isfinite(minute) else 0,
        )

    def place(self) -> tuple[float, float]:
        latitude = self.launch.get("latitude", math.nan)
        longitude = self.launch.get("longitude", math.nan)
        return (latitude, longitude) if abs(latitude) <= 90 and abs(longitude) <= 180 else NO_PLACE


class _Message(NamedTuple):
    content: bytes | None  # None if it is cut short
    correction: int  # by its heading


def is_bufr(head: bytes) -> bool:
    """Whether a message begins within these first bytes of a file.

    The edition's byte tells a message from a text that merely mentions BUFR.
    """
    return bool(_OPENING.search(head))


def read_bufr(path: Path) -> Reading:
    """The ascents in a file of BUFR messages, with or without the headings of the WMO's network.

    A damaged message costs only itself. Raises InputError if all are of other observations.
    """
    eccodes = import_extra("eccodes", "eccodes", "Reading BUFR")
    reading = Reading("BUFR")
    other_count = 0
    for number, message in enumerate(_messages_in(read_bytes(path)), 1):
        if message.content is None:
            reading.faults.append(f"message {number}: it is cut short or damaged")
            continue
        try:
            other_count += not _add_message(reading, eccodes, message, number)
        except eccodes.CodesInternalError as error:
            reading.faults.append(f"message {number}: it cannot be decoded ({error})")
    if other_count and not reading.ascents and not reading.empty_count:
        cause = "It is BUFR, but of other observations than radiosondes"
        raise InputError(cause, "Give messages of data category 2")
    if other_count:
        reading.remark(f"Messages of other observations than radiosondes: {other_count}")
    return reading


def _messages_in(content: bytes) -> Iterator[_Message]:
    position = 0
    while opening := _OPENING.search(content, position):
        start = opening.start()
        end = start + int.from_bytes(opening["length"])
        is_whole = end > opening.end() and content[end - len(_ENDING) : end] == _ENDING
        heading = _HEADING.search(content[max(start - _LONGEST_HEADING, position) : start])
        indicator = (heading and heading["indicator"]) or b""
        yield _Message(content[start:end] if is_whole else None, correction_of(indicator.decode()))
        position = end if is_whole else opening.end()


def _add_message(reading: Reading, eccodes: Any, message: _Message, number: int) -> bool:
    """Whether it is a message of radiosondes."""
    handle = eccodes.codes_new_from_message(message.content)
    try:
        if eccodes.codes_get(handle, "dataCategory") != _UPPER_AIR_CATEGORY:
            return False
        correction = max(message.correction, eccodes.codes_get(handle, "updateSequenceNumber"))
        subsets = _subsets_of(eccodes, handle)
    finally:
        eccodes.codes_release(handle)
    for subset in subsets:
        try:
            time = subset.time()
        except (ValueError, KeyError):
            reading.faults.append(f"message {number}: {subset.station()} has no possible time")
            continue
        reading.add(subset.station(), time, subset.place(), subset.levels, correction=correction)
    return True


def _subsets_of(eccodes: Any, message: Any) -> list[_Subset]:
    """The elements are walked in order, since a pressure may be followed by winds alone."""
    eccodes.codes_set(message, "skipExtraKeyAttributes", 1)
    eccodes.codes_set(message, "unpack", 1)
    subset_count = eccodes.codes_get(message, "numberOfSubsets")
    is_compressed = eccodes.codes_get(message, "compressedData")
    missing_marks = (eccodes.CODES_MISSING_DOUBLE, eccodes.CODES_MISSING_LONG)

    subsets = [_Subset() for _ in range(subset_count)] if is_compressed else []
    with closing(_keys_of(eccodes, message)) as keys:
        for key in keys:
            # A key of the data has its rank in front, as in "#3#pressure".
            element = key.rpartition("#")[2]
            if element == "subsetNumber" and not is_compressed:
                subsets.append(_Subset())
            elif key.startswith("#") and element in _USED_ELEMENTS:
                if not subsets:
                    subsets.append(_Subset())
                values = list(eccodes.codes_get_array(message, key))
                receivers = subsets if is_compressed else subsets[-1:]
                for index, subset in enumerate(receivers):
                    value = values[index % len(values)]  # a value that all share comes once
                    subset.take(element, math.nan if value in missing_marks else value)
    return subsets


def _keys_of(eccodes: Any, message: Any) -> Generator[str, None, None]:
    iterator = eccodes.codes_bufr_keys_iterator_new(message)
    try:
        while eccodes.codes_bufr_keys_iterator_next(iterator):
            yield eccodes.codes_bufr_keys_iterator_get_name(iterator)
    finally:
        eccodes.codes_bufr_keys_iterator_delete(iterator)
