"""The format version that every stored file carries."""

from pathlib import Path

from tovs.errors import InputError

FIRST_FORMAT_VERSION = 1
FORMAT_VERSION = 1  # what this tovs writes


def check_format_version(found: object, path: Path) -> None:
    """Accept the current format and every earlier one. Refuse a later one, or a file with none.

    `found` is the version as the file at `path` holds it: a number, text, or None.
    """
    if found is None:
        raise InputError(
            "It has no format version, so tovs did not write it",
            "Give a file written by tovs",
            path,
        )
    readable = [str(version) for version in range(FIRST_FORMAT_VERSION, FORMAT_VERSION + 1)]
    if str(found) not in readable:
        raise InputError(
            f"Its format is version {found}, and this tovs reads {FORMAT_VERSION}",
            "Upgrade tovs",
            path,
        )
