"""Reading instrument constants: the shipped ones, and the user's over them.

Both are TOML, with a table for each instrument. `declarations` says which constants a table holds.
"""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from calib.declarations import CALIBRATIONS, Constant
from calib.instrument_constants import Constants
from tovs.arrays import Floats
from tovs.errors import InputError, UsageError
from tovs.satellites import Satellite, satellite_named
from tovs.tables import shipped_path
from tovs.user_files import read_text

# Chosen: the largest shipped file is under a fiftieth of this.
_LARGEST_FILE_BYTES = 2**20

_Table = dict[str, Floats]  # one instrument's constants, by name


def constants_of(satellite: Satellite, key: str, user_file: Path | None = None) -> Constants:
    """The constants of the instrument with this key, with the user's in place of the shipped ones.

    Raises InputError if anything in the user's file is wrong that applies to this satellite.
    """
    calibration = CALIBRATIONS[key]
    shipped = dict(_shipped_tables(satellite)[key])
    source = f"shipped, from {shipped.pop('source')}"
    stand_ins: dict[str, str] = shipped.pop("stand_in", {})
    values: _Table = {name: np.array(value, float) for name, value in shipped.items()}

    if user_file:
        text = read_text(user_file, limit_bytes=_LARGEST_FILE_BYTES)
        given = _user_tables(text, satellite, user_file).get(key, {})
        if calibration.channels_differ_by_satellite:
            _check_channel_counts(key, given, values, satellite, user_file)
        if given:
            values |= given
            source = f"{', '.join(given)} from {user_file.name}{_label(text)}; the rest {source}"
            stand_ins = {name: words for name, words in stand_ins.items() if name not in given}

    return Constants(
        values=values,
        source=source,
        stand_ins=stand_ins,
        missing=tuple(name for name in calibration.constants if name not in values),
    )


@cache
def _shipped_tables(satellite: Satellite) -> dict[str, Any]:
    path = shipped_path("calib", f"{satellite.key}.toml")
    return tomllib.loads(path.read_text(encoding="utf-8"))


def _label(text: str) -> str:
    """The start of the file's opening comment, in brackets, by which the outputs describe it."""
    comment = re.match(r"\s*#\s*(.{1,200})", text)
    return f' ("{comment[1].strip()}")' if comment else ""


def _user_tables(text: str, satellite: Satellite, path: Path) -> dict[str, _Table]:
    """The user's constants for this satellite, checked, by the instruments' keys."""
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = f"It is not TOML ({error})"
        raise InputError(cause, "Lay it out as docs/constants.md shows", path) from error

    tables: dict[str, _Table] = {}
    for section in _sections_for(satellite, content, path):
        if not isinstance(section, dict):
            raise _not_a_table_error("", path)
        for key, table in section.items():
            if key not in CALIBRATIONS or not isinstance(table, dict):
                raise _not_a_table_error(key, path)
            checked = tables.setdefault(key, {})
            for name, value in table.items():
                checked[name] = _checked_constant(key, name, value, path)
    return tables


def _sections_for(satellite: Satellite, content: dict[str, Any], path: Path) -> list[object]:
    """First the tables for any satellite, such as [msu]; then this one's, such as [NOAA-7.msu]."""
    for_any_satellite = {key: table for key, table in content.items() if key in CALIBRATIONS}
    sections: list[object] = [for_any_satellite]
    for heading, section in content.items():
        if heading in CALIBRATIONS:
            continue
        try:
            if satellite_named(heading) == satellite:
                sections.append(section)
        except UsageError:
            cause = f"There is no instrument or satellite called {heading!r}"
            remedy = f"Use {', '.join(CALIBRATIONS)}, or a satellite's name before them"
            raise InputError(cause, remedy, path) from None
    return sections


def _not_a_table_error(key: str, path: Path) -> InputError:
    cause = f"{key!r} is not an instrument's table"
    return InputError(cause, "Write a heading such as [msu]", path)


def _checked_constant(key: str, name: str, value: object, path: Path) -> Floats:
    """The value as an array, if the instrument has such a constant and the value has its form."""
    declared = CALIBRATIONS[key].constants
    if name not in declared:
        cause = f"[{key}] has no constant called {name!r}"
        raise InputError(cause, f"Choose from {', '.join(declared)}", path)
    if not _has_form(value, declared[name]):
        remedy = f"Give {_form_in_words(declared[name])}"
        raise InputError(f"{key}.{name} has the wrong form", remedy, path)
    return np.array(value).astype(float)


def _has_form(value: object, constant: Constant) -> bool:
    try:
        array = np.array(value)
    except ValueError:  # its rows are of unequal length
        return False
    is_numbers = array.dtype.kind in "if"
    if not is_numbers or array.ndim != len(constant.shape):
        return False
    for length, allowed in zip(array.shape, _allowed_lengths(constant), strict=True):
        if length not in allowed:
            return False
    return constant.may_hold_nan or bool(np.isfinite(array).all())


def _allowed_lengths(constant: Constant) -> list[range]:
    return [size if isinstance(size, range) else range(size, size + 1) for size in constant.shape]


def _form_in_words(constant: Constant) -> str:
    """Such as "4 lists of 1 to 8 numbers"."""
    if not constant.shape:
        return "one number"
    lengths = []
    for allowed in _allowed_lengths(constant):
        lengths.append(str(allowed[0]) if len(allowed) == 1 else f"{allowed[0]} to {allowed[-1]}")
    return f"{' lists of '.join(lengths)} numbers"


def _check_channel_counts(
    key: str, given: _Table, shipped: _Table, satellite: Satellite, path: Path
) -> None:
    for name, value in given.items():
        expected = len(shipped[name])
        if len(value) != expected:
            cause = f"{key}.{name} has {len(value)} entries, and {satellite.name} has {expected}"
            raise InputError(cause, "Give one for each of its channels", path)
