"""Which files are one recording: the volumes of a tape, and the HIRS and AMSU-A Level 1b files of an orbit."""

from collections.abc import Iterable
from pathlib import Path

from hrpt.level1b import Header, header_in
from hrpt.source import Source
from hrpt.tape import annotation_in
from tovs.errors import InputError

_SAME_ORBIT_MINUTES = 20


def group_recordings(paths: Iterable[Path]) -> list[tuple[Path, ...]]:
    groups: list[tuple[Path, ...]] = []
    tapes: dict[object, list[tuple[int, Path]]] = {}
    level1b: dict[str, dict[Path, Header]] = {"hirs": {}, "amsua": {}}
    for path in paths:
        try:
            with Source([path]) as source:
                head = source.read(0, 2048)
            header, annotation = header_in(head), annotation_in(head)
        except InputError:
            header = annotation = None  # decoding will say what is wrong with it
        if header:
            level1b[header.key][path] = header
        elif annotation:
            of_pass = annotation.satellite, annotation.orbit_number, annotation.start
            tapes.setdefault(of_pass, []).append((annotation.volume, path))
        else:
            groups.append((path,))
    unpaired = level1b["amsua"]
    for path, header in level1b["hirs"].items():
        partner = next((other for other, its in unpaired.items() if _are_one_orbit(header, its)), None)
        groups.append((path, partner) if partner and unpaired.pop(partner) else (path,))
    groups += [(path,) for path in unpaired]
    groups += [tuple(path for _, path in sorted(volumes)) for volumes in tapes.values()]
    return sorted(groups)


def _are_one_orbit(one: Header, other: Header) -> bool:
    minutes = (one.day - other.day).days * 1440 + one.start_minute - other.start_minute
    return one.satellite == other.satellite and abs(minutes) <= _SAME_ORBIT_MINUTES
