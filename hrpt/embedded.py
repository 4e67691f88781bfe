"""The telemetry inside HRPT frames: three copies of TIP up to NOAA-14; then one copy, and AMSU's frames."""

import numpy as np

from hrpt import frame, tip
from hrpt.cadence import Timeline
from hrpt.robust import commonest
from hrpt.tip import Telemetry
from tovs.arrays import Booleans, Integers

_AMSU_SYNC = (0xF3, 0x6A)
_FRAMES_A_TRIPLE = 5
_NOISE_SHARE = 0.12  # of a copy's bytes failing parity; beyond it, too many double errors pass
_USUAL_DELAY_MS = 500  # a triple carries the five TIP frames of the half second before it
_LONGEST_DELAY_MS = 2000


def embedded_telemetry(
    heads: Integers, timeline: Timeline
) -> tuple[bool | None, Telemetry | None, Telemetry | None, int]:
    """Whether the frames are of NOAA-15 or later, their TIP and AMSU telemetry, and the bytes that a vote mended."""
    triple, place = np.divmod(timeline.slot + timeline.first_place, 3)
    words = np.zeros((3, triple[-1] + 1, _FRAMES_A_TRIPLE * tip.BYTES), np.uint16)
    present = np.zeros(words.shape[:2], bool)
    words[place, triple], present[place, triple] = heads[:, frame.TELEMETRY], True
    words = words.reshape(3, -1, tip.BYTES) >> 1  # a byte and its even parity
    even = np.bitwise_count(words) & 1 == 0
    usable = present.repeat(_FRAMES_A_TRIPLE, 1) & (even.mean(-1) >= 1 - _NOISE_SHARE)
    sync_errors = [frame.wrong_bits(words[..., :2] >> 1, np.array(sync, np.uint16)) for sync in (tip.SYNC, _AMSU_SYNC)]
    is_tip, is_amsu = (usable & (errors <= 2) for errors in sync_errors)
    if not is_tip.any():
        return (True if is_amsu[2].any() else None), None, None, 0
    is_klm = bool(is_tip[1:].sum() < 0.2 * is_tip[0].sum())
    if is_klm:
        data, sound, mended = (words[0] >> 1).astype(np.uint8), even[0] & is_tip[0, :, None], 0
    else:
        data, sound, mended = _voted(words, even, is_tip)
    sound = _with_group_parity(data, sound)
    counts = np.where(sound[:, 3:6].all(1), tip.frame_counts(data), -1)
    if not (counts >= 0).any():
        return is_klm, None, None, mended
    index = np.arange(len(data))
    first_count = commonest(((counts - index) % tip.CYCLE_FRAMES)[counts >= 0])
    expected = (first_count + index) % tip.CYCLE_FRAMES
    sound &= ((counts < 0) | (counts == expected))[:, None]

    triple_ms = timeline.start_ms - timeline.first_place * frame.FRAME_MS
    coded = np.flatnonzero((expected % tip.MAJOR_FRAMES == 0) & sound[:, 8:13].all(1))
    delays_ms = (triple_ms - tip.time_codes_ms(data[coded]) + coded * tip.FRAME_MS + frame.DAY_MS / 2) % frame.DAY_MS
    delays_ms = delays_ms[abs(delays_ms - frame.DAY_MS / 2) < _LONGEST_DELAY_MS] - frame.DAY_MS / 2
    start_ms = round(triple_ms - (np.median(delays_ms) if len(delays_ms) else _USUAL_DELAY_MS))
    amsu = Telemetry(start_ms, first_count, (words[2] >> 1).astype(np.uint8), even[2] & is_amsu[2, :, None])
    return is_klm, Telemetry(start_ms, first_count, data, sound), amsu if is_klm and is_amsu[2].any() else None, mended


def _voted(words: Integers, even: Booleans, usable: Booleans) -> tuple[Integers, Booleans, int]:
    """Bit by bit among three copies. Among fewer, those that pass parity must agree."""
    good = even & usable[..., None]
    lowest, highest = np.where(good, words, 1023).min(0), np.where(good, words, 0).max(0)
    majority = words[0] & words[1] | words[0] & words[2] | words[1] & words[2]
    by_majority = usable[..., None].all(0) & (np.bitwise_count(majority) & 1 == 0)
    voted, sound = np.where(by_majority, majority, highest), by_majority | (lowest == highest)
    mended = sound & ((words != voted) & usable[..., None]).any(0)
    return (voted >> 1).astype(np.uint8), sound, int(mended.sum())


def _with_group_parity(data: Integers, sound: Booleans) -> Booleans:
    """A group that fails with no byte to blame holds an error that could be anywhere in it."""
    checkable = tip.by_group(sound).all(-1) & sound[:, -1:]
    failing = checkable & ~tip.group_parity_holds(data)
    return sound & ~tip.by_byte(failing)
