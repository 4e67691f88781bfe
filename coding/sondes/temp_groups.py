"""The groups of a TEMP report's levels, as all four parts have them.

A level is a group that gives its pressure, then one with its temperature and dew point, then in
parts A and C perhaps one with its wind.
"""

import math
import re
from dataclasses import dataclass, field

from coding.alphanumeric import decode_temperature_group, number_in
from coding.sondes.levels import Level

GROUP = re.compile(r"[0-9/]{5}")
# Winds, the sonde's type, clouds, and the regional and national sections 51515 to 69696.
LATER_SECTION = re.compile(r"21212|31313|41414|([56])([1-9])\1\2\1")


@dataclass
class Found:
    """The levels of a part, and a sentence for each that was lost."""

    levels: list[Level] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def add(self, pressure_hpa: float, temperature_group: str) -> None:
        if not GROUP.fullmatch(temperature_group):
            group = temperature_group[:10]
            self.faults.append(f"the group {group!r} at {pressure_hpa:g} hPa is garbled")
        elif not math.isnan(pressure_hpa):
            self.levels.append(Level(pressure_hpa, *decode_temperature_group(temperature_group)))

    def pass_over(self, groups: list[str]) -> None:
        if groups:
            self.faults.append(f"{' '.join(groups)[:40]!r} is garbled or out of order")


def pressure_hpa_in(group: str, part: str) -> float:
    """The last three figures: tenths of hPa in parts C and D, else hPa without the thousand."""
    figures = number_in(group[2:])
    if part in "CD":
        return figures / 10
    return figures + 1000 if figures < 100 else figures
