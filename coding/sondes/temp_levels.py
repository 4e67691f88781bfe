"""The levels in the groups of one part of a TEMP report.

A level is a group that gives its pressure, then one with its temperature and dew point, then in
parts A and C perhaps one with its wind. The functions raise ValueError, with words for the user.
"""

import math
import re
from functools import cache
from typing import NamedTuple

from coding.alphanumeric import decode_temperature_group, number_in
from coding.sondes.ascent import Level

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


class _Layout(NamedTuple):
    """Where the standard levels lie among the groups."""

    starts: tuple[tuple[int, int], ...]  # each level's first group, with its pressure in hPa
    end: int  # the first group after them


def standard_levels(groups: list[str], part: str, last_wind_figure: str) -> list[Level]:
    """The surface, the standard levels above it and the tropopauses, of part "A" or "C".

    `last_wind_figure` is the figure Id, which names the highest level that has a wind group.
    """
    levels = []
    surface_hpa = math.inf
    possible_starts = [0]
    if part == "A" and _opens_with_surface(groups):
        surface_hpa = _pressure_hpa(groups[0], part)
        levels.append(_level(surface_hpa, groups[1]))
        possible_starts = [_GROUPS_WITH_WIND, _GROUPS_WITHOUT_WIND]

    layout = _find_layout(groups, part, possible_starts, _highest_wind_hpa(last_wind_figure, part))
    for start, pressure_hpa in layout.starts:
        is_cut_short = start + 1 >= len(groups)
        is_underground = pressure_hpa > surface_hpa
        if not is_cut_short and not is_underground:
            levels.append(_level(pressure_hpa, groups[start + 1]))
    return levels + _tropopauses(groups[layout.end :], part)


def _opens_with_surface(groups: list[str]) -> bool:
    """The surface's group opens with 99. Some stations write 00, which is also 1000 hPa's mark.

    A group with 00 is taken for 1000 hPa if the next standard level follows where it should.
    """
    indicators = [group[:2] for group in groups[:4]]
    if len(indicators) < 2:
        return False
    if indicators[0] != "00":
        return indicators[0] == "99"
    next_level_follows = indicators[3:] == ["92"] or indicators[2] in ("92", "85")
    return not next_level_follows


def _highest_wind_hpa(figure: str, part: str) -> float:
    """The figure counts hundreds of hPa in part A and tens in part C. A slash means no winds."""
    if figure == "/":
        return math.inf
    return (int(figure) or 10) * 10 * _INDICATOR_UNIT_HPA[part]


def _find_layout(
    groups: list[str], part: str, possible_starts: list[int], highest_wind_hpa: float
) -> _Layout:
    """Find which groups open a standard level.

    Levels may be left out, and reports often misstate which levels have a wind group. So each
    level is tried with and without one, the stated way first, until all that follows fits too.
    """
    standard_hpa = _STANDARD_HPA[part]

    @cache
    def layout_from(start: int, first_level: int) -> _Layout | None:
        if start >= len(groups) or _ends_standard_levels(groups[start]):
            return _Layout(starts=(), end=start)
        for level in range(first_level, len(standard_hpa)):
            pressure_hpa = standard_hpa[level]
            if not _opens_level(groups[start], pressure_hpa, part):
                continue
            lengths = [_GROUPS_WITH_WIND, _GROUPS_WITHOUT_WIND]
            if pressure_hpa < highest_wind_hpa:
                lengths.reverse()
            for length in lengths:
                rest = layout_from(start + length, level + 1)
                if rest is not None:
                    return _Layout(starts=((start, pressure_hpa), *rest.starts), end=rest.end)
        return None

    for start in possible_starts:
        layout = layout_from(start, 0)
        if layout is not None:
            return layout
    raise ValueError("its standard levels are garbled")


def _ends_standard_levels(group: str) -> bool:
    return group.startswith((_TROPOPAUSE, *_MAXIMUM_WIND)) or bool(_LATER_SECTION.fullmatch(group))


def _opens_level(group: str, pressure_hpa: int, part: str) -> bool:
    indicator = pressure_hpa // _INDICATOR_UNIT_HPA[part] % 100
    return bool(_GROUP.fullmatch(group)) and group[:2] == f"{indicator:02d}"


def _tropopauses(groups: list[str], part: str) -> list[Level]:
    levels = []
    for start in range(0, len(groups) - 1, _GROUPS_WITH_WIND):
        pressure_group = groups[start]
        if not pressure_group.startswith(_TROPOPAUSE) or pressure_group == _NO_TROPOPAUSE:
            break
        levels.append(_level(_pressure_hpa(pressure_group, part), groups[start + 1]))
    return levels


def significant_levels(groups: list[str], part: str) -> list[Level]:
    """The levels of part "B" or "D".

    They are numbered 00 for the surface, then 11, 22 and so on to 99, and then from 11 again.
    """
    levels = []
    expected_figures = "01"
    for pressure_group, temperature_group in zip(groups[::2], groups[1::2], strict=False):
        figure = pressure_group[0]
        is_in_turn = figure in expected_figures and pressure_group.startswith(2 * figure)
        if not is_in_turn or not _GROUP.fullmatch(pressure_group):
            if _LATER_SECTION.fullmatch(pressure_group):
                break
            raise ValueError(f"the group {pressure_group[:10]!r} is out of order")
        levels.append(_level(_pressure_hpa(pressure_group, part), temperature_group))
        expected_figures = str(int(figure) % 9 + 1)

    pressures_hpa = [level.pressure_hpa for level in levels if not math.isnan(level.pressure_hpa)]
    if pressures_hpa != sorted(pressures_hpa, reverse=True):
        raise ValueError("its pressures are out of order")
    return levels


def _pressure_hpa(group: str, part: str) -> float:
    """The last three figures: tenths of hPa in parts C and D, else hPa without the thousand."""
    figures = number_in(group[2:])
    if part in "CD":
        return figures / 10
    return figures + 1000 if figures < 100 else figures


def _level(pressure_hpa: float, temperature_group: str) -> Level:
    if not _GROUP.fullmatch(temperature_group):
        raise ValueError(f"the group {temperature_group[:10]!r} is garbled")
    temperature_k, dew_point_k = decode_temperature_group(temperature_group)
    return Level(pressure_hpa, temperature_k, dew_point_k)
