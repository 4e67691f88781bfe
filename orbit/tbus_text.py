"""TBUS bulletins, cut into their groups (1983 report, chapter 2, tables 1 and 2). Nothing is judged here."""

import re
from dataclasses import dataclass

from tovs.errors import UsageError
from tovs.satellites import Satellite, satellite_named

_START = re.compile(r"\bTBUS ?([12])\b")
_END = re.compile(r"NNNN|ZCZC|[\x01\x03]|^[A-Z]{4}\d\d [A-Z]{4} \d{6}", re.MULTILINE)
_SERIAL = re.compile(r"PREDICT\s+(\d\d)(\d\d)\d\d\s+(TIROS[ -]?N|NOAA[ -]?\d{1,2})", re.ASCII)
_PART = re.compile(r"\b(?:(DAY|NIGHT)\s+)?PART\s+(IV|III|II|I)\b")
_LONGEST = 8000


@dataclass(frozen=True)
class BulletinText:
    satellite: Satellite
    month: int
    day: int
    nodes: list[str]  # part I
    before: list[tuple[str, str]]  # the pairs of groups of parts II and III, before the reference node
    after: list[tuple[str, str]]
    elements: list[str]  # part IV
    text: str


def bulletins_in(text: str) -> tuple[list[BulletinText], int]:
    """Those among any other traffic, and how many more name no satellite of ours."""
    starts = list(_START.finditer(text))
    ends = [start.start() for start in starts[1:]] + [len(text)]
    found = [
        _bulletin(_END.split(text[start.start() : min(end, start.start() + _LONGEST)])[0], start[1])
        for start, end in zip(starts, ends, strict=False)
    ]
    return [bulletin for bulletin in found if bulletin], found.count(None)


def _bulletin(text: str, kind: str) -> BulletinText | None:
    serial = _SERIAL.search(text)
    try:
        satellite = satellite_named(serial[3] if serial else "")
    except UsageError:
        return None
    assert serial
    pieces = _PART.split(text)
    parts = {(pieces[i], pieces[i + 1]): pieces[i + 2].split() for i in range(1, len(pieces), 3)}
    # The ascending node is by night in TBUS 1, and by day in TBUS 2.
    near, far = ("NIGHT", "DAY") if kind == "1" else ("DAY", "NIGHT")
    after = [pair for name in ((near, "II"), (far, "II"), (far, "III")) for pair in _pairs(parts.get(name, []))]
    return BulletinText(
        satellite,
        int(serial[1]),
        int(serial[2]),
        parts.get((None, "I"), []),
        _pairs(parts.get((near, "III"), [])),
        after,
        parts.get((None, "IV"), [])[:27],
        text.strip() + "\n",
    )


def _pairs(groups: list[str]) -> list[tuple[str, str]]:
    """A group of five and one of six. One that has lost its partner is paired with nothing, to be named later."""
    pairs, waiting = [], list(groups)
    while waiting:
        first = waiting.pop(0)
        has_partner = len(first) != 6 and waiting and (len(waiting[0]) != 5 or len(waiting[1:2] and waiting[1]) == 5)
        pairs.append((first, waiting.pop(0) if has_partner else ""))
    return pairs


def number(group: str, decimals: int = 0) -> float:
    """Figures, perhaps after P for plus or M for minus. NaN if it is anything else."""
    if not re.fullmatch(r"[PM]?[0-9]{1,15}", group):
        return float("nan")
    return float((-1 if group[0] == "M" else 1) * int(group.lstrip("PM")) / 10**decimals)


def place_in_octant(octant: str, latitude: float, longitude: float) -> tuple[float, float]:
    """With signs, and the hundred degrees that the code leaves out."""
    if octant not in tuple("01235678"):
        return float("nan"), float("nan")
    quadrant = int(octant) % 5
    longitude += 100 * (quadrant in (1, 2) and longitude < 90)
    return (-latitude if int(octant) > 4 else latitude), (-longitude if quadrant < 2 else longitude)
