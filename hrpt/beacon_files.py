"""Finding bare TIP frames in a file.

They may be bytes, hex text with one frame a line, or a demodulator's stream of bits. In a stream a
frame may begin at any bit, and the polarity may turn at any time.
"""

import re
from dataclasses import dataclass

import numpy as np

from hrpt import tip
from hrpt.frame import wrong_bits
from tovs.arrays import Booleans, Integers
from tovs.user_files import decode_text

_SYNC_WORD = tip.SYNC[0] << 8 | tip.SYNC[1]
_MIN_BYTES_A_SYNC = 20  # chosen: a file that is denser in syncs is a pattern, not frames
_MIN_COUNTING_PAIRS = 2  # chosen: of frames whose counters follow, to tell frames from a pattern
_MAX_SYNC_ERRORS = 4  # chosen: of 16 bits; after a slip, 25 of 26 have more
_MAX_GAINED_BYTES = 1  # chosen: more between two frames is padding or a time stamp
_NEVER = 2**62  # a place beyond any file
_MIN_SHARE_FOR_ONE_PHASE = 0.99  # chosen: if one phase fills so much of a file, there is no other


@dataclass(frozen=True)
class _Phase:
    """How frames lie in a file's bytes."""

    offset_bits: int
    is_inverted: bool


_PLAIN = _Phase(offset_bits=0, is_inverted=False)
_PHASES = [_Phase(bits, is_inverted) for bits in range(8) for is_inverted in (False, True)]


def frames_in(content: bytes) -> tuple[Integers, str]:
    """The (frame, 104) bytes of the frames in a file, and its layout in words."""
    layout = ["bare TIP frames"]
    data = np.frombuffer(content, np.uint8)
    if data.max(initial=0) == 1:
        data = np.packbits(data)
        layout.append("one bit to a byte")

    starts_by_phase = _starts_by_phase(data)
    if not starts_by_phase:
        return hex_frames_in(content), "bare TIP frames, as hex text"
    start_bits = np.concatenate(
        [8 * starts + phase.offset_bits for phase, starts in starts_by_phase.items()]
    )
    frames = np.concatenate(
        [_bytes_at(data, starts, phase, tip.BYTES) for phase, starts in starts_by_phase.items()]
    )
    main_phase = max(starts_by_phase, key=lambda phase: len(starts_by_phase[phase]))
    if any(phase.offset_bits for phase in starts_by_phase):
        layout.append("as a raw bit stream")
    if main_phase.is_inverted:
        layout.append("inverted")
    return frames[np.argsort(start_bits)], ", ".join(layout)


def hex_frames_in(content: bytes) -> Integers:
    """The (frame, 104) bytes of the frames in a text, of whichever polarity has more."""
    text = decode_text(content)
    upright = _hex_frames(text, _SYNC_WORD)
    inverted = ~_hex_frames(text, _SYNC_WORD ^ 0xFFFF)
    return upright if len(upright) >= len(inverted) else inverted


def _hex_frames(text: str, sync_word: int) -> Integers:
    high, low = divmod(sync_word, 256)
    gap = r"[ \t,]{0,2}"
    pattern = rf"{high:02X}{gap}{low:02X}(?:{gap}[0-9A-F]{{2}}){{102}}"
    digits = "".join(re.findall(pattern, text, re.IGNORECASE))
    return np.frombuffer(bytes.fromhex(digits.replace(",", "")), np.uint8).reshape(-1, tip.BYTES)


def _starts_by_phase(data: Integers) -> dict[_Phase, Integers]:
    """The bytes in which the whole frames begin, for each phase that has frames."""
    syncs_by_phase = _syncs_by_phase(data)
    sync_bits = [8 * syncs + phase.offset_bits for phase, syncs in syncs_by_phase.items()]
    all_sync_bits = np.sort(np.concatenate([*sync_bits, [_NEVER]]))
    found = {}
    for phase, syncs in syncs_by_phase.items():
        # One step each way from the frames found reaches those whose sync is garbled.
        starts = np.unique(np.concatenate([syncs - tip.BYTES, syncs, syncs + tip.BYTES]))
        last_start = len(data) - tip.BYTES - (phase.offset_bits > 0)
        starts = starts[(starts >= 0) & (starts <= last_start)]
        starts = starts[~_overlaps_a_frame(data, starts, phase, all_sync_bits)]
        found[phase] = starts[~_has_slipped(data, starts, phase, all_sync_bits)]
    return found


def _syncs_by_phase(data: Integers) -> dict[_Phase, Integers]:
    found = {}
    for phase in _PHASES:
        syncs = _syncs(data, phase)
        # A sync that arises by chance has no frame beside it.
        has_next = np.isin(syncs + tip.BYTES, syncs)
        if not _are_frames(data, syncs, has_next, phase):
            continue
        found[phase] = syncs[has_next | np.isin(syncs - tip.BYTES, syncs)]
        if len(found[phase]) * tip.BYTES >= _MIN_SHARE_FOR_ONE_PHASE * len(data):
            break
    return found


def _syncs(data: Integers, phase: _Phase) -> Integers:
    """The bytes in which a sync begins. Whatever the phase, it fills the next byte."""
    stored_word = _SYNC_WORD ^ (0xFFFF if phase.is_inverted else 0)
    candidates = np.flatnonzero(data[1:] == (stored_word >> phase.offset_bits) & 0xFF)
    if len(candidates) > len(data) / 2:
        return candidates[:0]  # a file of one value; to try each byte would only take memory
    is_sync: Booleans = (_bytes_at(data, candidates, phase, len(tip.SYNC)) == tip.SYNC).all(axis=1)
    return candidates[is_sync]


def _are_frames(data: Integers, syncs: Integers, has_next: Booleans, phase: _Phase) -> bool:
    """Bytes that stay the same from frame to frame can pass for a sync, but they do not count."""
    if has_next.sum() < _MIN_COUNTING_PAIRS or len(syncs) >= len(data) / _MIN_BYTES_A_SYNC:
        return False
    counts, next_counts = (
        tip.frame_counts(_bytes_at(data, syncs[has_next] + step, phase, tip.COUNTERS.stop))
        for step in (0, tip.BYTES)
    )
    return phase == _PLAIN or bool((next_counts == counts + 1).sum() >= _MIN_COUNTING_PAIRS)


def _has_sync(data: Integers, starts: Integers, phase: _Phase) -> Booleans:
    first_bytes = _bytes_at(data, starts, phase, len(tip.SYNC))
    return wrong_bits(first_bytes, np.array(tip.SYNC, np.uint8)) <= _MAX_SYNC_ERRORS


def _overlaps_a_frame(
    data: Integers, starts: Integers, phase: _Phase, sync_bits: Integers
) -> Booleans:
    """(frame,) whether it has no sync itself, and is another frame seen out of step."""
    start_bits = 8 * starts + phase.offset_bits
    frame_bits = 8 * tip.BYTES
    next_sync_bits = sync_bits[np.searchsorted(sync_bits, start_bits - frame_bits, "right")]
    return ~_has_sync(data, starts, phase) & (next_sync_bits < start_bits + frame_bits)


def _has_slipped(data: Integers, starts: Integers, phase: _Phase, sync_bits: Integers) -> Booleans:
    """(frame,) whether bits were lost or gained in it, so that the next sync is out of place.

    Its parity bits are then out of place too, and its groups pass by chance. `sync_bits` are the
    places of all the file's syncs. If none is near, and all six groups pass, the frame is taken for
    the last before a silence.
    """
    is_followed = _has_sync(data, starts + tip.BYTES, phase)
    has_slipped: Booleans = ~is_followed & (starts + tip.BYTES + len(tip.SYNC) < len(data))

    doubtful = starts[has_slipped]
    start_bits = 8 * doubtful + phase.offset_bits
    bits_to_next_sync = sync_bits[np.searchsorted(sync_bits, start_bits, "right")] - start_bits
    is_sync_near = bits_to_next_sync < 8 * (tip.BYTES + _MAX_GAINED_BYTES)
    parity_holds = tip.group_parity_holds(_bytes_at(data, doubtful, phase, tip.BYTES))
    has_slipped[has_slipped] = is_sync_near | ~parity_holds.all(axis=1)
    return has_slipped


def _bytes_at(data: Integers, starts: Integers, phase: _Phase, count: int) -> Integers:
    """(start, count) bytes as they were sent. Beyond the file's end they mean nothing."""
    if len(data) <= count:
        return np.zeros((len(starts), count), np.uint8)
    windows = np.lib.stride_tricks.sliding_window_view(data, count)
    last_start = len(windows) - 1
    values: Integers = windows[np.minimum(starts, last_start)]
    if phase.offset_bits:
        values <<= phase.offset_bits
        values |= windows[np.minimum(starts + 1, last_start)] >> (8 - phase.offset_bits)
    return ~values if phase.is_inverted else values
