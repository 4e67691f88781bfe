"""How a setting is declared, once, for the command line and the TOML file alike."""

from dataclasses import field
from typing import TypeVar

Value = TypeVar("Value")


def option(
    default: Value,
    help: str,
    *,
    metavar: str | tuple[str, ...] | None = None,
    choices: tuple[str, ...] | None = None,
    between: tuple[float, float] | None = None,
    pattern: str | None = None,
) -> Value:
    """A field of a settings class. `max_orbit_age` becomes `--max-orbit-age`, and that key of the TOML file.

    Its annotation says how it is read: bool, int, float, str or Path, a tuple of one of them, or either `| None`.
    """
    limits = {"help": help, "metavar": metavar, "choices": choices, "between": between, "pattern": pattern}
    return field(default=default, metadata=limits)
