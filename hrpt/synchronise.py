"""Finding the HRPT frames in a file, whatever lies before, between and after them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hrpt import frame
from hrpt.limits import MAX_FILE_BYTES, MAX_FRAMES, MAX_LEAD_IN_BYTES
from hrpt.packings import PACKINGS, Marker, Packing
from hrpt.robust import commonest
from hrpt.source import Source
from tovs.arrays import Booleans, Floats, Integers
from tovs.errors import InputError

_CHUNK_BYTES = 2**21
_OVERLAP_BYTES = 16
_SHORTEST_FRAME_BYTES = 2000  # well under a GAC frame, so that those are seen for what they are
_SYNC_ERRORS = 8  # of 60 bits: noise does as well once in 400 million tries
_END_SYNC_ERRORS = 150  # of 1000 bits: noise gives 500
_BLOCK = 1024


@dataclass(frozen=True)
class Frames:
    """In the file's order."""

    source: Source
    packing: Packing
    stride_bits: int
    starts: Integers
    inverted: Booleans
    is_whole: Booleans  # the frame ends where it should, so nothing in it has slipped
    bit_error_rate: Floats  # in its known words; NaN where they cannot tell

    def words(self, chosen: Integers, first: int, count: int) -> Integers:
        return self.packing.words(self.source, self.starts[chosen], self.inverted[chosen], first, count)

    @property
    def ordinals(self) -> Integers:
        """Each frame's place in the file, in frame lengths."""
        steps = np.maximum(np.rint(np.diff(self.starts) / self.stride_bits), 1).astype(np.int64)
        return np.concatenate([[0], np.cumsum(steps)])

    @property
    def layout(self) -> str:
        spare_bits = self.stride_bits - self.packing.frame_bits
        padding = f", in blocks of {self.stride_bits / 8:g} bytes" if spare_bits > 0 else ""
        stream = ", as a raw bit stream" if (self.starts % 8).any() else ""
        return f"HRPT, {self.packing.name}{padding}{stream}{', inverted' if self.inverted.mean() > 0.5 else ''}"


def _chunks(source: Source, limit_bytes: int) -> Iterator[tuple[int, bytes]]:
    for offset in range(0, limit_bytes, _CHUNK_BYTES):
        chunk = source.read(offset, _CHUNK_BYTES + _OVERLAP_BYTES)
        if not chunk:
            return
        yield offset, chunk


def _hits(chunk: bytes, offset: int, markers: Sequence[Marker]) -> list[tuple[int, bool]]:
    found = []
    for marker in markers:
        place = chunk.find(marker.pattern)
        while 0 <= place < _CHUNK_BYTES:
            found.append((8 * (offset + place) - marker.after_start_bits, marker.inverted))
            place = chunk.find(marker.pattern, place + _SHORTEST_FRAME_BYTES)
    return found


def packing_of(source: Source, limit_bytes: int = MAX_LEAD_IN_BYTES) -> Packing | None:
    """The first under which the sync words turn up again and again, or at all in a small file."""
    counts = dict.fromkeys(PACKINGS, 0)
    for offset, chunk in _chunks(source, limit_bytes):
        if chunk.count(chunk[:1]) < len(chunk):
            for packing in PACKINGS:
                counts[packing] += len(_hits(chunk, offset, packing.markers()))
                if counts[packing] >= 8:
                    return packing
    best = max(PACKINGS, key=counts.__getitem__)
    return best if counts[best] else None


def find_frames(source: Source, packing: Packing) -> Frames:
    markers, hits = packing.markers(), []
    for offset, chunk in _chunks(source, MAX_FILE_BYTES + 1):
        hits += _hits(chunk, offset, markers)
        if len(hits) > MAX_FRAMES:
            raise InputError(f"It holds over {MAX_FRAMES} frames", "Split it into single passes", source.path)
    if not hits:
        raise InputError("There is no whole frame in it", "Check that the recording has a signal", source.path)
    starts, inverted = (np.array(column) for column in zip(*sorted(hits), strict=True))
    stride = _stride_bits(source, packing, starts)
    starts, inverted = _with_damaged_syncs(source, packing, starts, inverted, stride)
    end_errors = _errors(source, packing, starts, inverted, frame.END_SYNC_START, frame.END_SYNC)
    is_whole = end_errors <= _END_SYNC_ERRORS
    rate = np.where(is_whole, end_errors / 1000, np.nan)
    if is_whole.mean() < 0.02:
        # The station did not keep the end sync, so only the next frame can vouch for this one.
        gaps = np.diff(starts, append=8 * source.size() + stride - packing.frame_bits)
        is_whole = (gaps % stride == 0) | (np.arange(len(starts)) == len(starts) - 1) & (gaps > stride)
        rate = _errors(source, packing, starts, inverted, 0, frame.SYNC) / 60
    return Frames(source, packing, stride, starts, inverted, is_whole, rate)


def _stride_bits(source: Source, packing: Packing, starts: Integers) -> int:
    steps = np.diff(starts)
    usual = commonest(steps) if len(steps) else packing.frame_bits
    if usual < packing.frame_bits and (steps == usual).sum() >= 2:
        words = round(usual / packing.frame_bits * frame.WORDS)
        kind = "It seems to be GAC" if abs(words - 3327) < 200 else "It is not whole HRPT"
        cause = f"{kind}: its frames have about {words} words, not {frame.WORDS}"
        raise InputError(cause, "Give a recording of whole HRPT frames", source.path)
    single = steps[(steps >= packing.frame_bits) & (steps < 1.9 * packing.frame_bits)]
    return commonest(single) if len(single) else packing.frame_bits


def _errors(
    source: Source, packing: Packing, starts: Integers, inverted: Booleans, first: int, pattern: Integers
) -> Integers:
    blocks = [slice(start, start + _BLOCK) for start in range(0, len(starts), _BLOCK)]
    words = (packing.words(source, starts[block], inverted[block], first, len(pattern)) for block in blocks)
    return np.concatenate([np.zeros(0, np.int64), *(frame.wrong_bits(part, pattern) for part in words)])


def _with_damaged_syncs(
    source: Source, packing: Packing, starts: Integers, inverted: Booleans, stride: int
) -> tuple[Integers, Booleans]:
    """Step on from the frames found, both ways, to those whose markers have bit errors."""
    before = np.diff(starts, prepend=-stride) - stride // 2
    after = np.diff(starts, append=8 * source.size() + stride // 2) - stride // 2
    tries = [(starts[:0], inverted[:0])]
    for room, step in ((before, -stride), (after, stride)):
        for index in np.flatnonzero(room >= stride):
            places = starts[index] + step * np.arange(1, room[index] // stride + 1)
            tries.append((places, np.full(len(places), inverted[index])))
    places, signs = (np.concatenate(column) for column in zip(*tries, strict=True))
    found = _errors(source, packing, places, signs, frame.END_SYNC_START, frame.END_SYNC) <= _END_SYNC_ERRORS
    if packing.has_sync:
        has_sync = _errors(source, packing, places, signs, 0, frame.SYNC) <= _SYNC_ERRORS
        # An end that fits with no start is a whole frame only if it is in step with the frame before.
        found = has_sync | found & np.isin(places - stride, np.concatenate([starts, places[has_sync]]))
    starts, first = np.unique(np.concatenate([starts, places[found]]), return_index=True)
    return starts, np.concatenate([inverted, signs[found]])[first]
