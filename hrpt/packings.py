"""The ways in which stations store HRPT's ten-bit words.

Places in a file are counted in bits, because a raw stream need not keep to byte boundaries.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from hrpt import frame
from hrpt.source import Source
from tovs.arrays import Booleans, Integers

_BYTE_ORDERS = {"big": ">", "little": "<"}


@dataclass(frozen=True)
class Marker:
    """Bytes that every undamaged frame holds, by which a plain search finds it."""

    pattern: bytes
    offset_bits: int = 0  # from the start of the frame
    is_inverted: bool = False  # it marks a frame whose ones and zeros are exchanged


class Packing(ABC):
    """One way to store the words. To add one, subclass this and list it in PACKINGS."""

    name: str  # as the user is told it
    frame_bits: int  # without any padding between frames
    has_sync = True  # the sync words at the start of each frame are stored

    @abstractmethod
    def markers(self) -> list[Marker]:
        """Every form in which a frame's marker can appear."""

    @abstractmethod
    def _unpack(self, source: Source, starts: Integers, first: int, count: int) -> Integers:
        """`words`, as they are stored."""

    def words(
        self, source: Source, starts: Integers, is_inverted: Booleans, first: int, count: int
    ) -> Integers:
        """(frame, count) words from word `first` on, of the frames that begin at bits `starts`."""
        words = self._unpack(source, starts, first, count)
        if is_inverted.any():
            words[is_inverted] ^= frame.WORD_MASK
        return words


class SixteenBits(Packing):
    """Each word in two bytes: in their low ten bits, or in the high ten if left-justified."""

    frame_bits = 16 * frame.WORDS

    def __init__(self, byte_order: str, is_left_justified: bool = False) -> None:
        self._stored_type = np.dtype(f"{_BYTE_ORDERS[byte_order]}u2")
        self._shift = 16 - frame.WORD_BITS if is_left_justified else 0
        self.name = f"16-bit {byte_order}-endian words"
        if is_left_justified:
            self.name += ", left-justified"

    def markers(self) -> list[Marker]:
        return [Marker((frame.SYNC << self._shift).astype(self._stored_type).tobytes())]

    def _unpack(self, source: Source, starts: Integers, first: int, count: int) -> Integers:
        stored = source.rows(starts // 8 + 2 * first, 2 * count).view(self._stored_type)
        words: Integers = stored >> self._shift if self._shift else stored & frame.WORD_MASK
        return words


class Tape(SixteenBits):
    """An MSC tape: six blocks of 3696 bytes a frame (1983 report, chapter 2, table 4).

    A frame's number and size stand in place of its sync words, so it is found by its end sync. Its
    start is taken as where the sync words would begin, eight bytes before its first block.
    """

    frame_bits = 8 * 6 * 3696
    has_sync = False

    def __init__(self) -> None:
        super().__init__("big")
        self.name = "MSC tape"

    def markers(self) -> list[Marker]:
        pattern = frame.END_SYNC[: len(frame.SYNC)].astype(self._stored_type).tobytes()
        return [Marker(pattern, offset_bits=16 * frame.END_SYNC_START)]


class ThreeWordsInFourBytes(Packing):
    """Three words in the low 30 bits of each group of 32. Each frame begins a new group."""

    frame_bits = 32 * 3697
    _SHIFTS = (20, 10, 0)

    def __init__(self, byte_order: str) -> None:
        self._stored_type = np.dtype(f"{_BYTE_ORDERS[byte_order]}u4")
        self.name = f"three words to 32 bits, {byte_order}-endian"

    def markers(self) -> list[Marker]:
        groups = frame.SYNC.reshape(-1, 3) @ [1 << shift for shift in self._SHIFTS]
        return [Marker(groups.astype(self._stored_type).tobytes())]

    def _unpack(self, source: Source, starts: Integers, first: int, count: int) -> Integers:
        first_group, words_before = divmod(first, 3)
        group_count = (words_before + count + 2) // 3
        groups = source.rows(starts // 8 + 4 * first_group, 4 * group_count).view(self._stored_type)
        thirds = [((groups >> shift) & frame.WORD_MASK).astype(np.uint16) for shift in self._SHIFTS]
        words = np.stack(thirds, axis=-1).reshape(len(starts), -1)
        return words[:, words_before : words_before + count]


class BitStream(Packing):
    """Words end to end, top bit first: packed frames and a demodulator's raw stream alike.

    A frame may begin at any bit, and the polarity may turn at any time.
    """

    name = "packed 10-bit words"
    frame_bits = frame.WORD_BITS * frame.WORDS
    _MARKER_BITS = 48  # the whole bytes that 60 bits of sync fill, wherever they begin

    def markers(self) -> list[Marker]:
        shifts = np.arange(frame.WORD_BITS)[::-1]
        sync_bits = ((frame.SYNC[:, None] >> shifts) & 1).ravel().astype(np.uint8)
        markers = []
        for is_inverted in (False, True):
            for offset_bits in range(8):
                bits = sync_bits[offset_bits : offset_bits + self._MARKER_BITS] ^ is_inverted
                markers.append(Marker(np.packbits(bits).tobytes(), offset_bits, is_inverted))
        return markers

    def _unpack(self, source: Source, starts: Integers, first: int, count: int) -> Integers:
        # Four words fill five bytes. One byte more allows for a start within a byte.
        offsets, bits_into_byte = np.divmod(starts + frame.WORD_BITS * first, 8)
        group_count = (count + 3) // 4
        stored = source.rows(offsets, 5 * group_count + 1).astype(np.uint16)
        shifts = (8 - bits_into_byte[:, None]).astype(np.uint16)
        aligned = (((stored[:, :-1] << 8) | stored[:, 1:]) >> shifts) & 0xFF
        groups = aligned.reshape(len(starts), -1, 5)
        quarters = []
        for word in range(4):
            two_bytes = (groups[..., word] << 8) | groups[..., word + 1]
            quarters.append((two_bytes >> (6 - 2 * word)) & frame.WORD_MASK)
        return np.stack(quarters, axis=-1).reshape(len(starts), -1)[:, :count]


# In the order in which they are tried. A tape is known by its annotation instead.
PACKINGS = (
    SixteenBits("big"),
    SixteenBits("little"),
    SixteenBits("big", is_left_justified=True),
    SixteenBits("little", is_left_justified=True),
    BitStream(),
    ThreeWordsInFourBytes("big"),
    ThreeWordsInFourBytes("little"),
)
