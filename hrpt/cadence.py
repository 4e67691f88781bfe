"""Each HRPT frame's place in time, found so that a bad time code moves nothing.

The satellite sends exactly six frames a second. So a pass is a row of slots, a sixth of a second
each, and there are three clues to a frame's slot: its time code, its place in the file, and its
place in the triple. Frames whose codes agree with their neighbours' are trusted, and fix the
slots. The other, doubtful, frames are then fitted in between them.
"""

from dataclasses import dataclass

import numpy as np

from hrpt.frame import DAY_MS, FRAME_MS, TRIPLE_FRAMES
from hrpt.limits import PASS_GAP_MS
from hrpt.robust import NO_NEIGHBOUR, commonest, neighbours_among, split_at
from tovs.arrays import Booleans, Floats, Integers

# Chosen: codes are whole milliseconds, and the period is not, so true codes differ by one or two.
JITTER_MS = 2.5
# Chosen: a flipped bit seldom gives the same wrong time in three of nine frames.
_VOTING_REACH = 4
_MIN_VOTES = 2
_MAX_REORDER_MS = 60_000  # chosen: a recorder's buffers hold far less than a minute
# Chosen: a group of under ten seconds, and under a tenth of the file's longest, is not a pass.
_MIN_PASS_FRAMES = 60
_MAX_PASS_RATIO = 10
_MAX_FLIPPED_BITS = 2  # chosen: in a time code that is still taken for the one expected


@dataclass(frozen=True)
class Timeline:
    """One pass. Frame `index[i]` of the file was sent at `start_ms + slot[i] * FRAME_MS`."""

    start_ms: float  # since the year began
    index: Integers
    slot: Integers  # increasing from 0, with gaps where frames are lost
    first_place: int  # of slot 0 in its triple
    repaired: int  # frames that were placed against their own time code
    repeated: int  # frames that were left out because their slot was taken
    reordered: int  # steps backward in the file


@dataclass(frozen=True)
class _Clues:
    """(frame,) for all the frames of the file."""

    code_ms: Floats
    ordinals: Integers
    place_in_triple: Integers


@dataclass(frozen=True)
class _Slots:
    """The slots of one pass, as its trusted frames fix them."""

    start_ms: float  # of slot 0
    first_place: int  # of slot 0 in its triple
    by_code: Integers  # (frame,) the slot that is nearest to each frame's own time code
    is_code_on_slot: Booleans  # (frame,) the code falls on that slot, and not between two

    def place_in_triple(self, slot: int) -> int:
        return (slot + self.first_place) % TRIPLE_FRAMES


def timelines(code_ms: Floats, ordinals: Integers, place_in_triple: Integers) -> list[Timeline]:
    """The passes in a file, in order of time.

    The arguments are (frame,) in the file's order: the time code or NaN, the distance from the
    first frame in frame lengths, and the place in the triple.
    """
    clues = _Clues(code_ms=code_ms, ordinals=ordinals, place_in_triple=place_in_triple)
    # The time of the file's first frame, as each frame implies it. It is steady in a clean run.
    origin_ms = code_ms - ordinals * FRAME_MS
    is_trusted = _without_false_runs(origin_ms, agrees_with_neighbours(origin_ms))
    passes = _trusted_frames_by_pass(code_ms, is_trusted)

    pass_of_frame = np.full(len(code_ms), -1)
    for number, trusted in enumerate(passes):
        pass_of_frame[trusted] = number
    before, after = neighbours_among(pass_of_frame >= 0)

    found = []
    for number, trusted in enumerate(passes):
        before_in_pass = np.where(pass_of_frame[before] == number, before, NO_NEIGHBOUR)
        after_in_pass = np.where(pass_of_frame[after] == number, after, NO_NEIGHBOUR)
        found.append(_timeline(clues, trusted, before_in_pass, after_in_pass))
    return found


def agrees_with_neighbours(origin_ms: Floats) -> Booleans:
    """The frames whose time code agrees with those of two of their eight neighbours."""
    votes = np.zeros(len(origin_ms), int)
    for distance in range(1, _VOTING_REACH + 1):
        agree = abs(origin_ms[distance:] - origin_ms[:-distance]) <= JITTER_MS
        votes[distance:] += agree
        votes[:-distance] += agree
    return (votes >= min(_MIN_VOTES, len(origin_ms) - 1)) & np.isfinite(origin_ms)


def _off_slot_ms(span_ms: Floats) -> Floats:
    """How far a span of time is from the nearest whole number of frames, with its sign."""
    return (span_ms + FRAME_MS / 2) % FRAME_MS - FRAME_MS / 2


def _without_false_runs(origin_ms: Floats, agrees: Booleans) -> Booleans:
    """The frames that agree with their neighbours, less the runs that a stuck bit has made.

    Such a run agrees with itself. It shows because its time is implausible, and the runs on either
    side leave exactly enough room for it.
    """
    index = np.flatnonzero(agrees)
    runs = split_at(index, abs(np.diff(origin_ms[index])) > 2 * JITTER_MS)
    is_trusted = agrees.copy()
    for previous, run, following in zip(runs, runs[1:], runs[2:], strict=False):
        last_before = previous[-1]
        jump_ms = origin_ms[run[0]] - origin_ms[last_before]
        jump_across_ms = origin_ms[following[0]] - origin_ms[last_before]
        fills_the_gap = is_trusted[last_before] and abs(jump_across_ms) <= 2 * JITTER_MS
        is_too_far = abs(jump_ms) > _MAX_REORDER_MS
        is_between_slots = abs(_off_slot_ms(jump_ms)) > 2 * JITTER_MS
        if fills_the_gap and (is_too_far or is_between_slots):
            is_trusted[run] = False
    return is_trusted


def _trusted_frames_by_pass(code_ms: Floats, is_trusted: Booleans) -> list[Integers]:
    """Groups of frames that are near in time and share a phase, as two satellites' do not."""
    index = np.flatnonzero(is_trusted)
    index = index[np.argsort(code_ms[index], kind="stable")]
    groups = []
    for remaining in split_at(index, np.diff(code_ms[index]) > PASS_GAP_MS):
        while len(remaining):
            phase_ms = commonest(np.rint(code_ms[remaining] % FRAME_MS).astype(np.int64))
            is_in_phase = abs(_off_slot_ms(code_ms[remaining] - phase_ms)) <= 2 * JITTER_MS
            groups.append(np.sort(remaining[is_in_phase]))
            remaining = remaining[~is_in_phase]
    groups.sort(key=lambda group: code_ms[group].min())
    longest = max((len(group) for group in groups), default=0)
    min_frames = min(_MIN_PASS_FRAMES, longest / _MAX_PASS_RATIO)
    return [group for group in groups if len(group) >= min_frames]


def _slots_fixed_by(clues: _Clues, trusted: Integers) -> _Slots:
    start_ms = clues.code_ms[trusted].min()
    start_ms += np.mean(_off_slot_ms(clues.code_ms[trusted] - start_ms))  # averages out the jitter
    elapsed_ms = clues.code_ms - start_ms
    by_code = np.rint(np.nan_to_num(elapsed_ms) / FRAME_MS).astype(np.int64)
    first_places = (clues.place_in_triple[trusted] - by_code[trusted]) % TRIPLE_FRAMES
    return _Slots(
        start_ms=start_ms,
        first_place=commonest(first_places),
        by_code=by_code,
        is_code_on_slot=abs(_off_slot_ms(elapsed_ms)) <= JITTER_MS,
    )


def _timeline(clues: _Clues, trusted: Integers, before: Integers, after: Integers) -> Timeline:
    """`before` and `after` are each frame's nearest trusted neighbours in this pass."""
    slots = _slots_fixed_by(clues, trusted)
    trusted_slots, first_in_slot = np.unique(slots.by_code[trusted], return_index=True)
    frame_in_slot = dict(zip(trusted_slots.tolist(), trusted[first_in_slot].tolist(), strict=True))
    repeated = len(trusted) - len(frame_in_slot)
    repaired = 0

    has_neighbour = (before != NO_NEIGHBOUR) | (after != NO_NEIGHBOUR)
    doubtful = np.setdiff1d(np.flatnonzero(has_neighbour), trusted, assume_unique=True)
    claimed = set(slots.by_code[doubtful[slots.is_code_on_slot[doubtful]]].tolist())
    for index in doubtful.tolist():
        neighbours = [side for side in (before[index], after[index]) if side != NO_NEIGHBOUR]
        placed = _place_doubtful_frame(index, neighbours, clues, slots, frame_in_slot, claimed)
        if placed is None:
            continue
        slot, is_repaired = placed
        repaired += is_repaired
        repeated += slot in frame_in_slot
        frame_in_slot.setdefault(slot, index)

    filled_slots = sorted(frame_in_slot)
    first_slot = filled_slots[0]
    frames_in_order = np.array([frame_in_slot[slot] for slot in filled_slots])
    return Timeline(
        start_ms=slots.start_ms + first_slot * FRAME_MS,
        index=frames_in_order,
        slot=np.array(filled_slots) - first_slot,
        first_place=slots.place_in_triple(first_slot),
        repaired=repaired,
        repeated=repeated,
        reordered=int((np.diff(frames_in_order) < 0).sum()),
    )


def _place_doubtful_frame(
    index: int,
    neighbours: list[int],
    clues: _Clues,
    slots: _Slots,
    frame_in_slot: dict[int, int],
    claimed: set[int],
) -> tuple[int, bool] | None:
    """The frame's slot, and whether that overrules its time code. None if it cannot be placed.

    `claimed` are the slots that the doubtful frames' own codes name.
    """
    place = clues.place_in_triple[index]
    by_counting = {
        int(slots.by_code[neighbour] + clues.ordinals[index] - clues.ordinals[neighbour])
        for neighbour in neighbours
    }
    fitting = [
        slot
        for slot in by_counting
        if slot not in frame_in_slot and slots.place_in_triple(slot) == place
    ]
    by_code = int(slots.by_code[index])
    distance_ms = min(abs(by_code - slot) for slot in by_counting) * FRAME_MS
    is_code_credible = (
        slots.is_code_on_slot[index]
        and distance_ms <= _MAX_REORDER_MS
        and slots.place_in_triple(by_code) == place
    )

    # 1. Counting from the neighbours on both sides leads to one slot, which is free.
    if len(neighbours) == 2 and len(by_counting) == 1:
        (slot,) = by_counting
        is_free = slot not in frame_in_slot and slot not in claimed
        if is_free and (fitting or not is_code_credible):
            return slot, True

    # 2. Its own code is credible: the frame is out of order, or stands alone between gaps.
    if is_code_credible:
        return by_code, False

    # 3. Counting from one side leads to a time of which its code is a slightly garbled copy.
    resembling = [
        slot
        for slot in fitting
        if _is_garbled_copy(clues.code_ms[index], slots.start_ms + slot * FRAME_MS)
    ]
    return (resembling[0], True) if len(resembling) == 1 else None


def _is_garbled_copy(code_ms: float, expected_ms: float) -> bool:
    """Whether the time of day is within a few bits of that expected, give or take 1 ms."""
    if not np.isfinite(code_ms):
        return False
    coded_bits = int(code_ms) % DAY_MS
    for jitter_ms in (-1, 0, 1):
        expected_bits = (round(expected_ms) + jitter_ms) % DAY_MS
        if (coded_bits ^ expected_bits).bit_count() <= _MAX_FLIPPED_BITS:
            return True
    return False
