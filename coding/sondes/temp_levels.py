"""The levels in the groups of one part of a TEMP report.

A level is a group that gives its pressure, then one with its temperature and dew point, then in
parts A and C perhaps one with its wind. A group that is garbled, lost or out of order costs
its own level, and the levels after it are found again.
"""

import math
import re
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from coding.alphanumeric import decode_temperature_group, number_in
from coding.sondes.levels import Level, in_order

_STANDARD_HPA = {
    "A": (1000, 925, 850, 700, 500, 400, 300, 250, 200, 150, 100),
    "C": (70, 50, 30, 20, 10, 7, 5, 3, 2, 1),
}
# A standard level's group opens with two figures of its pressure, in this unit.
_INDICATOR_UNIT_HPA = {"A": 10, "C": 1}

_GROUP = re.compile(r"[0-9/]{5}")
_TROPOPAUSE = "88"
_NO_TROPOPAUSE = "88999"
_MAXIMUM_WIND = ("77", "66")
# Winds, the sonde's type, clouds, and the regional and national sections 51515 to 69696.
_LATER_SECTION = re.compile(r"21212|31313|41414|([56])([1-9])\1\2\1")

_GROUPS_WITH_WIND = 3
_GROUPS_WITHOUT_WIND = 2
# A height under the sea has 500 added. Chosen: 320 m under it takes a low of 960 hPa.
_DEEPEST_1000_HPA_FIGURES = 820
_MOST_STANDARD_GROUPS = 60  # chosen: a whole part has 36
_BEFORE_THE_SURFACE = -1  # as the number of the last significant level


# Chosen, for finding the levels among garbled groups. The likeliest reading has the least cost.
_COST_OF_A_LEVEL = -1.0
_COST_OF_MISSTATED_WINDS = 0.3
_COST_OF_A_LEVEL_LEFT_OUT = 0.2
_COST_OF_A_STRAY_GROUP = 1.1


@dataclass
class Found:
    """The levels of a part, and a sentence for each that was lost."""

    levels: list[Level] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def add(self, pressure_hpa: float, temperature_group: str) -> None:
        if not _GROUP.fullmatch(temperature_group):
            group = temperature_group[:10]
            self.faults.append(f"the group {group!r} at {pressure_hpa:g} hPa is garbled")
        elif not math.isnan(pressure_hpa):
            self.levels.append(Level(pressure_hpa, *decode_temperature_group(temperature_group)))

    def pass_over(self, groups: list[str]) -> None:
        if groups:
            self.faults.append(f"{' '.join(groups)[:40]!r} is garbled or out of order")


class _Span(NamedTuple):
    """Some groups that belong together: a standard level's, or one that fits nowhere."""

    start: int
    length: int
    pressure_hpa: float | None  # None for a stray group


class _Layout(NamedTuple):
    """Where the standard levels lie among the groups."""

    cost: float
    spans: tuple[_Span, ...]
    end: int  # the first group after them


def standard_levels(groups: list[str], part: str, last_wind_figure: str) -> Found:
    """The surface, the standard levels above it and the tropopauses, of part "A" or "C".

    `last_wind_figure` is the figure Id, which names the highest level that has a wind group.
    """
    has_surface = part == "A" and _opens_with_surface(groups)
    possible_starts = [_GROUPS_WITH_WIND, _GROUPS_WITHOUT_WIND] if has_surface else [0]
    highest_wind_hpa = _highest_wind_hpa(last_wind_figure, part)
    layout = _find_layout(groups, part, possible_starts, highest_wind_hpa)
    spans = list(layout.spans)
    surface_hpa = math.inf
    if has_surface:
        surface_hpa = _pressure_hpa(groups[0], part)
        spans.insert(0, _Span(0, spans[0].start if spans else layout.end, surface_hpa))

    found = Found()
    strays: list[str] = []
    for index, (start, _, pressure_hpa) in enumerate(spans):
        if pressure_hpa is None:
            strays.append(groups[start])
            continue
        found.pass_over(strays)
        strays = []
        is_cut_short = start + 1 >= len(groups)
        is_underground = pressure_hpa > surface_hpa
        if is_cut_short or is_underground:
            continue
        lacks_a_group = pressure_hpa >= highest_wind_hpa and _is_short_among_winds(spans, index)
        if lacks_a_group and _could_be_a_wind(groups[start + 1]):
            found.faults.append(f"a group is lost at {pressure_hpa:g} hPa")
        else:
            found.add(pressure_hpa, groups[start + 1])
    found.pass_over(strays)
    _add_tropopauses(found, groups[layout.end :], part)
    return found


def _is_short_among_winds(spans: list[_Span], index: int) -> bool:
    """Whether a level has only two groups, while those next to it have three."""
    neighbours = spans[max(index - 1, 0) : index] + spans[index + 1 : index + 2]
    have_winds = {span.length for span in neighbours} == {_GROUPS_WITH_WIND}
    return have_winds and spans[index].length == _GROUPS_WITHOUT_WIND


def _could_be_a_wind(group: str) -> bool:
    """A wind's group opens with its direction, in tens of degrees."""
    return number_in(group[:2]) <= 36


def _opens_with_surface(groups: list[str]) -> bool:
    """The surface's group opens with 99. Some stations write 00, which is also 1000 hPa's mark.

    A group with 00 is taken for the surface if 1000 hPa follows where it should, or if its figures
    are an unlikely height for 1000 hPa.
    """
    indicators = [group[:2] for group in groups[:4]]
    if len(indicators) < 2:
        return False
    if indicators[0] != "00":
        return indicators[0] == "99"
    if number_in(groups[0][2:]) > _DEEPEST_1000_HPA_FIGURES:
        return True
    # The third group may also be a calm wind at 1000 hPa, before the next standard level.
    is_third = indicators[2:3] == ["00"] and indicators[3:] not in ([], ["92"], ["85"])
    return is_third or indicators[3:] == ["00"]


def _highest_wind_hpa(figure: str, part: str) -> float:
    """The figure counts hundreds of hPa in part A and tens in part C. A slash means no winds."""
    if figure == "/":
        return math.inf
    return (int(figure) or 10) * 10 * _INDICATOR_UNIT_HPA[part]


def _find_layout(
    groups: list[str], part: str, possible_starts: list[int], highest_wind_hpa: float
) -> _Layout:
    """Find which groups open a standard level.

    Levels may be left out, reports often misstate which levels have a wind group, and groups may be
    garbled. So every reading is given a cost for these, and the cheapest is taken.
    """
    standard_hpa = _STANDARD_HPA[part]
    last_start = min(len(groups), _MOST_STANDARD_GROUPS)

    @cache
    def layout_from(start: int, first_level: int) -> _Layout:
        if start >= last_start or _ends_standard_levels(groups[start]):
            return _Layout(cost=0.0, spans=(), end=start)
        choices = []
        for level in range(first_level, len(standard_hpa)):
            pressure_hpa = standard_hpa[level]
            if not _opens_level(groups[start], pressure_hpa, part):
                continue
            level_cost = _COST_OF_A_LEVEL + _COST_OF_A_LEVEL_LEFT_OUT * (level - first_level)
            for length in (_GROUPS_WITH_WIND, _GROUPS_WITHOUT_WIND):
                is_as_stated = (length == _GROUPS_WITH_WIND) == (pressure_hpa >= highest_wind_hpa)
                cost = level_cost + (0 if is_as_stated else _COST_OF_MISSTATED_WINDS)
                span = _Span(start, length, pressure_hpa)
                choices.append(_joined(cost, span, layout_from(start + length, level + 1)))
        stray = _Span(start, 1, None)
        choices.append(_joined(_COST_OF_A_STRAY_GROUP, stray, layout_from(start + 1, first_level)))
        return min(choices, key=lambda layout: layout.cost)

    layouts = [layout_from(start, 0) for start in possible_starts]
    return min(layouts, key=lambda layout: layout.cost)


def _joined(cost: float, first: _Span, rest: _Layout) -> _Layout:
    return _Layout(cost + rest.cost, (first, *rest.spans), rest.end)


def _ends_standard_levels(group: str) -> bool:
    return group.startswith((_TROPOPAUSE, *_MAXIMUM_WIND)) or bool(_LATER_SECTION.fullmatch(group))


def _opens_level(group: str, pressure_hpa: int, part: str) -> bool:
    indicator = pressure_hpa // _INDICATOR_UNIT_HPA[part] % 100
    return bool(_GROUP.fullmatch(group)) and group[:2] == f"{indicator:02d}"


def _add_tropopauses(found: Found, groups: list[str], part: str) -> None:
    for start in range(0, len(groups) - 1, _GROUPS_WITH_WIND):
        pressure_group = groups[start]
        if not pressure_group.startswith(_TROPOPAUSE) or pressure_group == _NO_TROPOPAUSE:
            break
        third = groups[start + 2 : start + 3]
        lacks_a_group = bool(third) and _ends_standard_levels(third[0])
        is_doubtful = lacks_a_group and _could_be_a_wind(groups[start + 1])
        if _GROUP.fullmatch(pressure_group) and not is_doubtful:
            found.add(_pressure_hpa(pressure_group, part), groups[start + 1])
        else:
            found.pass_over(groups[start : start + 2])


def significant_levels(groups: list[str], part: str) -> Found:
    """The levels of part "B" or "D".

    They are numbered 00 for the surface, then 11, 22 and so on to 99, and then from 11 again.
    """
    found = Found()
    number = _BEFORE_THE_SURFACE
    index = 0
    while index + 1 < len(groups) and not _LATER_SECTION.fullmatch(groups[index]):
        if _opens_a_whole_level(groups, index, number):
            number = int(groups[index][0])
            found.add(_pressure_hpa(groups[index], part), groups[index + 1])
            index += 2
        else:
            following = _next_in_turn(groups, index, number)
            found.pass_over(groups[index:following])
            index = following

    kept = in_order(found.levels)
    for index, level in enumerate(found.levels):
        if index not in kept:
            found.faults.append(f"the level at {level.pressure_hpa:g} hPa is out of order")
    found.levels = [found.levels[index] for index in kept]
    return found


def _steps_on(groups: list[str], index: int, number: int) -> int | None:
    """By how many levels a group's own number follows `number`. None if it opens no level."""
    group = groups[index] if index < len(groups) else ""
    if not _GROUP.fullmatch(group) or group[0] != group[1] or group[0] == "/":
        return None
    if number == _BEFORE_THE_SURFACE:
        return max(int(group[0]), 1)
    return (int(group[0]) - number) % 9 if group[0] != "0" else None


def _opens_a_whole_level(groups: list[str], index: int, number: int) -> bool:
    """A level has lost its temperature if the next level opens just after it, and not one later."""
    if _steps_on(groups, index, number) is None:
        return False
    own_number = int(groups[index][0])
    if _steps_on(groups, index + 2, own_number) == 1:
        return True
    is_in_turn = _steps_on(groups, index, number) == 1
    if not is_in_turn:
        # A level that is only misnumbered leaves the next one in its place.
        is_next_in_place = _steps_on(groups, index + 2, number) == 2
        return is_next_in_place or _ends_significant_levels(groups, index + 2)
    is_followed_at_once = _steps_on(groups, index + 1, own_number) == 1
    has_no_temperature = is_followed_at_once or _ends_significant_levels(groups, index + 1)
    return _ends_significant_levels(groups, index + 2) or not has_no_temperature


def _ends_significant_levels(groups: list[str], index: int) -> bool:
    return index >= len(groups) or bool(_LATER_SECTION.fullmatch(groups[index]))


def _next_in_turn(groups: list[str], garbled: int, number: int) -> int:
    """Where the levels go on after a garbled group, or else where they end.

    A temperature may look like the opening of a level, so the level after it must follow too.
    """
    for index in range(garbled + 1, len(groups)):
        if _LATER_SECTION.fullmatch(groups[index]):
            return index
        if _steps_on(groups, index, number) is None:
            continue
        is_soon_after = _steps_on(groups, index, number) in (1, 2, 3)
        is_last = is_soon_after and _ends_significant_levels(groups, index + 2)
        if is_last or _steps_on(groups, index + 2, int(groups[index][0])) == 1:
            return index
    return len(groups)


def _pressure_hpa(group: str, part: str) -> float:
    """The last three figures: tenths of hPa in parts C and D, else hPa without the thousand."""
    figures = number_in(group[2:])
    if part in "CD":
        return figures / 10
    return figures + 1000 if figures < 100 else figures
