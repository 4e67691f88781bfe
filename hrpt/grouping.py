"""Which files are one recording: the volumes of a tape, or the Level 1b files of an orbit."""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from pathlib import Path

from hrpt.decoders import DECODERS
from hrpt.level1b.header import HEAD_BYTES, Header, header_in
from hrpt.source import Source
from hrpt.tape import Annotation, annotation_in
from tovs.errors import InputError

# Chosen: a fifth of an orbit, so that successive ones are never joined.
_SAME_ORBIT = timedelta(minutes=20)


def group_recordings(paths: Iterable[Path]) -> list[tuple[Path, ...]]:
    """The files of each recording, in the order in which `open_recording` takes them."""
    groups: list[tuple[Path, ...]] = []
    level1b_headers: dict[Path, Header] = {}
    volumes_by_pass: dict[tuple[str, str, datetime | None], list[tuple[int, Path]]] = {}
    for path in paths:
        header, annotation = _look_into(path)
        if header:
            level1b_headers[path] = header
        elif annotation:
            taped_pass = (annotation.satellite, annotation.orbit_number, annotation.start)
            volumes_by_pass.setdefault(taped_pass, []).append((annotation.volume, path))
        else:
            groups.append((path,))
    groups += _level1b_orbits(level1b_headers)
    for volumes in volumes_by_pass.values():
        groups.append(tuple(path for _, path in sorted(volumes)))
    return sorted(groups)


def joining_day(path: Path) -> date | None:
    """The day in the header of a file that may be joined with others; None if it stands alone.

    Files that are joined have the same day, or days that follow. A tape with no date has date.min.
    """
    header, annotation = _look_into(path)
    if header:
        return header.start.date()
    if annotation:
        return annotation.start.date() if annotation.start else date.min
    return None


def _look_into(path: Path) -> tuple[Header | None, Annotation | None]:
    try:
        with Source([path]) as source:
            head = source.read(0, HEAD_BYTES)
        return header_in(head), annotation_in(head)
    except InputError:
        return None, None  # decoding will say what is wrong with it


def _level1b_orbits(headers: dict[Path, Header]) -> list[tuple[Path, ...]]:
    """Each file joins the first orbit that it fits and that lacks its instrument, or starts one."""
    orbits: list[list[Path]] = []
    for decoder in DECODERS:
        unplaced = [path for path in headers if headers[path].instrument == decoder.instrument]
        for orbit in orbits:
            fitting = [
                path for path in unplaced if _are_one_orbit(headers[orbit[0]], headers[path])
            ]
            if fitting:
                orbit.append(fitting[0])
                unplaced.remove(fitting[0])
        orbits += [[path] for path in unplaced]
    return [tuple(orbit) for orbit in orbits]


def _are_one_orbit(one: Header, other: Header) -> bool:
    return one.satellite == other.satellite and abs(one.start - other.start) <= _SAME_ORBIT
