"""The TIP and AIP streams inside HRPT frames (1983 report, chapter 3, table 1).

Every HRPT frame has room for five telemetry frames. Up to NOAA-14, the three frames of a triple
carry the same five TIP frames, so the copies can outvote an error. From NOAA-15 on, the first
carries TIP, the second nothing of use, and the third AIP. Each ten-bit word is a byte, its even
parity bit, and a last bit that is not used here.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from hrpt import aip, frame, tip
from hrpt.cadence import Timeline
from hrpt.robust import commonest
from hrpt.synchronise import Frames
from hrpt.tip import Telemetry
from tovs.arrays import Booleans, Floats, Integers

_FRAMES_A_TRIPLE = 5
_TIP_PLACE = 0  # in the triple, from NOAA-15 on
_AIP_PLACE = 2
_BLOCK_TRIPLES = 256  # chosen: under 1 MB at a time

# Chosen: where more of a frame's bytes fail parity, too many with two errors pass it.
_MAX_FAILING_BYTES = 12
_MAX_SYNC_ERRORS = 2  # chosen: of 16 bits; the syncs of TIP and AIP differ in 6
# Chosen: up to NOAA-14 there are two further copies of each TIP frame, and later there are none.
_MAX_KLM_COPIES = 0.2
# Chosen: AIP's parity is known from NOAA-18 alone. Double errors fail far fewer groups than this,
# and a rule that does not apply fails half.
_MAX_FAILING_AIP_GROUPS = 0.25

_USUAL_DELAY_MS = 500  # a triple carries the five TIP frames of the half second before it
_MAX_DELAY_MS = 2000  # chosen: a TIP time code that is further from HRPT's is garbled

# The HRPT frames of one TIP cycle, after which `cycle_positions` repeat.
CYCLE_HRPT_FRAMES = tip.CYCLE_FRAMES // _FRAMES_A_TRIPLE * frame.TRIPLE_FRAMES


@dataclass(frozen=True)
class EmbeddedStreams:
    """What the HRPT frames of a pass carry. A stream that was not found is None."""

    is_klm: bool | None  # NOAA-15 or later; None where the frames do not show it
    tip: Telemetry | None = None
    aip: Telemetry | None = None
    mended_bytes: int = 0  # by the vote among copies


@dataclass(frozen=True)
class _Bytes:
    """A stream before it is timed. Both arrays are (telemetry frame, byte)."""

    data: Integers
    is_good: Booleans


def cycle_positions(heads: Integers) -> Integers:
    """(frame,) each HRPT frame's number in TIP's cycle, by the counter of the TIP frame in it.

    That counter runs on when the clock is set. It is NO_COUNT where it cannot be read.
    """
    words = heads[:, frame.TELEMETRY.start :] >> 1
    counts = tip.frame_counts(_bytes_of(words))
    place = frame.place_in_triple(heads)
    is_readable = _begins_with(words, tip.SYNC) & _has_even_parity(words).all(axis=1)
    is_readable &= (counts != tip.NO_COUNT) & (place >= 0)
    position = counts // _FRAMES_A_TRIPLE * frame.TRIPLE_FRAMES + place
    return np.where(is_readable, position, tip.NO_COUNT)


def embedded_streams(
    frames: Frames, heads: Integers, timeline: Timeline, clock_offset_ms: Floats
) -> EmbeddedStreams:
    """The streams of a pass.

    `heads` is (frame, word) for the timeline's frames, and `clock_offset_ms` is (frame,) how far
    the satellite's clock was then ahead of the timeline.
    """
    is_klm = _is_klm(heads, timeline)
    if is_klm is None:
        return EmbeddedStreams(is_klm=None)
    mended_bytes = 0
    if is_klm:
        tip_bytes = _single_copy(frames, timeline, _TIP_PLACE, tip.SYNC)
    else:
        tip_bytes, mended_bytes = _voted_copies(frames, timeline)
    tip_stream = _timed_tip(tip_bytes.data, _with_tip_parity(tip_bytes), timeline, clock_offset_ms)
    del tip_bytes  # its flags have been superseded, and are large
    aip_stream = _aip_beside(tip_stream, frames, timeline) if tip_stream and is_klm else None
    return EmbeddedStreams(is_klm=is_klm, tip=tip_stream, aip=aip_stream, mended_bytes=mended_bytes)


def _aip_beside(tip_stream: Telemetry, frames: Frames, timeline: Timeline) -> Telemetry | None:
    """AIP runs in step with TIP, and takes its times."""
    aip_bytes = _single_copy(frames, timeline, _AIP_PLACE, aip.SYNC)
    if not aip_bytes.is_good.any():
        return None
    return replace(tip_stream, data=aip_bytes.data, is_good=_with_aip_parity(aip_bytes))


def _is_klm(heads: Integers, timeline: Timeline) -> bool | None:
    """By the sync of the first telemetry frame in each HRPT frame."""
    _, place = _triples_and_places(timeline)
    words = heads[:, frame.TELEMETRY.start :] >> 1
    is_sound = _has_even_parity(words[:, : len(tip.SYNC)]).all(axis=1)
    is_tip = is_sound & _begins_with(words, tip.SYNC)
    is_aip = is_sound & _begins_with(words, aip.SYNC) & (place == _AIP_PLACE)
    if is_aip.sum() > is_tip[place == _AIP_PLACE].sum():
        return True
    if not is_tip.any():
        return None
    further_copies = is_tip[place != _TIP_PLACE].sum()
    return bool(further_copies < _MAX_KLM_COPIES * is_tip[place == _TIP_PLACE].sum())


def _triples_and_places(timeline: Timeline) -> tuple[Integers, Integers]:
    return np.divmod(timeline.slot + timeline.first_place, frame.TRIPLE_FRAMES)


def _blocks_at_place(frames: Frames, timeline: Timeline, place: int) -> Iterator[Integers]:
    """(telemetry frame, byte) words of nine bits, block by block. A lost frame is all zeros."""
    triples, places = _triples_and_places(timeline)
    triple_count = int(triples[-1]) + 1
    index = timeline.index[places == place]
    triples = triples[places == place]
    word_count = _FRAMES_A_TRIPLE * tip.BYTES
    for first in range(0, triple_count, _BLOCK_TRIPLES):
        end = min(first + _BLOCK_TRIPLES, triple_count)
        chosen = slice(*np.searchsorted(triples, [first, end]))
        words = np.zeros((end - first, word_count), np.uint16)
        if len(index[chosen]):
            received = frames.words(index[chosen], frame.TELEMETRY.start, word_count)
            words[triples[chosen] - first] = received >> 1
        yield words.reshape(-1, tip.BYTES)


def _bytes_of(words: Integers) -> Integers:
    return (words >> 1).astype(np.uint8)


def _has_even_parity(words: Integers) -> Booleans:
    is_even: Booleans = (np.bitwise_count(words) & 1) == 0
    return is_even


def _begins_with(words: Integers, sync: tuple[int, int]) -> Booleans:
    first_bytes = words[..., : len(sync)] >> 1
    return frame.wrong_bits(first_bytes, np.array(sync, np.uint16)) <= _MAX_SYNC_ERRORS


def _is_usable(words: Integers, parity_holds: Booleans, sync: tuple[int, int]) -> Booleans:
    """(..., frame) whether it has the sync, and few enough bytes that fail parity."""
    failing_bytes = tip.BYTES - parity_holds.sum(axis=-1, dtype=np.uint8)
    is_usable: Booleans = (failing_bytes <= _MAX_FAILING_BYTES) & _begins_with(words, sync)
    return is_usable


def _joined(blocks: list[_Bytes]) -> _Bytes:
    return _Bytes(
        data=np.concatenate([block.data for block in blocks]),
        is_good=np.concatenate([block.is_good for block in blocks]),
    )


def _single_copy(frames: Frames, timeline: Timeline, place: int, sync: tuple[int, int]) -> _Bytes:
    """The stream that is sent at one place in the triple."""
    blocks = []
    for words in _blocks_at_place(frames, timeline, place):
        parity_holds = _has_even_parity(words)
        is_good = parity_holds & _is_usable(words, parity_holds, sync)[:, None]
        blocks.append(_Bytes(data=_bytes_of(words), is_good=is_good))
    return _joined(blocks)


def _voted_copies(frames: Frames, timeline: Timeline) -> tuple[_Bytes, int]:
    """TIP from its three copies, and how many bytes the vote mended."""
    copies = [_blocks_at_place(frames, timeline, place) for place in range(frame.TRIPLE_FRAMES)]
    blocks = []
    mended_bytes = 0
    for words in zip(*copies, strict=True):
        block, mended_in_block = _vote_among_copies(np.stack(words))
        blocks.append(block)
        mended_bytes += mended_in_block
    return _joined(blocks), mended_bytes


def _vote_among_copies(words: Integers) -> tuple[_Bytes, int]:
    """The bytes of (copy, frame, byte) words, and how many the vote mended.

    Three copies vote bit by bit. If there are fewer, or the result fails parity, then the copies
    that pass parity must agree.
    """
    parity_holds = _has_even_parity(words)
    is_usable = _is_usable(words, parity_holds, tip.SYNC)[..., None]
    first, second, third = words
    majority = (first & second) | (first & third) | (second & third)
    has_majority = is_usable.all(axis=0) & _has_even_parity(majority)

    is_candidate = parity_holds & is_usable
    lowest = np.where(is_candidate, words, frame.WORD_MASK).min(axis=0)
    highest = np.where(is_candidate, words, 0).max(axis=0)
    candidates_agree = lowest == highest  # false where there is none

    voted = np.where(has_majority, majority, highest)
    is_good = has_majority | candidates_agree
    is_outvoted = (words != voted) & is_usable
    is_mended = is_good & is_outvoted.any(axis=0)
    return _Bytes(data=_bytes_of(voted), is_good=is_good), int(is_mended.sum())


def _can_be_checked(stream: _Bytes, parity_byte: int) -> Booleans:
    """(frame, 6) the groups of 17 bytes in which every byte has passed its own parity."""
    is_whole = tip.by_group(stream.is_good).all(axis=-1)
    can_be_checked: Booleans = is_whole & stream.is_good[:, parity_byte, None]
    return can_be_checked


def _failing_groups(stream: _Bytes, parity_holds: Booleans, parity_byte: int) -> Booleans:
    """(frame, 6) the groups that fail with no bad byte to blame. The error could be anywhere."""
    return _can_be_checked(stream, parity_byte) & ~parity_holds


def _with_tip_parity(stream: _Bytes) -> Booleans:
    """`stream.is_good`, after TIP's own check."""
    is_failing = _failing_groups(stream, tip.group_parity_holds(stream.data), tip.BYTES - 1)
    return stream.is_good & tip.by_byte(~is_failing)


def _with_aip_parity(stream: _Bytes) -> Booleans:
    """`stream.is_good`, after AIP's own check."""
    is_failing = _failing_groups(stream, aip.group_parity_holds(stream.data), aip.PARITY_BYTE)
    checked_groups = _can_be_checked(stream, aip.PARITY_BYTE).sum()
    if is_failing.sum() > _MAX_FAILING_AIP_GROUPS * checked_groups:
        return stream.is_good
    return stream.is_good & tip.by_byte(~is_failing)


def _timed_tip(
    data: Integers, is_good: Booleans, timeline: Timeline, clock_offset_ms: Floats
) -> Telemetry | None:
    """The frames with their count and time. None if no frame's counter can be read.

    The counters vote on where the cycle begins, and a frame that is out of step is dropped.
    """
    is_counter_good = is_good[:, tip.COUNTERS].all(axis=1)
    stated_counts = np.where(is_counter_good, tip.frame_counts(data), tip.NO_COUNT)
    has_count = stated_counts != tip.NO_COUNT
    if not has_count.any():
        return None
    index = np.arange(len(data))
    first_count = commonest(((stated_counts - index) % tip.CYCLE_FRAMES)[has_count])
    counts = (first_count + index) % tip.CYCLE_FRAMES
    is_in_step = ~has_count | (stated_counts == counts)
    is_good = is_good & is_in_step[:, None]

    has_time_code = (counts % tip.MAJOR_FRAMES == 0) & is_good[:, tip.TIME_CODE].all(axis=1)
    coded = np.flatnonzero(has_time_code)
    triples, _ = _triples_and_places(timeline)
    carrying_frames = np.searchsorted(triples, coded // _FRAMES_A_TRIPLE)
    coded_ms = tip.time_codes_ms(data[coded]) - clock_offset_ms[carrying_frames]
    first_triple_ms = timeline.start_ms - timeline.first_place * frame.FRAME_MS
    delay_ms = _delay_ms(first_triple_ms + coded * tip.FRAME_MS - coded_ms)
    start_ms = round(first_triple_ms - delay_ms)
    return Telemetry(start_ms=start_ms, first_count=first_count, data=data, is_good=is_good)


def _delay_ms(delays_ms: Floats) -> float:
    """How long after its own time TIP is sent in HRPT, from the delay of each of its time codes."""
    # Only the times of day are compared, since the two codes may count the days differently.
    half_day_ms = frame.DAY_MS / 2
    delays_ms = (delays_ms + half_day_ms) % frame.DAY_MS - half_day_ms
    delays_ms = delays_ms[abs(delays_ms) < _MAX_DELAY_MS]
    return float(np.median(delays_ms)) if len(delays_ms) else _USUAL_DELAY_MS
