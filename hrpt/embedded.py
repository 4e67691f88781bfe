"""The TIP and AIP streams inside HRPT frames (1983 report, chapter 3, table 1).

Every HRPT frame has room for five telemetry frames. Up to NOAA-14, the three frames of a triple
carry the same five TIP frames, so the copies can outvote an error. From NOAA-15 on, the first
carries TIP, the second nothing of use, and the third AIP. Each ten-bit word is a byte, its even
parity bit, and a last bit that is not used here.
"""

from dataclasses import dataclass

import numpy as np

from hrpt import frame, tip
from hrpt.cadence import Timeline
from hrpt.robust import commonest
from hrpt.tip import Telemetry
from tovs.arrays import Booleans, Integers

_FRAMES_A_TRIPLE = 5
_TIP_PLACE = 0  # in the triple, from NOAA-15 on
_AIP_PLACE = 2
_AIP_SYNC = (0xF3, 0x6A)  # as seen in real frames of NOAA-18

# Chosen: where more of a frame's bytes fail parity, too many with two errors pass it.
_MAX_FAILING_SHARE = 0.12
_MAX_SYNC_ERRORS = 2  # chosen: of 16 bits; the syncs of TIP and AIP differ in 6
# Chosen: up to NOAA-14 there are two further copies of each TIP frame, and later there are none.
_MAX_KLM_COPIES = 0.2

_USUAL_DELAY_MS = 500  # a triple carries the five TIP frames of the half second before it
_MAX_DELAY_MS = 2000  # chosen: a TIP time code that is further from HRPT's is garbled


@dataclass(frozen=True)
class EmbeddedStreams:
    """What the HRPT frames of a pass carry. A stream that was not found is None."""

    is_klm: bool | None  # NOAA-15 or later; None where the frames do not show it
    tip: Telemetry | None = None
    aip: Telemetry | None = None
    mended_bytes: int = 0  # by the vote among copies


def embedded_streams(heads: Integers, timeline: Timeline) -> EmbeddedStreams:
    """The streams of a pass, from the (frame, word) heads of its HRPT frames."""
    words, is_present = _words_by_place(heads, timeline)
    parity_holds = _has_even_parity(words)
    is_usable = is_present & (parity_holds.mean(axis=-1) >= 1 - _MAX_FAILING_SHARE)
    is_tip = is_usable & _begins_with(words, tip.SYNC)
    is_aip = (is_usable & _begins_with(words, _AIP_SYNC))[_AIP_PLACE]
    if not is_tip.any():
        return EmbeddedStreams(is_klm=True if is_aip.any() else None)

    further_copies = is_tip[_TIP_PLACE + 1 :].sum()
    is_klm = bool(further_copies < _MAX_KLM_COPIES * is_tip[_TIP_PLACE].sum())
    if is_klm:
        data = _bytes_of(words[_TIP_PLACE])
        is_good = parity_holds[_TIP_PLACE] & is_tip[_TIP_PLACE, :, None]
        mended_bytes = 0
    else:
        data, is_good, mended_bytes = _vote_among_copies(words, parity_holds, is_tip)

    tip_stream = _timed_tip(data, _with_group_parity(data, is_good), timeline)
    aip_stream = None
    if tip_stream and is_klm and is_aip.any():
        aip_stream = Telemetry(
            start_ms=tip_stream.start_ms,  # AIP runs in step with TIP
            first_count=tip_stream.first_count,
            data=_bytes_of(words[_AIP_PLACE]),
            is_good=parity_holds[_AIP_PLACE] & is_aip[:, None],
        )
    return EmbeddedStreams(is_klm=is_klm, tip=tip_stream, aip=aip_stream, mended_bytes=mended_bytes)


def _words_by_place(heads: Integers, timeline: Timeline) -> tuple[Integers, Booleans]:
    """(place in triple, telemetry frame, byte) words of nine bits, and which frames are there."""
    triple, place = np.divmod(timeline.slot + timeline.first_place, frame.TRIPLE_FRAMES)
    shape = (frame.TRIPLE_FRAMES, triple[-1] + 1)
    words = np.zeros((*shape, _FRAMES_A_TRIPLE * tip.BYTES), np.uint16)
    words[place, triple] = heads[:, frame.TELEMETRY]
    is_present = np.zeros(shape, bool)
    is_present[place, triple] = True
    nine_bits = words.reshape(frame.TRIPLE_FRAMES, -1, tip.BYTES) >> 1
    return nine_bits, is_present.repeat(_FRAMES_A_TRIPLE, axis=1)


def _bytes_of(words: Integers) -> Integers:
    return (words >> 1).astype(np.uint8)


def _has_even_parity(words: Integers) -> Booleans:
    is_even: Booleans = (np.bitwise_count(words) & 1) == 0
    return is_even


def _begins_with(words: Integers, sync: tuple[int, int]) -> Booleans:
    first_bytes = words[..., : len(sync)] >> 1
    return frame.wrong_bits(first_bytes, np.array(sync, np.uint16)) <= _MAX_SYNC_ERRORS


def _vote_among_copies(
    words: Integers, parity_holds: Booleans, is_usable: Booleans
) -> tuple[Integers, Booleans, int]:
    """(frame, byte) bytes, whether each is good, and how many the vote mended.

    Three copies vote bit by bit. If there are fewer, or the result fails parity, then the copies
    that pass parity must agree.
    """
    first, second, third = words
    majority = (first & second) | (first & third) | (second & third)
    has_majority = is_usable[..., None].all(axis=0) & _has_even_parity(majority)

    is_candidate = parity_holds & is_usable[..., None]
    lowest = np.where(is_candidate, words, frame.WORD_MASK).min(axis=0)
    highest = np.where(is_candidate, words, 0).max(axis=0)
    candidates_agree = lowest == highest  # false where there is none

    voted = np.where(has_majority, majority, highest)
    is_good = has_majority | candidates_agree
    is_outvoted = (words != voted) & is_usable[..., None]
    is_mended = is_good & is_outvoted.any(axis=0)
    return _bytes_of(voted), is_good, int(is_mended.sum())


def _with_group_parity(data: Integers, is_good: Booleans) -> Booleans:
    """`is_good` after TIP's own check, on groups of 17 bytes.

    A group that fails with no bad byte to blame has an error that could be anywhere in it.
    """
    is_parity_byte_good = is_good[:, -1:]
    can_be_checked = tip.by_group(is_good).all(axis=-1) & is_parity_byte_good
    is_failing = can_be_checked & ~tip.group_parity_holds(data)
    return is_good & ~tip.by_byte(is_failing)


def _timed_tip(data: Integers, is_good: Booleans, timeline: Timeline) -> Telemetry | None:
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

    first_triple_ms = timeline.start_ms - timeline.first_place * frame.FRAME_MS
    has_time_code = (counts % tip.MAJOR_FRAMES == 0) & is_good[:, tip.TIME_CODE].all(axis=1)
    delay_ms = _delay_ms(data, np.flatnonzero(has_time_code), first_triple_ms)
    start_ms = round(first_triple_ms - delay_ms)
    return Telemetry(start_ms=start_ms, first_count=first_count, data=data, is_good=is_good)


def _delay_ms(data: Integers, coded: Integers, first_triple_ms: float) -> float:
    """How long after its own time TIP is sent in HRPT, by the time codes in the frames `coded`."""
    delays_ms = first_triple_ms - tip.time_codes_ms(data[coded]) + coded * tip.FRAME_MS
    # Only the times of day are compared, since the two codes may count the days differently.
    half_day_ms = frame.DAY_MS / 2
    delays_ms = (delays_ms + half_day_ms) % frame.DAY_MS - half_day_ms
    delays_ms = delays_ms[abs(delays_ms) < _MAX_DELAY_MS]
    return float(np.median(delays_ms)) if len(delays_ms) else _USUAL_DELAY_MS
