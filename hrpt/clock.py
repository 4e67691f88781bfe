"""A satellite's clock that is set during a pass.

The instruments scan on evenly when the operators set the clock; only the time codes jump. So the
codes on one side of the jump are moved to join those on the other, and the pass stays whole. The
side with more frames keeps its times, since a long run of garbled codes looks just the same.

A jump of a whole second could as well be six frames lost. TIP's counters tell the two apart,
because they count the frames that were sent, whatever the clock says.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hrpt import tip
from hrpt.cadence import JITTER_MS, agrees_with_neighbours
from hrpt.embedded import CYCLE_HRPT_FRAMES
from hrpt.frame import FRAME_MS, TRIPLE_FRAMES
from hrpt.limits import PASS_GAP_MS
from hrpt.robust import commonest, split_at
from tovs.arrays import Floats, Integers

_CYCLE_MS = tip.CYCLE_FRAMES * tip.FRAME_MS
# Chosen: ten leap seconds. Across lost frames, a larger jump is taken for another pass.
MAX_STEP_ACROSS_GAP_MS = 10_000
_MIN_STRETCH_FRAMES = 6  # chosen: a second, so that a few garbled codes are not a setting


@dataclass(frozen=True)
class Stretch:
    """Frames that follow one another with none lost, while the clock runs evenly.

    A frame's time code is `origin_ms` plus its number in the file times the frames' period.
    """

    first: int  # the index of its first frame in the file
    weight: int  # how many time codes bear it out
    start_ms: float  # by its own codes
    end_ms: float
    origin_ms: float
    address: int


@dataclass(frozen=True)
class ClockStep:
    """One setting of the clock."""

    frame: int  # the index in the file of the first frame that shows it
    step_ms: float  # forward is positive


@dataclass(frozen=True)
class ClockSettings:
    """How the clock was set through a file."""

    steps: list[ClockStep]
    offset_ms: Floats  # (frame,) what to take off each time code, so that the passes are even

    def steps_among(self, index: Integers, time_ms: Floats) -> tuple[tuple[float, float], ...]:
        """The time and the size of each step in a pass, from its frames' indices and times."""
        return tuple(
            (float(time_ms[index == step.frame][0]), float(step.step_ms))
            for step in self.steps
            if step.frame in index
        )


def clock_step_ms(before: Stretch, after: Stretch, lost_ms: float | None) -> float | None:
    """How far the clock was set between two stretches; None if they are not of one pass.

    `lost_ms` is the duration of the frames lost between them, by TIP's counters, which repeat
    every 256 s. It is None if they cannot be read.
    """
    if before.address != after.address or abs(after.start_ms - before.end_ms) > PASS_GAP_MS:
        return None
    jump_ms = after.origin_ms - before.origin_ms
    if lost_ms == 0 and abs(_within_cycle(jump_ms)) > JITTER_MS:
        return jump_ms
    step_ms = 0.0 if lost_ms is None else _within_cycle(jump_ms - lost_ms)
    if abs(step_ms) > MAX_STEP_ACROSS_GAP_MS:
        return None
    return step_ms if abs(step_ms) > JITTER_MS else 0.0


def _within_cycle(span_ms: float) -> float:
    return (span_ms + _CYCLE_MS / 2) % _CYCLE_MS - _CYCLE_MS / 2


def clock_settings(
    stretches: Sequence[Stretch], steps_ms: Sequence[float | None], frame_count: int
) -> ClockSettings:
    """From a file's stretches, in order, and `clock_step_ms` between each and the next."""
    offset_ms = np.zeros(frame_count)
    steps = []
    ends = [stretch.first for stretch in stretches[1:]] + [frame_count]
    is_new_pass = np.array([step_ms is None for step_ms in steps_ms], bool)
    for members in split_at(np.arange(len(stretches)), is_new_pass) if stretches else []:
        pass_steps_ms = [steps_ms[member] or 0.0 for member in members[:-1]]
        offsets_ms = np.cumsum([0.0, *pass_steps_ms])
        is_same_clock = abs(offsets_ms[:, None] - offsets_ms) <= JITTER_MS
        weights = is_same_clock @ np.array([stretches[member].weight for member in members])
        offsets_ms -= offsets_ms[weights.argmax()]
        for member, member_offset_ms in zip(members, offsets_ms, strict=True):
            if abs(member_offset_ms) > JITTER_MS:
                offset_ms[stretches[member].first : ends[member]] = member_offset_ms
        for member, step_ms in zip(members[1:], pass_steps_ms, strict=True):
            if step_ms:
                steps.append(ClockStep(frame=stretches[member].first, step_ms=step_ms))
    return ClockSettings(steps=steps, offset_ms=offset_ms)


def hrpt_clock_settings(
    code_ms: Floats,
    ordinals: Integers,
    addresses: Integers,
    places_in_triple: Integers,
    cycle_positions: Integers,
) -> ClockSettings:
    """The settings in a file of HRPT. The arguments are (frame,) in the file's order."""
    origin_ms = code_ms - ordinals * FRAME_MS
    runs = _even_runs(origin_ms)
    stretches = [
        Stretch(
            first=int(run[0]),
            weight=len(run),
            start_ms=code_ms[run[0]],
            end_ms=code_ms[run[-1]],
            origin_ms=float(np.mean(origin_ms[run])),
            address=commonest(addresses[run]),
        )
        for run in runs
    ]
    steps_ms = []
    for (before, after), pair in zip(pairwise(stretches), pairwise(runs), strict=True):
        lost_ms = _lost_by_counters_ms(pair, ordinals, cycle_positions)
        if lost_ms is None:
            jump_ms = after.origin_ms - before.origin_ms
            lost_ms = _lost_by_triples_ms(pair, ordinals, places_in_triple, jump_ms)
        steps_ms.append(clock_step_ms(before, after, lost_ms))
    return clock_settings(stretches, steps_ms, len(code_ms))


def _even_runs(origin_ms: Floats) -> list[Integers]:
    """The frames of each stretch. One that the clock leaves and returns from is a stuck bit."""
    trusted = np.flatnonzero(agrees_with_neighbours(origin_ms))
    runs = split_at(trusted, abs(np.diff(origin_ms[trusted])) > JITTER_MS)
    kept: list[Integers] = []

    def goes_on(run: Integers, earlier: Integers) -> bool:
        return bool(abs(origin_ms[run[0]] - origin_ms[earlier[-1]]) <= JITTER_MS)

    for run in runs:
        if len(run) < _MIN_STRETCH_FRAMES:
            continue
        if len(kept) >= 2 and goes_on(run, kept[-2]):
            kept.pop()
        if kept and goes_on(run, kept[-1]):
            kept[-1] = np.concatenate([kept[-1], run])
        else:
            kept.append(run)
    return kept


def _lost_by_counters_ms(
    runs: tuple[Integers, Integers], ordinals: Integers, cycle_positions: Integers
) -> float | None:
    """None if either run has no counter that can be read."""
    phases = []
    for run in runs:
        counted = run[cycle_positions[run] != tip.NO_COUNT]
        if not len(counted):
            return None
        phases.append(commonest((cycle_positions[counted] - ordinals[counted]) % CYCLE_HRPT_FRAMES))
    return (phases[1] - phases[0]) % CYCLE_HRPT_FRAMES * FRAME_MS


def _lost_by_triples_ms(
    runs: tuple[Integers, Integers], ordinals: Integers, places_in_triple: Integers, jump_ms: float
) -> float:
    """Without counters, the loss nearest to the jump that the places in the triple allow."""
    before, after = (
        commonest((places_in_triple[run] - ordinals[run]) % TRIPLE_FRAMES) for run in runs
    )
    odd_frames = after - before
    triples = round((jump_ms / FRAME_MS - odd_frames) / TRIPLE_FRAMES)
    return (odd_frames + TRIPLE_FRAMES * triples) * FRAME_MS
