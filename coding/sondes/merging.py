"""Whole ascents, from the parts and repeats that the files hold."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import timedelta

import numpy as np

from coding.sondes.ascent import NO_PLACE, Ascent
from coding.sondes.levels import merged_levels
from coding.sondes.stations import Places
from tovs.arrays import Floats

# Where two parts have the same level, the earlier in this list is used: a whole ascent, then
# TEMP's standard levels (A and C), then its significant levels (B and D).
_PARTS_BY_PRIORITY = ("", "A", "C", "B", "D")
# Chosen: BUFR and tables give the time of the launch, and TEMP the synoptic hour that follows it.
_SAME_LAUNCH_WITHIN = timedelta(minutes=90)
# Chosen: the parts of one report give a ship's place to a tenth of a degree.
_SAME_SHIP_WITHIN_DEG = 0.5
# Chosen: the codes round to 0.2 K, and two ascents differ by more than this at most levels.
_SAME_VALUES_WITHIN_K = 0.5


def joined(
    parts: Iterable[Ascent], places: Places, tell: Callable[[str], None] = lambda _text: None
) -> list[Ascent]:
    """One ascent for each launch, in time order.

    Parts and messages add their levels to one another's, and only a correction replaces any. A
    report that contradicts an earlier one without being a correction is left out, and `tell` gets
    a sentence. An ascent that does not say where it was made takes its station's place in `places`.
    """
    launches_of_station = defaultdict[str, list[list[Ascent]]](list)
    for part in sorted(parts, key=lambda part: part.time):
        launches = launches_of_station[part.station]
        launch = _launch_of(part, launches)
        if launch is None:
            launches.append([part])
        else:
            launch.append(part)
    ascents = [
        _whole_ascent(_standing_parts(launch, tell), places)
        for launches in launches_of_station.values()
        for launch in launches
    ]
    return sorted(ascents, key=lambda ascent: (ascent.time, ascent.station))


def _launch_of(part: Ascent, launches: list[list[Ascent]]) -> list[Ascent] | None:
    """The station's launch to which a part belongs. The launches are in time order."""
    for launch in reversed(launches):
        if part.time - launch[0].time > _SAME_LAUNCH_WITHIN:
            return None
        if _is_same_platform(part, launch[0]) and _is_same_time(part, launch):
            return launch
    return None


def _is_same_platform(part: Ascent, other: Ascent) -> bool:
    """Ships may share a name, so their places count too."""
    if part.station.isdigit():
        return True
    northward_deg = part.latitude - other.latitude
    eastward_deg = (part.longitude - other.longitude + 180) % 360 - 180
    return not math.hypot(northward_deg, eastward_deg) > _SAME_SHIP_WITHIN_DEG


def _is_same_time(part: Ascent, launch: list[Ascent]) -> bool:
    """Only another format may give the same launch another time, and then the values must agree."""
    if any(other.time == part.time for other in launch):
        return True
    return all(
        other.format_name != part.format_name and not _contradict(part, other) for other in launch
    )


def _differences_k(part: Ascent, other: Ascent) -> Floats:
    """The differences of temperature at the pressures that both have."""
    _, own, others = np.intersect1d(part.levels[:, 0], other.levels[:, 0], return_indices=True)
    return np.asarray(part.levels[own, 1] - other.levels[others, 1])


def _contradict(part: Ascent, other: Ascent) -> bool:
    differences_k = _differences_k(part, other)
    return bool(len(differences_k) and np.median(abs(differences_k)) > _SAME_VALUES_WITHIN_K)


def _is_version_of(part: Ascent, other: Ascent) -> bool:
    """Whether two are the same part. BUFR does not name its parts, so their levels must tell."""
    if part.part != other.part:
        return False
    return bool(part.part) or 2 * len(_differences_k(part, other)) > len(other.levels)


def _standing_parts(launch: list[Ascent], tell: Callable[[str], None]) -> list[Ascent]:
    """In order of priority, less those that a correction replaces or that contradict another."""
    standing: list[Ascent] = []
    for part in sorted(launch, key=lambda part: -part.correction):
        versions = [other for other in standing if _is_version_of(other, part)]
        if any(other.correction > part.correction for other in versions):
            continue
        if any(_contradict(part, other) for other in versions):
            tell(
                f"{part.station} at {part.time:%Y-%m-%d %H:%M} is reported twice, with other "
                "values and no mark of a correction. The first is kept"
            )
            continue
        standing.append(part)
    return sorted(
        standing, key=lambda part: (-part.correction, _PARTS_BY_PRIORITY.index(part.part))
    )


def _whole_ascent(parts: list[Ascent], places: Places) -> Ascent:
    latitude, longitude = _place_of(parts, places)
    all_levels = np.concatenate([part.levels for part in parts])
    return replace(
        parts[0],
        latitude=latitude,
        longitude=longitude,
        levels=merged_levels(all_levels),
        part="",
        correction=0,
    )


def _place_of(parts: list[Ascent], places: Places) -> tuple[float, float]:
    for part in parts:
        if math.isfinite(part.latitude + part.longitude):
            return part.latitude, part.longitude
    return places.get(parts[0].station, NO_PLACE)
