"""MSU's counts from TIP frames (1983 report, chapter 3, tables 6 to 9).

Each TIP frame has two 16-bit words, most of them empty. A line of 256 frames holds fourteen groups
of eight real words: eleven for the Earth, one for space, one for the warm target, and a spare.
A group is one voltage, two thermometers, the four channels, and last the antenna's position.
"""

import numpy as np

from hrpt import tip
from hrpt.counts import Counts, all_earth_lines
from hrpt.tip import Telemetry
from tovs.arrays import Booleans, Floats, Integers

_BYTES = [24, 25, 40, 41]
_LINE_FRAMES = 256
_LINE_WORDS = 2 * _LINE_FRAMES
_USUAL_START_COUNT = 20  # lines begin in frames 19 to 21 (table 9)
_CUT_AT_COUNT = 15  # chosen: a little earlier, so that no group is cut in two

# The codes by which the antenna may report each view's position (table 8).
# fmt: off
_POSITION_CODES = (
    (83, 91, 90), (94, 95, 31), (24, 26, 27), (20, 21, 17), (1, 4, 5), (8, 10, 11),
    (46, 47, 15), (35, 42, 43), (38, 39, 36), (48, 49, 53), (60, 57, 56),
    (163, 162, 171),  # space
    (200, 201, 202),  # the warm target
)
# fmt: on

# The bits of a word (table 7).
_REAL = 0x8000
_IS_POSITION = 0x2000
_SCAN_DISABLED = 0x0800  # in a position word
_POSITION = 0x00FF
_VALUE = 0x0FFF

# The words of a group that come before its position (table 6).
_VALUE_WORDS = 7
_THERMOMETER_WORDS = slice(1, 3)  # of systems A and B
_CHANNEL_WORDS = slice(3, 7)
_THERMOMETER_GROUPS = [0, 1, 7, 8]  # low reference, high reference, target 1, target 2


def decode_msu(telemetry: Telemetry, is_klm: bool) -> Counts | None:
    """Counts of 13 views a line, or None if MSU is off. Its layout never changed.

    The eight thermometers are the low reference, the high reference, target 1 and target 2, each
    as read by system A and then by system B.
    """
    lines = telemetry.lines(_BYTES, _LINE_FRAMES, _CUT_AT_COUNT)
    line_count = len(lines.time_ms)
    words, is_good = tip.as_words(lines.data, lines.is_good)
    groups = _groups(words.reshape(line_count, -1), is_good.reshape(line_count, -1))
    thermometers = groups[:, _THERMOMETER_GROUPS, _THERMOMETER_WORDS]
    counts = Counts(
        time_ms=lines.time_ms + (_USUAL_START_COUNT - _CUT_AT_COUNT) * tip.FRAME_MS,
        kind=all_earth_lines(line_count),
        views=groups[..., _CHANNEL_WORDS],
        thermometers=thermometers.reshape(line_count, -1),
    )
    return counts.received()


def _groups(words: Integers, is_good: Booleans) -> Floats:
    """(line, view, 7) values from (line, word). Each group is found by its position word."""
    view_of_code = np.full(_POSITION + 1, -1)
    for view_index, codes in enumerate(_POSITION_CODES):
        view_of_code[list(codes)] = view_index

    marks = words & (_REAL | _IS_POSITION | _SCAN_DISABLED)
    line, last_word = np.nonzero(is_good & (marks == (_REAL | _IS_POSITION)))
    view = view_of_code[words[line, last_word] & _POSITION]
    # The spare group has the first one's position, but comes at the end of the line.
    is_spare = (view == 0) & (last_word >= _LINE_WORDS // 2)
    is_wanted = (view >= 0) & (last_word >= _VALUE_WORDS) & ~is_spare
    line = line[is_wanted]
    view = view[is_wanted]
    value_words = last_word[is_wanted, None] + np.arange(-_VALUE_WORDS, 0)

    is_value = is_good & ((words & (_REAL | _IS_POSITION)) == _REAL)
    values = np.where(is_value, words & _VALUE, np.nan)
    groups = np.full((len(words), len(_POSITION_CODES), _VALUE_WORDS), np.nan, np.float32)
    groups[line, view] = values[line[:, None], value_words]
    return groups
