"""What every radiosonde reader takes and gives, whatever its format."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np

from coding.dating import Calendar
from tovs.arrays import Floats

NO_PLACE = (math.nan, math.nan)

# Chosen: wider than anything that a balloon meets, so that only garbled values fall outside.
LOWEST_PRESSURE_HPA = 0.1
HIGHEST_PRESSURE_HPA = 1100
COLDEST_AIR_K = 160
WARMEST_AIR_K = 340
_LOWEST_DEW_POINT_K = 120
# Chosen: rounding and the sensor's error can put a dew point a little above the temperature.
_MOST_SUPERSATURATION_K = 1


class Level(NamedTuple):
    """One level of an ascent. Missing values are NaN."""

    pressure_hpa: float
    temperature_k: float
    dew_point_k: float


@dataclass(frozen=True)
class Ascent:
    """One radiosonde's flight, or one part of its report."""

    station: str  # the five figures of its WMO number, or a name
    time: datetime  # UTC
    latitude: float  # NaN where unknown
    longitude: float
    levels: Floats  # (level, 3), from the ground up; the columns are the fields of `Level`
    part: str = ""  # "A" to "D" for a part of a TEMP report
    correction: str = ""  # the x of CCx in its bulletin's heading; a later letter is newer


@dataclass(frozen=True)
class SondeText:
    """A file's text, with what a reader may need where the text lacks a station or a month."""

    text: str
    file_name: str
    calendar: Calendar


@dataclass
class Reading:
    """What one file gave."""

    ascents: list[Ascent] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # one for each report that could not be read
    empty_count: int = 0  # NIL reports, and ascents with winds alone

    def add(
        self,
        station: str,
        time: datetime,
        place: tuple[float, float],
        levels: Sequence[Level],
        part: str = "",
        correction: str = "",
    ) -> None:
        """Keep an ascent with its usable levels, or count it as empty if it has none."""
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
        )
        self.ascents.append(ascent)


def merged_levels(levels: Sequence[Level] | Floats) -> Floats:
    """(level, 3): the usable levels from the ground up, each pressure once, to two decimals.

    A level is usable if its pressure and temperature are possible. An impossible dew point becomes
    NaN. Of several levels at one pressure the first with a dew point is kept, or else the first.
    """
    pressure_hpa, temperature_k, dew_point_k = np.array(levels, float).reshape(-1, 3).T

    highest_dew_point_k = temperature_k + _MOST_SUPERSATURATION_K
    has_dew_point = (dew_point_k > _LOWEST_DEW_POINT_K) & (dew_point_k < highest_dew_point_k)
    dew_point_k = np.where(has_dew_point, dew_point_k, np.nan)

    has_pressure = (pressure_hpa > LOWEST_PRESSURE_HPA) & (pressure_hpa <= HIGHEST_PRESSURE_HPA)
    has_temperature = (temperature_k > COLDEST_AIR_K) & (temperature_k < WARMEST_AIR_K)
    table = np.column_stack([pressure_hpa, temperature_k, dew_point_k])
    return _one_level_a_pressure(table[has_pressure & has_temperature].round(2))


def _one_level_a_pressure(table: Floats) -> Floats:
    pressure_hpa, _, dew_point_k = table.T
    # lexsort sorts by its last key first, and leaves equal rows in their order.
    order = np.lexsort((np.isnan(dew_point_k), -pressure_hpa))
    is_new_pressure = np.diff(pressure_hpa[order], prepend=np.inf) != 0
    kept: Floats = table[order[is_new_pressure]]
    return kept
