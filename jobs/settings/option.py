"""How a setting is declared, once, for the command line, the TOML file and the ledgers alike."""

from dataclasses import Field, dataclass, field
from typing import Any, TypeVar

Value = TypeVar("Value")


@dataclass(frozen=True)
class Declaration:
    """What `option` was told about a setting."""

    key: str
    help: str
    metavar: str | tuple[str, ...] | None
    choices: tuple[str, ...] | None
    between: tuple[float, float] | None
    pattern: str | None
    is_region: bool


def option(
    default: Value,
    help: str,
    *,
    key: str,
    metavar: str | tuple[str, ...] | None = None,
    choices: tuple[str, ...] | None = None,
    between: tuple[float, float] | None = None,
    pattern: str | None = None,
    is_region: bool = False,
) -> Value:
    """A field of a settings class.

    `key` is the setting's name everywhere outside the code: in the TOML file, as a keyword of
    `jobs.api.Pass`, in ledgers and in the files' `settings` attribute. The key `max_orbit_age` also
    gives the option `--max-orbit-age`. A released key never changes, whatever the field is called.

    The field's annotation says how it is read: as bool, int, float, str or Path, or as a tuple of
    one of those, and with `| None` if it may be unset. Each value must be one of `choices`, lie
    `between` two limits, or match the regular expression `pattern`, where those are given.
    A region is four edges in degrees, south, north, west and east, which must enclose an area.
    """
    declaration = Declaration(
        key=key,
        help=help,
        metavar=metavar,
        choices=choices,
        between=between,
        pattern=pattern,
        is_region=is_region,
    )
    return field(default=default, metadata={"declaration": declaration})


def declaration_of(setting: Field[Any]) -> Declaration:
    """What was declared for a field that `option` made."""
    declaration: Declaration = setting.metadata["declaration"]
    return declaration


def flag_of(key: str) -> str:
    """The command-line option for a setting's key."""
    return "--" + key.replace("_", "-")
