"""The significant levels of a TEMP report, in its parts B and D.

A group that is garbled, lost or out of order costs its own level. The levels after it are found
again by their numbers.
"""

from coding.sondes.levels import in_order
from coding.sondes.temp_groups import GROUP, LATER_SECTION, Found, pressure_hpa_in

_BEFORE_THE_SURFACE = -1  # as the number of the last level


def significant_levels(groups: list[str], part: str) -> Found:
    """The levels of part "B" or "D".

    They are numbered 00 for the surface, then 11, 22 and so on to 99, and then from 11 again.
    """
    found = Found()
    number = _BEFORE_THE_SURFACE
    index = 0
    while index + 1 < len(groups) and not LATER_SECTION.fullmatch(groups[index]):
        if _begins_again(groups, index, part, found):
            found.pass_over(groups[index:])
            break
        if _opens_a_whole_level(groups, index, number):
            number = int(groups[index][0])
            found.add(pressure_hpa_in(groups[index], part), groups[index + 1])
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


def _begins_again(groups: list[str], index: int, part: str, found: Found) -> bool:
    """Whether the next two levels both lie under the last two.

    The winds' section has levels of the same form, and so it looks if its mark, 21212, is lost.
    """
    openers = groups[index : index + 3 : 2]
    if len(found.levels) < 2 or not all(GROUP.fullmatch(group) for group in openers):
        return False
    last_hpa = max(level.pressure_hpa for level in found.levels[-2:])
    return len(openers) == 2 and all(
        group[0] == group[1] and pressure_hpa_in(group, part) > last_hpa for group in openers
    )


def _steps_on(groups: list[str], index: int, number: int) -> int | None:
    """By how many levels a group's own number follows `number`. None if it opens no level."""
    group = groups[index] if index < len(groups) else ""
    if not GROUP.fullmatch(group) or group[0] != group[1] or group[0] == "/":
        return None
    if number == _BEFORE_THE_SURFACE:
        return max(int(group[0]), 1)
    return (int(group[0]) - number) % 9 if group[0] != "0" else None


def _opens_a_whole_level(groups: list[str], index: int, number: int) -> bool:
    """A level has lost its temperature if the next level opens just after it, and not one later."""
    if _steps_on(groups, index, number) is None:
        return False
    own_number = int(groups[index][0])
    is_followed_at_once = _steps_on(groups, index + 1, own_number) == 1
    if _steps_on(groups, index + 2, own_number) == 1:
        # If both could open the next level, the level after that tells.
        is_shifted = _steps_on(groups, index + 3, own_number) == 2
        is_in_place = _steps_on(groups, index + 4, own_number) == 2
        return is_in_place or not (is_followed_at_once and is_shifted)
    is_in_turn = _steps_on(groups, index, number) == 1
    if not is_in_turn:
        # A level that is only misnumbered leaves the next one in its place.
        is_next_in_place = _steps_on(groups, index + 2, number) == 2
        return is_next_in_place or _ends_significant_levels(groups, index + 2)
    has_no_temperature = is_followed_at_once or _ends_significant_levels(groups, index + 1)
    return _ends_significant_levels(groups, index + 2) or not has_no_temperature


def _ends_significant_levels(groups: list[str], index: int) -> bool:
    return index >= len(groups) or bool(LATER_SECTION.fullmatch(groups[index]))


def _next_in_turn(groups: list[str], garbled: int, number: int) -> int:
    """Where the levels go on after a garbled group, or else where they end.

    A temperature may look like the opening of a level, so the level after it must follow too.
    """
    for index in range(garbled + 1, len(groups)):
        if LATER_SECTION.fullmatch(groups[index]):
            return index
        if _steps_on(groups, index, number) is None:
            continue
        is_soon_after = _steps_on(groups, index, number) in (1, 2, 3)
        is_last = is_soon_after and _ends_significant_levels(groups, index + 2)
        if is_last or _steps_on(groups, index + 2, int(groups[index][0])) == 1:
            return index
    return len(groups)
