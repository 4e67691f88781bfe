"""Numbers and times as people and spreadsheets write them in a table's cells.

What one cell leaves open, such as whether 1,018 is a thousand or which of 01/02 is the month, the
other cells may settle. The functions raise ValueError, with words that go on from "its x is ...".
"""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime, timedelta
from functools import lru_cache

# Chosen: the marks that spreadsheets and archives commonly write for a missing value.
_MISSING_WORDS = {
    "", "nan", "-nan", "na", "n/a", "#n/a", "n.a.", "null", "none", "missing", "m", "mm", "?", ".",
}  # fmt: skip
_MISSING_STROKES = re.compile("[-/*\N{EN DASH}\N{EM DASH}]+")
_MISSING_NUMBERS = {
    -999.0, -999.9, -999.99, -9999.0, -9999.9, -8888.0, -99999.0, -999999.0, -32767.0, -32768.0,
    9999.0, 9999.9, 99999.0, 999999.0,
}  # fmt: skip
_LEAST_FILL_VALUE = 1e19  # 1e20 and netCDF's 9.97e36 find their way into tables

_PLAIN_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_NUMBER_WITH_ONE_MARK = re.compile(r"[+-]?[0-9]*([.,])[0-9]+([eE][+-]?[0-9]{1,3})?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED_NUMBER = re.compile(
    r"[+-]?[1-9][0-9]{0,2}(?P<grouping>[.,'\N{RIGHT SINGLE QUOTATION MARK}\s])[0-9]{3}"
    r"((?P=grouping)[0-9]{3})*((?!(?P=grouping))(?P<decimal>[.,])[0-9]+)?"
)

_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = (
    r"(?:[T_ ,]+(?P<hour>\d\d?)(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,]\d+)?)?)?"
    r" *(?P<half>[AP]M)? *(?:Z|UTC|GMT)? *(?P<zone>[+-]\d\d(?::?\d\d)?)?)?"
)
_DATE_FORMS = [
    re.compile(date + _CLOCK, re.ASCII | re.IGNORECASE)
    for date in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",
        r"(?P<day>\d\d?)[- ]?(?P<month>[a-z]{3,9})\.?[- ]?(?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})",
        r"(?P<first>\d\d?)[-/](?P<other>\d\d?)[-/](?P<year>\d{4})",
    )
]
_ALL_FIGURES = re.compile(r"^(\d{8})(\d{2}|\d{4}|\d{6})(Z?)$")
_DAY_OR_MONTH_FIRST = re.compile(r"(\d\d?)[-/](\d\d?)[-/]\d{4}", re.ASCII)
_HOW_TO_WRITE_A_TIME = "write it as 2003-04-05T12:00"


def _in_plain_figures(cell: str) -> str:
    """East Asian keyboards give figures of full width, and word processors a longer minus."""
    if cell.isascii():
        return cell
    letters = [
        unicodedata.normalize("NFKC", letter)
        if unicodedata.east_asian_width(letter) == "F"
        else letter
        for letter in cell
    ]
    return "".join(letters).replace("\N{MINUS SIGN}", "-")


def decimal_marks_in(cells: Iterable[str]) -> set[str]:
    """Those of "." and "," that some cell plainly uses as its decimal mark."""
    marks = set()
    for cell in map(_in_plain_figures, set(cells)):
        if _THOUSANDS_OR_DECIMALS.fullmatch(cell):
            continue
        if number := _NUMBER_WITH_ONE_MARK.fullmatch(cell):
            marks.add(number[1])
        elif (grouped := _GROUPED_NUMBER.fullmatch(cell)) and grouped["decimal"]:
            marks.add(grouped["decimal"])
    return marks


def number_of(cell: str, decimal_mark: str | None) -> float:
    """The cell's number, or NaN for a mark of a missing value.

    `decimal_mark` is needed only for a cell such as 1,018. It is None if it is not known.
    """
    text = _in_plain_figures(cell)
    if text.lower() in _MISSING_WORDS or _MISSING_STROKES.fullmatch(text):
        return math.nan
    if either := _THOUSANDS_OR_DECIMALS.fullmatch(text):
        if decimal_mark is None:
            raise ValueError("its mark may be of thousands or of decimals; write 1013.5 or 1013")
        if either[1] != decimal_mark:
            text = text.replace(either[1], "")
    elif grouped := _GROUPED_NUMBER.fullmatch(text):
        text = text.replace(grouped["grouping"], "")
    text = text.replace(",", ".")
    if not _PLAIN_NUMBER.fullmatch(text):
        raise ValueError("write a plain number, such as 1013.5")
    value = float(text)
    if value in _MISSING_NUMBERS or abs(value) >= _LEAST_FILL_VALUE:
        return math.nan
    return value


def is_day_first(cells: Iterable[str]) -> bool | None:
    """For dates such as 15/01/2003, by the figures that are too great for a month; or None."""
    orders = set()
    for cell in set(cells):
        if date := _DAY_OR_MONTH_FIRST.match(cell):
            if int(date[1]) > 12:
                orders.add(True)
            if int(date[2]) > 12:
                orders.add(False)
    return orders.pop() if len(orders) == 1 else None


@lru_cache(maxsize=256)
def time_of(cell: str, day_first: bool | None) -> datetime:
    """The cell's time in UTC. The year must have four figures, and the hour must be given."""
    text = _ALL_FIGURES.sub(r"\1T\2\3", " ".join(_in_plain_figures(cell).split()))
    matches = (form.fullmatch(text) for form in _DATE_FORMS)
    parts = next((match.groupdict() for match in matches if match), None)
    if parts is None:
        raise ValueError(_HOW_TO_WRITE_A_TIME)
    if parts["hour"] is None:
        raise ValueError(f"it has no hour; {_HOW_TO_WRITE_A_TIME}")
    month, day = _month_and_day(parts, day_first)
    try:
        return datetime(int(parts["year"]), month, day) + _since_midnight(parts)
    except (ValueError, OverflowError):
        raise ValueError(f"there is no such time; {_HOW_TO_WRITE_A_TIME}") from None


def _month_and_day(parts: dict[str, str], day_first: bool | None) -> tuple[int, int]:
    if "first" in parts:
        first = int(parts["first"])
        other = int(parts["other"])
        if day_first is None and first != other:
            raise ValueError(f"either the day or the month may be first; {_HOW_TO_WRITE_A_TIME}")
        return (other, first) if day_first else (first, other)
    if parts["month"].isdigit():
        return int(parts["month"]), int(parts["day"])
    name = parts["month"][:3].lower()
    if name not in _MONTH_NAMES:
        raise ValueError(f"its month is not known; {_HOW_TO_WRITE_A_TIME}")
    return _MONTH_NAMES.index(name) + 1, int(parts["day"])


def _since_midnight(parts: dict[str, str]) -> timedelta:
    """Less the offset of its time zone, if it has one."""
    hour = int(parts["hour"])
    minute = int(parts["minute"] or 0)
    second = int(parts["second"] or 0)
    if minute > 59 or second > 60 or (hour, minute) > (24, 0) or (parts["half"] and hour > 12):
        raise ValueError
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"].upper() == "PM" else 0)
    zone = (parts["zone"] or "+00").replace(":", "")
    offset = timedelta(hours=int(zone[1:3]), minutes=int(zone[3:] or 0))
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    return clock + offset if zone[0] == "-" else clock - offset
