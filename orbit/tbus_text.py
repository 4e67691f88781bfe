"""TBUS bulletins, cut into their groups (1983 report, chapter 2, tables 1 and 2).

TBUS is the daily message in which NOAA predicted an orbit. Part I gives four northbound crossings
of the equator, or nodes; the first is the reference node. Parts II and III give the point under the
satellite every two minutes of that orbit. Part IV gives orbital elements. Nothing is judged here.
"""

import math
import re
from dataclasses import dataclass

from tovs.errors import UsageError
from tovs.satellites import Satellite, satellite_named

_START = re.compile(r"\bTBUS ?(?P<kind>[12])\b")
# The marks that end a teleprinter message, or the heading of the next.
_END = re.compile(r"NNNN|ZCZC|[\x01\x03]|^[A-Z]{4}\d\d [A-Z]{4} \d{6}", re.MULTILINE)
_SERIAL = re.compile(
    r"PREDICT\s+(?P<month>\d\d)(?P<day>\d\d)\d\d\s+(?P<satellite>TIROS[ -]?N|NOAA[ -]?\d{1,2})",
    re.ASCII,
)
_PART_HEADING = re.compile(r"\b(?:(DAY|NIGHT)\s+)?PART\s+(IV|III|II|I)\b")
_MOST_CHARACTERS = 8000  # chosen: several times a bulletin's length
_PART_FOUR_GROUPS = 27  # after these come spares and plain language

# A subpoint is a group of five figures (minute, height, octant) and one of six (the place).
TIME_GROUP_FIGURES = 5
PLACE_GROUP_FIGURES = 6

# The octants of the globe, by their figure. 0 to 3 are north, and 5 to 8 the same in the south.
_OCTANTS = tuple("01235678")
_SOUTHERN_OCTANTS = tuple("5678")
_WESTERN_OCTANTS = tuple("0156")
_OCTANTS_BEYOND_90 = tuple("1267")  # of longitude


@dataclass(frozen=True)
class BulletinText:
    """One bulletin's groups, as they were received."""

    satellite: Satellite
    month: int
    day: int
    part_one: list[str]
    before_node: list[tuple[str, str]]  # the subpoints before the reference node, going back
    after_node: list[tuple[str, str]]  # those after it
    part_four: list[str]
    text: str  # the whole of it


def bulletins_in(text: str) -> tuple[list[BulletinText], int]:
    """The bulletins among any other traffic, and how many more name no satellite of the series."""
    starts = list(_START.finditer(text))
    boundaries = [start.start() for start in starts] + [len(text)]
    bulletins = []
    for start, next_start in zip(starts, boundaries[1:], strict=True):
        end = min(next_start, start.start() + _MOST_CHARACTERS)
        message = _END.split(text[start.start() : end])[0]
        bulletin = _bulletin_in(message, start["kind"])
        if bulletin:
            bulletins.append(bulletin)
    return bulletins, len(starts) - len(bulletins)


def _bulletin_in(message: str, kind: str) -> BulletinText | None:
    serial = _SERIAL.search(message)
    if serial is None:
        return None
    try:
        satellite = satellite_named(serial["satellite"])
    except UsageError:
        return None
    parts = _groups_by_part(message)

    # The northbound half of the orbit is by night in TBUS 1, and by day in TBUS 2.
    northbound = "NIGHT" if kind == "1" else "DAY"
    southbound = "DAY" if kind == "1" else "NIGHT"
    after_node = []
    for heading in ((northbound, "II"), (southbound, "II"), (southbound, "III")):
        after_node += _subpoint_pairs(parts.get(heading, []))
    return BulletinText(
        satellite=satellite,
        month=int(serial["month"]),
        day=int(serial["day"]),
        part_one=parts.get((None, "I"), []),
        before_node=_subpoint_pairs(parts.get((northbound, "III"), [])),
        after_node=after_node,
        part_four=parts.get((None, "IV"), [])[:_PART_FOUR_GROUPS],
        text=message.strip() + "\n",
    )


def _groups_by_part(message: str) -> dict[tuple[str | None, str], list[str]]:
    """By the heading: DAY, NIGHT or None, and the part's Roman number."""
    pieces = _PART_HEADING.split(message)
    parts: dict[tuple[str | None, str], list[str]] = {}
    for index in range(1, len(pieces), 3):
        day_or_night, part, body = pieces[index : index + 3]
        parts[day_or_night, part] = body.split()
    return parts


def _subpoint_pairs(groups: list[str]) -> list[tuple[str, str]]:
    """The groups two by two. One that has lost its partner is paired with "", to be named later."""
    pairs = []
    waiting = list(groups)
    while waiting:
        first = waiting.pop(0)
        second = waiting.pop(0) if _has_partner(first, waiting) else ""
        pairs.append((first, second))
    return pairs


def _has_partner(first: str, following: list[str]) -> bool:
    if len(first) == PLACE_GROUP_FIGURES or not following:
        return False
    if len(following[0]) != TIME_GROUP_FIGURES:
        return True
    # Five figures begin the next pair, unless five more follow: then they are a place cut short.
    return len(following) > 1 and len(following[1]) == TIME_GROUP_FIGURES


def number_in(group: str, decimals: int = 0) -> float:
    """The value of some figures, perhaps after P for plus or M for minus; NaN for anything else.

    The code has no decimal point, so `decimals` says how many of the figures follow it.
    """
    if not re.fullmatch(r"[PM]?[0-9]{1,15}", group):
        return math.nan
    sign = -1 if group.startswith("M") else 1
    return float(sign * int(group.lstrip("PM")) / 10**decimals)


def place_in_octant(octant: str, latitude: float, longitude: float) -> tuple[float, float]:
    """Degrees north and east, from the code's unsigned ones; NaN if the octant is garbled."""
    if octant not in _OCTANTS:
        return math.nan, math.nan
    if octant in _OCTANTS_BEYOND_90 and longitude < 90:
        longitude += 100  # the code may leave out the hundred
    north = -latitude if octant in _SOUTHERN_OCTANTS else latitude
    east = -longitude if octant in _WESTERN_OCTANTS else longitude
    return north, east
