"""The surface, the standard levels and the tropopauses of a TEMP report, in its parts A and C.

Nothing but its first two figures marks a level, and a temperature or a wind may open with the same.
Levels may be left out, reports often misstate which levels have a wind, and groups may be garbled
or lost. So every way to read the groups is given a cost, and the cheapest is taken.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from coding.alphanumeric import decode_temperature_group, number_in
from coding.sondes.levels import standard_k
from coding.sondes.temp_groups import GROUP, LATER_SECTION, Found, pressure_hpa_in

_STANDARD_HPA = {
    "A": (1000, 925, 850, 700, 500, 400, 300, 250, 200, 150, 100),
    "C": (70, 50, 30, 20, 10, 7, 5, 3, 2, 1),
}
# A standard level's group opens with two figures of its pressure, in this unit.
_INDICATOR_UNIT_HPA = {"A": 10, "C": 1}

_TROPOPAUSE = "88"
_MAXIMUM_WIND = ("77", "66")
_NONE_OF_THOSE = ("88999", "77999")
_GREATEST_WIND_DIRECTION = 36  # in tens of degrees, with which a wind's group opens
# A height under the sea has 500 added. Chosen: 320 m under it takes a low of 960 hPa.
_DEEPEST_1000_HPA_FIGURES = 820

_GROUPS_WITH_WIND = 3
_GROUPS_WITHOUT_WIND = 2
_MOST_GROUPS = 60  # chosen: the standard levels of a whole part have 36

# The costs are chosen, so that a sound report is always read as it stands.
_COST_OF_A_LEVEL = -1.0
_COST_OF_A_LEVEL_LEFT_OUT = 0.2
_COST_OF_MISSTATED_WINDS = 0.3
_COST_OF_A_LOST_TEMPERATURE = 0.4
_COST_OF_A_GARBLED_LEVEL = 1.1
# From one level to the next, the departure from the standard atmosphere may change this much for
# nothing. Only a polar inversion passes it, and a level is given up only at twice as much.
_FREE_JUMP_K = 20.0
_COST_OF_A_JUMP_PER_K = 0.1


class _Span(NamedTuple):
    """Some groups that belong together."""

    start: int
    length: int
    pressure_hpa: float | None  # None if they are garbled
    has_temperature: bool = True


class _Layout(NamedTuple):
    """One way to read the groups."""

    cost: float
    is_sound: bool  # whether all is as the report states, with nothing garbled
    spans: tuple[_Span, ...]
    end: int  # the first group after the standard levels


def standard_levels(groups: list[str], part: str, last_wind_figure: str) -> Found:
    """The levels of part "A" or "C" that are above the ground.

    `last_wind_figure` is the figure Id, which names the highest level that has a wind group.
    """
    has_surface = part == "A" and _opens_with_surface(groups)
    surface_hpa = pressure_hpa_in(groups[0], part) if has_surface else math.inf
    highest_wind_hpa = _highest_wind_hpa(last_wind_figure, part)
    layout = _Search(groups, part, highest_wind_hpa).cheapest(surface_hpa)

    found = Found()
    for index, (start, length, pressure_hpa, has_temperature) in enumerate(layout.spans):
        if pressure_hpa is None:
            found.pass_over(groups[start : start + length])
            continue
        is_cut_short = start + 1 >= len(groups)
        is_underground = pressure_hpa > surface_hpa
        if is_cut_short or is_underground:
            continue
        lacks_a_group = _lacks_a_group(layout, index, highest_wind_hpa)
        if not has_temperature or (lacks_a_group and _could_be_a_wind(groups[start + 1])):
            found.faults.append(f"a group is lost at {pressure_hpa:g} hPa")
        else:
            found.add(pressure_hpa, groups[start + 1])
    _add_tropopauses(found, groups[layout.end :], part)
    return found


def _lacks_a_group(layout: _Layout, index: int, highest_wind_hpa: float) -> bool:
    """Whether a level should have three groups, as those next to it do, and has only two."""

    def should_have_wind(span: _Span) -> bool:
        return span.pressure_hpa is None or span.pressure_hpa >= highest_wind_hpa

    spans = layout.spans
    neighbours = spans[max(index - 1, 0) : index] + spans[index + 1 : index + 2]
    lengths = {span.length for span in neighbours if should_have_wind(span)}
    is_short = should_have_wind(spans[index]) and spans[index].length == _GROUPS_WITHOUT_WIND
    return is_short and lengths == {_GROUPS_WITH_WIND}


def _could_be_a_wind(group: str) -> bool:
    return number_in(group[:2]) <= _GREATEST_WIND_DIRECTION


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


class _Search:
    """Finds the cheapest layout of one part's groups.

    In its methods, `start` is the first group that is still to be read, `level` the index of the
    lowest standard level that may still come, and `below_k` the departure from the standard
    atmosphere of the last level that had a temperature.
    """

    def __init__(self, groups: list[str], part: str, highest_wind_hpa: float) -> None:
        self._groups = groups[:_MOST_GROUPS]
        self._part = part
        self._highest_wind_hpa = highest_wind_hpa
        self._known: dict[tuple[int, int, float | None], _Layout] = {}

    def cheapest(self, surface_hpa: float) -> _Layout:
        """`surface_hpa` is infinite if the groups do not open with the surface."""
        if math.isinf(surface_hpa):
            return self._cheapest_from(start=0, level=0, below_k=None)
        return _cheapest_of(self._with_level(0, surface_hpa, level=0, below_k=None))

    def _group(self, index: int) -> str:
        return self._groups[index] if index < len(self._groups) else ""

    def _cheapest_from(self, start: int, level: int, below_k: float | None) -> _Layout:
        key = (start, level, below_k)
        if key not in self._known:
            self._known[key] = _cheapest_of(self._layouts_from(start, level, below_k))
        return self._known[key]

    def _layouts_from(self, start: int, level: int, below_k: float | None) -> Iterator[_Layout]:
        """The best layout for each thing that the next group may be, the likeliest first."""
        group = self._group(start)
        is_surely_the_end = not group or _surely_ends_the_levels(group)
        if is_surely_the_end or _may_end_the_levels(group):
            # A cold temperature is told from a tropopause or a maximum wind by what follows it.
            is_sound = is_surely_the_end or not self._has_a_level_soon(start, level)
            yield _Layout(cost=0.0, is_sound=is_sound, spans=(), end=start)

        for left_out, pressure_hpa in enumerate(_STANDARD_HPA[self._part][level:]):
            if _opens_level(group, pressure_hpa, self._part):
                cost = _COST_OF_A_LEVEL + _COST_OF_A_LEVEL_LEFT_OUT * left_out
                for layout in self._with_level(start, pressure_hpa, level + left_out + 1, below_k):
                    yield layout._replace(cost=cost + layout.cost)

        for length in range(1, _GROUPS_WITH_WIND + 1):
            rest = self._cheapest_from(start + length, level, below_k)
            yield _joined(_COST_OF_A_GARBLED_LEVEL, _Span(start, length, None), rest)
            if _surely_ends_the_levels(self._group(start + length)):
                return

    def _has_a_level_soon(self, start: int, level: int) -> bool:
        next_hpa = _STANDARD_HPA[self._part][level : level + 2]
        groups = self._groups[start + 1 : start + _GROUPS_WITH_WIND]
        return any(_opens_level(group, hpa, self._part) for group in groups for hpa in next_hpa)

    def _with_level(
        self, start: int, pressure_hpa: float, level: int, below_k: float | None
    ) -> Iterator[_Layout]:
        """The best layouts that open with this level: whole, or with its temperature lost."""
        following = self._group(start + 1)
        if following in _NONE_OF_THOSE:
            span = _Span(start, 1, pressure_hpa, has_temperature=False)
            rest = self._cheapest_from(start + 1, level, below_k)
            yield _joined(_COST_OF_A_LOST_TEMPERATURE, span, rest)
            return

        own_k = _departure_k(following, pressure_hpa)
        jump_cost = _cost_of_jump(below_k, own_k)
        lengths = [_GROUPS_WITH_WIND, _GROUPS_WITHOUT_WIND]
        if pressure_hpa < self._highest_wind_hpa:
            lengths.reverse()
        for length, wind_cost in zip(lengths, (0, _COST_OF_MISSTATED_WINDS), strict=True):
            if length == _GROUPS_WITH_WIND and self._group(start + 2) in _NONE_OF_THOSE:
                continue
            rest = self._cheapest_from(start + length, level, below_k if own_k is None else own_k)
            yield _joined(jump_cost + wind_cost, _Span(start, length, pressure_hpa), rest)

        if _could_be_a_wind(following):
            span = _Span(start, _GROUPS_WITHOUT_WIND, pressure_hpa, has_temperature=False)
            rest = self._cheapest_from(start + span.length, level, below_k)
            yield _joined(_COST_OF_A_LOST_TEMPERATURE, span, rest)


def _cheapest_of(layouts: Iterator[_Layout]) -> _Layout:
    """The search stops at a sound layout, so that a sound report is read in one go."""
    tried = []
    for layout in layouts:
        tried.append(layout)
        if layout.is_sound:
            break
    return min(tried, key=lambda layout: layout.cost)


def _joined(cost_of_faults: float, first: _Span, rest: _Layout) -> _Layout:
    is_sound = rest.is_sound and cost_of_faults == 0
    return _Layout(cost_of_faults + rest.cost, is_sound, (first, *rest.spans), rest.end)


def _departure_k(temperature_group: str, pressure_hpa: float) -> float | None:
    """From the standard atmosphere. None if the group has no temperature."""
    if not GROUP.fullmatch(temperature_group):
        return None
    temperature_k, _ = decode_temperature_group(temperature_group)
    departure_k = temperature_k - standard_k(pressure_hpa)
    return None if math.isnan(departure_k) else departure_k


def _cost_of_jump(below_k: float | None, own_k: float | None) -> float:
    if below_k is None or own_k is None:
        return 0.0
    return max(abs(own_k - below_k) - _FREE_JUMP_K, 0) * _COST_OF_A_JUMP_PER_K


def _surely_ends_the_levels(group: str) -> bool:
    return group in _NONE_OF_THOSE or bool(LATER_SECTION.fullmatch(group))


def _may_end_the_levels(group: str) -> bool:
    """A temperature of -66, -77 or -88 C opens as a maximum wind or a tropopause does."""
    return group.startswith((_TROPOPAUSE, *_MAXIMUM_WIND)) or _surely_ends_the_levels(group)


def _opens_level(group: str, pressure_hpa: int, part: str) -> bool:
    indicator = pressure_hpa // _INDICATOR_UNIT_HPA[part] % 100
    return bool(GROUP.fullmatch(group)) and group[:2] == f"{indicator:02d}"


def _add_tropopauses(found: Found, groups: list[str], part: str) -> None:
    """Each has a group with its pressure, one with its temperature, and one with its wind."""
    index = 0
    while index + 1 < len(groups):
        group = groups[index]
        if _surely_ends_the_levels(group) or group.startswith(_MAXIMUM_WIND):
            return
        end = index + 1
        if group.startswith(_TROPOPAUSE):
            end += 1  # its temperature, which may open as anything does
        while end < len(groups) and not _may_end_the_levels(groups[end]):
            end += 1

        is_a_tropopause = group.startswith(_TROPOPAUSE) and GROUP.fullmatch(group)
        temperature_group = groups[index + 1]
        is_short = end - index == _GROUPS_WITHOUT_WIND
        has_lost_temperature = is_short and _could_be_a_wind(temperature_group)
        if is_a_tropopause and not has_lost_temperature and temperature_group not in _NONE_OF_THOSE:
            found.add(pressure_hpa_in(group, part), temperature_group)
            found.pass_over(groups[index + _GROUPS_WITH_WIND : end])
        else:
            found.pass_over(groups[index:end])
        index = end
