"""TEMP TOVS (1983 report, chapter 11, appendix A): a sounding in the shape of a ship's radiosonde report."""

import math
import re
from dataclasses import dataclass

from coding.alphanumeric import (
    NEW_LINE,
    figures,
    kelvin_of_signed,
    nearest_with_figures,
    number,
    reports_in,
    signed_celsius,
    temperature_group,
    temperatures_in,
)
from tovs.errors import InputError

LEVELS_HPA = 850, 700, 500, 300
_UNITS_M, _USUAL_M = (1, 1, 10, 10), (1350, 2850, 5400, 9000)
_SHAPE = re.compile(
    r"UUAA \d{4}/ 99\d{3} [1357]\d{4} \S{5} 99\S{3} \S{5} \S{5}"
    + "".join(rf" {hpa // 10}\S{{3}} \S{{5}}" for hpa in LEVELS_HPA),
    re.ASCII,
)


@dataclass(frozen=True)
class TempTovs:
    """The profiles are at LEVELS_HPA. Missing is NaN."""

    day: int
    hour: int
    latitude: float
    longitude: float
    thickness_m: tuple[float, ...]  # from 1000 hPa
    temperature_k: tuple[float, ...]
    dew_point_k: tuple[float, ...]
    surface_hpa: float = math.nan
    sea_k: float = math.nan


def encode_temp_tovs(report: TempTovs) -> str:
    quadrant = {(True, True): 1, (False, True): 3, (False, False): 5, (True, False): 7}[
        report.latitude >= 0, report.longitude >= 0
    ]
    north, east = (int(abs(degrees) * 10 + 1e-4) for degrees in (report.latitude, report.longitude))
    levels = zip(LEVELS_HPA, _UNITS_M, report.thickness_m, report.temperature_k, report.dew_point_k, strict=True)
    lines = [
        f"UUAA {report.day:02d}{report.hour:02d}/ 99{north:03d} {quadrant}{east:04d} /////",
        f"99{figures(report.surface_hpa, 3)} /{signed_celsius(report.sea_k, 3, 10)} /////",
        " ".join(
            f"{hpa // 10}{figures(metres / unit, 3)} {temperature_group(kelvin, dew_k if hpa > 300 else math.nan)}"
            for hpa, unit, metres, kelvin, dew_k in levels
        ),
    ]
    return "".join(NEW_LINE + line for line in lines) + "="


def decode_temp_tovs(text: str) -> list[TempTovs]:
    return [_report(groups) for groups in reports_in(text)]


def _report(groups: list[str]) -> TempTovs:
    if not _SHAPE.fullmatch(" ".join(groups)):
        raise InputError(f"The TEMP TOVS report {' '.join(groups[:4])[:40]!r} is garbled", "Mend it or remove it")
    latitude = int(groups[2][2:]) / (-10 if groups[3][0] in "35" else 10)
    longitude = int(groups[3][1:]) / (-10 if groups[3][0] in "57" else 10)
    thickness_m = tuple(
        unit * nearest_with_figures(number(group[2:]), usual / unit, 1000)
        for group, unit, usual in zip(groups[8::2], _UNITS_M, _USUAL_M, strict=True)
    )
    kelvin, dew_k = zip(*map(temperatures_in, groups[9::2]), strict=True)
    surface = nearest_with_figures(number(groups[5][2:]), 800, 1000), kelvin_of_signed(groups[6][1:], 10)
    return TempTovs(int(groups[1][:2]), int(groups[1][2:4]), latitude, longitude, thickness_m, kelvin, dew_k, *surface)
