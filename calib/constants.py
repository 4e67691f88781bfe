"""Instrument constants: the shipped ones, and the user's over them. Both are TOML of one layout."""

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from tovs.arrays import Floats
from tovs.errors import InputError, UsageError
from tovs.planck import Band
from tovs.satellites import Satellite, satellite_named
from tovs.tables import shipped_path
from tovs.user_files import read_text

_ANY = range(1, 9)  # the terms of a polynomial
_Shape = tuple[int | range, ...]
_THERMAL, _SOLAR = range(2, 4), range(2, 4)  # some AVHRRs lack channel 5, and the early ones 3A
_SHAPES: dict[str, dict[str, _Shape]] = {
    "hirs": {"wavenumber": (19,), "b": (19,), "c": (19,), "prt": (range(4, 6), _ANY), "noise": (19,)},
    "avhrr": {
        "wavenumber": (_THERMAL,), "b": (_THERMAL,), "c": (_THERMAL,), "space_radiance": (_THERMAL,),
        "nonlinearity": (_THERMAL, 3), "prt": (4, _ANY), "dark_count": (_SOLAR,), "gain_switch": (_SOLAR,),
        "slope": (_SOLAR, 3),
    },
    "msu": {
        "wavenumber": (4,), "k0": (), "k1": (), "prt": (4, _ANY), "nonlinearity": (4, _ANY), "space_radiance": (4,),
    },
    "ssu": {"wavenumber": (3,), "b": (3,), "c": (3,), "prt": (_ANY,)},
    "amsua": {
        "wavenumber": (15,), "cold_correction": (15,), "warm_correction": (15, 3), "nonlinearity": (15, 3),
        "shelf_temperatures": (3, 3), "shelf_prt": (3, _ANY), "prt": (17, _ANY), "prt_weight": (17,),
        "antenna_space_fraction": (15, 30),
    },
}  # fmt: skip
_OPTIONAL = {"antenna_space_fraction"}


@dataclass(frozen=True)
class Constants:
    """Of one instrument on one satellite. Polynomials are in rising powers."""

    key: str
    values: dict[str, Floats]
    source: str
    stand_ins: tuple[str, ...]

    def __getitem__(self, name: str) -> Floats:
        return self.values[name]

    @property
    def missing(self) -> list[str]:
        return [name for name in _SHAPES[self.key] if name not in self.values and name not in _OPTIONAL]

    @property
    def band(self) -> Band:
        return Band(self["wavenumber"], self.values.get("b", 0.0), self.values.get("c", 1.0))


@cache
def _shipped(satellite: Satellite) -> dict[str, Any]:
    return tomllib.loads(shipped_path("calib", f"{satellite.key}.toml").read_text(encoding="utf-8"))


def constants_of(satellite: Satellite, key: str, user_file: Path | None = None) -> Constants:
    table = dict(_shipped(satellite)[key])
    source, stand_ins = f"shipped, from {table.pop('source')}", table.pop("stand_in", {})
    values: dict[str, Floats] = {name: np.array(value, float) for name, value in table.items()}
    if user_file:
        label, given = _read_user_file(user_file, satellite)
        for name, value in given.get(key, {}).items():
            if key == "avhrr" and len(value) != len(values[name]):
                cause = f"avhrr.{name} has {len(value)} entries, and {satellite.name} has {len(values[name])}"
                raise InputError(cause, "Give one for each of its channels", user_file)
            values[name] = value
        if given.get(key):
            source = f"{', '.join(given[key])} from {user_file.name}{label}; the rest {source}"
            stand_ins = {name: words for name, words in stand_ins.items() if name not in given[key]}
    return Constants(key, values, source, tuple(stand_ins.values()))


def _read_user_file(path: Path, satellite: Satellite) -> tuple[str, dict[str, dict[str, Floats]]]:
    """The file's opening comment, and its tables: [msu] for any satellite, then [NOAA-7.msu] for that one."""
    text = read_text(path, limit_bytes=2**20)
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"It is not TOML ({error})", "Lay it out as docs/inputs.md shows", path) from error
    sections = [{key: table for key, table in content.items() if key in _SHAPES}]
    for name in content.keys() - _SHAPES.keys():
        try:
            if satellite_named(name) == satellite:
                sections.append(content[name])
        except UsageError:
            remedy = f"Use {', '.join(_SHAPES)}, or a satellite's name before them"
            raise InputError(f"There is no instrument or satellite called {name!r}", remedy, path) from None
    tables: dict[str, dict[str, Floats]] = {}
    for section in sections:
        for key, table in section.items() if isinstance(section, dict) else [("", None)]:
            if key not in _SHAPES or not isinstance(table, dict):
                raise InputError(f"{key!r} is not an instrument's table", "Write a heading such as [msu]", path)
            tables.setdefault(key, {}).update({name: _checked(key, name, value, path) for name, value in table.items()})
    comment = re.match(r"\s*#\s*(.{1,200})", text)
    return f' ("{comment[1].strip()}")' if comment else "", tables


def _checked(key: str, name: str, value: object, path: Path) -> Floats:
    if name not in _SHAPES[key]:
        raise InputError(f"[{key}] has no constant called {name!r}", f"Choose from {', '.join(_SHAPES[key])}", path)
    shape = [size if isinstance(size, range) else range(size, size + 1) for size in _SHAPES[key][name]]
    try:
        array = np.array(value)
    except ValueError:
        array = np.array("ragged")
    fits = array.ndim == len(shape) and all(size in allowed for size, allowed in zip(array.shape, shape, strict=True))
    if not (fits and array.dtype.kind in "if" and (np.isfinite(array).all() or name == "gain_switch")):
        sizes = " lists of ".join(str(s.start) if len(s) == 1 else f"{s.start} to {s.stop - 1}" for s in shape)
        raise InputError(
            f"{key}.{name} has the wrong form", f"Give {sizes + ' numbers' if shape else 'one number'}", path
        )
    return array.astype(float)
