"""Each setting's type and limits, and the checking of a value that the user gave for it."""

import math
import re
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

from jobs.settings import Settings
from jobs.settings.option import Declaration, declaration_of, flag_of

_TYPE_IN_WORDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    Path: "a path",
}
# The command line gives all but a switch as text, and TOML gives `satellite = 7` as a number.
_GIVEN_AS: dict[type, tuple[type, ...]] = {
    bool: (bool,),
    int: (int, str),
    float: (int, float, str),
    str: (str, int),
    Path: (str, Path),
}


@dataclass(frozen=True)
class Option:
    """One setting: its declaration, and what its annotation says."""

    field_name: str
    default: Any
    declaration: Declaration
    value_type: type  # of one value, also in a list
    is_list: bool
    length: int | None  # of a list of fixed length

    @property
    def flag(self) -> str:
        """As in `--max-orbit-age`."""
        return flag_of(self.declaration.key)


@cache
def options_by_key() -> dict[str, Option]:
    """Every setting, in the order of `--help`."""
    annotations = get_type_hints(Settings)
    options = {}
    for setting in fields(Settings):
        annotation = _without_none(annotations[setting.name])
        is_list = get_origin(annotation) is tuple
        item_types = get_args(annotation)
        has_fixed_length = is_list and item_types[-1] is not Ellipsis
        declaration = declaration_of(setting)
        options[declaration.key] = Option(
            field_name=setting.name,
            default=setting.default,
            declaration=declaration,
            value_type=item_types[0] if is_list else annotation,
            is_list=is_list,
            length=len(item_types) if has_fixed_length else None,
        )
    return options


def _without_none(annotation: Any) -> Any:
    """`float` for `float | None`."""
    if get_origin(annotation) is not UnionType:
        return annotation
    return next(choice for choice in get_args(annotation) if choice is not NoneType)


def checked_value(option: Option, given: Any, folder: Path) -> Any:
    """The given value in the setting's own type. A relative path starts from `folder`.

    For a wrong value it raises a ValueError whose text says what would do, such as "a number".
    """
    if given is None and option.default is None:
        return None
    if not option.is_list:
        return _checked_item(option, given, folder)
    items = list(given) if isinstance(given, list | tuple) else [given]
    if option.declaration.choices:
        # An empty list becomes one empty word, which is then refused as no choice.
        words = ",".join(str(item) for item in items).split(",")
        items = [word.strip() for word in words]
    if option.length and len(items) != option.length:
        raise ValueError(f"{option.length} values")
    return tuple(_checked_item(option, item, folder) for item in items)


def _checked_item(option: Option, given: Any, folder: Path) -> Any:
    value = _converted(given, option.value_type)
    if option.value_type is Path:
        # A backslash in double quotes makes a control character. Any other letter may be a name's.
        if not str(given).strip() or any(letter < " " for letter in str(given)):
            raise ValueError("a path, in single quotes if it has backslashes")
        return (folder / value.expanduser()).resolve()

    declaration = option.declaration
    if declaration.choices and value not in declaration.choices:
        raise ValueError(f"one of {', '.join(declaration.choices)}")
    if declaration.between:
        lowest, highest = declaration.between
        if not lowest <= value <= highest:
            raise ValueError(f"{_TYPE_IN_WORDS[option.value_type]} from {lowest:g} to {highest:g}")
    if declaration.pattern and not re.fullmatch(declaration.pattern, value):
        raise ValueError(f"text of the form {declaration.pattern}")
    return value


def _converted(given: Any, value_type: type) -> Any:
    wanted = _TYPE_IN_WORDS[value_type]
    is_misplaced_bool = isinstance(given, bool) and value_type is not bool  # True is also an int
    if is_misplaced_bool or not isinstance(given, _GIVEN_AS[value_type]):
        raise ValueError(wanted)
    try:
        value = value_type(given)
    except ValueError:
        raise ValueError(wanted) from None
    if value_type is float and not math.isfinite(value):
        raise ValueError(wanted)
    return value
