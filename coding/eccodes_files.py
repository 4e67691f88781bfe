"""Files of GRIB or BUFR messages, plain or compressed."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

from tovs.errors import InputError, import_extra
from tovs.user_files import compression_of, read_bytes


def messages_in(path: Path, kind: str) -> Iterator[tuple[Any, Any]]:
    """The ecCodes module, and each message in turn. `kind` is "GRIB" or "BUFR"."""
    codes = import_extra("eccodes", "eccodes", f"Reading {kind}")
    with ExitStack() as stack:
        file: IO[bytes] = stack.enter_context(path.open("rb", buffering=0))
        if compression_of(file.read(8)):
            file = stack.enter_context(tempfile.TemporaryFile())
            file.write(read_bytes(path))
            file.flush()
        file.seek(0)
        if kind == "GRIB":
            # JMA puts many fields in one message, and without this only the first is seen.
            codes.codes_grib_multi_support_on()
            stack.callback(codes.codes_grib_multi_support_off)
            stack.callback(codes.codes_grib_multi_support_reset_file, file)
        try:
            while message := (codes.codes_grib_new_from_file if kind == "GRIB" else codes.codes_bufr_new_from_file)(
                file
            ):
                try:
                    yield codes, message
                finally:
                    codes.codes_release(message)
        except codes.CodesInternalError as error:
            raise InputError(f"Its {kind} is cut short or damaged ({error})", "Fetch it again", path) from error
