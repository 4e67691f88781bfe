"""What every radiosonde reader takes and gives, whatever its format."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime

from coding.dating import Calendar
from coding.sondes.levels import Level, impossible_values_in, merged_levels
from tovs.arrays import Floats

NO_PLACE = (math.nan, math.nan)


@dataclass(frozen=True)
class Ascent:
    """One radiosonde's flight, or one part of its report."""

    station: str  # the five figures of its WMO number, or a name
    time: datetime  # UTC
    latitude: float  # NaN where unknown
    longitude: float
    levels: Floats  # (level, 3), from the ground up; the columns are the fields of `Level`
    part: str = ""  # "A" to "D" for a part of a TEMP report
    correction: int = 0  # 1 for a report's first correction, and so on
    format_name: str = ""


@dataclass(frozen=True)
class SondeText:
    """A file's text, with what a reader may need where the text lacks a station or a month."""

    text: str
    file_name: str
    calendar: Calendar


@dataclass
class Reading:
    """What one file gave."""

    format_name: str
    ascents: list[Ascent] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # one for each report or level that was lost
    remarks: list[str] = field(default_factory=list)  # what was inferred, or not used
    empty_count: int = 0  # NIL reports, and ascents with winds alone

    def remark(self, text: str) -> None:
        """Keep a remark, unless it is empty or has been made."""
        if text and text not in self.remarks:
            self.remarks.append(text)

    def add(
        self,
        station: str,
        time: datetime,
        place: tuple[float, float],
        levels: Sequence[Level],
        part: str = "",
        correction: int = 0,
    ) -> None:
        """Keep an ascent with its usable levels, or count it as empty if it has none."""
        for fault in impossible_values_in(levels):
            self.faults.append(f"{station} at {time:%Y-%m-%d %H:%M}: {fault}")
        usable_levels = merged_levels(levels)
        if not len(usable_levels):
            self.empty_count += 1
            return
        latitude, longitude = place
        ascent = Ascent(
            station=station,
            time=time,
            latitude=latitude,
            longitude=longitude,
            levels=usable_levels,
            part=part,
            correction=correction,
            format_name=self.format_name,
        )
        self.ascents.append(ascent)


def correction_of(indicator: str) -> int:
    """From the last word of a bulletin's heading: 1 for CCA or COR, 2 for CCB, and 0 for others."""
    if indicator == "COR":
        return 1
    if len(indicator) == 3 and indicator.startswith("CC"):
        return ord(indicator[2]) - ord("A") + 1
    return 0
