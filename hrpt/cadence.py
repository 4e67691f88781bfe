"""Each HRPT frame's place in time, from the steady six frames a second, so that a bad time code moves nothing."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hrpt.frame import DAY_MS, FRAME_MS
from hrpt.limits import PASS_GAP_MS
from hrpt.robust import commonest, neighbours_among
from tovs.arrays import Booleans, Floats, Integers

_JITTER_MS = 2.5
_REORDER_MS = 60_000  # how far a frame may stray from its neighbours in the file
_STRAY_FRAMES = 60  # so few frames with a time of their own, in a file of many more, are not a pass


@dataclass(frozen=True)
class Timeline:
    """The frames of one pass. Frame `index[i]` of the file was sent at `start_ms + slot[i] * FRAME_MS`."""

    start_ms: float  # of the year
    index: Integers
    slot: Integers  # increasing from 0
    first_place: int  # of slot 0 in its triple of frames
    repaired: int
    repeated: int
    reordered: int


def timelines(code_ms: Floats, ordinals: Integers, place_in_triple: Integers) -> list[Timeline]:
    """The passes in a file, from the frames' time codes and their places in the file."""
    origin_ms = code_ms - ordinals * FRAME_MS
    in_step = _without_false_runs(origin_ms, _in_step(origin_ms))
    groups = _passes(code_ms, in_step)
    largest = max(map(len, groups), default=0)
    groups = [group for group in groups if len(group) >= min(_STRAY_FRAMES, largest / 10)]
    owner = np.full(len(code_ms), -1)
    for number, group in enumerate(groups):
        owner[group] = number
    before, after = neighbours_among(owner >= 0)
    result = []
    for number, group in enumerate(groups):
        left, right = (np.where((side >= 0) & (owner[side] == number), side, -1) for side in (before, after))
        result.append(_timeline(code_ms, ordinals, place_in_triple, group, left, right))
    return result


def _in_step(origin_ms: Floats) -> Booleans:
    """Frames whose code agrees with two of their eight neighbours'."""
    votes = np.zeros(len(origin_ms), int)
    for distance in range(1, 5):
        agree = abs(origin_ms[distance:] - origin_ms[:-distance]) <= _JITTER_MS
        votes[distance:] += agree
        votes[:-distance] += agree
    return (votes >= min(2, len(origin_ms) - 1)) & np.isfinite(origin_ms)


def _off_beat_ms(span_ms: Floats) -> Floats:
    return (span_ms + FRAME_MS / 2) % FRAME_MS - FRAME_MS / 2


def _without_false_runs(origin_ms: Floats, in_step: Booleans) -> Booleans:
    """A stuck bit gives a run of codes that agree with each other, between two runs that leave just room for it."""
    index = np.flatnonzero(in_step)
    runs = np.split(index, np.flatnonzero(abs(np.diff(origin_ms[index])) > 2 * _JITTER_MS) + 1)
    trusted = in_step.copy()
    for left, run, right in zip(runs, runs[1:], runs[2:], strict=False):
        jump_ms = origin_ms[run[:1]] - origin_ms[left[-1]]
        fits_between = trusted[left[-1]] and abs(origin_ms[right[0]] - origin_ms[left[-1]]) <= 2 * _JITTER_MS
        if fits_between and (abs(jump_ms[0]) > _REORDER_MS or abs(_off_beat_ms(jump_ms)[0]) > 2 * _JITTER_MS):
            trusted[run] = False
    return trusted


def _passes(code_ms: Floats, in_step: Booleans) -> list[Integers]:
    """Frames near in time that keep one beat. Two satellites' clocks do not share it."""
    index = np.flatnonzero(in_step)
    index = index[np.argsort(code_ms[index], kind="stable")]
    groups = []
    for near in np.split(index, np.flatnonzero(np.diff(code_ms[index]) > PASS_GAP_MS) + 1):
        while len(near):
            beat_ms = commonest(np.rint(code_ms[near] % FRAME_MS).astype(np.int64))
            on_beat = abs(_off_beat_ms(code_ms[near] - beat_ms)) <= 2 * _JITTER_MS
            groups.append(np.sort(near[on_beat]))
            near = near[~on_beat]
    return sorted(groups, key=lambda group: code_ms[group].min())


def _timeline(
    code_ms: Floats, ordinals: Integers, place: Integers, trusted: Integers, left: Integers, right: Integers
) -> Timeline:
    """`left` and `right` are each frame's nearest trusted neighbours in this pass, or -1."""
    start_ms = code_ms[trusted].min()
    start_ms += np.mean(_off_beat_ms(code_ms[trusted] - start_ms))
    own = np.rint(np.nan_to_num(code_ms - start_ms) / FRAME_MS).astype(np.int64)
    on_beat = abs(_off_beat_ms(code_ms - start_ms)) <= _JITTER_MS
    first_place = commonest((place[trusted] - own[trusted]) % 3)
    frame_at = dict(zip(own[trusted][::-1].tolist(), trusted[::-1].tolist(), strict=True))
    repeated, repaired = len(trusted) - len(frame_at), 0
    doubtful = np.setdiff1d(np.flatnonzero((left >= 0) | (right >= 0)), trusted)
    claimed = set(own[doubtful[on_beat[doubtful]]].tolist())
    for index in doubtful.tolist():
        sides = [side for side in (left[index], right[index]) if side >= 0]
        counted = {int(own[side] + ordinals[index] - ordinals[side]) for side in sides}
        is_pinned = len(sides) == 2 and len(counted) == 1
        fitting = [slot for slot in counted if slot not in frame_at and (slot + first_place) % 3 == place[index]]
        is_credible = on_beat[index] and min(abs(own[index] - slot) for slot in counted) * FRAME_MS <= _REORDER_MS
        is_credible &= (own[index] + first_place) % 3 == place[index]
        if (
            is_pinned
            and (slot := min(counted)) not in frame_at
            and slot not in claimed
            and (fitting or not is_credible)
        ):
            repaired += 1
        elif is_credible:
            slot = int(own[index])
        elif len(near := [s for s in fitting if _is_garbled_code_of(code_ms[index], start_ms + s * FRAME_MS)]) == 1:
            slot, repaired = near[0], repaired + 1
        else:
            continue
        repeated += slot in frame_at
        frame_at.setdefault(slot, index)
    slots = np.array(sorted(frame_at))
    order = [frame_at[slot] for slot in slots.tolist()]
    reordered = sum(later < earlier for earlier, later in pairwise(order))
    first = int(slots[0])
    return Timeline(
        start_ms + first * FRAME_MS,
        np.array(order),
        slots - first,
        (first_place + first) % 3,
        repaired,
        repeated,
        reordered,
    )


def _is_garbled_code_of(code_ms: float, expected_ms: float) -> bool:
    if not np.isfinite(code_ms):
        return False
    tries = (round(expected_ms) + jitter for jitter in (-1, 0, 1))
    return any((int(code_ms) % DAY_MS ^ time_ms % DAY_MS).bit_count() <= 2 for time_ms in tries)
