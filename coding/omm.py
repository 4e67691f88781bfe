"""The CCSDS orbit mean-elements message (OMM), as JSON, XML, KVN or CSV.

KVN is the form with one "KEY = value" a line. A CSV may have been saved again by a spreadsheet.
"""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, timedelta
from xml.etree import ElementTree

from coding.cells import is_day_first, number_of, time_of
from coding.tables import Row, has_table, table_in
from tovs.errors import InputError

_NUMBERS = (
    "MEAN_MOTION",
    "ECCENTRICITY",
    "INCLINATION",
    "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER",
    "MEAN_ANOMALY",
    "BSTAR",
    "NORAD_CAT_ID",
)
_SET_NUMBER = "ELEMENT_SET_NO"
# If a message has these fields, they must hold one of these values, or SGP4 would misread it.
_CONVENTIONS = {
    "TIME_SYSTEM": ("UTC",),
    "REF_FRAME": ("TEME",),
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SGP", "TLE"),
}
_COLUMNS = {name: (name,) for name in ("EPOCH", *_NUMBERS, _SET_NUMBER, *_CONVENTIONS)}
_TELLING_COLUMNS = [("MEAN_MOTION", "MEAN_ANOMALY", "RA_OF_ASC_NODE")]

_TELLING_FIELD = re.compile(r"mean[ _]?(motion|anomaly)", re.IGNORECASE)
_SEARCH_CHARACTERS = 20000  # chosen: the names of the fields come long before this
_KVN_LINE = re.compile(r"\s*([A-Za-z_]+)\s*=\s*([^\[]*)(\[.*\])?\s*")  # a unit may follow
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(?=T)", re.ASCII)
_SECONDS = re.compile(r"(?:\d:\d\d:\d\d|\dT\d{6})(?:[.,](\d+))?", re.ASCII)


@dataclass(frozen=True)
class Message:
    """One set of elements, in the message's own units: degrees, and revolutions a day."""

    where: str  # in the file, such as "line 12"
    epoch_s: float  # since 1970
    numbers: dict[str, float]  # by the message's names for them
    set_number: int


def messages_in(text: str) -> tuple[list[Message], list[str]]:
    """The messages that can be read, and for each other one its place and what is wrong.

    Both are empty if the text is not OMM. Raises InputError if it is, but is broken as a whole.
    """
    messages = []
    faults = []
    records = list(_records(text))
    rows = [fields for _, fields in records if isinstance(fields, Row)]
    day_first = is_day_first(row.cells.get("EPOCH", "") for row in rows)
    for where, fields in records:
        try:
            messages.append(_message(where, fields, day_first))
        except ValueError as error:
            faults.append(f"{where}: {error}")
    return messages, faults


def _records(text: str) -> Iterator[tuple[str, Row | dict[str, str]]]:
    if not _TELLING_FIELD.search(text, 0, _SEARCH_CHARACTERS):
        return
    stripped = text.lstrip()
    if stripped.startswith(("[", "{")):
        yield from _json_records(stripped)
    elif stripped.startswith("<"):
        yield from _xml_records(stripped)
    elif re.search(r"^\s*MEAN_(MOTION|ANOMALY)\s*=", text, re.MULTILINE | re.IGNORECASE):
        yield from _kvn_records(text)
    elif has_table(text, _COLUMNS, _TELLING_COLUMNS):
        table = table_in(text, _COLUMNS, _TELLING_COLUMNS)
        assert table is not None
        missing = [name for name in ("EPOCH", *_NUMBERS) if name not in table.columns]
        if missing:
            raise InputError(f"Its OMM has no column {', '.join(missing)}", "Fetch it again, whole")
        if not table.rows:
            raise InputError("Its OMM has a header, but no row of elements", "Fetch it again")
        yield from ((f"line {row.line}", row) for row in table.rows)


def _json_records(text: str) -> Iterator[tuple[str, dict[str, str]]]:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"Its JSON is broken ({error})", "Fetch it again") from error
    for number, record in enumerate(content if isinstance(content, list) else [content], 1):
        items = record.items() if isinstance(record, dict) else ()
        yield (
            f"set {number}",
            {key.upper(): str(value) for key, value in items if value is not None},
        )


def _xml_records(text: str) -> Iterator[tuple[str, dict[str, str]]]:
    if "<!DOCTYPE" in text.upper():  # a web page; an OMM declares no entities
        return
    try:
        # The text is decoded already, so the encoding that it declares no longer holds.
        root = ElementTree.fromstring(re.sub(r"^<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        raise InputError(f"Its XML is broken ({error})", "Fetch it again") from error

    def name_of(element: ElementTree.Element) -> str:
        return element.tag.rpartition("}")[2].upper()  # less any namespace

    segments = [element for element in root.iter() if name_of(element) == "SEGMENT"]
    for number, segment in enumerate(segments or [root], 1):
        yield f"set {number}", {name_of(each): each.text or "" for each in segment.iter()}


def _kvn_records(text: str) -> Iterator[tuple[str, dict[str, str]]]:
    """A message ends where one of its keys comes again."""
    fields: dict[str, str] = {}
    first_line = 1
    for number, line in enumerate(text.split("\n"), 1):
        match = _KVN_LINE.fullmatch(line)
        if not match or match[1].upper() == "COMMENT":
            continue
        key = match[1].upper()
        if key in fields:
            yield f"the set from line {first_line}", fields
            fields = {}
        if not fields:
            first_line = number
        fields[key] = match[2]
    yield f"the set from line {first_line}", fields


def _message(where: str, fields: Row | dict[str, str], day_first: bool | None) -> Message:
    """Raises ValueError, with words that name the field."""
    for name, allowed in _CONVENTIONS.items():
        given = _text(fields, name)
        if given and given.upper() not in allowed:
            raise ValueError(f"{name} is {given[:20]!r}, and only {allowed[0]} can be used")
    numbers = {name: _number(fields, name) for name in _NUMBERS}
    for name, value in numbers.items():
        if math.isnan(value):
            raise ValueError(f"{name} is missing")
    if not numbers["NORAD_CAT_ID"].is_integer():
        raise ValueError(f"NORAD_CAT_ID is {numbers['NORAD_CAT_ID']:g}, which is no whole number")
    set_number = _number(fields, _SET_NUMBER)
    return Message(
        where=where,
        epoch_s=_epoch_s(fields, day_first),
        numbers=numbers,
        set_number=0 if math.isnan(set_number) else int(set_number),
    )


def _text(fields: Row | dict[str, str], name: str) -> str:
    return fields.text(name) if isinstance(fields, Row) else fields.get(name, "").strip()


def _number(fields: Row | dict[str, str], name: str) -> float:
    if isinstance(fields, Row):
        return fields.number(name)
    text = _text(fields, name)
    try:
        return number_of(text, ".")
    except ValueError as error:
        raise ValueError(f"{name} is {text[:20]!r}; {error}") from None


def _epoch_s(fields: Row | dict[str, str], day_first: bool | None) -> float:
    text = _text(fields, "EPOCH")
    if not text:
        raise ValueError("EPOCH is missing")
    try:
        whole = time_of(_DAY_OF_YEAR.sub(_as_date, text), day_first)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"EPOCH is {text[:30]!r}; {error}, with its seconds") from None
    seconds = _SECONDS.search(text)
    if not seconds:
        raise ValueError(
            f"EPOCH is {text[:30]!r}; it has lost its seconds, in each of which the satellite "
            "flies 7 km"
        )
    return whole.replace(tzinfo=UTC).timestamp() + float(f"0.{seconds[1] or 0}")


def _as_date(match: re.Match[str]) -> str:
    return str(date(int(match[1]), 1, 1) + timedelta(days=int(match[2]) - 1))
