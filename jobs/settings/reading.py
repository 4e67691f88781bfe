"""Settings from the command line and from a TOML file. The command line wins."""

import argparse
import difflib
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from jobs.settings import Settings, paths_in
from jobs.settings.checking import Option, checked_value, options_by_key
from jobs.settings.option import flag_of
from tovs.errors import InputError, UsageError
from tovs.satellites import satellite_named
from tovs.user_files import read_text

_LARGEST_FILE_BYTES = 2**20  # Chosen: far more than all the settings take.

# Options that are no settings of the jobs but may stand in the file too, with the commands that
# take them from it. Other commands pass them over, so that one file serves a whole station.
COMMAND_OPTIONS = {
    "out": ("run", "chain", "job"),
    "dry_run": ("run", "chain"),
    "station": ("passes",),
    "start": ("passes", "analyse"),
    "days": ("passes",),
    "horizon": ("passes",),
    "brief": ("passes",),
    "sondes": ("validate", "train"),
    "stations": ("validate", "train"),
    "month": ("validate", "train"),
    "end": ("analyse",),
    "field": ("analyse",),
    "pressure": ("analyse",),
    "channel": ("analyse",),
}
_PATH_OPTIONS = ("out", "sondes", "stations")


def add_options(parser: argparse.ArgumentParser, keys: Iterable[str] | None = None) -> None:
    """Give a command `--settings`, and an option for the settings with these keys, or for all."""
    options = options_by_key()
    group = parser.add_argument_group("settings")
    group.add_argument(
        "--settings", type=Path, metavar="FILE", help="a TOML file that holds any of these options"
    )
    for key in options if keys is None else keys:
        option = options[key]
        # An option that is not given stays out of the namespace, so that the file's value stands.
        group.add_argument(
            option.flag, default=argparse.SUPPRESS, help=_help(option), **_syntax(option)
        )


def _syntax(option: Option) -> dict[str, Any]:
    """The keywords that tell argparse how many words the option takes, and what to call them."""
    if option.value_type is bool:
        return {"action": argparse.BooleanOptionalAction}
    choices = option.declaration.choices
    metavar = option.declaration.metavar
    if not metavar and choices:
        metavar = "|".join(choices)
    if option.length:
        return {"metavar": metavar, "nargs": option.length}
    if option.is_list:
        # A list of choices is one word, with commas.
        return {"metavar": metavar, "action": "extend", "nargs": 1 if choices else "+"}
    return {"metavar": metavar}


def _help(option: Option) -> str:
    text = option.declaration.help
    choices = option.declaration.choices
    if option.is_list and choices:
        text += f", from {', '.join(choices)}"
    default = option.default
    if isinstance(default, tuple):
        separator = "," if choices else " "
        default = separator.join(str(item) for item in default)
    if default not in (None, ""):
        text += f" (default: {default})"
    return text.replace("%", "%%")  # argparse takes the help for a format


def settings_from(arguments: argparse.Namespace) -> Settings:
    """The settings of a command whose parser was given to `add_options`."""
    given = {key: value for key, value in vars(arguments).items() if key in options_by_key()}
    return settings_of(given, getattr(arguments, "settings", None))


def settings_of(given: Mapping[str, Any], file: Path | None = None) -> Settings:
    """Checked settings, with absolute paths: those of the TOML `file`, overridden by `given`."""
    values = {}
    if file:
        in_file = _read_toml(file)
        settings = {
            key: value
            for key, value in in_file.items()
            if _key_of(key) not in COMMAND_OPTIONS or isinstance(value, dict)  # a [heading]
        }
        values = _checked_values(settings, file)
    values |= _checked_values(given, file=None)
    if values.get("satellite"):
        values["satellite"] = satellite_named(values["satellite"]).name
    values_by_field = {}
    for key, value in values.items():
        option = options_by_key()[key]
        if option.declaration.is_region and value:
            _check_region(key, value, file)
        for path in paths_in(value):
            if not path.exists():
                raise UsageError("There is no such file or folder", f"Correct {flag_of(key)}", path)
        values_by_field[option.field_name] = value
    return Settings(**values_by_field)


def command_options_in(file: Path, command: str) -> dict[str, list[str]]:
    """The command's own options that the settings file holds, each as command-line words."""
    words_by_flag = {}
    for spelling, value in _read_toml(file).items():
        key = _key_of(spelling)
        if command not in COMMAND_OPTIONS.get(key, ()) or isinstance(value, dict):
            continue
        items = value if isinstance(value, list) else [value]
        if key in _PATH_OPTIONS:
            if not all(
                isinstance(item, str) and item.strip() and min(item) >= " " for item in items
            ):
                remedy = "Give a path, in single quotes if it has backslashes"
                raise UsageError(f"{spelling} cannot be {value!r}", remedy, file)
            items = [file.parent / Path(str(item)).expanduser() for item in items]
        if isinstance(value, bool):
            words_by_flag[flag_of(key)] = [flag_of(key)] if value else []
        else:
            words_by_flag[flag_of(key)] = [flag_of(key), *(str(item) for item in items)]
    return words_by_flag


def _key_of(spelling: str) -> str:
    return spelling.replace("-", "_")


def _check_region(key: str, region: tuple[float, float, float, float], file: Path | None) -> None:
    south, north, west, east = region
    if not -90 <= south < north <= 90 or west == east:
        remedy = "Give south, north, west and east"
        raise UsageError(f"{flag_of(key)} cannot be {region}", remedy, file)


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(file, limit_bytes=_LARGEST_FILE_BYTES))
    except InputError as error:
        raise UsageError(error.cause, error.remedy, file) from error
    except (ValueError, RecursionError) as error:
        remedy = (
            "Write lines such as year = 1983 or orbit = 'elements', with paths in single quotes"
        )
        raise UsageError(f"It is not TOML ({error})", remedy, file) from error


def _checked_values(given: Mapping[str, Any], file: Path | None) -> dict[str, Any]:
    """By key. The user may spell a key with hyphens. `file` is where they were given, if in one."""
    # Under cron the working folder is not the user's, so a file's paths start from the file.
    folder = file.parent if file else Path()
    values: dict[str, Any] = {}
    for spelling, value in given.items():
        key = _key_of(spelling)
        option = options_by_key().get(key)
        if option is None:
            remedy = _remedy_for_unknown(key, value)
            raise UsageError(f"There is no setting called {spelling!r}", remedy, file)
        if key in values:
            raise UsageError(f"{spelling} is given twice", "Remove one", file)
        try:
            values[key] = checked_value(option, value, folder)
        except (ValueError, OverflowError) as error:
            name = spelling if file else option.flag
            raise UsageError(f"{name} cannot be {value!r}", f"Give {error}", file) from error
    return values


def _remedy_for_unknown(key: str, value: Any) -> str:
    if isinstance(value, dict):
        return "Put every setting at the top level, under no [heading]"
    similar_keys = difflib.get_close_matches(
        key.lower(), [*options_by_key(), *COMMAND_OPTIONS], n=1
    )
    if similar_keys:
        return f"Write {similar_keys[0]}, if you meant that"
    return "Use the option names of `tovs chain --help`"
