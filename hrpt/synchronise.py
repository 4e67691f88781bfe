"""Finding the HRPT frames in a file, whatever lies before, between and after them.

A plain search finds the frames whose marker is undamaged. Their spacing, the stride, then shows
where to look for the rest. The known words at the end of each frame measure its bit errors, and
show whether it has slipped, which is to say gained or lost bits.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hrpt import frame
from hrpt.limits import MAX_FILE_BYTES, MAX_FRAMES, MAX_LEAD_IN_BYTES
from hrpt.packings import PACKINGS, Packing
from hrpt.robust import commonest
from hrpt.source import Source
from tovs.arrays import Booleans, Floats, Integers
from tovs.errors import InputError

# Chosen, to keep the memory small.
_CHUNK_BYTES = 2**21
_BLOCK_FRAMES = 1024
_OVERLAP_BYTES = 16  # between chunks: more than any marker

_SYNC_BITS = frame.WORD_BITS * len(frame.SYNC)
_END_SYNC_BITS = frame.WORD_BITS * len(frame.END_SYNC)
_MAX_SYNC_ERRORS = 8  # chosen: of 60 bits; noise does as well once in 400 million tries
_MAX_END_SYNC_ERRORS = 150  # chosen: of 1000 bits; noise gives 500
_MIN_END_SYNC_SHARE = 0.02  # chosen: if fewer frames have it, the station did not store it

_MARKERS_TO_BE_SURE = 8  # chosen: of a packing, so that the search of a large file can stop
_MAX_STRIDE_FRAMES = 1.9  # chosen: a step of two frame lengths is a lost frame, not padding

# GAC is AVHRR at reduced resolution, in shorter frames that begin with the same sync.
_GAC_WORDS = 3327
_GAC_TOLERANCE_WORDS = 200  # chosen: room for padding
_SHORTEST_FRAME_BYTES = 2000  # chosen: well under a GAC frame, so that each of those is found


@dataclass(frozen=True)
class Frames:
    """The frames of a file, in the file's order. Every array is (frame,)."""

    source: Source
    packing: Packing
    stride_bits: int  # from one frame to the next, with any padding
    starts: Integers  # in bits
    is_inverted: Booleans
    is_whole: Booleans  # the frame ends where it should, so nothing in it has slipped
    bit_error_rate: Floats  # in its sync words; NaN where they cannot tell

    def words(self, chosen: Integers, first: int, count: int) -> Integers:
        """(chosen frame, count) words from word `first` on."""
        starts = self.starts[chosen]
        return self.packing.words(self.source, starts, self.is_inverted[chosen], first, count)

    def heads(self) -> Integers:
        """(frame, word) the first words of every frame."""
        heads = np.empty((len(self.starts), frame.HEAD_WORDS), np.uint16)
        for first_frame in range(0, len(heads), _BLOCK_FRAMES):
            block = np.arange(first_frame, min(first_frame + _BLOCK_FRAMES, len(heads)))
            heads[block] = self.words(block, 0, frame.HEAD_WORDS)
        return heads

    @property
    def ordinals(self) -> Integers:
        """Each frame's distance from the first, in strides."""
        steps = np.maximum(np.rint(np.diff(self.starts) / self.stride_bits), 1).astype(np.int64)
        return np.concatenate([[0], np.cumsum(steps)])

    @property
    def layout(self) -> str:
        """The file's format, in words."""
        parts = ["HRPT", self.packing.name]
        if self.stride_bits > self.packing.frame_bits:
            parts.append(f"in blocks of {self.stride_bits / 8:g} bytes")
        if (self.starts % 8).any():
            parts.append("as a raw bit stream")
        if self.is_inverted.mean() > 0.5:
            parts.append("inverted")
        return ", ".join(parts)


def packing_of(source: Source) -> Packing | None:
    """The packing under which the sync words turn up, or None if the file is not HRPT."""
    marker_counts = dict.fromkeys(PACKINGS, 0)
    for offset, chunk in _chunks(source, MAX_LEAD_IN_BYTES):
        is_blank = chunk.startswith(chunk[1:])
        if is_blank:
            continue
        for packing in PACKINGS:
            marker_counts[packing] += len(_marked_frames(chunk, offset, packing))
            if marker_counts[packing] >= _MARKERS_TO_BE_SURE:
                return packing
    best = max(PACKINGS, key=lambda packing: marker_counts[packing])
    return best if marker_counts[best] else None


def find_frames(source: Source, packing: Packing) -> Frames:
    """All the frames. Raises InputError if there are none, too many, or they are too short."""
    starts, is_inverted = _undamaged_frames(source, packing)
    stride_bits = _stride_bits(source, packing, starts)
    starts, is_inverted = _with_damaged_frames(source, packing, starts, is_inverted, stride_bits)

    end_sync_errors = _end_sync_errors(source, packing, starts, is_inverted)
    is_whole = end_sync_errors <= _MAX_END_SYNC_ERRORS
    bit_error_rate = np.where(is_whole, end_sync_errors / _END_SYNC_BITS, np.nan)
    if is_whole.mean() < _MIN_END_SYNC_SHARE:
        is_whole = _is_followed_in_step(source, packing, starts, stride_bits)
        bit_error_rate = _sync_errors(source, packing, starts, is_inverted) / _SYNC_BITS
    return Frames(
        source=source,
        packing=packing,
        stride_bits=stride_bits,
        starts=starts,
        is_inverted=is_inverted,
        is_whole=is_whole,
        bit_error_rate=bit_error_rate,
    )


def _chunks(source: Source, limit_bytes: int) -> Iterator[tuple[int, bytes]]:
    for offset in range(0, limit_bytes, _CHUNK_BYTES):
        chunk = source.read(offset, _CHUNK_BYTES + _OVERLAP_BYTES)
        if not chunk:
            return
        yield offset, chunk


def _marked_frames(chunk: bytes, offset: int, packing: Packing) -> list[tuple[int, bool]]:
    """The start in bits of each frame with a marker in the chunk, and whether it is inverted."""
    found = []
    for marker in packing.markers():
        for place in _places_of(marker.pattern, chunk, packing.frame_bits // 8):
            found.append((8 * (offset + place) - marker.offset_bits, marker.is_inverted))
        if len(found) >= 8 * _CHUNK_BYTES // packing.frame_bits:
            break  # there is no room for frames with another marker
    return found


def _places_of(pattern: bytes, chunk: bytes, frame_bytes: int) -> Iterator[int]:
    """Where frames follow one another evenly, the next is found without a search."""
    step = 0
    place = chunk.find(pattern)
    while 0 <= place < _CHUNK_BYTES:
        yield place
        is_one_frame = frame_bytes <= step < _MAX_STRIDE_FRAMES * frame_bytes
        if not (is_one_frame and chunk.startswith(pattern, place + step)):
            step = chunk.find(pattern, place + _SHORTEST_FRAME_BYTES) - place
        place += step


def _undamaged_frames(source: Source, packing: Packing) -> tuple[Integers, Booleans]:
    """The starts of the frames whose marker has no bit error, and whether each is inverted."""
    found = []
    for offset, chunk in _chunks(source, MAX_FILE_BYTES + 1):
        found += _marked_frames(chunk, offset, packing)
        if len(found) > MAX_FRAMES:
            cause = f"It holds over {MAX_FRAMES} frames"
            raise InputError(cause, "Split it into single passes", source.path)
    if not found:
        cause = "There is no whole frame in it"
        raise InputError(cause, "Check that the recording has a signal", source.path)
    starts, is_inverted = zip(*sorted(found), strict=True)
    return np.array(starts), np.array(is_inverted)


def _stride_bits(source: Source, packing: Packing, starts: Integers) -> int:
    steps = np.diff(starts)
    usual_step = commonest(steps) if len(steps) else packing.frame_bits
    if usual_step < packing.frame_bits and (steps == usual_step).sum() >= 2:
        words = round(usual_step / packing.frame_bits * frame.WORDS)
        is_gac = abs(words - _GAC_WORDS) < _GAC_TOLERANCE_WORDS
        verdict = "It seems to be GAC" if is_gac else "It is not whole HRPT"
        cause = f"{verdict}: its frames have about {words} words, not {frame.WORDS}"
        raise InputError(cause, "Give a recording of whole HRPT frames", source.path)
    is_one_frame = (steps >= packing.frame_bits) & (steps < _MAX_STRIDE_FRAMES * packing.frame_bits)
    return commonest(steps[is_one_frame]) if is_one_frame.any() else packing.frame_bits


def _with_damaged_frames(
    source: Source, packing: Packing, starts: Integers, is_inverted: Booleans, stride_bits: int
) -> tuple[Integers, Booleans]:
    """The frames found, and those in the gaps between them whose sync words are nearly right."""
    trials, is_trial_inverted = _starts_to_try(starts, is_inverted, stride_bits, 8 * source.size())
    is_frame = _end_sync_errors(source, packing, trials, is_trial_inverted) <= _MAX_END_SYNC_ERRORS
    if packing.has_sync:
        has_sync = _sync_errors(source, packing, trials, is_trial_inverted) <= _MAX_SYNC_ERRORS
        # An end sync alone may be that of a frame which slipped, unless the one before is in step.
        synced_starts = np.concatenate([starts, trials[has_sync]])
        follows_a_frame = np.isin(trials - stride_bits, synced_starts)
        is_frame = has_sync | (is_frame & follows_a_frame)
    all_starts = np.concatenate([starts, trials[is_frame]])
    all_inverted = np.concatenate([is_inverted, is_trial_inverted[is_frame]])
    distinct_starts, first_of_each = np.unique(all_starts, return_index=True)
    return distinct_starts, all_inverted[first_of_each]


def _starts_to_try(
    starts: Integers, is_inverted: Booleans, stride_bits: int, file_bits: int
) -> tuple[Integers, Booleans]:
    """Whole strides into each gap from the frames on both sides, with those frames' polarity."""
    half_stride = stride_bits // 2
    room_before = np.diff(starts, prepend=-stride_bits) - half_stride
    room_after = np.diff(starts, append=file_bits + half_stride) - half_stride
    trials = [starts[:0]]
    polarities = [is_inverted[:0]]
    for room, step in ((room_before, -stride_bits), (room_after, stride_bits)):
        for index in np.flatnonzero(room >= stride_bits):
            frame_count = room[index] // stride_bits
            trials.append(starts[index] + step * np.arange(1, frame_count + 1))
            polarities.append(np.full(frame_count, is_inverted[index]))
    return np.concatenate(trials), np.concatenate(polarities)


def _is_followed_in_step(
    source: Source, packing: Packing, starts: Integers, stride_bits: int
) -> Booleans:
    """Without an end sync, a frame is whole if the next begins a whole number of strides later."""
    padding_bits = stride_bits - packing.frame_bits
    steps = np.diff(starts, append=8 * source.size() + padding_bits)
    is_whole: Booleans = steps % stride_bits == 0
    is_whole[-1] |= steps[-1] > stride_bits  # the last frame may be followed by a trailer
    return is_whole


def _sync_errors(
    source: Source, packing: Packing, starts: Integers, is_inverted: Booleans
) -> Integers:
    return _wrong_bits(source, packing, starts, is_inverted, 0, frame.SYNC)


def _end_sync_errors(
    source: Source, packing: Packing, starts: Integers, is_inverted: Booleans
) -> Integers:
    return _wrong_bits(source, packing, starts, is_inverted, frame.END_SYNC_START, frame.END_SYNC)


def _wrong_bits(
    source: Source,
    packing: Packing,
    starts: Integers,
    is_inverted: Booleans,
    first_word: int,
    pattern: Integers,
) -> Integers:
    """(frame,) how many bits differ from the pattern that should stand at `first_word`."""
    errors = np.zeros(len(starts), np.int64)
    for first_frame in range(0, len(starts), _BLOCK_FRAMES):
        block = slice(first_frame, first_frame + _BLOCK_FRAMES)
        words = packing.words(source, starts[block], is_inverted[block], first_word, len(pattern))
        errors[block] = frame.wrong_bits(words, pattern)
    return errors
