"""Ascents in BUFR: the WMO's templates, and the centres' own that use the same elements."""

import math
from datetime import datetime
from pathlib import Path
from typing import Any

from coding.eccodes_files import messages_in
from coding.sondes.ascent import Reading
from tovs.errors import InputError

_LEVEL_KEYS = {"airTemperature": 1, "dewpointTemperature": 2}
_TIME = "year", "month", "day", "hour", "minute"
_HEAD_KEYS = {"blockNumber", "stationNumber", "shipOrMobileLandStationIdentifier", "latitude", "longitude", *_TIME}


def read_bufr(path: Path) -> Reading:
    reading, count = Reading(), 0
    try:
        for count, (codes, message) in enumerate(messages_in(path, "BUFR"), 1):
            try:
                codes.codes_set(message, "skipExtraKeyAttributes", 1)
                codes.codes_set(message, "unpack", 1)
                for head, levels in _subsets(codes, message):
                    reading.add(_station(head), _time(head), (head["latitude"], head["longitude"]), levels)
            except (codes.CodesInternalError, ValueError, KeyError) as error:
                reading.faults.append(f"message {count}: it is no ascent that can be decoded ({error})")
    except InputError as error:
        if not reading.ascents:
            raise
        reading.faults.append(f"after message {count}: {error.cause}")
    return reading


def _subsets(codes: Any, message: Any) -> list[tuple[dict[str, Any], list[Any]]]:
    """The elements are walked in order, since a pressure may be followed by winds alone."""
    count, compressed = codes.codes_get(message, "numberOfSubsets"), codes.codes_get(message, "compressedData")
    subsets: list[tuple[dict[str, Any], list[Any]]] = [({}, []) for _ in range(count if compressed else 0)]
    keys = codes.codes_bufr_keys_iterator_new(message)
    try:
        while codes.codes_bufr_keys_iterator_next(keys):
            key = codes.codes_bufr_keys_iterator_get_name(keys)
            name = key.rpartition("#")[2]
            if name == "subsetNumber" and not compressed:
                subsets.append(({}, []))
            elif key[0] == "#" and (name == "pressure" or name in _LEVEL_KEYS or name in _HEAD_KEYS):
                subsets = subsets or [({}, [])]
                values = list(codes.codes_get_array(message, key))
                for index, (head, levels) in enumerate(subsets if compressed else subsets[-1:]):
                    value = values[index % len(values)]
                    value = math.nan if value in (codes.CODES_MISSING_DOUBLE, codes.CODES_MISSING_LONG) else value
                    if name == "pressure":
                        levels.append([value / 100, math.nan, math.nan])
                    elif name in _HEAD_KEYS:
                        head.setdefault(name, value)
                    elif levels:
                        levels[-1][_LEVEL_KEYS[name]] = value
    finally:
        codes.codes_bufr_keys_iterator_delete(keys)
    return subsets


def _station(head: dict[str, Any]) -> str:
    number = head.get("blockNumber", math.nan) * 1000 + head.get("stationNumber", math.nan)
    call_sign = str(head.get("shipOrMobileLandStationIdentifier", "")).strip()
    return f"{int(number):05d}" if math.isfinite(number) else call_sign if call_sign.isalnum() else "SHIP"


def _time(head: dict[str, Any]) -> datetime:
    year, month, day, hour = (int(head[part]) for part in _TIME[:4])
    minute = head.get("minute", 0)
    return datetime(year, month, day, hour, int(minute) if math.isfinite(minute) else 0)
