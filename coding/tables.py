"""CSV as people and spreadsheets save it. What could be read in two ways is refused.

A reader names its columns in its own words, and lists the headings that each may have. Headings
are compared without regard to letter case, spaces or punctuation.
"""

import csv
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from coding.cells import decimal_marks_in, is_day_first, number_of, time_of
from tovs.errors import InputError

Columns = Mapping[str, Sequence[str]]  # for each of a reader's names, the headings it may have
Needed = Sequence[str | tuple[str, ...]]  # of a tuple, any one column will do

# For `time_in` and `place_in`.
TIME_COLUMNS = {
    "time": (
        "time", "datetime", "timestamp", "time_utc", "datetime_utc", "launch_time", "valid_time",
    ),
    "date": ("date", "date_utc"),
    "year": ("year", "yyyy"),
    "month": ("month",),
    "day": ("day",),
    "hour": ("hour", "hour_utc"),
    "minute": ("minute",),
}  # fmt: skip
ANY_TIME_COLUMN = ("time", "date", "year")
PLACE_COLUMNS = {
    "latitude": ("latitude", "lat", "latitude_deg", "lat_deg", "latitude_N", "lat_N"),
    "longitude": ("longitude", "lon", "long", "longitude_deg", "lon_deg", "longitude_E", "lon_E"),
}

_SEPARATORS = ",;\t|"
_HEADER_WITHIN_LINES = 30  # chosen: room for a title and some notes above the table
_MOST_LINES_OF_A_CELL = 8  # chosen: a remark may run over some lines, within its quotes
_MISSING_LATITUDES = (-99.99, -99.9, -99.0, 99.99, 99.9, 99.0, 999.0, 999.9)

# The two ways to make a spreadsheet keep a cell as text: ="03808" and '03808.
_KEPT_AS_TEXT = re.compile(r'^="(.*)"$|^\'(?=[-=+@\d])')
_FORMULA_OPENINGS = ("=", "+", "-", "@", "\t", "\r")
_INVISIBLE = re.compile("[\0\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}]")


def as_text(text: str) -> str:
    """The text for a cell that we write, marked so that no spreadsheet runs it as a formula."""
    if text.startswith(_FORMULA_OPENINGS):
        return f"'{text}"
    return text


@dataclass(frozen=True)
class _Conventions:
    """What a table's cells together say of how each is to be read. None is for not known."""

    decimal_mark: dict[str, str | None]  # by column
    day_first: bool | None


@dataclass(frozen=True)
class Row:
    """One line of a table. Its methods raise ValueError, with words for the user."""

    line: int  # in the file, from 1
    cells: dict[str, str]  # by the reader's names
    surplus_cells: int  # how many more cells it has than the header; negative if it has fewer
    conventions: _Conventions

    def text(self, name: str) -> str:
        """The cell's text. It is empty if the table has no such column."""
        if self.surplus_cells:
            more_or_fewer = "more" if self.surplus_cells > 0 else "fewer"
            count = abs(self.surplus_cells)
            raise ValueError(f"it has {count} {more_or_fewer} cells than the header")
        return self.cells.get(name, "")

    def number(self, name: str) -> float:
        """The cell's number, or NaN if it holds one of the marks for a missing value."""
        text = self.text(name)
        try:
            return number_of(text, self.conventions.decimal_mark.get(name))
        except ValueError as error:
            raise ValueError(f"{name} is {text[:20]!r}; {error}") from None


@dataclass(frozen=True)
class Table:
    """The rows under a header."""

    columns: dict[str, str]  # the heading of each of the reader's names that the header has
    unknown_headings: list[str]
    rows: list[Row]

    def numbers(self, name: str) -> list[float]:
        """All the numbers that can be read in a column."""
        numbers = []
        for row in self.rows:
            try:
                numbers.append(row.number(name))
            except ValueError:
                continue  # the reader names it when it comes to that row
        return [number for number in numbers if not math.isnan(number)]


@dataclass(frozen=True)
class _Header:
    line_index: int
    separator: str
    headings: list[str]
    names: list[str | None]  # the reader's name for each column; None for one it does not use


def has_table(text: str, columns: Columns, needed: Needed) -> bool:
    """Whether one of the first lines is a header with all the `needed` columns."""
    first_lines = text.split("\n", _HEADER_WITHIN_LINES)[:_HEADER_WITHIN_LINES]
    return _find_header(first_lines, columns, needed) is not None


def table_in(text: str, columns: Columns, needed: Needed) -> Table | None:
    """The table under the first header that has all the `needed` columns, or None.

    Blank lines, comments after # and repeats of the header are passed over.
    """
    lines = _INVISIBLE.sub("", text).split("\n")
    header = _find_header(lines, columns, needed)
    if header is None:
        return None
    heading_of_name: dict[str, str] = {}
    unknown_headings = []
    for name, heading in zip(header.names, header.headings, strict=True):
        if name is None:
            unknown_headings.append(heading or "one without a heading")
        elif name in heading_of_name:
            cause = f"Its columns {heading_of_name[name]} and {heading} both give the {name}"
            raise InputError(cause, "Remove one")
        else:
            heading_of_name[name] = heading
    return Table(heading_of_name, unknown_headings, _rows_under(header, lines))


def _letters_and_figures(heading: str) -> str:
    """With one word for degrees, which is left out: "T (deg C)" and "T_°C" both give "tc"."""
    without_degrees = re.sub(r"(?<![a-z])deg(rees?)?", "", heading.lower())
    return re.sub(r"[^a-z0-9]", "", without_degrees)


def _find_header(lines: list[str], columns: Columns, needed: Needed) -> _Header | None:
    name_of_heading = {}
    for name, headings in columns.items():
        for heading in headings:
            name_of_heading[_letters_and_figures(heading)] = name
    choices = [{choice} if isinstance(choice, str) else set(choice) for choice in needed]

    for index, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for separator in _SEPARATORS:
            # Spreadsheets pad a line with empty cells.
            headings = _split(line.rstrip(separator + " "), separator)
            while headings and not headings[-1]:
                headings.pop()
            names = [name_of_heading.get(_letters_and_figures(heading)) for heading in headings]
            if all(choice.intersection(names) for choice in choices):
                return _Header(index, separator, headings, names)
    return None


def _split(line: str, separator: str) -> list[str]:
    reader = csv.reader([line], delimiter=separator, skipinitialspace=True)
    try:
        return [_KEPT_AS_TEXT.sub(r"\1", cell.strip()) for cell in next(reader)]
    except csv.Error:
        return []


def _rows_under(header: _Header, lines: list[str]) -> list[Row]:
    records = []
    for line_number, cells in _records_under(header, lines):
        named_cells = {name: cell for name, cell in zip(header.names, cells, strict=False) if name}
        records.append((line_number, named_cells, len(cells) - len(header.names)))
    whole = [cells for _, cells, surplus in records if not surplus]
    conventions = _conventions_of(whole, header)
    return [Row(line, cells, surplus, conventions) for line, cells, surplus in records]


def _records_under(header: _Header, lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Each row's line number, and its cells less any empty ones beyond the header's last."""
    index = header.line_index + 1
    while index < len(lines):
        line_count = _lines_of_record(lines[index : index + _MOST_LINES_OF_A_CELL], header)
        line = " ".join(lines[index : index + line_count])
        cells = _split(line, header.separator)
        while len(cells) > len(header.names) and not cells[-1]:
            cells.pop()
        is_blank = not line.strip(header.separator + ' \t"\N{NO-BREAK SPACE}')
        is_comment = line.lstrip().startswith(("#", "```"))
        if not (is_blank or is_comment or cells == header.headings):
            yield index + 1, cells
        index += line_count


def _lines_of_record(lines: list[str], header: _Header) -> int:
    """One, unless a quoted cell goes on in the next lines and so completes the row."""
    if lines[0].count('"') % 2 == 0:
        return 1
    for count in range(2, len(lines) + 1):
        joined = " ".join(lines[:count])
        if joined.count('"') % 2 == 0:
            is_whole = len(_split(joined, header.separator)) == len(header.names)
            swallows_rows = joined.count(header.separator) >= 2 * (len(header.names) - 1)
            return count if is_whole and not swallows_rows else 1
    return 1


def _conventions_of(rows: list[dict[str, str]], header: _Header) -> _Conventions:
    by_column = {name: [cells[name] for cells in rows] for name in header.names if name}
    marks_by_column = {name: decimal_marks_in(cells) for name, cells in by_column.items()}
    marks_of_table = set[str]().union(*marks_by_column.values())
    decimal_mark = {}
    for name, cells in by_column.items():
        marks = marks_by_column[name] or marks_of_table
        if not marks:
            marks = _likely_decimal_marks(cells, header.separator)
        decimal_mark[name] = next(iter(marks)) if len(marks) == 1 else None
    dates = by_column.get("time", []) + by_column.get("date", [])
    return _Conventions(decimal_mark, is_day_first(dates))


def _likely_decimal_marks(cells: list[str], separator: str) -> set[str]:
    """For a column of a table in which no cell settles it.

    If every number has a mark and three figures after it, those are decimals. A mark that only some
    have may be of thousands, unless it is a point in a table with commas between its cells.
    """
    marks = {mark for mark in ".," if any(mark in cell for cell in cells)}
    has_whole_numbers = any(cell.lstrip("-").isdigit() for cell in cells)
    if separator == "," and marks == {"."}:
        return marks
    return set() if has_whole_numbers or separator == "," else marks


def time_in(row: Row) -> datetime:
    """The time in UTC, from those of `TIME_COLUMNS` that the table has."""
    date = row.text("date")
    if not date and row.text("year"):
        date = "-".join(row.text(name) for name in ("year", "month", "day"))
    clock = row.text("time")
    if not clock and row.text("hour"):
        clock = f"{row.text('hour')}:{row.text('minute').zfill(2)}"
    has_own_date = bool(re.search(r"\d{4}[-/.]|[-/. ]\d{4}|\d{8}", clock))
    text = clock if has_own_date else f"{date} {clock}".strip()
    try:
        return time_of(text, row.conventions.day_first)
    except ValueError as error:
        raise ValueError(f"time is {text[:30]!r}; {error}") from None


def place_in(row: Row) -> tuple[float, float]:
    """Degrees north and east (-180 to 180), from the columns named latitude and longitude.

    Both are NaN if either is missing. Raises ValueError for a place that is not on the Earth.
    """
    return checked_place(row.number("latitude"), row.number("longitude"))


def checked_place(latitude: float, longitude: float) -> tuple[float, float]:
    """As `place_in`, from the two numbers."""
    if math.isnan(latitude + longitude) or latitude in _MISSING_LATITUDES:
        return math.nan, math.nan
    if abs(latitude) > 90 or not -180 <= longitude <= 360:
        raise ValueError(f"{latitude:g}, {longitude:g} is no latitude and longitude")
    if longitude > 180:
        longitude -= 360
    return latitude, longitude
