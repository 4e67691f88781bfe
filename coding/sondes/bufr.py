"""Ascents in BUFR: the WMO's templates, and the centres' own that use the same elements.

A message holds one or more subsets, each an ascent. In an uncompressed message the subsets follow
one another. In a compressed one, each element comes once, with a value for every subset.
"""

import math
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from coding.eccodes_files import messages_in
from coding.sondes.ascent import Level, Reading
from tovs.errors import InputError

# The elements are called by ecCodes' names.
_LEVEL_ELEMENTS = {"pressure", "airTemperature", "dewpointTemperature"}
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
        return self.launch["latitude"], self.launch["longitude"]


def is_bufr(head: bytes) -> bool:
    """Whether a message under 128 KiB begins within these first bytes of a file.

    The byte after the word is the highest of the message's length. It tells a message from a text
    that merely mentions BUFR.
    """
    return b"BUFR\x00" in head or b"BUFR\x01" in head


def read_bufr(path: Path) -> Reading:
    """The ascents in a file of BUFR messages. If it is cut short, those before the cut are kept."""
    reading = Reading()
    message_count = 0
    try:
        for eccodes, message in messages_in(path, "BUFR"):
            message_count += 1
            try:
                for subset in _subsets_of(eccodes, message):
                    reading.add(subset.station(), subset.time(), subset.place(), subset.levels)
            except (eccodes.CodesInternalError, ValueError, KeyError) as error:
                reading.faults.append(
                    f"message {message_count}: it is no ascent that can be decoded ({error})"
                )
    except InputError as error:
        if not reading.ascents:
            raise
        reading.faults.append(f"after message {message_count}: {error.cause}")
    return reading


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
