"""TEMP TOVS: a satellite's sounding in the shape of a ship's radiosonde report.

The layout is that of the 1983 report, chapter 11, appendix A. Winds are always slashes.

    UUAA YYGG/ 99LaLaLa QcLoLoLoLo /////   day and hour; place
    99PPP /SnTwTwTw /////                  surface pressure; sea temperature
    85hhh TTTaDD ... 30hhh TTTaDD          for each level: thickness; temperature and depression
"""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from coding.alphanumeric import (
    decode_ship_place,
    decode_signed_celsius,
    decode_temperature_group,
    encode_ship_place,
    encode_signed_celsius,
    encode_temperature_group,
    figures,
    number_in,
    report_text,
    reports_in,
    with_thousands_restored,
)
from tovs.errors import InputError


class _Level(NamedTuple):
    hpa: int
    thickness_unit_m: int
    usual_thickness_m: int  # chosen in the middle of its range, to put back the dropped thousands
    has_dew_point: bool


_LEVELS = (
    _Level(hpa=850, thickness_unit_m=1, usual_thickness_m=1350, has_dew_point=True),
    _Level(hpa=700, thickness_unit_m=1, usual_thickness_m=2850, has_dew_point=True),
    _Level(hpa=500, thickness_unit_m=10, usual_thickness_m=5400, has_dew_point=True),
    _Level(hpa=300, thickness_unit_m=10, usual_thickness_m=9000, has_dew_point=False),
)
LEVELS_HPA = tuple(level.hpa for level in _LEVELS)

# Chosen: three figures then read as 300 to 1300 hPa, which covers all ground.
_USUAL_SURFACE_HPA = 800

_OPENING_PATTERN = r"UUAA \d{4}/ 99\d{3} [1357]\d{4} \S{5} 99\S{3} \S{5} \S{5}"
_LEVELS_PATTERN = "".join(rf" {hpa // 10}\S{{3}} \S{{5}}" for hpa in LEVELS_HPA)
_REPORT = re.compile(_OPENING_PATTERN + _LEVELS_PATTERN, re.ASCII)


@dataclass(frozen=True)
class TempTovs:
    """One TEMP TOVS report. The profiles are at 850, 700, 500 and 300 hPa. Missing is NaN."""

    day: int
    hour: int
    latitude: float
    longitude: float
    thickness_m: tuple[float, ...]  # from 1000 hPa up to each level
    temperature_k: tuple[float, ...]
    dew_point_k: tuple[float, ...]
    surface_hpa: float = math.nan
    sea_k: float = math.nan


def encode_temp_tovs(report: TempTovs) -> str:
    """The text of the report. The code never sends the dew point at 300 hPa."""
    place = encode_ship_place(report.latitude, report.longitude)
    sea_temperature = encode_signed_celsius(report.sea_k, 3, steps_per_degree=10)

    level_groups = []
    for level, thickness_m, temperature_k, dew_point_k in zip(
        _LEVELS, report.thickness_m, report.temperature_k, report.dew_point_k, strict=True
    ):
        thickness = figures(thickness_m / level.thickness_unit_m, 3)
        sent_dew_point_k = dew_point_k if level.has_dew_point else math.nan
        level_groups.append(f"{level.hpa // 10}{thickness}")
        level_groups.append(encode_temperature_group(temperature_k, sent_dew_point_k))

    lines = [
        f"UUAA {report.day:02d}{report.hour:02d}/ {place} /////",
        f"99{figures(report.surface_hpa, 3)} /{sea_temperature} /////",
        " ".join(level_groups),
    ]
    return report_text(lines)


def decode_temp_tovs(text: str) -> list[TempTovs]:
    """The soundings in TEMP TOVS bulletins, in the order of the text.

    Raises InputError, which quotes the report, if one is garbled.
    """
    return [_decode_report(groups) for groups in reports_in(text)]


def _decode_report(groups: list[str]) -> TempTovs:
    if not _REPORT.fullmatch(" ".join(groups)):
        opening = " ".join(groups[:4])[:40]
        raise InputError(f"The TEMP TOVS report {opening!r} is garbled", "Mend it or remove it")
    _, date_group, latitude_group, longitude_group, _ = groups[:5]
    pressure_group, sea_group, _ = groups[5:8]
    level_groups = groups[8:]

    thicknesses_m = []
    temperatures_k = []
    dew_points_k = []
    for level, thickness_group, temperature_group in zip(
        _LEVELS, level_groups[::2], level_groups[1::2], strict=True
    ):
        temperature_k, dew_point_k = decode_temperature_group(temperature_group)
        thicknesses_m.append(_decode_thickness_m(level, thickness_group))
        temperatures_k.append(temperature_k)
        dew_points_k.append(dew_point_k)

    latitude, longitude = decode_ship_place(latitude_group, longitude_group)
    return TempTovs(
        day=int(date_group[:2]),
        hour=int(date_group[2:4]),
        latitude=latitude,
        longitude=longitude,
        thickness_m=tuple(thicknesses_m),
        temperature_k=tuple(temperatures_k),
        dew_point_k=tuple(dew_points_k),
        surface_hpa=with_thousands_restored(number_in(pressure_group[2:]), _USUAL_SURFACE_HPA),
        sea_k=decode_signed_celsius(sea_group[1:], steps_per_degree=10),
    )


def _decode_thickness_m(level: _Level, group: str) -> float:
    usual_units = level.usual_thickness_m / level.thickness_unit_m
    return level.thickness_unit_m * with_thousands_restored(number_in(group[2:]), usual_units)
