"""FM 35 TEMP and FM 36 TEMP SHIP, parts A to D. Winds are passed over."""

import math
import re
from functools import cache

from coding.alphanumeric import number, temperatures_in
from coding.dating import Calendar, UndatedError
from coding.sondes.ascent import Level, Reading
from tovs.errors import InputError

_START = re.compile(r"\b(TT|UU)(AA|BB|CC|DD)\b")
_BOUNDARY = re.compile(
    r"\b(?:TT|UU|PP|QQ|II|EE|XX)(?:AA|BB|CC|DD)\b|=|\b[A-Z]{4}\d\d [A-Z]{4} \d{6}(?: +([A-Z]{3})\b)?|NNNN"
)
_STANDARD_HPA = {
    "A": (1000, 925, 850, 700, 500, 400, 300, 250, 200, 150, 100),
    "C": (70, 50, 30, 20, 10, 7, 5, 3, 2, 1),
}
_LATER_SECTION = re.compile(r"21212|31313|41414|([56])([1-9])\1\2\1")
_GROUP = re.compile(r"[0-9/]{5}")
_MOST_GROUPS = 2000


def is_temp(text: str) -> bool:
    return bool(_START.search(text))


def read_temp(text: str, file_name: str, calendar: Calendar) -> Reading:
    reading, correction, marks = Reading(), "", list(_BOUNDARY.finditer(text))
    undated: UndatedError | None = None
    for mark, after in zip(marks, [*marks[1:], None], strict=True):
        if " " in mark[0]:
            correction = (mark[1] or "").replace("COR", "CCA")[2:] if (mark[1] or "").startswith("C") else ""
        elif _START.fullmatch(mark[0]):
            groups = re.sub(r"[\x00-\x08]", " ", text[mark.end() : after.start() if after else None]).split()
            try:
                _read_part(reading, mark[0], groups[:_MOST_GROUPS], correction, file_name, calendar)
            except ValueError as error:
                undated = error if isinstance(error, UndatedError) else undated
                reading.faults.append(f"{mark[0]} {' '.join(groups[:2])[:24]}: {error}")
    if undated and not reading.ascents:
        raise InputError(f"It is TEMP, and {undated}", "Give --month YYYY-MM")
    return reading


def _read_part(
    reading: Reading, kind: str, groups: list[str], correction: str, file_name: str, calendar: Calendar
) -> None:
    if "NIL" in (group.upper() for group in groups[:6]):
        reading.empty += 1
        return
    is_ship, part = kind[0] == "U", kind[-1]
    head, body = groups[: 5 if is_ship else 2], groups[5 if is_ship else 2 :]
    shape = r"\S+ [0-9]{4}[0-9/] 99[0-9]{3} [1357][0-9]{4} \S{5}" if is_ship else r"[0-9]{4}[0-9/] [0-9]{5}"
    if not re.fullmatch(shape, " ".join(head)):
        raise ValueError("its date or station is garbled")
    date, station = (head[1], head[0]) if is_ship else head
    place = ship_place(head[2], head[3]) if is_ship else (math.nan, math.nan)
    levels = _standard_levels(body, part, date[4]) if part in "AC" else _significant_levels(body, part)
    # The day has 50 added where the winds are in knots.
    reading.add(
        station, calendar.time_of(int(date[:2]) % 50, int(date[2:4]), file_name), place, levels, part, correction
    )


def ship_place(latitude_group: str, longitude_group: str) -> tuple[float, float]:
    """From 99LaLaLa and QcLoLoLoLo."""
    north, east, quadrant = int(latitude_group[2:]) / 10, int(longitude_group[1:]) / 10, longitude_group[0]
    if north > 90 or east > 180:
        raise ValueError("its place is garbled")
    return -north if quadrant in "35" else north, -east if quadrant in "57" else east


def _pressure_hpa(group: str, part: str) -> float:
    value = number(group[2:])
    return value / 10 if part in "CD" else value + 1000 * (value < 100)


def _level(hpa: float, group: str) -> Level:
    if not _GROUP.fullmatch(group):
        raise ValueError(f"the group {group[:10]!r} is garbled")
    return hpa, *temperatures_in(group)


def _standard_levels(groups: list[str], part: str, last_wind: str) -> list[Level]:
    levels, first, ground_hpa = [], 0, math.inf
    opening = [group[:2] for group in groups[:4]]
    # Some stations number the surface 00, as in part B.
    if (
        part == "A"
        and len(opening) > 1
        and (opening[0] == "99" or (opening[0] == "00" and opening[3:] != ["92"] and opening[2] not in ("92", "85")))
    ):
        levels, first = [_level(_pressure_hpa(groups[0], part), groups[1])], 3
        ground_hpa = levels[0][0]
    table = _STANDARD_HPA[part]
    unit = 100 if part == "A" else 10
    winds_to_hpa = math.inf if last_wind == "/" else (int(last_wind) or 10) * unit

    @cache
    def parse(at: int, next_level: int) -> tuple[tuple[int, int], ...] | None:
        """(group, hPa) of each level from here on, and last of all where they end. The winds' reach is only a hint."""
        if at >= len(groups) or groups[at][:2] in ("88", "77", "66") or _LATER_SECTION.fullmatch(groups[at]):
            return ((at, 0),)
        for index, hpa in enumerate(table[next_level:], next_level):
            if _GROUP.fullmatch(groups[at]) and groups[at][:2] == f"{hpa * 10 // unit % 100:02d}":
                for step in (3, 2) if hpa >= winds_to_hpa else (2, 3):
                    if (rest := parse(at + step, index + 1)) is not None:
                        return ((at, hpa), *rest)
        return None

    found = parse(first, 0) or (parse(2, 0) if first else None)
    if found is None:
        raise ValueError("its standard levels are garbled")
    levels += [_level(hpa, groups[at + 1]) for at, hpa in found[:-1] if at + 1 < len(groups) and not hpa > ground_hpa]
    at = found[-1][0]
    while at + 1 < len(groups) and groups[at].startswith("88") and groups[at] != "88999":
        levels.append(_level(_pressure_hpa(groups[at], part), groups[at + 1]))
        at += 3
    return levels


def _significant_levels(groups: list[str], part: str) -> list[Level]:
    levels: list[Level] = []
    expected = "01"
    for place, values in zip(groups[::2], groups[1::2], strict=False):
        if place[0] not in expected or place[1:2] != place[0] or not _GROUP.fullmatch(place):
            if _LATER_SECTION.fullmatch(place):
                break
            raise ValueError(f"the group {place[:10]!r} is out of order")
        expected = str(int(place[0]) % 9 + 1)
        levels.append(_level(_pressure_hpa(place, part), values))
    known = [hpa for hpa, _, _ in levels if not math.isnan(hpa)]
    if known != sorted(known, reverse=True):
        raise ValueError("its pressures are out of order")
    return levels
