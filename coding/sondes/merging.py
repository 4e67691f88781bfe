"""Whole ascents, from the parts and repeats that the files hold."""

import math
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

import numpy as np

from coding.sondes.ascent import NO_PLACE, Ascent, merged_levels
from coding.sondes.stations import Places

# Where two parts have the same level, the earlier in this list is used: a whole ascent, then
# TEMP's standard levels (A and C), then its significant levels (B and D).
_PARTS_BY_PRIORITY = ("", "A", "C", "B", "D")

_Launch = tuple[datetime, str, str]


def joined(parts: Iterable[Ascent], places: Places) -> list[Ascent]:
    """One ascent for each station and time, in time order.

    A part that comes again replaces the earlier one, unless that was a later correction. An ascent
    that does not say where it was made takes its station's place in `places`, or else NaN.
    """
    parts_of_launch = defaultdict[_Launch, dict[str, Ascent]](dict)
    for ascent in parts:
        kept = parts_of_launch[_launch_of(ascent)]
        earlier = kept.get(ascent.part)
        if earlier is None or ascent.correction >= earlier.correction:
            kept[ascent.part] = ascent
    ascents = [_whole_ascent(kept, places) for kept in parts_of_launch.values()]
    return sorted(ascents, key=lambda ascent: (ascent.time, ascent.station))


def _launch_of(ascent: Ascent) -> _Launch:
    """What the parts of one ascent share. Ships may share a name, so their places count too."""
    if ascent.station.isdigit():
        return ascent.time, ascent.station, ""
    return ascent.time, ascent.station, f"{ascent.latitude:.0f} {ascent.longitude:.0f}"


def _whole_ascent(by_part: dict[str, Ascent], places: Places) -> Ascent:
    parts = [by_part[letter] for letter in _PARTS_BY_PRIORITY if letter in by_part]
    latitude, longitude = _place_of(parts, places)
    all_levels = np.concatenate([part.levels for part in parts])
    return Ascent(
        station=parts[0].station,
        time=parts[0].time,
        latitude=latitude,
        longitude=longitude,
        levels=merged_levels(all_levels),
    )


def _place_of(parts: list[Ascent], places: Places) -> tuple[float, float]:
    for part in parts:
        if math.isfinite(part.latitude + part.longitude):
            return part.latitude, part.longitude
    return places.get(parts[0].station, NO_PLACE)
