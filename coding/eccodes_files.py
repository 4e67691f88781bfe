"""Files of GRIB or BUFR messages, plain or compressed, read through the ecCodes library."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from tovs.errors import InputError, import_extra
from tovs.user_files import compression_of, copy_unpacked


def messages_in(path: Path, kind: str) -> Iterator[tuple[Any, Any]]:
    """The ecCodes module, with each message of the file in turn. `kind` is "GRIB" or "BUFR".

    A message is released when the next one is taken. Raises InputError where the file is damaged.
    """
    eccodes = import_extra("eccodes", "eccodes", f"Reading {kind}")
    with ExitStack() as stack:
        file = _open_as_plain_file(path, stack)
        if kind == "GRIB":
            # JMA puts many fields in one message, and without this only the first is seen.
            eccodes.codes_grib_multi_support_on()
            stack.callback(eccodes.codes_grib_multi_support_off)
            stack.callback(eccodes.codes_grib_multi_support_reset_file, file)
            next_message = eccodes.codes_grib_new_from_file
        else:
            next_message = eccodes.codes_bufr_new_from_file
        try:
            while message := next_message(file):
                try:
                    yield eccodes, message
                finally:
                    eccodes.codes_release(message)
        except eccodes.CodesInternalError as error:
            cause = f"Its {kind} is cut short or damaged ({error})"
            raise InputError(cause, "Fetch it again", path) from error


def _open_as_plain_file(path: Path, stack: ExitStack) -> IO[bytes]:
    """ecCodes reads only real files, so a compressed one is unpacked into a temporary file."""
    file: IO[bytes] = stack.enter_context(path.open("rb", buffering=0))
    if compression_of(file.read(8)):
        file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115 (the stack closes it)
        copy_unpacked(path, file)
        file.flush()
    file.seek(0)
    return file
