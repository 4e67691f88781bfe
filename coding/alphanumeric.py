"""What the WMO's character codes share: figures, temperatures, and the envelope of a bulletin.

A bulletin is a heading followed by reports. A report is a run of groups, mostly of five figures,
that ends in "=". A slash stands for a missing figure. Letters such as TTTaDD are the codes' own
names for the figures of a group. The source is the 1983 report, chapter 11, appendices A and B.
"""

import math
import re
import string
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from tovs.moist_air import FREEZING_K

_NEW_LINE = "\r\r\n"
_CATALOGUE_LINE = "000 00000"  # serial and catalogue numbers, which appendix B leaves at zero
_HIGHEST_BULLETIN_NUMBER = 99
# Chosen: with its heading, a bulletin then stays under 3,800 characters, the size taken to be the
# limit of the WMO's telecommunication system.
_MOST_CHARACTERS_OF_REPORTS = 3500

# Chosen: the length of a teleprinter's line, which is commonly given as the WMO's limit.
_LONGEST_LINE = 69
_LAST_FURTHER_BULLETIN = "X"  # WMO No. 386 marks further bulletins under one heading RRA to RRX

_HEADING_LINE = r"^.*\b[A-Z]{4}\d{1,2} [A-Z]{4} \d{6}\b.*$"
_CATALOGUE_BEFORE_HEADING = r"^\W*\d{3}( \d{5})?\s*\n(?=\s*[A-Z]{4}\d)"
_ENVELOPE = re.compile(f"{_HEADING_LINE}|{_CATALOGUE_BEFORE_HEADING}", re.MULTILINE)


@dataclass(frozen=True)
class Heading:
    """The line TTAAii CCCC YYGGgg that opens a bulletin, less the bulletin's number ii."""

    kind: str  # TT
    area: str  # AA
    centre: str  # CCCC
    time: datetime  # only the day and the hour are sent
    is_international: bool = False  # numbered as WMO No. 386 asks, and not as the 1983 report does


def rounded(value: float) -> int:
    """The nearest whole number. Halves go away from zero, as the codes ask."""
    return int(value + 0.5) if value >= 0 else int(value - 0.5)


def figures(value: float, width: int) -> str:
    """The last `width` figures of the rounded value, or as many slashes for NaN."""
    if not math.isfinite(value):
        return "/" * width
    return str(rounded(value) % 10**width).zfill(width)


def number_in(text: str) -> float:
    """The whole number that the figures spell. NaN if any of them is a slash or garbled."""
    if text.isascii() and text.isdigit():
        return float(text)
    return math.nan


def with_thousands_restored(last_figures: float, usual: float) -> float:
    """The number nearest to `usual` that ends in these three figures. NaN stays NaN."""
    if not math.isfinite(last_figures):
        return math.nan
    thousands = round((usual - last_figures) / 1000)
    return last_figures + 1000 * thousands


def encode_signed_celsius(kelvin: float, width: int, steps_per_degree: int = 1) -> str:
    """A figure for the sign (1 below freezing, else 0), then `width` figures for the size.

    A temperature that is missing or does not fit gives slashes.
    """
    steps = (kelvin - FREEZING_K) * steps_per_degree
    fits = abs(steps) < 10**width - 0.5
    if not fits:
        return "/" * (width + 1)
    sign = "1" if rounded(steps) < 0 else "0"
    return sign + figures(abs(steps), width)


def decode_signed_celsius(text: str, steps_per_degree: int = 1) -> float:
    """The temperature in kelvin that `encode_signed_celsius` wrote, or NaN."""
    sign = {"0": 1, "1": -1}.get(text[:1], math.nan)
    return FREEZING_K + sign * number_in(text[1:]) / steps_per_degree


def encode_temperature_group(kelvin: float, dew_point_k: float) -> str:
    """The group TTTaDD: the temperature in tenths of a degree, and the dew-point depression.

    The tenths figure also carries the sign: it is made odd below freezing, and even otherwise.
    """
    celsius = kelvin - FREEZING_K
    fits = abs(celsius) < 99.9
    if not fits:
        return "/////"
    tenths = rounded(celsius * 10)
    coded_tenths = abs(tenths) // 2 * 2
    if tenths < 0:
        coded_tenths += 1
    return f"{coded_tenths:03d}{_encode_depression(kelvin - dew_point_k)}"


def decode_temperature_group(group: str) -> tuple[float, float]:
    """The temperature and the dew point of TTTaDD, in kelvin. NaN for what is missing."""
    tenths = number_in(group[:3])
    is_below_freezing = tenths % 2 == 1
    celsius = -tenths / 10 if is_below_freezing else tenths / 10
    kelvin = FREEZING_K + celsius
    return kelvin, kelvin - _decode_depression_k(group[3:])


def _encode_depression(depression_k: float) -> str:
    """DD: 00 to 50 are tenths of a kelvin, and 56 to 99 are whole kelvins plus 50."""
    if not math.isfinite(depression_k):
        return "//"
    if depression_k < 5.5:
        tenths = max(depression_k, 0) * 10
        return figures(min(tenths, 50), 2)
    return figures(min(depression_k, 49) + 50, 2)


def _decode_depression_k(text: str) -> float:
    code = number_in(text)
    if code <= 50:
        return code / 10
    if code >= 56:
        return code - 50
    return math.nan


def encode_ship_place(latitude: float, longitude: float) -> str:
    """The groups 99LaLaLa and QcLoLoLoLo: the quadrant, and degrees cut to tenths."""
    eastern_quadrant = 1 if latitude >= 0 else 3
    western_quadrant = 7 if latitude >= 0 else 5
    quadrant = eastern_quadrant if longitude >= 0 else western_quadrant
    return f"99{_whole_tenths(latitude):03d} {quadrant}{_whole_tenths(longitude):04d}"


def decode_ship_place(latitude_group: str, longitude_group: str) -> tuple[float, float]:
    """Degrees north and east, from 99LaLaLa and QcLoLoLoLo. Their range is not checked."""
    quadrant = longitude_group[0]
    latitude = int(latitude_group[2:]) / 10
    longitude = int(longitude_group[1:]) / 10
    if quadrant in "35":
        latitude = -latitude
    if quadrant in "57":
        longitude = -longitude
    return latitude, longitude


def checked_ship_place(latitude_group: str, longitude_group: str) -> tuple[float, float]:
    """As `decode_ship_place`, but raises ValueError for a place that is not on the Earth."""
    latitude, longitude = decode_ship_place(latitude_group, longitude_group)
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise ValueError("its place is garbled")
    return latitude, longitude


def _whole_tenths(degrees: float) -> int:
    # The small addition keeps 35.8, which is stored as 35.79999, from being cut to 35.7.
    return int(abs(degrees) * 10 + 1e-4)


def report_text(lines: Sequence[str], breaks_long_lines: bool = False) -> str:
    """One report as it is sent: a line break before each line, and "=" at the end."""
    lines = [*lines[:-1], lines[-1] + "="]
    if breaks_long_lines:
        lines = [piece for line in lines for piece in textwrap.wrap(line, _LONGEST_LINE)]
    return _NEW_LINE + _NEW_LINE.join(lines)


def bulletins(heading: Heading, reports: Sequence[str]) -> str:
    """As many numbered bulletins as the reports fill, or one that says NIL if there are none."""
    bodies = [""]
    for report in reports or [report_text(["NIL"])]:
        if len(bodies[-1]) + len(report) > _MOST_CHARACTERS_OF_REPORTS:
            bodies.append("")
        bodies[-1] += report
    return "".join(_bulletin(heading, index, body) for index, body in enumerate(bodies))


def _bulletin(heading: Heading, index: int, body: str) -> str:
    rounds, numbered_from_0 = divmod(index, _HIGHEST_BULLETIN_NUMBER)
    digit_count = 2 if heading.is_international else 1
    number = f"{numbered_from_0 + 1:0{digit_count}d}"
    line = f"{heading.kind}{heading.area}{number} {heading.centre} {heading.time:%d%H}00"
    if rounds and heading.is_international:
        letters = string.ascii_uppercase
        line += f" RR{letters[min(rounds - 1, letters.index(_LAST_FURTHER_BULLETIN))]}"
    elif rounds:
        line += " RTD"  # appendix B's mark that the numbers have begun again
    return _NEW_LINE + _CATALOGUE_LINE + _NEW_LINE + line + body + _NEW_LINE


def reports_in(text: str) -> list[list[str]]:
    """The groups of each report that ends in "=". Headings and NIL reports are left out."""
    text = re.sub(r"\r+\n?", "\n", text)
    text = _ENVELOPE.sub(" ", text)
    reports = [report.split() for report in text.split("=")[:-1]]
    return [groups for groups in reports if groups and groups != ["NIL"]]
