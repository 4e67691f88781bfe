"""Element sets in text: two-line sets (TLE), and orbit mean-elements messages in JSON or CSV."""

import csv
import io
import json
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from orbit.elements import Elements, full_year
from tovs.times import DAY_S

# Lines 1 and 2 of a set, each with the satellite's number. Blank lines may lie between them.
_TWO_LINES = re.compile(
    r"^[ \t]*(1 [ \d]{5}.*)\n\s*?^[ \t]*(2 [ \d]{5}.*)$", re.MULTILINE | re.ASCII
)

# The columns of a two-line set, counted from 0. Both lines have the first three.
_SATELLITE = slice(2, 7)
_CHECKED = slice(0, 68)
_CHECKSUM = slice(68, 69)
# Line 1.
_YEAR = slice(18, 20)
_DAY_OF_YEAR = slice(20, 32)
_DRAG_SIGN = 53
_DRAG_DECIMALS = slice(54, 59)
_DRAG_EXPONENT = slice(59, 61)
_SET_NUMBER = slice(64, 68)
# Line 2.
_INCLINATION = slice(8, 16)
_NODE = slice(17, 25)
_ECCENTRICITY_DECIMALS = slice(26, 33)
_PERIGEE = slice(34, 42)
_MEAN_ANOMALY = slice(43, 51)
_MEAN_MOTION = slice(52, 63)

_OMM_SEARCH_CHARACTERS = 20000  # chosen: the names of the fields come long before this
_CSV_SEPARATORS = ",;\t"


def _checksum_values() -> bytes:
    """What each byte adds to a line's checksum: a figure its value, a minus sign 1, the rest 0."""
    values = bytearray(256)
    for figure in range(10):
        values[ord(str(figure))] = figure
    values[ord("-")] = 1
    return bytes(values)


_CHECKSUM_VALUES = _checksum_values()


@dataclass(frozen=True)
class ElementSet:
    """One satellite's elements, as they were issued."""

    norad_number: int
    serial: int  # among sets of one epoch, the highest is the latest issue
    elements: Elements
    kind: str  # the format, in words


def element_sets_in(text: str) -> tuple[list[ElementSet], int]:
    """The sets of satellites in low orbits, and how many sets of any satellite were unreadable.

    OMM is looked for only in a text that has no two-line set.
    """
    sets = [_from_lines(first, second) for first, second in _TWO_LINES.findall(text)]
    if not sets:
        sets = [_from_omm(record) for record in _omm_records(text)]
    readable = [element_set for element_set in sets if element_set is not None]
    plausible = [element_set for element_set in readable if element_set.elements.is_plausible]
    return plausible, len(sets) - len(readable)


def _from_lines(first: str, second: str) -> ElementSet | None:
    if not (_has_right_checksum(first) and _has_right_checksum(second)):
        return None
    try:
        if int(first[_SATELLITE]) != int(second[_SATELLITE]):
            return None
        return ElementSet(
            norad_number=int(first[_SATELLITE]),
            serial=int(first[_SET_NUMBER].strip() or 0),
            elements=_elements_in_lines(first, second),
            kind="two-line elements",
        )
    except ValueError:
        return None


def _has_right_checksum(line: str) -> bool:
    values = line[_CHECKED].encode(errors="replace").translate(_CHECKSUM_VALUES)
    return line[_CHECKSUM] == str(sum(values) % 10)


def _elements_in_lines(first: str, second: str) -> Elements:
    """The format leaves out the decimal points of the drag term and the eccentricity."""
    new_year = datetime(full_year(int(first[_YEAR])), 1, 1, tzinfo=UTC)
    drag_decimals = first[_DRAG_DECIMALS].replace(" ", "0")
    drag_exponent = first[_DRAG_EXPONENT].strip() or "0"
    eccentricity_decimals = second[_ECCENTRICITY_DECIMALS].replace(" ", "0")
    return Elements(
        epoch_s=new_year.timestamp() + (float(first[_DAY_OF_YEAR]) - 1) * DAY_S,
        revolutions_a_day=float(second[_MEAN_MOTION]),
        eccentricity=float(f".{eccentricity_decimals}"),
        inclination_deg=float(second[_INCLINATION]),
        node_deg=float(second[_NODE]),
        perigee_deg=float(second[_PERIGEE]),
        mean_anomaly_deg=float(second[_MEAN_ANOMALY]),
        drag_term=float(f"{first[_DRAG_SIGN]}.{drag_decimals}e{drag_exponent}"),
    )


def _omm_records(text: str) -> list[Any]:
    """What should be one mapping of fields a set; nothing if the text is not OMM."""
    if "MEAN_MOTION" not in text[:_OMM_SEARCH_CHARACTERS]:
        return []
    stripped = text.lstrip()
    try:
        if stripped.startswith(("[", "{")):
            content = json.loads(text)
            return content if isinstance(content, list) else [content]
        header, _, _ = stripped.partition("\n")
        separator = max(_CSV_SEPARATORS, key=header.count)
        rows = csv.DictReader(io.StringIO(stripped), delimiter=separator, skipinitialspace=True)
        return list(rows)
    except (ValueError, RecursionError, csv.Error):
        return []


def _from_omm(record: Any) -> ElementSet | None:
    try:
        epoch = datetime.fromisoformat(record["EPOCH"].strip())
        elements = Elements(
            epoch_s=epoch.replace(tzinfo=epoch.tzinfo or UTC).timestamp(),
            revolutions_a_day=float(record["MEAN_MOTION"]),
            eccentricity=float(record["ECCENTRICITY"]),
            inclination_deg=float(record["INCLINATION"]),
            node_deg=float(record["RA_OF_ASC_NODE"]),
            perigee_deg=float(record["ARG_OF_PERICENTER"]),
            mean_anomaly_deg=float(record["MEAN_ANOMALY"]),
            drag_term=float(record["BSTAR"]),
        )
        return ElementSet(
            norad_number=int(record["NORAD_CAT_ID"]),
            serial=int(record.get("ELEMENT_SET_NO") or 0),
            elements=elements,
            kind="OMM elements",
        )
    except (KeyError, ValueError, TypeError, AttributeError, OverflowError):
        return None
