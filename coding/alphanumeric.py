"""What the WMO's character codes share: figures, temperatures, and the envelope of a bulletin."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from tovs.moist_air import FREEZING_K

NEW_LINE = "\r\r\n"
_MOST_CHARACTERS = 3500  # of a bulletin's reports: the GTS took messages of 3,800
_HEADING = re.compile(
    r"^.*\b[A-Z]{4}\d{1,2} [A-Z]{4} \d{6}\b.*$|^\W*\d{3}( \d{5})?\s*\n(?=\s*[A-Z]{4}\d)", re.MULTILINE
)


@dataclass(frozen=True)
class Heading:
    kind: str  # TT
    area: str  # AA
    centre: str  # CCCC
    time: datetime


def rounded(value: float) -> int:
    """Halves go away from zero, as the codes ask."""
    return int(math.copysign(math.floor(abs(value) + 0.5), value))


def figures(value: float, width: int) -> str:
    """Rounded, with the higher figures dropped. Slashes for NaN."""
    return f"{rounded(value) % 10**width:0{width}d}" if math.isfinite(value) else "/" * width


def number(text: str) -> float:
    return float(text) if text.isascii() and text.isdigit() else math.nan


def nearest_with_figures(known: float, usual: float, modulus: int) -> float:
    """The number that ends in `known` and lies nearest to `usual`."""
    return known + modulus * round((usual - known) / modulus) if math.isfinite(known) else math.nan


def signed_celsius(kelvin: float, width: int, per_degree: int = 1) -> str:
    """A figure for the sign, then the size."""
    steps = (kelvin - FREEZING_K) * per_degree
    if not abs(steps) < 10**width - 0.5:
        return "/" * (width + 1)
    return f"{int(rounded(steps) < 0)}{figures(abs(steps), width)}"


def kelvin_of_signed(text: str, per_degree: int = 1) -> float:
    return FREEZING_K + {"0": 1, "1": -1}.get(text[:1], math.nan) * number(text[1:]) / per_degree


def temperature_group(kelvin: float, dew_point_k: float) -> str:
    """TTTaDD. An odd tenth means frost; depressions from 5.5 K are whole degrees plus 50."""
    if not abs(kelvin - FREEZING_K) < 99.9:
        return "/////"
    tenths, depression = rounded((kelvin - FREEZING_K) * 10), kelvin - dew_point_k
    code = min(max(depression, 0) * 10, 50) if depression < 5.5 else min(depression, 49) + 50
    return f"{abs(tenths) // 2 * 2 + (tenths < 0):03d}{figures(code if math.isfinite(depression) else math.nan, 2)}"


def temperatures_in(group: str) -> tuple[float, float]:
    """The temperature and the dew point of TTTaDD."""
    tenths, code = number(group[:3]), number(group[3:])
    kelvin = FREEZING_K + tenths / (-10 if tenths % 2 else 10)
    return kelvin, kelvin - (code / 10 if code <= 50 else code - 50 if code >= 56 else math.nan)


def bulletins(heading: Heading, reports: Sequence[str]) -> str:
    """Numbered bulletins that hold the reports, or one NIL bulletin (1983 report, chapter 11, appendices)."""
    bodies = [""]
    for report in reports or [NEW_LINE + "NIL="]:
        if len(bodies[-1]) + len(report) > _MOST_CHARACTERS:
            bodies.append("")
        bodies[-1] += report
    return "".join(
        f"{NEW_LINE}000 00000{NEW_LINE}{heading.kind}{heading.area}{index % 99 + 1} {heading.centre} "
        f"{heading.time:%d%H}00{' RTD' * (index >= 99)}{body}{NEW_LINE}"
        for index, body in enumerate(bodies)
    )


def reports_in(text: str) -> list[list[str]]:
    """The groups of each report that ends in "=", without the bulletins' headings."""
    plain = _HEADING.sub(" ", re.sub(r"\r+\n?", "\n", text))
    return [groups for report in plain.split("=")[:-1] if (groups := report.split()) and groups != ["NIL"]]
