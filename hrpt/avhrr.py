"""AVHRR's lines, one to each HRPT frame (1983 report, chapter 3, table 1).

These words have no parity. A line is judged by the bit errors in its frame's sync words.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from hrpt import frame
from hrpt.cadence import Timeline
from hrpt.robust import commonest, local_mean
from hrpt.synchronise import Frames
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AVHRR

LOST = 0  # the count of a lost pixel; no Earth view within the instrument's range gives it
_TARGET_CHANNELS = (3, 4, 5)

# Chosen: at this rate a tenth of the pixels are wrong, and the line is given up.
WORST_BIT_ERROR_RATE = 0.01
# One frame's sync words give only a rough rate, so a frame alone is held to twice that.
_WORST_RATE_OF_ONE_FRAME = 2 * WORST_BIT_ERROR_RATE

# Chosen: the lines each way over which the error rate is averaged, and the 3A bit is voted on.
_ERROR_RATE_REACH = 2
_CHANNEL_3A_REACH = 3
# Chosen: the sync words are a hundredth of the bits, so an error in them speaks for many lines.
_NOISE_REACH = 300

# Four thermometers take turns, and every fifth line reads near zero to mark the cycle.
_THERMOMETER_CYCLE_LINES = 5
_MARKER_BELOW_COUNTS = 50  # chosen: a real reading is some hundreds

_MIN_CONTRAST_COUNTS = 20  # chosen: space and the target are some hundreds of counts apart
_SPIKE_COUNTS = 10  # chosen: well above the noise of a count or two
_BLOCK_LINES = 64  # chosen: 1.3 MB at a time


@dataclass(frozen=True)
class ImagerLines:
    """All of AVHRR but its Earth views: a line for each sixth of a second, received or not."""

    time_ms: Floats  # (line,) since the year began
    is_received: Booleans  # (line,)
    is_channel_3a: Booleans  # (line,) channel 3 is 1.6 um in place of 3.7 um
    bit_error_rate: Floats  # (line,)
    thermometer: Floats  # (line,) the count of one of the target's thermometers
    thermometer_number: Integers  # (line,) which, 1 to 4; 0 on marker lines, or if none was seen
    space: Floats  # (line, sample, channels 1 to 5) counts
    target: Floats  # (line, sample, channels 3 to 5) counts


# Reads the Earth views in blocks: the first line's index, and (channel, line, pixel) counts.
Picture = Callable[[], Iterator[tuple[int, Integers]]]


def imager_lines(frames: Frames, heads: Integers, timeline: Timeline, is_klm: bool) -> ImagerLines:
    """The lines of a pass, from the (frame, word) heads of its frames. Lost values are NaN."""
    line_count = int(timeline.slot[-1]) + 1
    is_whole = frames.is_whole[timeline.index]
    frame_error_rate = frames.bit_error_rate[timeline.index]
    is_clean = is_whole & (frame_error_rate <= _WORST_RATE_OF_ONE_FRAME)

    def by_line(values: Floats | Integers | Booleans, is_usable: Booleans) -> Floats:
        filled = np.full((line_count, *values.shape[1:]), np.nan, np.float32)
        filled[timeline.slot[is_usable]] = values[is_usable]
        return filled

    bit_error_rate = by_line(frame_error_rate, is_whole)
    is_quiet = local_mean(bit_error_rate, _ERROR_RATE_REACH) <= WORST_BIT_ERROR_RATE
    thermometer = by_line(np.median(heads[:, frame.THERMOMETER], axis=1), is_clean)
    share_saying_3a = local_mean(by_line(frame.says_channel_3a(heads), is_clean), _CHANNEL_3A_REACH)
    space = by_line(heads[:, frame.SPACE_VIEWS], is_clean)
    target = by_line(heads[:, frame.TARGET_VIEWS], is_clean)
    return ImagerLines(
        time_ms=timeline.start_ms + frame.FRAME_MS * np.arange(line_count),
        is_received=np.isfinite(thermometer) & is_quiet,
        is_channel_3a=(share_saying_3a > 0.5) & is_klm,
        bit_error_rate=bit_error_rate,
        thermometer=thermometer,
        thermometer_number=_thermometer_numbers(thermometer),
        space=space.reshape(line_count, -1, AVHRR.channel_count),
        target=target.reshape(line_count, -1, len(_TARGET_CHANNELS)),
    )


def _thermometer_numbers(thermometer: Floats) -> Integers:
    marker_lines = np.flatnonzero(thermometer < _MARKER_BELOW_COUNTS)
    if not len(marker_lines):
        return np.zeros(len(thermometer), np.int8)
    first_marker = commonest(marker_lines % _THERMOMETER_CYCLE_LINES)
    numbers = (np.arange(len(thermometer)) - first_marker) % _THERMOMETER_CYCLE_LINES
    return numbers.astype(np.int8)


def is_switched_on(lines: ImagerLines) -> bool:
    """Whether channel 4 tells space from the warm target, as it cannot when AVHRR is off."""
    space = lines.space[..., AVHRR.index_of(4)]
    target = lines.target[..., _TARGET_CHANNELS.index(4)]
    contrast = (space - target)[lines.is_received]
    return bool(contrast.size and abs(np.median(contrast)) > _MIN_CONTRAST_COUNTS)


def picture_of(frames: Frames, timeline: Timeline, lines: ImagerLines) -> Picture:
    """A reader of the Earth views, which works while the recording is open.

    It skips the blocks in which no line was received. Spikes are removed only where the sync words
    nearby show bit errors, so a clean picture is left exactly as it was sent.
    """
    line_count = len(lines.time_ms)

    def blocks() -> Iterator[tuple[int, Integers]]:
        is_noisy = local_mean(lines.bit_error_rate, _NOISE_REACH) > 0
        for first_line in range(0, line_count, _BLOCK_LINES):
            end_line = min(first_line + _BLOCK_LINES, line_count)
            first_frame, end_frame = np.searchsorted(timeline.slot, [first_line, end_line])
            in_block = np.arange(first_frame, end_frame)
            received = in_block[lines.is_received[timeline.slot[in_block]]]
            if not len(received):
                continue
            words = frames.words(timeline.index[received], frame.EARTH_START, frame.EARTH_WORDS)
            pixels = words.reshape(len(received), AVHRR.spots, AVHRR.channel_count)
            block: Integers = np.ascontiguousarray(np.moveaxis(pixels, -1, 0))
            if len(received) < end_line - first_line:
                shape = (AVHRR.channel_count, end_line - first_line, AVHRR.spots)
                with_gaps = np.full(shape, LOST, np.uint16)
                with_gaps[:, timeline.slot[received] - first_line] = block
                block = with_gaps
            if is_noisy[first_line:end_line].any():
                block = without_spikes(block)
            yield first_line, block

    return blocks


def without_spikes(block: Integers) -> Integers:
    """The (channel, line, pixel) counts, with LOST for each pixel that looks like a bit error.

    A pixel is compared with the middle two of its four neighbours, so that one spike does not hide
    another. It is a spike if it departs from their mean by more than 10 counts plus twice their
    difference, which spares the edges of clouds.
    """
    has_several_lines = block.shape[1] > 1
    padding = ((0, 0), (1, 1), (1, 1))
    padded = np.pad(block.astype(np.int16), padding, "reflect" if has_several_lines else "edge")
    centre = padded[:, 1:-1, 1:-1]
    left = padded[:, 1:-1, :-2]
    right = padded[:, 1:-1, 2:]
    above = padded[:, :-2, 1:-1]
    below = padded[:, 2:, 1:-1]
    above = np.where(above == LOST, left, above)
    below = np.where(below == LOST, right, below)

    one_middle = np.maximum(np.minimum(left, right), np.minimum(above, below))
    other_middle = np.minimum(np.maximum(left, right), np.maximum(above, below))
    # Both sides are doubled, to stay in whole numbers.
    twice_departure = abs(2 * centre - one_middle - other_middle)
    twice_limit = 2 * _SPIKE_COUNTS + 4 * abs(one_middle - other_middle)
    return np.where(twice_departure > twice_limit, np.uint16(LOST), block)
