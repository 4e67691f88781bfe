"""Element sets in text: two-line sets, and OMM as JSON or CSV."""

import csv
import io
import json
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from orbit.elements import Elements
from tovs.times import DAY_S

_PAIR = re.compile(r"^[ \t]*(1 [ \d]{5}.*)\n\s*?^[ \t]*(2 [ \d]{5}.*)$", re.MULTILINE | re.ASCII)
_CHECK_VALUES = bytes(int(chr(code)) if 48 <= code <= 57 else int(code == 45) for code in range(256))
_OMM_FIELDS = (
    "MEAN_MOTION",
    "ECCENTRICITY",
    "INCLINATION",
    "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER",
    "MEAN_ANOMALY",
    "BSTAR",
)


@dataclass(frozen=True)
class ElementSet:
    norad_number: int
    serial: int  # among sets of one epoch, the highest is the latest issue
    elements: Elements
    kind: str


def element_sets_in(text: str) -> tuple[list[ElementSet], int]:
    """The sound sets, and how many were left out."""
    found = [_from_lines(*pair) for pair in _PAIR.findall(text)] or [_from_omm(record) for record in _omm_records(text)]
    sound = [item for item in found if item and item.elements.is_plausible]
    return sound, sum(item is None for item in found)


def _from_lines(first: str, second: str) -> ElementSet | None:
    for line in (first, second):
        if line[68:69] != str(sum(line[:68].encode(errors="replace").translate(_CHECK_VALUES)) % 10):
            return None
    try:
        if int(first[2:7]) != int(second[2:7]):
            return None
        year = int(first[18:20])
        new_year = datetime(year + (1900 if year >= 57 else 2000), 1, 1, tzinfo=UTC)
        drag = float(f"{first[53]}.{first[54:59].replace(' ', '0')}e{first[59:61].strip() or 0}")
        inclination, node, perigee, anomaly = (float(second[start : start + 8]) for start in (8, 17, 34, 43))
        elements = Elements(
            new_year.timestamp() + (float(first[20:32]) - 1) * DAY_S,
            float(second[52:63]),
            float("." + second[26:33].replace(" ", "0")),
            inclination, node, perigee, anomaly, drag,
        )  # fmt: skip
        return ElementSet(int(first[2:7]), int(first[64:68].strip() or 0), elements, "two-line elements")
    except ValueError:
        return None


def _omm_records(text: str) -> list[Any]:
    if "MEAN_MOTION" not in text[:20000]:
        return []
    try:
        if text.lstrip().startswith(("[", "{")):
            content = json.loads(text)
            return content if isinstance(content, list) else [content]
        lines = text.lstrip()
        separator = max(",;\t", key=lines.partition("\n")[0].count)
        return list(csv.DictReader(io.StringIO(lines), delimiter=separator, skipinitialspace=True))
    except (ValueError, RecursionError, csv.Error):
        return []


def _from_omm(record: Any) -> ElementSet | None:
    try:
        epoch = datetime.fromisoformat(record["EPOCH"].strip())
        elements = Elements(
            epoch.replace(tzinfo=epoch.tzinfo or UTC).timestamp(), *(float(record[n]) for n in _OMM_FIELDS)
        )
        return ElementSet(int(record["NORAD_CAT_ID"]), int(record.get("ELEMENT_SET_NO") or 0), elements, "OMM elements")
    except (KeyError, ValueError, TypeError, AttributeError, OverflowError):
        return None
