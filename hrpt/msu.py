"""MSU's words: fourteen groups of eight to a line (1983 report, chapter 3, tables 6 to 9)."""

import numpy as np

from hrpt import tip
from hrpt.counts import Counts
from hrpt.tip import Telemetry

_BYTES = [24, 25, 40, 41]
_LINE_FRAMES = 256
_EARLIEST_FRAME, _USUAL_FRAME = 15, 20  # lines begin in frames 19 to 21
_POSITION_CODES = (
    (83, 91, 90), (94, 95, 31), (24, 26, 27), (20, 21, 17), (1, 4, 5), (8, 10, 11), (46, 47, 15), (35, 42, 43),
    (38, 39, 36), (48, 49, 53), (60, 57, 56), (163, 162, 171), (200, 201, 202),
)  # fmt: skip
_REAL, _ENDS_GROUP, _SCAN_DISABLED = 0x8000, 0x2000, 0x0800
_THERMOMETER_GROUPS = [0, 1, 7, 8]  # low reference, high reference, target 1, target 2; each for systems A and B


def msu_counts(telemetry: Telemetry) -> Counts | None:
    time_ms, _, data, sound = telemetry.lines(_BYTES, _LINE_FRAMES, _EARLIEST_FRAME)
    words, sound = tip.as_words(data, sound)
    words, sound = words.reshape(len(time_ms), -1), sound.reshape(len(time_ms), -1)
    view_of_code = np.full(256, -1)
    for number, codes in enumerate(_POSITION_CODES):
        view_of_code[list(codes)] = number
    line, place = np.nonzero(sound & (words & (_REAL | _ENDS_GROUP | _SCAN_DISABLED) == _REAL | _ENDS_GROUP))
    view = view_of_code[words[line, place] & 255]
    # The fourteenth group has the first one's position, and no use.
    wanted = (view >= 0) & (place >= 7) & ((view > 0) | (place < _LINE_FRAMES))
    line, place, view = line[wanted], place[wanted], view[wanted]
    values = np.where(sound & (words & (_REAL | _ENDS_GROUP) == _REAL), words & 4095, np.nan)
    groups = np.full((len(time_ms), len(_POSITION_CODES), 7), np.nan, np.float32)
    groups[line, view] = values[line[:, None], place[:, None] + np.arange(-7, 0)]
    time_ms = time_ms + (_USUAL_FRAME - _EARLIEST_FRAME) * tip.FRAME_MS
    thermometers = groups[:, _THERMOMETER_GROUPS, 1:3].reshape(-1, 8)
    return Counts(time_ms, np.zeros(len(time_ms), np.int8), groups[..., 3:], thermometers).received()
