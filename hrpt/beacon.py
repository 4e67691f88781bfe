"""Bare TIP frames, as received from the VHF beacon, put in order of time.

A file may have gaps, repeats and noise anywhere, and only one frame in 320 has a time code.
So the frames are first numbered by their counters, and the numbers are then tied to the codes. A
frame's "number" is its count, run on past the end of each cycle.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hrpt import tip
from hrpt.clock import MAX_STEP_ACROSS_GAP_MS, ClockSettings, Stretch, clock_settings, clock_step_ms
from hrpt.limits import PASS_GAP_MS
from hrpt.robust import (
    NO_NEIGHBOUR,
    commonest,
    local_mean,
    nearest_label,
    neighbours_among,
    split_at,
)
from hrpt.tip import Telemetry
from tovs.arrays import Booleans, Floats, Integers

_ADDRESS_LIMIT = 16  # an address has four bits

# Chosen: where more of the parity groups nearby fail, one in twenty of those that pass is wrong.
_MAX_FAILING_NEARBY = 0.25
_NOISE_REACH = 10
# Chosen on a real pass of NOAA-18, by the bits that never change. Beside one failing group, one in
# 150 of those that pass has such a bit wrong. Beside two it is one in 30, and in those that fail
# only one in 12: so a good part of them pass by chance.
_MAX_FAILING_GROUPS = 1

# Chosen: a garbled counter seldom fits those of two of its eight neighbours.
_VOTING_REACH = 4
_MIN_VOTES = 2
_MAX_STEP_BACK = 64  # chosen: a counter that goes back further has gone forward round the cycle
_MAX_UNTRUSTED_GAP = 40  # chosen: in a longer gap, a garbled counter would too often fit
_SAME_TIME_MS = 2  # chosen: two time codes agree if they do so but for rounding
# Chosen: beyond the outermost time codes, a longer silence may hide whole cycles.
_MAX_SAFE_JUMP = 640


@dataclass(frozen=True)
class BeaconPass:
    telemetry: Telemetry
    damage: dict[str, int]  # what was lost or repaired, in words, and how often
    clock_steps: tuple[tuple[float, float], ...]  # when the clock was set, and by how many ms


@dataclass(frozen=True)
class _PlacedFrames:
    """All the frames of a file, with what has been worked out about each."""

    data: Integers  # (frame, byte)
    is_group_good: Booleans  # (frame, parity group)
    stated_count: Integers  # (frame,)
    number: Integers  # (frame,)
    time_ms: Floats  # (frame,)


def beacon_passes(frames: Integers) -> list[BeaconPass]:
    """The passes in (frame, 104) bytes, in order of time. Frames with no time are left out."""
    parity_holds = tip.group_parity_holds(frames)
    failing_groups = (~parity_holds).sum(axis=1)
    is_quiet = local_mean(failing_groups / tip.PARITY_GROUPS, _NOISE_REACH) <= _MAX_FAILING_NEARBY
    is_frame_usable = is_quiet & (failing_groups <= _MAX_FAILING_GROUPS)

    is_head_good = parity_holds[:, 0]  # the first group has the address, counters and time code
    is_counter_good = is_head_good & is_quiet & (frames[:, tip.ADDRESS] < _ADDRESS_LIMIT)
    stated_count = np.where(is_counter_good, tip.frame_counts(frames), tip.NO_COUNT)
    number, is_numbered = _number_frames(stated_count)
    is_clean = is_quiet & (failing_groups == 0)
    coded_origin_ms = _confirmed_origins_ms(frames, number, is_numbered & is_head_good, is_clean)
    clock = _clock_settings(frames, number, is_numbered, coded_origin_ms)
    origin_ms = _origins_between_codes_ms(coded_origin_ms - clock.offset_ms, number, is_numbered)
    placed = _PlacedFrames(
        data=frames,
        is_group_good=parity_holds & is_frame_usable[:, None],
        stated_count=stated_count,
        number=number,
        time_ms=origin_ms + tip.FRAME_MS * number,
    )

    timed = np.flatnonzero(is_numbered & np.isfinite(origin_ms))
    timed = timed[np.argsort(placed.time_ms[timed], kind="stable")]
    step_ms = np.diff(placed.time_ms[timed])
    # Within a pass, the time and the count advance together.
    has_slipped = (step_ms / tip.FRAME_MS - np.diff(number[timed])) % tip.CYCLE_FRAMES != 0
    passes = split_at(timed, (step_ms > PASS_GAP_MS) | has_slipped)
    if not len(timed):
        return []

    # A frame of noise is counted with the pass that is nearest in the file.
    pass_of_frame = np.full(len(frames), -1)
    for pass_number, members in enumerate(passes):
        pass_of_frame[members] = pass_number
    is_noise = (pass_of_frame < 0) | ~is_frame_usable
    noise_by_pass = np.bincount(nearest_label(pass_of_frame)[is_noise], minlength=len(passes))
    return [
        _assemble_pass(placed, members, clock, noise_frames)
        for members, noise_frames in zip(passes, noise_by_pass.tolist(), strict=True)
    ]


def _assemble_pass(
    placed: _PlacedFrames, members: Integers, clock: ClockSettings, noise_frames: int
) -> BeaconPass:
    """`members` are the indices of the pass's frames, in order of time."""
    start_ms = placed.time_ms[members[0]]
    slots = ((placed.time_ms[members] - start_ms) // tip.FRAME_MS).astype(np.int64)
    data = np.zeros((slots[-1] + 1, tip.BYTES), np.uint8)
    is_group_good = np.zeros((slots[-1] + 1, tip.PARITY_GROUPS), bool)
    # Of the copies of a repeated frame, the best is written last and so is kept.
    worst_first = np.argsort(placed.is_group_good[members].sum(axis=1), kind="stable")
    data[slots[worst_first]] = placed.data[members[worst_first]]
    is_group_good[slots[worst_first]] = placed.is_group_good[members[worst_first]]

    is_received = is_group_good.any(axis=1)
    clock_steps = clock.steps_among(members, placed.time_ms[members])
    damage = {
        "frames lost": int((~is_received).sum()),
        "frames kept in part": int((is_received & ~is_group_good.all(axis=1)).sum()),
        "frames repeated": int((np.diff(slots) == 0).sum()),
        "frames put back in order": int((np.diff(members) < 0).sum()),
        "counters repaired": int((placed.stated_count[members] == tip.NO_COUNT).sum()),
        "settings of the clock": len(clock_steps),
        "frames of noise left out": noise_frames,
    }
    telemetry = Telemetry(
        start_ms=start_ms,
        first_count=int(placed.number[members[0]] % tip.CYCLE_FRAMES),
        data=data,
        is_good=tip.by_byte(is_group_good),
    )
    return BeaconPass(telemetry=telemetry, damage=damage, clock_steps=clock_steps)


def _agrees_with_neighbours(counts: Integers) -> Booleans:
    """The frames whose count fits two of their neighbours', allowing for one frame lost between."""
    has_count = counts != tip.NO_COUNT
    votes = np.zeros(len(counts), int)
    for distance in range(1, _VOTING_REACH + 1):
        lost_between = (counts[distance:] - counts[:-distance] - distance) % tip.CYCLE_FRAMES
        agree = has_count[distance:] & has_count[:-distance] & (lost_between <= 1)
        votes[distance:] += agree
        votes[:-distance] += agree
    return votes >= _MIN_VOTES


def _number_frames(counts: Integers) -> tuple[Integers, Booleans]:
    """(frame,) numbers from the stated counts, and which frames could be numbered."""
    is_trusted = _agrees_with_neighbours(counts)
    number = np.zeros(len(counts), np.int64)
    if not is_trusted.any():
        return number, is_trusted
    trusted_counts = counts[is_trusted]
    steps = (np.diff(trusted_counts) + _MAX_STEP_BACK) % tip.CYCLE_FRAMES - _MAX_STEP_BACK
    number[is_trusted] = trusted_counts[0] + np.concatenate([[0], np.cumsum(steps)])

    # A frame between trusted ones is numbered by its own count, if that falls in the gap.
    before, after = neighbours_among(is_trusted)
    is_between = (before != NO_NEIGHBOUR) & (after != NO_NEIGHBOUR) & ~is_trusted
    has_count = counts != tip.NO_COUNT
    gap = number[after] - number[before]
    into_gap = (counts - number[before]) % tip.CYCLE_FRAMES
    fits_gap = (into_gap > 0) & (into_gap < gap) & (gap <= _MAX_UNTRUSTED_GAP)
    is_by_count = is_between & has_count & fits_gap
    by_count = number[before] + into_gap

    # One with no count is numbered by its place in the file, if the frames exactly fill the gap.
    is_by_place = is_between & ~has_count & (gap == after - before)
    by_place = number[before] + np.arange(len(counts)) - before

    number = np.select([is_by_count, is_by_place], [by_count, by_place], number)
    return number, is_trusted | is_by_count | is_by_place


def _confirmed_origins_ms(
    frames: Integers, number: Integers, is_readable: Booleans, is_clean: Booleans
) -> Floats:
    """(frame,) the time of number 0 as each frame's time code gives it; NaN without a code.

    A code that no other confirms is believed only if it is the only one, or if it is the first or
    the last, is in a clean frame, and is so near its neighbour that the clock may have been set.
    """
    coded = np.flatnonzero(is_readable & (number % tip.MAJOR_FRAMES == 0))
    stated_ms = tip.time_codes_ms(frames[coded]) - tip.FRAME_MS * number[coded]
    is_possible = np.isfinite(stated_ms)
    coded = coded[is_possible]
    stated_ms = stated_ms[is_possible]

    origin_ms = np.full(len(frames), np.nan)
    order = np.argsort(stated_ms)
    for agreeing in split_at(order, np.diff(stated_ms[order]) > _SAME_TIME_MS):
        if len(agreeing) >= 2 or len(coded) == 1:
            origin_ms[coded[agreeing]] = commonest(stated_ms[agreeing].astype(np.int64))
    for end, neighbour in ((0, 1), (-1, -2)) if len(coded) >= 2 else ():
        is_near = abs(stated_ms[end] - stated_ms[neighbour]) <= MAX_STEP_ACROSS_GAP_MS
        if is_near and is_clean[coded[end]] and np.isnan(origin_ms[coded[end]]):
            origin_ms[coded[end]] = stated_ms[end]
    return origin_ms


def _clock_settings(
    frames: Integers, number: Integers, is_numbered: Booleans, coded_origin_ms: Floats
) -> ClockSettings:
    """Where the confirmed time codes jump while the counters run on."""
    coded = np.flatnonzero(np.isfinite(coded_origin_ms))
    runs = split_at(coded, np.diff(coded_origin_ms[coded]) != 0) if len(coded) else []
    time_ms = coded_origin_ms + tip.FRAME_MS * number
    stretches = [
        Stretch(
            first=int(run[0]),
            weight=len(run),
            start_ms=time_ms[run[0]],
            end_ms=time_ms[run[-1]],
            origin_ms=coded_origin_ms[run[0]],
            address=commonest(frames[run, tip.ADDRESS]),
        )
        for run in runs
    ]
    steps_ms = []
    for (before, after), (run, _) in zip(pairwise(stretches), pairwise(runs), strict=True):
        between = slice(run[-1], after.first + 1)
        is_unbroken = (abs(np.diff(number[between][is_numbered[between]])) == 1).all()
        # The numbers allow for lost frames already, but a silence may hide whole cycles.
        lost_ms = 0 if is_unbroken else tip.CYCLE_FRAMES * tip.FRAME_MS
        steps_ms.append(clock_step_ms(before, after, lost_ms))
    return clock_settings(stretches, steps_ms, len(frames))


def _origins_between_codes_ms(
    coded_origin_ms: Floats, number: Integers, is_numbered: Booleans
) -> Floats:
    """(frame,) the time of number 0 by the codes on either side; NaN where they leave it open.

    If the two codes agree, that settles it. Otherwise a frame takes the time of the code to which
    an unbroken run of numbers ties it, if there is just one such.
    """
    before, after = neighbours_among(np.isfinite(coded_origin_ms))
    has_code_before = before != NO_NEIGHBOUR
    has_code_after = after != NO_NEIGHBOUR
    origin_before_ms = np.where(has_code_before, coded_origin_ms[before], np.nan)
    origin_after_ms = np.where(has_code_after, coded_origin_ms[after], np.nan)

    first_numbered = is_numbered.argmax()
    last_numbered, _ = neighbours_among(is_numbered)
    last_number = number[np.maximum(last_numbered, first_numbered)]
    jumps = np.diff(last_number, prepend=number[first_numbered])
    max_jump = np.where(has_code_before & has_code_after, 1, _MAX_SAFE_JUMP)
    run = np.cumsum(abs(jumps) > max_jump)
    is_tied_before = has_code_before & (run == run[before])
    is_tied_after = has_code_after & (run == run[after])

    origin_ms = np.where(is_tied_before & ~is_tied_after, origin_before_ms, np.nan)
    origin_ms = np.where(is_tied_after & ~is_tied_before, origin_after_ms, origin_ms)
    return np.where(origin_before_ms == origin_after_ms, origin_before_ms, origin_ms)
