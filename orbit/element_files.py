from orbit.elements import ElementSet
from orbit.two_line import two_line_sets_in


def element_sets_in(text: str) -> tuple[list[ElementSet], int]:  # TRANSITIONAL
    sets, faults = two_line_sets_in(text)
    return [each for each in sets if each.elements.is_plausible], len(faults)
