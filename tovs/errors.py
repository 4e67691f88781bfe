"""The errors that reach users as one line, with no traceback."""

import importlib
from os import PathLike
from types import ModuleType


class TovsError(Exception):
    """A cause and its remedy, and the file that they are about once that is known."""

    def __init__(self, cause: str, remedy: str, path: str | PathLike[str] | None = None) -> None:
        super().__init__(cause, remedy, path)
        self.cause = cause
        self.remedy = remedy
        self.path = path

    def __str__(self) -> str:
        where = f"{self.path}: " if self.path is not None else ""
        return f"{where}{self.cause.rstrip('.')}. {self.remedy.rstrip('.')}."

    @classmethod
    def from_system(cls, error: OSError) -> "TovsError":
        """The same for an error of the operating system, such as a full disk."""
        remedy = "Check the path, its rights and the free space, then run the same command again"
        return cls(error.strerror or str(error), remedy, error.filename)


class InputError(TovsError):
    """An input cannot be used. Exit status 1."""


class DoubtfulPassError(InputError):
    """What a pass shows contradicts where it is said to be. Exit status 1."""


class UsageError(TovsError):
    """The call or the settings are wrong. Exit status 2."""


class MissingExtraError(TovsError):
    """An optional dependency is not installed. Exit status 1."""


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a library that one of the package's extras installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs the '{extra}' extra, which is not installed",
            f'In your clone of tovs, run: pip install -e ".[{extra}]"',
        ) from error
