"""Settings from the command line and from a TOML file. The command line wins."""

import argparse
import difflib
import math
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import Field, dataclass, fields
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from jobs.settings import Settings
from tovs.errors import InputError, UsageError
from tovs.satellites import satellite_named
from tovs.user_files import read_text

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text", Path: "a path"}


@dataclass(frozen=True)
class _Option:
    field: Field[Any]
    kind: type  # of one value
    is_list: bool
    length: int | None  # of a list of fixed length

    @property
    def flag(self) -> str:
        return "--" + self.field.name.replace("_", "-")


@cache
def _options() -> dict[str, _Option]:
    hints, options = get_type_hints(Settings), {}
    for field in fields(Settings):
        hint = hints[field.name]
        if get_origin(hint) is UnionType:
            hint = next(choice for choice in get_args(hint) if choice is not NoneType)
        parts = get_args(hint) if get_origin(hint) is tuple else ()
        length = len(parts) if parts and parts[-1] is not Ellipsis else None
        options[field.name] = _Option(field, parts[0] if parts else hint, bool(parts), length)
    return options


def add_options(parser: argparse.ArgumentParser, names: Iterable[str] | None = None) -> None:
    """Give a command `--settings`, and an option for each of these settings (default: all)."""
    group = parser.add_argument_group("settings")
    group.add_argument("--settings", type=Path, metavar="FILE", help="a TOML file that holds any of these options")
    for name in _options() if names is None else names:
        option = _options()[name]
        details = option.field.metadata
        shape: dict[str, Any] = {"metavar": details["metavar"] or "|".join(details["choices"] or ()) or None}
        if option.kind is bool:
            shape = {"action": argparse.BooleanOptionalAction}
        elif option.length:
            shape["nargs"] = option.length
        elif option.is_list:
            shape |= {"action": "extend", "nargs": 1 if details["choices"] else "+"}
        group.add_argument(option.flag, default=argparse.SUPPRESS, help=_help(option), **shape)


def _help(option: _Option) -> str:
    details, default = option.field.metadata, option.field.default
    text: str = details["help"]
    if option.is_list and details["choices"]:
        text += f", from {', '.join(details['choices'])}"
    if default not in (None, (), ""):
        shown = ("," if details["choices"] else " ").join(map(str, default)) if isinstance(default, tuple) else default
        text += f" (default: {shown})"
    return text.replace("%", "%%")


def settings_from(arguments: argparse.Namespace) -> Settings:
    given = {name: value for name, value in vars(arguments).items() if name in _options()}
    return settings_of(given, getattr(arguments, "settings", None))


def settings_of(given: Mapping[str, Any], file: Path | None = None) -> Settings:
    """Checked settings, with absolute paths: those of `file`, overridden by `given`."""
    values = _checked(_read_toml(file), file) if file else {}
    values |= _checked(given, None)
    if values.get("satellite"):
        values["satellite"] = satellite_named(values["satellite"]).name
    for name, value in values.items():
        if name.endswith("_region") and value and not (-90 <= value[0] < value[1] <= 90 and value[2] != value[3]):
            raise UsageError(f"{_options()[name].flag} cannot be {value}", "Give south, north, west and east", file)
        for path in value if isinstance(value, tuple) else (value,):
            if isinstance(path, Path) and not path.exists():
                raise UsageError("There is no such file or folder", f"Correct {_options()[name].flag}", path)
    return Settings(**values)


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(file, limit_bytes=2**20))
    except InputError as error:
        raise UsageError(error.cause, error.remedy, file) from error
    except (ValueError, RecursionError) as error:
        remedy = "Write lines such as year = 1983 or orbit = 'elements', with paths in single quotes"
        raise UsageError(f"It is not TOML ({error})", remedy, file) from error


def _checked(given: Mapping[str, Any], file: Path | None) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in given.items():
        name = key.replace("-", "_")
        if name not in _options():
            near = difflib.get_close_matches(name.lower(), _options(), 1)
            remedy = f"Write {near[0]}, if you meant that" if near else "Use the option names of `tovs chain --help`"
            if isinstance(value, dict):
                remedy = "Put every setting at the top level, under no [heading]"
            raise UsageError(f"There is no setting called {key!r}", remedy, file)
        if name in values:
            raise UsageError(f"{key} is given twice", "Remove one", file)
        option = _options()[name]
        try:
            values[name] = None if value is None and option.field.default is None else _value(option, value, file)
        except (ValueError, OverflowError) as error:
            raise UsageError(f"{key if file else option.flag} cannot be {value!r}", f"Give {error}", file) from error
    return values


def _value(option: _Option, value: Any, file: Path | None) -> Any:
    if not option.is_list:
        return _single(option, value, file)
    items = list(value) if isinstance(value, list | tuple) else [value]
    if option.field.metadata["choices"]:
        items = [part.strip() for item in items for part in str(item).split(",")] or [""]
    if option.length and len(items) != option.length:
        raise ValueError(f"{option.length} values")
    return tuple(_single(option, item, file) for item in items)


def _single(option: _Option, value: Any, file: Path | None) -> Any:
    """One value of the option's kind. The ValueError says what would do."""
    kind, details = option.kind, option.field.metadata
    accepted = {bool: (bool,), int: (int, str), float: (int, float, str), str: (str, int), Path: (str, Path)}[kind]
    if not isinstance(value, accepted) or isinstance(value, bool) != (kind is bool):
        raise ValueError(_KINDS[kind])
    try:
        result = kind(value)
    except ValueError:
        raise ValueError(_KINDS[kind]) from None
    if kind is float and not math.isfinite(result):
        raise ValueError(_KINDS[kind])
    if kind is Path:
        if not str(value).strip() or not str(value).isprintable():
            raise ValueError("a path, in single quotes if it has backslashes")
        # Under cron the working folder is not the user's, so a file's paths start from the file.
        return ((file.parent if file else Path()) / result.expanduser()).resolve()
    if details["choices"] and result not in details["choices"]:
        raise ValueError(f"one of {', '.join(details['choices'])}")
    if details["between"] and not details["between"][0] <= result <= details["between"][1]:
        raise ValueError("{} from {:g} to {:g}".format(_KINDS[kind], *details["between"]))
    if details["pattern"] and not re.fullmatch(details["pattern"], result):
        raise ValueError(f"text of the form {details['pattern']}")
    return result
