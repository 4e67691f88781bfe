"""Bare TIP frames, as received from the VHF beacon: binary, or hex text with one frame a line.

Such a file may have gaps, repeats and noise anywhere, and only one frame in 320 has a time code.
So the frames are first numbered by their counters, and the numbers are then tied to the codes. A
frame's "number" is its count, run on past the end of each cycle.
"""

import re
from dataclasses import dataclass

import numpy as np

from hrpt import tip
from hrpt.limits import PASS_GAP_MS
from hrpt.robust import NO_NEIGHBOUR, commonest, local_mean, neighbours_among, split_at
from hrpt.tip import Telemetry
from tovs.arrays import Booleans, Floats, Integers
from tovs.user_files import decode_text

_HEX_FRAME = re.compile(r"ED[ \t,]{0,2}E2(?:[ \t,]{0,2}[0-9A-F]{2}){102}", re.IGNORECASE)
_MIN_BYTES_A_SYNC = 20  # chosen: a file that is denser in syncs is a pattern, not frames
_ADDRESS_LIMIT = 16  # an address has four bits

# Chosen: where more of the parity groups nearby fail, one in twenty of those that pass is wrong.
_MAX_FAILING_NEARBY = 0.25
_NOISE_REACH = 10
# Chosen: the groups that pass in a worse frame may do so by chance. Two of six round to just over
# this share, so in effect a frame may have one failing group.
_MAX_FAILING_IN_FRAME = 2 / 6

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


@dataclass(frozen=True)
class _PlacedFrames:
    """All the frames of a file, with what has been worked out about each."""

    data: Integers  # (frame, byte)
    is_group_good: Booleans  # (frame, parity group)
    stated_count: Integers  # (frame,)
    number: Integers  # (frame,)
    time_ms: Floats  # (frame,)


def frames_in(content: bytes) -> tuple[Integers, str]:
    """The (frame, 104) bytes of the frames in a file, and its layout in words."""
    data = np.frombuffer(content, np.uint8)
    syncs = np.flatnonzero((data[:-1] == tip.SYNC[0]) & (data[1:] == tip.SYNC[1]))
    has_next = np.isin(syncs + tip.BYTES, syncs)
    is_binary = has_next.sum() >= 2 and len(syncs) < len(data) / _MIN_BYTES_A_SYNC
    if not is_binary:
        digits = "".join(_HEX_FRAME.findall(decode_text(content)))
        frames = np.frombuffer(bytes.fromhex(digits.replace(",", "")), np.uint8)
        return frames.reshape(-1, tip.BYTES), "bare TIP frames, as hex text"

    # A sync that arises by chance has no frame beside it.
    syncs = syncs[has_next | np.isin(syncs - tip.BYTES, syncs)]
    # One step each way from the frames found reaches those whose sync is garbled.
    starts = np.unique(np.concatenate([syncs - tip.BYTES, syncs, syncs + tip.BYTES]))
    starts = starts[(starts >= 0) & (starts + tip.BYTES <= len(data))]
    return np.lib.stride_tricks.sliding_window_view(data, tip.BYTES)[starts], "bare TIP frames"


def beacon_passes(frames: Integers) -> list[BeaconPass]:
    """The passes in (frame, 104) bytes, in order of time. Frames with no time are left out."""
    parity_holds = tip.group_parity_holds(frames)
    failing_share = 1 - parity_holds.mean(axis=1)
    is_quiet = local_mean(failing_share, _NOISE_REACH) <= _MAX_FAILING_NEARBY
    is_frame_usable = is_quiet & (failing_share <= _MAX_FAILING_IN_FRAME)

    is_head_good = parity_holds[:, 0]  # the first group has the address, counters and time code
    is_counter_good = is_head_good & is_quiet & (frames[:, tip.ADDRESS] < _ADDRESS_LIMIT)
    stated_count = np.where(is_counter_good, tip.frame_counts(frames), tip.NO_COUNT)
    number, is_numbered = _number_frames(stated_count)
    coded_origin_ms = _confirmed_origins_ms(frames, number, is_numbered & is_head_good)
    origin_ms = _origins_between_codes_ms(coded_origin_ms, number, is_numbered)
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
    return [_assemble_pass(placed, members) for members in passes if len(members)]


def _assemble_pass(placed: _PlacedFrames, members: Integers) -> BeaconPass:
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
    damage = {
        "frames lost": int((~is_received).sum()),
        "frames kept in part": int((is_received & ~is_group_good.all(axis=1)).sum()),
        "frames repeated": int((np.diff(slots) == 0).sum()),
        "frames put back in order": int((np.diff(members) < 0).sum()),
        "counters repaired": int((placed.stated_count[members] == tip.NO_COUNT).sum()),
    }
    telemetry = Telemetry(
        start_ms=start_ms,
        first_count=int(placed.number[members[0]] % tip.CYCLE_FRAMES),
        data=data,
        is_good=tip.by_byte(is_group_good),
    )
    return BeaconPass(telemetry=telemetry, damage=damage)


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


def _confirmed_origins_ms(frames: Integers, number: Integers, is_readable: Booleans) -> Floats:
    """(frame,) the time of number 0 as each frame's time code gives it; NaN without a code.

    A code that no other confirms is believed only if it is the only one.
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
    return origin_ms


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
