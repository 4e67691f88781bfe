"""The version that every stored file carries."""

from pathlib import Path

from tovs.errors import InputError

FORMAT_VERSION = 1


def check_format_version(found: object, path: Path) -> None:
    if found is None:
        raise InputError("It has no format version, so tovs did not write it", "Give a file written by tovs", path)
    if str(found) != str(FORMAT_VERSION):
        raise InputError(f"Its format is version {found}, and this tovs reads {FORMAT_VERSION}", "Upgrade tovs", path)
