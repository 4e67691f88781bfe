"""Bare TIP frames, as received from the VHF beacon: binary, or hex text with one frame a line."""

import re

import numpy as np

from hrpt import tip
from hrpt.limits import PASS_GAP_MS
from hrpt.robust import commonest, local_mean, neighbours_among
from hrpt.tip import Telemetry
from tovs.arrays import Booleans, Floats, Integers
from tovs.user_files import decode_text

_HEX_FRAME = re.compile(r"ED[ \t,]{0,2}E2(?:[ \t,]{0,2}[0-9A-F]{2}){102}", re.IGNORECASE)
_STEP = 40  # frames that may be missing between two that vouch for each other's count
_REORDER = 64
_SAFE_JUMP = 640  # beyond the outermost time codes, a longer silence may hide whole cycles
_NOISY_SHARE = 0.25  # of parity groups failing nearby; beyond it, one in twenty of those that pass is wrong too


def frames_in(content: bytes) -> tuple[Integers, str]:
    """(frame, 104) bytes, and the layout's name."""
    data = np.frombuffer(content, np.uint8)
    starts = np.flatnonzero((data[:-1] == tip.SYNC[0]) & (data[1:] == tip.SYNC[1]))
    in_row = np.isin(starts + tip.BYTES, starts)
    if in_row.sum() >= 2 and len(starts) < len(data) / 20:
        # One step on from each frame finds those whose sync is garbled; a chance sync has no frame beside it.
        starts = starts[in_row | np.isin(starts - tip.BYTES, starts)]
        starts = np.unique(np.concatenate([starts - tip.BYTES, starts, starts + tip.BYTES]))
        starts = starts[(starts >= 0) & (starts + tip.BYTES <= len(data))]
        return np.lib.stride_tricks.sliding_window_view(data, tip.BYTES)[starts], "bare TIP frames"
    digits = "".join(_HEX_FRAME.findall(decode_text(content)))
    frames = np.frombuffer(bytes.fromhex(digits.replace(",", "")), np.uint8)
    return frames.reshape(-1, tip.BYTES), "bare TIP frames, as hex text"


def beacon_passes(frames: Integers) -> list[tuple[Telemetry, dict[str, int]]]:
    """Each pass, with what was wrong in it."""
    holds = tip.group_parity_holds(frames)
    failing = 1 - holds.mean(1)
    quiet = local_mean(failing, 10) <= _NOISY_SHARE
    sound = holds & (quiet & (failing <= 2 / 6))[:, None]
    counts = np.where(holds[:, 0] & quiet & (frames[:, 2] < 16), tip.frame_counts(frames), -1)
    numbers, known = _numbered(counts)
    origin_ms = _origins_ms(frames, numbers, known, holds[:, 0])
    index = np.flatnonzero(known & np.isfinite(origin_ms))
    time_ms = origin_ms + tip.FRAME_MS * numbers
    index = index[np.argsort(time_ms[index], kind="stable")]
    # Within a pass, time and count move together.
    slips = (np.diff(time_ms[index]) / tip.FRAME_MS - np.diff(numbers[index])) % tip.CYCLE_FRAMES != 0
    passes = []
    for part in np.split(index, np.flatnonzero((np.diff(time_ms[index]) > PASS_GAP_MS) | slips) + 1):
        if len(part):
            slots = ((time_ms[part] - time_ms[part[0]]) // tip.FRAME_MS).astype(np.int64)
            data, is_sound = np.zeros((slots[-1] + 1, tip.BYTES), np.uint8), np.zeros((slots[-1] + 1, 6), bool)
            best_last = np.argsort(sound[part].sum(1), kind="stable")
            data[slots[best_last]], is_sound[slots[best_last]] = frames[part[best_last]], sound[part[best_last]]
            damage = {
                "frames lost": int((~is_sound.any(1)).sum()),
                "frames kept in part": int((is_sound.any(1) & ~is_sound.all(1)).sum()),
                "frames repeated": int((np.diff(slots) == 0).sum()),
                "frames put back in order": int((np.diff(part) < 0).sum()),
                "counters repaired": int((counts[part] < 0).sum()),
            }
            first_count = int(numbers[part[0]] % tip.CYCLE_FRAMES)
            passes.append((Telemetry(time_ms[part[0]], first_count, data, tip.by_byte(is_sound)), damage))
    return passes


def _numbered(counts: Integers) -> tuple[Integers, Booleans]:
    """The counts, run on past the cycle's end; and where they are known."""
    votes = np.zeros(len(counts), int)
    for distance in range(1, 5):
        ahead = (counts[distance:] - counts[:-distance] - distance) % tip.CYCLE_FRAMES
        agree = (counts[distance:] >= 0) & (counts[:-distance] >= 0) & (ahead <= 1)
        votes[distance:] += agree
        votes[:-distance] += agree
    trusted = votes >= 2
    numbers = np.zeros(len(counts), np.int64)
    if not trusted.any():
        return numbers, trusted
    steps = (np.diff(counts[trusted]) + _REORDER) % tip.CYCLE_FRAMES - _REORDER
    numbers[trusted] = counts[trusted][0] + np.concatenate([[0], np.cumsum(steps)])
    before, after = neighbours_among(trusted)
    index, is_between = np.arange(len(counts)), (before >= 0) & (after >= 0) & ~trusted
    room = numbers[after] - numbers[before]
    ahead = (counts - numbers[before]) % tip.CYCLE_FRAMES
    by_count = is_between & (counts >= 0) & (ahead > 0) & (ahead < room) & (room <= _STEP)
    by_place = is_between & (counts < 0) & (room == after - before)
    numbers = np.where(by_count, numbers[before] + ahead, np.where(by_place, numbers[before] + index - before, numbers))
    return numbers, trusted | by_count | by_place


def _origins_ms(frames: Integers, numbers: Integers, known: Booleans, has_sound_code: Booleans) -> Floats:
    """For each frame, the time of number 0 by the time codes about it; NaN where they leave it open."""
    coded = np.flatnonzero(known & has_sound_code & (numbers % tip.MAJOR_FRAMES == 0))
    said_ms = tip.time_codes_ms(frames[coded]) - tip.FRAME_MS * numbers[coded]
    coded, said_ms = coded[np.isfinite(said_ms)], said_ms[np.isfinite(said_ms)]
    origin_ms = np.full(len(frames), np.nan)
    order = np.argsort(said_ms)
    alike = np.split(order, np.flatnonzero(np.diff(said_ms[order]) > 2) + 1)
    for group in alike:
        # A code that no other confirms is believed only if it is the only one.
        if len(group) >= 2 or len(coded) == 1:
            origin_ms[coded[group]] = commonest(said_ms[group].astype(np.int64))
    before, after = neighbours_among(np.isfinite(origin_ms))
    latest, _ = neighbours_among(known)
    jumps = np.diff(numbers[np.maximum(latest, known.argmax())], prepend=numbers[known.argmax()])
    early, late = (np.where(side >= 0, origin_ms[side], np.nan) for side in (before, after))
    # Between codes that differ, only an unbroken run of frames is tied to either.
    breaks = np.cumsum(abs(jumps) > np.where((before >= 0) & (after >= 0), 1, _SAFE_JUMP))
    tied_early, tied_late = ((side >= 0) & (breaks == breaks[side]) for side in (before, after))
    from_one = np.where(tied_early & ~tied_late, early, np.where(tied_late & ~tied_early, late, np.nan))
    return np.where(early == late, early, from_one)
