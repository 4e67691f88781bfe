"""Files that appear whole or not at all."""

import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

PARTIAL_SUFFIX = ".partial"


@contextmanager
def written_whole(target: Path, is_synced: bool = True) -> Iterator[Path]:
    """A hidden path beside `target` to write to.

    It takes the target's name once the block has ended well. Otherwise it is removed, and any
    earlier target stays as it was. Only a spare copy may do without `is_synced`.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = target.with_name(f".{target.name}.{secrets.token_hex(4)}{PARTIAL_SUFFIX}")
    try:
        yield partial
        # After a power cut, a rename can be on the disk while the content is not.
        if is_synced:
            with partial.open("rb+") as written:
                os.fsync(written.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def write_text(target: Path, text: str, is_synced: bool = True) -> None:
    """Write UTF-8, with the line ends as they are in `text`.

    A byte of a file's name that is in some other encoding becomes a question mark.
    """
    with written_whole(target, is_synced) as partial:
        partial.write_text(text, encoding="utf-8", errors="replace", newline="")


def write_json(target: Path, content: Any) -> None:
    """Write indented JSON. `content` may hold numpy's numbers and arrays, times and paths."""
    write_text(target, json.dumps(content, indent=1, default=_json_value) + "\n")


def as_json(value: Any) -> Any:
    """The value as it would come back from a JSON file, so that it compares with a stored one."""
    return json.loads(json.dumps(value, default=_json_value))


def _json_value(value: Any) -> Any:
    """numpy's numbers and arrays as Python's; times and paths as text.

    numpy's types are told by their attributes, because an idle run must not import numpy.
    """
    is_numpy_time = hasattr(value, "dtype") and value.dtype.kind == "M"
    if hasattr(value, "tolist") and not is_numpy_time:
        return value.tolist()
    return str(value)


def remove_partial_files(folder: Path) -> None:
    """Clear what a killed run left under `folder`. Only for a caller that holds the lock."""
    for parent, folders, files in os.walk(folder):
        for name in files:
            if name.startswith(".") and name.endswith(PARTIAL_SUFFIX):
                Path(parent, name).unlink(missing_ok=True)
        for name in folders:
            if name.startswith(".") and name.endswith(PARTIAL_SUFFIX):
                shutil.rmtree(Path(parent, name), ignore_errors=True)
