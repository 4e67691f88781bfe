"""Radiosondes in any format, told by content."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from coding.dating import Calendar
from coding.sondes.ascent import Ascent, Reading, merged_levels
from coding.sondes.bufr import read_bufr
from coding.sondes.columns import read_columns
from coding.sondes.igra import is_igra, read_igra
from coding.sondes.stations import Places, station_places
from coding.sondes.temp import is_temp, read_temp
from coding.sondes.wyoming import is_wyoming, read_wyoming
from tovs.errors import InputError
from tovs.user_files import head_of, read_text

__all__ = ["Ascent", "Reading", "ascents_in", "joined", "read_sondes", "station_places"]


def read_sondes(path: Path, calendar: Calendar) -> Reading:
    head = head_of(path)
    try:
        reading = (
            read_bufr(path)
            if b"BUFR\x00" in head or b"BUFR\x01" in head
            else ascents_in(read_text(path), path.name, calendar)
        )
        if reading.faults and not reading.ascents:
            raise InputError(
                f"None of its {len(reading.faults)} reports can be read; {reading.faults[0]}", "Correct it"
            )
    except InputError as error:
        error.path = path
        raise
    return reading


def ascents_in(text: str, file_name: str, calendar: Calendar) -> Reading:
    if is_igra(text):
        return read_igra(text)
    if is_wyoming(text):
        return read_wyoming(text)
    if reading := read_columns(text, file_name):
        return reading
    if is_temp(text):
        return read_temp(text, file_name, calendar)
    raise InputError(
        "It holds no radiosonde", "Give TEMP, IGRA 2, Wyoming, BUFR or CSV, as docs/validating.md lists them"
    )


def joined(parts: Iterable[Ascent], places: Places) -> list[Ascent]:
    """One ascent for each station and time, placed, in time order. A part that comes again replaces the earlier."""
    by_ascent = defaultdict[object, dict[str, Ascent]](dict)
    for part in parts:
        is_numbered = part.station.isdigit()
        own = by_ascent[part.time, part.station, None if is_numbered else f"{part.latitude:.0f} {part.longitude:.0f}"]
        if part.part not in own or part.correction >= own[part.part].correction:
            own[part.part] = part
    ascents = []
    for own in by_ascent.values():
        ordered = [own[part] for part in ("", "A", "C", "B", "D") if part in own]
        placed = ((part.latitude, part.longitude) for part in ordered if math.isfinite(part.latitude + part.longitude))
        latitude, longitude = next(placed, places.get(ordered[0].station, (math.nan, math.nan)))
        levels = merged_levels(np.concatenate([part.levels for part in ordered]))
        ascents.append(
            replace(ordered[0], latitude=latitude, longitude=longitude, levels=levels, part="", correction="")
        )
    return sorted(ascents, key=lambda ascent: (ascent.time, ascent.station))
