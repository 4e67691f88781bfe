"""CSV as people and spreadsheets save it. What could be read in two ways is refused.

A reader names its columns in its own words, and lists the headings that each may have. Headings
are compared without regard to letter case, spaces or punctuation.
"""

import csv
import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from tovs.errors import InputError

Columns = Mapping[str, Sequence[str]]  # for each of a reader's names, the headings it may have

_SEPARATORS = ",;\t|"
_HEADER_WITHIN_LINES = 30  # chosen: room for a title and some notes above the table

# Chosen: the marks that spreadsheets and archives commonly write for a missing value.
_MISSING_WORDS = {"", "nan", "na", "n/a", "#n/a", "null", "none", "mm", "?"}
_MISSING_DASHES = {"-", "--", "\N{EN DASH}", "\N{EM DASH}"}
_MISSING_NUMBERS = {-9999.0, -999.0, -999.9, -8888.0, -99999.0, 99999.0}
_MISSING_LATITUDE = -99.99  # in the University of Wyoming's files

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_CELL_WITH_DECIMAL_POINT = re.compile(r"(^|[;\t|\"])[ -]*\d+\.\d+ *($|[;\t|\"])")
# The two ways to make a spreadsheet keep a cell as text: ="03808" and '03808.
_KEPT_AS_TEXT = re.compile(r'^="(.*)"$|^\'(?=[-=+@\d])')
_FORMULA_OPENINGS = ("=", "+", "-", "@", "\t", "\r")
_DATE_WITH_SLASHES_OR_POINTS = re.compile(r"^(\d{4})[/.](\d\d)[/.](\d\d)")
_DATE_AND_HOUR = re.compile(r"\d{4}-\d\d-\d\d.\d|\d{8}T\d")


def as_text(text: str) -> str:
    """The text for a cell that we write, marked so that no spreadsheet runs it as a formula."""
    if text.startswith(_FORMULA_OPENINGS):
        return f"'{text}"
    return text


@dataclass(frozen=True)
class Row:
    """One line of a table. Its methods raise ValueError, with words for the user."""

    line: int  # in the file, from 1
    cells: dict[str, str]  # by the reader's names
    surplus_cells: int  # how many more cells it has than the header; negative if it has fewer
    has_decimal_comma: bool

    def text(self, name: str) -> str:
        """The cell's text. It is empty if the table has no such column."""
        if self.surplus_cells:
            more_or_fewer = "more" if self.surplus_cells > 0 else "fewer"
            count = abs(self.surplus_cells)
            raise ValueError(f"it has {count} {more_or_fewer} cells than the header")
        return _KEPT_AS_TEXT.sub(r"\1", self.cells.get(name, ""))

    def number(self, name: str) -> float:
        """The cell's number, or NaN if it holds one of the marks for a missing value."""
        text = self.text(name).replace("\N{MINUS SIGN}", "-")
        if text.lower() in _MISSING_WORDS or text in _MISSING_DASHES:
            return math.nan
        with_point = text.replace(",", ".") if self.has_decimal_comma else text
        if not _NUMBER.fullmatch(with_point) or not math.isfinite(float(with_point)):
            raise ValueError(f"{name} is {text[:20]!r}; write a plain number, such as 1013.5")
        value = float(with_point)
        return math.nan if value in _MISSING_NUMBERS else value

    def time(self, name: str) -> datetime:
        """The cell's time in UTC. The year must come first, and the hour must be given."""
        text = _DATE_WITH_SLASHES_OR_POINTS.sub(r"\1-\2-\3", self.text(name))
        text = text.removesuffix(" UTC")
        time = _utc_time_in(text)
        if time is None:
            raise ValueError(f"{name} is {text[:30]!r}; write it as 2003-04-05T12:00")
        return time


def _utc_time_in(text: str) -> datetime | None:
    if not _DATE_AND_HOUR.match(text):
        return None
    try:
        time = datetime.fromisoformat(text)
        if time.tzinfo:
            time = time.astimezone(UTC).replace(tzinfo=None)
    except (ValueError, OverflowError):
        return None
    return time


@dataclass(frozen=True)
class Table:
    """The rows under a header."""

    columns: set[str]  # those of the reader's names that the header has
    rows: list[Row]


@dataclass(frozen=True)
class _Header:
    line_index: int
    separator: str
    names: list[str | None]  # the reader's name for each column; None for one it does not use


def has_table(text: str, columns: Columns, needed: Sequence[str]) -> bool:
    """Whether one of the first lines is a header with all the `needed` columns."""
    return _find_header(_lines_of(text), columns, needed) is not None


def table_in(text: str, columns: Columns, needed: Sequence[str]) -> Table | None:
    """The table under the first header that has all the `needed` columns, or None.

    Blank lines, comments after # and repeats of the header are passed over.
    """
    lines = _lines_of(text)
    header = _find_header(lines, columns, needed)
    if header is None:
        return None
    names = [name for name in header.names if name]
    if len(names) > len(set(names)):
        doubled = max(names, key=names.count)
        raise InputError(f"Its header has two columns for {doubled}", "Remove one")
    return Table(columns=set(names), rows=_rows_under(header, lines))


def _lines_of(text: str) -> list[str]:
    return text.replace("\0", "").split("\n")


def _letters_and_figures(heading: str) -> str:
    return re.sub(r"[^a-z0-9]", "", heading.lower())


def _find_header(lines: list[str], columns: Columns, needed: Sequence[str]) -> _Header | None:
    name_of_heading = {}
    for name, headings in columns.items():
        for heading in headings:
            name_of_heading[_letters_and_figures(heading)] = name

    for index, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for separator in _SEPARATORS:
            # Spreadsheets pad a line with empty cells.
            headings = line.rstrip(separator + " ").split(separator)
            names = [name_of_heading.get(_letters_and_figures(heading)) for heading in headings]
            if set(needed) <= set(names):
                return _Header(line_index=index, separator=separator, names=names)
    return None


def _rows_under(header: _Header, lines: list[str]) -> list[Row]:
    body = lines[header.line_index + 1 :]
    has_decimal_comma = _has_decimal_comma(body, header.separator)
    rows = []
    for line_number, line in enumerate(body, header.line_index + 2):
        is_blank = not line.strip(header.separator + ' \t"\N{NO-BREAK SPACE}')
        is_comment = line.lstrip().startswith("#")
        if is_blank or is_comment or line == lines[header.line_index]:
            continue
        cells = _cells_of(line, header)
        named_cells = {name: cell for name, cell in zip(header.names, cells, strict=False) if name}
        row = Row(
            line=line_number,
            cells=named_cells,
            surplus_cells=len(cells) - len(header.names),
            has_decimal_comma=has_decimal_comma,
        )
        rows.append(row)
    return rows


def _has_decimal_comma(lines: list[str], separator: str) -> bool:
    """With commas between cells, or a decimal point anywhere, a comma may mark the thousands."""
    if separator == ",":
        return False
    return not any(_CELL_WITH_DECIMAL_POINT.search(line) for line in lines)


def _cells_of(line: str, header: _Header) -> list[str]:
    """The line's cells, less any empty ones beyond the header's last column."""
    reader = csv.reader([line], delimiter=header.separator, skipinitialspace=True)
    try:
        cells = [cell.strip() for cell in next(reader)]
    except csv.Error:
        return []
    while len(cells) > len(header.names) and not cells[-1]:
        cells.pop()
    return cells


def place_in(row: Row) -> tuple[float, float]:
    """Degrees north and east (-180 to 180), from the columns named latitude and longitude.

    Both are NaN if either is missing. Raises ValueError for a place that is not on the Earth.
    """
    latitude = row.number("latitude")
    longitude = row.number("longitude")
    if math.isnan(latitude + longitude) or latitude == _MISSING_LATITUDE:
        return math.nan, math.nan
    if abs(latitude) > 90 or not -180 <= longitude <= 360:
        raise ValueError(f"{latitude:g}, {longitude:g} is no latitude and longitude")
    if longitude > 180:
        longitude -= 360
    return latitude, longitude
