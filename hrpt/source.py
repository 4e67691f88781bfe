"""A recording's bytes, read piece by piece so that memory does not grow with the file's size."""

import io
import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import numpy as np

from hrpt.limits import MAX_FILE_BYTES
from tovs.arrays import Integers
from tovs.errors import InputError
from tovs.user_files import UNPACKING_ERRORS, compression_of, open_unpacked

_PIECE_BYTES = 2**16  # chosen: small, since a damaged compressed stream loses the piece at hand
_MAX_STEP_FOR_ONE_READ = 2  # chosen, in rows: it is quicker to read a short gap than to skip it
_SIGNATURE_BYTES = 8  # enough to know any compression


class Source(ExitStack):
    """One file, or several end to end, to be read at any offset. Use it in a `with` block.

    A single plain file is read where it lies. Anything else is unpacked into a temporary file,
    only as far as it is read.
    """

    def __init__(self, paths: Sequence[Path]) -> None:
        super().__init__()
        self.path = paths[0]
        self.is_cut = False  # a compressed stream has broken off in what was read so far
        try:
            first_file = self.enter_context(self.path.open("rb", buffering=0))
            sizes = [path.stat().st_size for path in paths]
        except OSError as error:
            self.close()
            cause = f"It cannot be opened ({error.strerror})"
            raise InputError(cause, "Check the path and its rights", self.path) from error
        self.compression = compression_of(first_file.read(_SIGNATURE_BYTES))
        if sum(sizes) > MAX_FILE_BYTES:
            self.close()
            raise self._too_large()

        self._file: io.RawIOBase = first_file
        self._ready_bytes = sizes[0]
        self._waiting: list[Path] = []  # the files that are still to be unpacked
        self._unpacking: IO[bytes] | None = None
        if self.compression or len(paths) > 1:
            self._file = self.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
            self._ready_bytes = 0
            self._waiting = list(paths)

    def read(self, offset: int, count: int) -> bytes:
        """`count` bytes from `offset` on, or fewer at the end."""
        self._unpack_to(offset + count)
        available = max(min(count, self._ready_bytes - offset), 0)
        if not available:
            return b""
        self._file.seek(offset)
        content = self._file.read(available) or b""
        while len(content) < available and (rest := self._file.read(available - len(content))):
            content += rest  # some file systems give a long read in parts
        return content

    def rows(self, offsets: Integers, count: int) -> Integers:
        """(offset, count) bytes from each of the offsets on, with zeros outside the file."""
        self._unpack_to(int(offsets.max(initial=0)) + count)
        rows = np.zeros((len(offsets), count), np.uint8)
        if not rows.size:
            return rows
        steps = np.diff(offsets)
        is_even = len(steps) > 0 and offsets[0] >= 0 and (steps == steps[0]).all()
        if is_even and count <= steps[0] <= _MAX_STEP_FOR_ONE_READ * count:
            span = np.empty((len(offsets), steps[0]), np.uint8)
            self._read_into(span.data.cast("B"), int(offsets[0]))
            return span[:, :count]

        space = rows.data.cast("B")
        row_starts = count * np.arange(len(offsets))
        bytes_before_file = np.clip(-offsets, 0, count)
        firsts = (row_starts + bytes_before_file).tolist()
        ends = (row_starts + count).tolist()
        for first, end, offset in zip(firsts, ends, np.maximum(offsets, 0).tolist(), strict=True):
            self._read_into(space[first:end], offset)
        return rows

    def _read_into(self, space: memoryview, offset: int) -> None:
        """Fill the space, with zeros where the file has ended."""
        self._file.seek(offset)
        while len(space) and (filled := self._file.readinto(space)):
            space = space[filled:]
        space[:] = bytes(len(space))

    def size(self) -> int:
        """In bytes, after unpacking. To find it, all must be unpacked."""
        self._unpack_to(MAX_FILE_BYTES + 1)
        return self._ready_bytes

    def _unpack_to(self, end: int) -> None:
        while self._ready_bytes < end and (self._unpacking or self._waiting):
            self._append(self._next_piece())
            if self._ready_bytes > MAX_FILE_BYTES:
                raise self._too_large()

    def _next_piece(self) -> bytes:
        """Empty at the end of each file."""
        if self._unpacking is None:
            self._unpacking = self.enter_context(open_unpacked(self._waiting.pop(0)))
        try:
            piece = self._unpacking.read(_PIECE_BYTES)
        except (*UNPACKING_ERRORS, ValueError, NotImplementedError):
            piece = b""
            self.is_cut = True
        if not piece:
            self._unpacking = None
        return piece

    def _append(self, piece: bytes) -> None:
        self._file.seek(self._ready_bytes)
        while piece:
            written = self._file.write(piece) or 0
            self._ready_bytes += written
            piece = piece[written:]

    def _too_large(self) -> InputError:
        cause = f"It holds over {MAX_FILE_BYTES // 2**30} GiB"
        return InputError(cause, "Split it into single passes", self.path)
