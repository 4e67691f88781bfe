"""The ways in which stations store ten-bit words. Places in a file are counted in bits."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from hrpt import frame
from hrpt.source import Source
from tovs.arrays import Booleans, Integers


@dataclass(frozen=True)
class Marker:
    """Bytes that every undamaged frame holds."""

    pattern: bytes
    after_start_bits: int
    inverted: bool = False


class Packing(ABC):
    name: str
    frame_bits: int
    has_sync = True

    @abstractmethod
    def markers(self) -> list[Marker]: ...

    @abstractmethod
    def _unpacked(self, source: Source, starts: Integers, first: int, count: int) -> Integers: ...

    def words(self, source: Source, starts: Integers, inverted: Booleans, first: int, count: int) -> Integers:
        """(frame, count) words from word `first` on."""
        words = self._unpacked(source, starts, first, count)
        words[inverted] ^= 1023
        return words


class SixteenBits(Packing):
    frame_bits = 16 * frame.WORDS

    def __init__(self, order: str, shift: int) -> None:
        self._type, self._shift = np.dtype(f"{order}u2"), shift
        self.name = f"16-bit {'big' if order == '>' else 'little'}-endian words{', left-justified' if shift else ''}"

    def markers(self) -> list[Marker]:
        return [Marker((frame.SYNC << self._shift).astype(self._type).tobytes(), 0)]

    def _unpacked(self, source: Source, starts: Integers, first: int, count: int) -> Integers:
        words = source.rows(starts // 8 + 2 * first, 2 * count).view(self._type).astype(np.uint16, copy=False)
        if self._shift:
            words >>= self._shift
        words &= 1023
        return words


class Tape(SixteenBits):
    """Six blocks of 3696 bytes a frame, with a number and a size in place of the sync words (chapter 2, table 4).

    A frame's start is taken as where its sync words would begin, eight bytes before its first block.
    """

    frame_bits = 8 * 6 * 3696
    has_sync = False

    def __init__(self) -> None:
        super().__init__(">", 0)
        self.name = "MSC tape"

    def markers(self) -> list[Marker]:
        return [Marker(frame.END_SYNC[:6].astype(">u2").tobytes(), 16 * frame.END_SYNC_START)]


class Triples(Packing):
    frame_bits = 32 * 3697

    def __init__(self, order: str) -> None:
        self._type = np.dtype(f"{order}u4")
        self.name = f"three words to 32 bits, {'big' if order == '>' else 'little'}-endian"

    def markers(self) -> list[Marker]:
        return [Marker((frame.SYNC.reshape(2, 3) @ [1 << 20, 1 << 10, 1]).astype(self._type).tobytes(), 0)]

    def _unpacked(self, source: Source, starts: Integers, first: int, count: int) -> Integers:
        skipped, within = divmod(first, 3)
        groups = source.rows(starts // 8 + 4 * skipped, 4 * ((within + count + 2) // 3)).view(self._type)
        words = np.stack([(groups >> shift & 1023).astype(np.uint16) for shift in (20, 10, 0)], -1)
        return words.reshape(len(starts), -1)[:, within : within + count]


class Bits(Packing):
    """End to end, top bit first: packed frames and raw streams alike. The polarity may turn at any time."""

    name = "packed 10-bit words"
    frame_bits = 10 * frame.WORDS

    def markers(self) -> list[Marker]:
        bits = (frame.SYNC[:, None] >> np.arange(9, -1, -1) & 1).ravel().astype(np.uint8)
        return [
            Marker(np.packbits(bits[skipped : skipped + 48] ^ inverted).tobytes(), skipped, bool(inverted))
            for inverted in (0, 1)
            for skipped in range(8)
        ]

    def _unpacked(self, source: Source, starts: Integers, first: int, count: int) -> Integers:
        offsets, shifts = np.divmod(starts + 10 * first, 8)
        raw = source.rows(offsets, 5 * ((count + 3) // 4) + 1).astype(np.uint16)
        aligned = (raw[:, :-1] << 8 | raw[:, 1:]) >> (8 - shifts[:, None]).astype(np.uint16) & 255
        fives = aligned.reshape(len(starts), -1, 5)
        words = np.stack([(fives[..., i] << 8 | fives[..., i + 1]) >> (6 - 2 * i) & 1023 for i in range(4)], -1)
        return words.reshape(len(starts), -1)[:, :count]


PACKINGS = (
    *(SixteenBits(order, shift) for shift in (0, 6) for order in "><"),
    Bits(),
    *(Triples(order) for order in "><"),
)
