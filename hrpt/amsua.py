"""AMSU-A's two modules. Each sends a scan as a row of 16-bit words, with fillers wherever it has nothing to say."""

from dataclasses import dataclass

import numpy as np

from hrpt import tip
from hrpt.counts import Counts
from hrpt.robust import commonest
from hrpt.tip import Telemetry
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AMSUA

_SCAN_FRAMES = 80
_FILLER, _START = 0x0001, 0xFFFF
_BUSY_FRAMES = 12  # a scan's first word comes within this many frames of its cycle's start


@dataclass(frozen=True)
class _Module:
    columns: range
    channels: int
    views: list[int]  # the word at which each begins: 30 of the Earth, two of space, two of the warm load
    thermometers: range
    length: int  # the words that are used


_A2 = _Module(range(34, 48), 2, [*range(6, 126, 4), 126, 128, 152, 154], range(130, 149), 156)
_A1 = _Module(range(8, 34), 13, [*range(8, 518, 17), 518, 531, 594, 607], range(544, 589), 620)


def amsua_counts(telemetry: Telemetry) -> Counts | None:
    """The thermometers are A1's 45, then A2's 19. Counts are the words halved, as Level 1b has them."""
    lead = telemetry.first_count % _SCAN_FRAMES
    lines = (lead + len(telemetry.data)) // _SCAN_FRAMES + 1
    scans = {module.channels: _scans(telemetry, module, lead, lines) // 2 for module in (_A2, _A1)}
    views = [scans[m.channels][:, np.add.outer(m.views, np.arange(m.channels))] for m in (_A2, _A1)]
    thermometers = np.concatenate([scans[m.channels][:, m.thermometers] for m in (_A1, _A2)], -1)
    time_ms = telemetry.start_ms - lead * tip.FRAME_MS + 1000 * AMSUA.line_period_s * np.arange(lines)
    return Counts(time_ms, np.zeros(lines, np.int8), np.concatenate(views, -1), thermometers).received()


def _scans(telemetry: Telemetry, module: _Module, lead: int, lines: int) -> Floats:
    """(line, word), NaN where lost."""
    words, sound = tip.as_words(telemetry.data[:, module.columns], telemetry.is_sound[:, module.columns])
    frame = np.arange(lead, lead + len(words)).repeat(words.shape[1])
    is_lost = (~telemetry.is_sound.any(1)).repeat(words.shape[1])
    words, sound = words.ravel(), sound.ravel()
    from_filler = np.bitwise_count(words ^ _FILLER)
    kept = is_lost | (from_filler > np.where(sound, 0, 1))
    # A word that fails parity near the filler's pattern may or may not have been one.
    doubt = np.cumsum(is_lost | (~sound & (from_filler <= 3)))[kept]
    lost = np.cumsum(is_lost)[kept]
    words, sound, frame = words[kept], sound[kept], frame[kept]
    starts = _starts(words, sound, frame)
    scans = np.full((lines, module.length), np.nan, np.float32)
    if not len(starts):
        return scans
    line = np.rint(frame[starts] / _SCAN_FRAMES).astype(np.int64)
    ends = np.append(starts[1:], len(words))
    is_followed = np.append(np.diff(line) == 1, False)
    is_closed = is_followed & (lost[ends - 1] == lost[starts])
    usual = commonest((ends - starts)[is_closed]) if is_closed.any() else -1
    values = np.where(sound, words, np.nan)
    for number, start, end, followed, closed in zip(line.tolist(), starts, ends, is_followed, is_closed, strict=True):
        piece, doubts = values[start:end], doubt[start:end]
        if closed and end - start == usual:
            from_start, from_end = len(piece), 0
        elif closed and doubts[0] == doubts[-1]:
            continue  # it has slipped, and nothing says where
        else:
            from_start = int((doubts == doubts[0]).sum())
            from_end = int((doubts == doubts[-1]).sum()) - 1 if followed and doubts[0] != doubts[-1] else 0
        scan = np.full(max(usual, module.length), np.nan)
        scan[: min(from_start, len(scan))] = piece[: min(from_start, len(scan))]
        if 0 < from_end < usual:
            scan[usual - from_end : usual] = piece[-from_end:]
        scans[min(number, lines - 1)] = scan[: module.length]
    return scans


def _starts(words: Integers, sound: Booleans, frame: Integers) -> Integers:
    """Where three bytes of ones stand near a cycle's start."""
    wrong = np.bitwise_count(words[:-1] ^ _START) + np.bitwise_count(words[1:] >> 8 ^ 255)
    on_time = (frame[:-1] + _BUSY_FRAMES) % _SCAN_FRAMES < 2 * _BUSY_FRAMES
    starts = np.flatnonzero(on_time & (wrong <= np.where(sound[:-1] & sound[1:], 0, 1)))
    _, first = np.unique(np.rint(frame[starts] / _SCAN_FRAMES), return_index=True)
    return starts[first]
