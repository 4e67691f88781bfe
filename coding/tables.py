"""CSV as people and spreadsheets save it. What could be read in two ways is refused."""

import csv
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from tovs.errors import InputError

_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "mm", "-", "--", "\u2013", "\u2014", "?"}
_MISSING_NUMBERS = {-9999.0, -999.0, -999.9, -8888.0, -99999.0, 99999.0}
_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_HEADER_WITHIN_LINES = 30


def as_text(text: str) -> str:
    """For a cell that we write. A spreadsheet would run one that begins like a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def _plain(heading: str) -> str:
    return re.sub(r"[^a-z0-9]", "", heading.lower())


@dataclass(frozen=True)
class Row:
    """Its methods raise ValueError, with words for the user."""

    line: int
    cells: dict[str, str]
    width: int  # how many more cells it has than the header
    decimal_comma: bool

    def text(self, name: str) -> str:
        if self.width:
            raise ValueError(f"it has {abs(self.width)} {'more' if self.width > 0 else 'fewer'} cells than the header")
        return re.sub(r'^="(.*)"$|^\'(?=[-=+@\d])', r"\1", self.cells.get(name, ""))

    def number(self, name: str) -> float:
        """NaN for a mark of absence."""
        text = self.text(name).replace("\u2212", "-")
        if text.lower() in _MISSING:
            return math.nan
        plain = text.replace(",", ".") if self.decimal_comma else text
        if not _NUMBER.fullmatch(plain) or not math.isfinite(float(plain)):
            raise ValueError(f"{name} is {text[:20]!r}; write a plain number, such as 1013.5")
        return math.nan if float(plain) in _MISSING_NUMBERS else float(plain)

    def time(self, name: str) -> datetime:
        """UTC."""
        text = re.sub(r"^(\d{4})[/.](\d\d)[/.](\d\d)", r"\1-\2-\3", self.text(name)).removesuffix(" UTC")
        try:
            if not re.match(r"\d{4}-\d\d-\d\d.\d|\d{8}T\d", text):
                raise ValueError
            time = datetime.fromisoformat(text)
            return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
        except (ValueError, OverflowError):
            raise ValueError(f"{name} is {text[:30]!r}; write it as 2003-04-05T12:00") from None


def table_in(
    text: str, columns: Mapping[str, Sequence[str]], needed: Sequence[str]
) -> tuple[set[str], list[Row]] | None:
    """The names of the columns that are there, and the rows. None unless some line is a header with all of `needed`.

    `columns` gives the headings that each name may have, in any case and with any punctuation.
    """
    names = {_plain(heading): name for name, headings in columns.items() for heading in headings}
    lines = text.replace("\0", "").split("\n")
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for separator in ",;\t|":
            header = [names.get(_plain(heading)) for heading in line.split(separator)]
            if set(needed) <= set(header):
                found = [name for name in header if name]
                if len(found) > len(set(found)):
                    raise InputError(f"Its header has two columns for {max(found, key=found.count)}", "Remove one")
                width = len(line.rstrip(separator + " ").split(separator))
                return set(found), list(_rows(lines, number, separator, header[:width]))
    return None


def _rows(lines: list[str], header_line: int, separator: str, header: list[str | None]) -> Iterator[Row]:
    body = lines[header_line + 1 :]
    # With points anywhere, or commas between the cells, a comma in a number may mark the thousands.
    decimal_comma = separator != "," and not any(
        re.search(r"(^|[;\t|\"])[ -]*\d+\.\d+ *($|[;\t|\"])", line) for line in body
    )
    for number, line in enumerate(body, header_line + 2):
        if not line.strip(separator + ' \t"\xa0') or line.lstrip().startswith("#") or line == lines[header_line]:
            continue
        try:
            cells = [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
        except csv.Error:
            cells = []
        while len(cells) > len(header) and not cells[-1]:
            cells.pop()
        named = {name: cell for name, cell in zip(header, cells, strict=False) if name}
        yield Row(number, named, len(cells) - len(header), decimal_comma)


def place_in(row: Row) -> tuple[float, float]:
    """From the columns named latitude and longitude. NaN for both if either is missing."""
    latitude, longitude = row.number("latitude"), row.number("longitude")
    if math.isnan(latitude + longitude) or latitude == -99.99:
        return math.nan, math.nan
    if abs(latitude) > 90 or not -180 <= longitude <= 360:
        raise ValueError(f"{latitude:g}, {longitude:g} is no latitude and longitude")
    return latitude, longitude - 360 * (longitude > 180)
