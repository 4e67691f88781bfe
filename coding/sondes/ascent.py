"""One radiosonde's levels, whatever format they came in."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from tovs.arrays import Floats

Level = tuple[float, float, float]  # hPa, temperature and dew point in K; NaN for missing


@dataclass(frozen=True)
class Ascent:
    station: str
    time: datetime
    latitude: float  # NaN where unknown
    longitude: float
    levels: Floats  # (level, 3), from the ground up
    part: str = ""  # of a TEMP report
    correction: str = ""  # the letter of its bulletin's CCx


@dataclass
class Reading:
    """What one file gave."""

    ascents: list[Ascent] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # one for each report that could not be read
    empty: int = 0  # NIL reports, and ascents with winds alone

    def add(
        self,
        station: str,
        time: datetime,
        place: tuple[float, float],
        levels: Sequence[Level] | Floats,
        part: str = "",
        correction: str = "",
    ) -> None:
        tidy = merged_levels(levels)
        if len(tidy):
            self.ascents.append(Ascent(station, time, *place, tidy, part, correction))
        else:
            self.empty += 1


def merged_levels(levels: Sequence[Level] | Floats) -> Floats:
    """Those with a possible temperature, sorted. Of two at one pressure the first stays, or the first with humidity."""
    hpa, kelvin, dew_k = np.array(levels, float).reshape(-1, 3).T
    dew_k = np.where((dew_k > 120) & (dew_k < kelvin + 1), dew_k, np.nan)
    table = np.column_stack([hpa, kelvin, dew_k])[(hpa > 0.1) & (hpa <= 1100) & (kelvin > 160) & (kelvin < 340)].round(
        2
    )
    table = table[np.lexsort((np.isnan(table[:, 2]), -table[:, 0]))]
    merged: Floats = table[np.diff(table[:, 0], prepend=np.inf) != 0]
    return merged
