"""A recording's bytes, read piece by piece so that memory does not follow the file's size."""

import os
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

_PIECE_BYTES = 2**16


class Source(ExitStack):
    """One file, or several end to end. What is compressed is unpacked to a temporary file, as far as it is read."""

    def __init__(self, paths: Sequence[Path]) -> None:
        super().__init__()
        self.path = paths[0]
        self.is_cut = False  # a compressed stream broke off
        self._waiting = list(paths)
        self._stream: IO[bytes] | None = None
        self._size = 0
        try:
            plain = self.enter_context(self.path.open("rb", buffering=0))
            sizes = [path.stat().st_size for path in paths]
        except OSError as error:
            self.close()
            raise InputError(
                f"It cannot be opened ({error.strerror})", "Check the path and its rights", self.path
            ) from error
        self.compression = compression_of(plain.read(8))
        if sum(sizes) > MAX_FILE_BYTES:
            self.close()
            raise self._too_large()
        if self.compression or len(paths) > 1:
            self._file: IO[bytes] = self.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
        else:
            self._file, self._size, self._waiting = plain, sizes[0], []

    def read(self, offset: int, count: int) -> bytes:
        """Fewer bytes at the end."""
        self._unpack_to(offset + count)
        return os.pread(self._file.fileno(), max(min(count, self._size - offset), 0), offset)

    def rows(self, offsets: Integers, count: int) -> Integers:
        """(offset, count) bytes, with zeros outside the file."""
        self._unpack_to(int(offsets.max(initial=0)) + count)
        rows, descriptor = np.zeros((len(offsets), count), np.uint8), self._file.fileno()
        for row, offset in zip(rows, offsets.tolist(), strict=True):
            if offset > -count:
                os.preadv(descriptor, [row[max(-offset, 0) :].data], max(offset, 0))
        return rows

    def size(self) -> int:
        self._unpack_to(MAX_FILE_BYTES + 1)
        return self._size

    def _unpack_to(self, end: int) -> None:
        while self._size < end and (self._stream or self._waiting):
            self._stream = self._stream or self.enter_context(open_unpacked(self._waiting.pop(0)))
            try:
                piece = self._stream.read(_PIECE_BYTES)
            except (*UNPACKING_ERRORS, ValueError, NotImplementedError):
                piece, self.is_cut = b"", True
            if not piece:
                self._stream = None
            while piece:
                written = os.pwrite(self._file.fileno(), piece, self._size)
                self._size, piece = self._size + written, piece[written:]
            if self._size > MAX_FILE_BYTES:
                raise self._too_large()

    def _too_large(self) -> InputError:
        return InputError(f"It holds over {MAX_FILE_BYTES // 2**30} GiB", "Split it into single passes", self.path)
