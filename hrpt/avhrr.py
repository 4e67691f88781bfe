"""AVHRR's lines: one to each HRPT frame."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from hrpt import frame
from hrpt.cadence import Timeline
from hrpt.robust import commonest, local_mean
from hrpt.synchronise import Frames
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AVHRR

LOST = 0  # in the picture; no Earth view within the instrument's range gives this count
WORST_BIT_ERROR_RATE = 0.01  # beyond it, a tenth of the pixels are wrong and the line is given up
_BLOCK_LINES = 64
_MARKER_BELOW = 50
_SPIKE_COUNTS = 10


@dataclass(frozen=True)
class ImagerLines:
    """One line for each sixth of a second, received or not."""

    time_ms: Floats
    is_received: Booleans
    is_channel_3a: Booleans
    bit_error_rate: Floats
    thermometer: Floats  # its count
    thermometer_number: Integers  # 1 to 4; 0 on the marker lines, or where the cycle is not known
    space: Floats  # (line, sample, channels 1 to 5)
    target: Floats  # (line, sample, channels 3 to 5)


Picture = Callable[[], Iterator[tuple[int, Integers]]]  # blocks (channel, line, pixel), each with its first line


def imager_lines(frames: Frames, heads: Integers, timeline: Timeline, is_klm: bool) -> ImagerLines:
    count = int(timeline.slot[-1]) + 1
    whole = frames.is_whole[timeline.index]

    def by_line(values: Floats | Integers | Booleans, usable: Booleans = whole) -> Floats:
        filled = np.full((count, *values.shape[1:]), np.nan, np.float32)
        filled[timeline.slot[usable]] = values[usable]
        return filled

    rate = by_line(frames.bit_error_rate[timeline.index])
    clean = whole & (frames.bit_error_rate[timeline.index] <= 2 * WORST_BIT_ERROR_RATE)
    thermometer = by_line(np.median(heads[:, frame.THERMOMETER], 1), clean)
    markers = np.flatnonzero(thermometer < _MARKER_BELOW)
    number = (np.arange(count) - commonest(markers % 5)) % 5 if len(markers) else np.zeros(count, np.int64)
    says_3a = by_line(frame.says_channel_3a(heads), clean)
    return ImagerLines(
        timeline.start_ms + frame.FRAME_MS * np.arange(count),
        np.isfinite(thermometer) & (local_mean(rate, 2) <= WORST_BIT_ERROR_RATE),
        (local_mean(says_3a, 3) > 0.5) & is_klm,
        rate,
        thermometer,
        number.astype(np.int8),
        by_line(heads[:, frame.SPACE_VIEWS], clean).reshape(count, -1, 5),
        by_line(heads[:, frame.TARGET_VIEWS], clean).reshape(count, -1, 3),
    )


def picture_of(frames: Frames, timeline: Timeline, lines: ImagerLines) -> Picture:
    def blocks() -> Iterator[tuple[int, Integers]]:
        # The sync words sample only a hundredth of the bits, so errors in them speak for many lines around.
        is_noisy = local_mean(lines.bit_error_rate, 300) > 0
        for first in range(0, len(lines.time_ms), _BLOCK_LINES):
            low, high = np.searchsorted(timeline.slot, [first, first + _BLOCK_LINES])
            chosen = np.arange(low, high)[lines.is_received[timeline.slot[low:high]]]
            if len(chosen):
                words = frames.words(timeline.index[chosen], frame.EARTH_START, frame.EARTH_WORDS)
                size = min(_BLOCK_LINES, len(lines.time_ms) - first)
                block = np.zeros((AVHRR.channel_count, size, AVHRR.spots), np.uint16)
                block[:, timeline.slot[chosen] - first] = np.moveaxis(words.reshape(len(chosen), -1, 5), -1, 0)
                yield first, without_spikes(block) if is_noisy[first : first + size].any() else block

    return blocks


def without_spikes(block: Integers) -> Integers:
    """Pixels that stand out from their four neighbours by more than those differ are marked as lost."""
    padded = np.pad(block.astype(np.int16), ((0, 0), (1, 1), (1, 1)), "reflect" if block.shape[1] > 1 else "edge")
    left, right = padded[:, 1:-1, :-2], padded[:, 1:-1, 2:]
    up, down = (
        np.where(line == LOST, side, line)
        for line, side in ((padded[:, :-2, 1:-1], left), (padded[:, 2:, 1:-1], right))
    )
    # The middle two of the four, so that one spike does not hide another.
    one = np.maximum(np.minimum(left, right), np.minimum(up, down))
    other = np.minimum(np.maximum(left, right), np.maximum(up, down))
    is_spike = abs(2 * padded[:, 1:-1, 1:-1] - one - other) > 2 * _SPIKE_COUNTS + 4 * abs(one - other)
    return np.where(is_spike, np.uint16(LOST), block)
