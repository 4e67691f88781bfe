"""Two-line element sets (TLE) in a text."""

import re
from datetime import UTC, datetime

from orbit.elements import Elements, ElementSet, full_year
from tovs.times import DAY_S

_LINE_OF_SET = re.compile(r"[12] [ \d]{4}\d", re.ASCII)  # its number, then the satellite's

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
# Without a checksum, only the decimal points show that no column has slipped. By line.
_DECIMAL_POINTS = ((23, 34), (11, 20, 37, 46, 54))


def _checksum_values() -> bytes:
    """What each byte adds to a line's checksum: a figure its value, a minus sign 1, the rest 0."""
    values = bytearray(256)
    for figure in range(10):
        values[ord(str(figure))] = figure
    values[ord("-")] = 1
    return bytes(values)


_CHECKSUM_VALUES = _checksum_values()


def two_line_sets_in(text: str) -> tuple[list[ElementSet], list[str]]:
    """The sets that can be read, and for each other one its line and what is wrong.

    Blank lines may lie between the two lines of a set. Any other text is passed over.
    """
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line]
    sets = []
    faults = []
    for index, (number, line) in enumerate(lines):
        if not _LINE_OF_SET.match(line):
            continue
        is_first = line.startswith("1")
        other_index = index + 1 if is_first else index - 1
        other = lines[other_index][1] if 0 <= other_index < len(lines) else ""
        if not (_LINE_OF_SET.match(other) and other[0] != line[0]):
            if len(line) >= _CHECKED.stop:  # a shorter one may be any text that begins with figures
                faults.append(f"line {number}: the other line of its set is missing")
        elif is_first:
            try:
                sets.append(_from_lines(line, other, (number, lines[other_index][0])))
            except ValueError as error:
                faults.append(str(error))
    return sets, faults


def _from_lines(first: str, second: str, numbers: tuple[int, int]) -> ElementSet:
    """Raises ValueError, with words that name the line. `numbers` are the lines' in the file."""
    has_checksums = not len(first) == len(second) == _CHECKED.stop
    for line, number, points in zip((first, second), numbers, _DECIMAL_POINTS, strict=True):
        if has_checksums and len(line) < _CHECKSUM.stop:
            raise ValueError(f"line {number}: it has {len(line)} characters, and should have 69")
        if has_checksums and not _has_right_checksum(line):
            raise ValueError(f"line {number}: its checksum is wrong")
        if not has_checksums and any(line[column] != "." for column in points):
            raise ValueError(f"line {number}: its figures are not in their columns")
    where = f"line {numbers[0]}"
    if first[_SATELLITE].lstrip(" 0") != second[_SATELLITE].lstrip(" 0"):
        raise ValueError(f"{where}: the two lines are of different satellites")
    try:
        return ElementSet(
            norad_number=int(first[_SATELLITE]),
            serial=int(first[_SET_NUMBER].strip() or 0),
            elements=_elements_in_lines(first, second),
            kind="two-line elements",
            where=where,
            lacks_checksums=not has_checksums,
        )
    except ValueError:
        raise ValueError(f"{where}: a field of this set is not a number") from None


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
