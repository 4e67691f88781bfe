"""AMSU-A's counts from AIP frames.

The instrument has two modules: A2 for channels 1 and 2, and A1 for channels 3 to 15. Each sends a
scan as a row of 16-bit words that begins with three bytes of ones, and puts in a filler word
wherever it has nothing to say. So a word's meaning depends on how many real words came before it,
and one damaged filler can shift the rest of the scan.

The layout is the one that open decoders such as SatDump read. The Earth views have been checked on
five seconds of real frames, but a whole scan has not.
"""

from dataclasses import dataclass

import numpy as np

from hrpt import aip, tip
from hrpt.counts import Counts, all_earth_lines
from hrpt.robust import commonest
from hrpt.tip import Telemetry
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AMSUA

_SCAN_FRAMES = aip.CYCLE_FRAMES
_FILLER = 0x0001
_START_WORD = 0xFFFF
_START_BYTE = 0xFF  # the high byte of the next word
_UNKNOWN_LENGTH = -1

# Chosen: ones that are further than this from the start of an 8 s cycle are taken for data.
_START_TOLERANCE_FRAMES = 12
# Chosen: a bad word within this many bits of the filler may have been one.
_DOUBTFUL_FILLER_BITS = 3


@dataclass(frozen=True)
class _Module:
    """Where a module's bytes lie in the AIP frame, and its words in the scan, counted from 0."""

    columns: range
    channel_count: int
    earth_views: range  # the word of each view's first channel
    space_views: tuple[int, int]
    target_views: tuple[int, int]
    thermometers: range
    used_words: int


_A1 = _Module(
    columns=range(8, 34),
    channel_count=13,
    earth_views=range(8, 518, 17),
    space_views=(518, 531),
    target_views=(594, 607),
    thermometers=range(544, 589),
    used_words=620,
)
_A2 = _Module(
    columns=range(34, 48),
    channel_count=2,
    earth_views=range(6, 126, 4),
    space_views=(126, 128),
    target_views=(152, 154),
    thermometers=range(130, 149),
    used_words=156,
)


@dataclass(frozen=True)
class _Words:
    """One module's words through the pass, without the fillers. Every array is (word,)."""

    words: Integers
    is_good: Booleans
    frame: Integers  # since the start of the first scan
    lost_so_far: Integers  # the running total of words in lost frames
    doubts_so_far: Integers  # that of words which may or may not be fillers, the lost among them
    is_suspect: Booleans  # it was kept, and yet is more likely a damaged filler than not


def decode_amsua(telemetry: Telemetry, is_klm: bool) -> Counts | None:
    """Counts of 34 views a line, or None if AMSU-A is off. Its layout never changed.

    The thermometers are A1's 45, then A2's 19. A count is half its word, as in Level 1b.
    """
    frames_before = telemetry.first_count % _SCAN_FRAMES
    line_count = (frames_before + len(telemetry.data)) // _SCAN_FRAMES + 1
    a1_scans = _scans(_without_fillers(telemetry, _A1, frames_before), _A1, line_count) // 2
    a2_scans = _scans(_without_fillers(telemetry, _A2, frames_before), _A2, line_count) // 2
    views = [_views(a2_scans, _A2), _views(a1_scans, _A1)]
    thermometers = [a1_scans[:, _A1.thermometers], a2_scans[:, _A2.thermometers]]
    first_line_ms = telemetry.start_ms - frames_before * tip.FRAME_MS
    counts = Counts(
        time_ms=first_line_ms + 1000 * AMSUA.line_period_s * np.arange(line_count),
        kind=all_earth_lines(line_count),
        views=np.concatenate(views, axis=-1),
        thermometers=np.concatenate(thermometers, axis=-1),
    )
    return counts.received()


def _views(scans: Floats, module: _Module) -> Floats:
    """(line, view, channel) from (line, word)."""
    first_words = [*module.earth_views, *module.space_views, *module.target_views]
    return scans[:, np.add.outer(first_words, np.arange(module.channel_count))]


def _without_fillers(telemetry: Telemetry, module: _Module, frames_before: int) -> _Words:
    """A lost frame keeps all its words, since nothing says which of them were fillers."""
    words, is_good = tip.as_words(
        telemetry.data[:, module.columns], telemetry.is_good[:, module.columns]
    )
    frame_count, words_a_frame = words.shape
    words = words.ravel()
    is_good = is_good.ravel()
    frame = np.arange(frames_before, frames_before + frame_count, dtype=np.int32).repeat(
        words_a_frame
    )
    is_lost = (~telemetry.is_good.any(axis=1)).repeat(words_a_frame)

    bits_from_filler = np.bitwise_count(words ^ _FILLER)
    is_filler = (bits_from_filler == 0) | (~is_good & (bits_from_filler == 1))
    is_doubtful = is_lost | (~is_good & (bits_from_filler <= _DOUBTFUL_FILLER_BITS))
    is_suspect = _may_be_filler_unseen(words, is_good, frame_count / _SCAN_FRAMES)
    is_suspect |= is_doubtful & ~is_lost & (words & 1 == 1)  # a count's word is even
    is_doubtful |= is_suspect
    is_kept = is_lost | ~is_filler
    return _Words(
        words=words[is_kept],
        is_good=is_good[is_kept],
        frame=frame[is_kept],
        lost_so_far=np.cumsum(is_lost, dtype=np.int32)[is_kept],
        doubts_so_far=np.cumsum(is_doubtful, dtype=np.int32)[is_kept],
        is_suspect=is_suspect[is_kept],
    )


def _may_be_filler_unseen(words: Integers, is_good: Booleans, scan_count: float) -> Booleans:
    """(word,) those that two wrong bits in one byte, which pass parity, would make of a filler.

    A value that comes in most scans is the instrument's own.
    """
    difference = words ^ _FILLER
    is_in_one_byte = (difference >> 8 == 0) | (difference & 0xFF == 0)
    is_near: Booleans = is_good & is_in_one_byte & np.isin(np.bitwise_count(difference), (1, 2))
    _, which, occurrences = np.unique(words[is_near], return_inverse=True, return_counts=True)
    is_near[is_near] = occurrences[which] < scan_count / 2
    return is_near


def _scan_starts(stream: _Words) -> Integers:
    """The index of each scan's first word: three bytes of ones near the start of a cycle."""
    wrong_in_word = np.bitwise_count(stream.words[:-1] ^ _START_WORD)
    wrong_in_byte = np.bitwise_count((stream.words[1:] >> 8) ^ _START_BYTE)
    allowed_wrong = (~(stream.is_good[:-1] & stream.is_good[1:])).astype(np.uint8)
    frames_into_window = (stream.frame[:-1] + _START_TOLERANCE_FRAMES) % _SCAN_FRAMES
    is_on_time = frames_into_window < 2 * _START_TOLERANCE_FRAMES
    candidates = np.flatnonzero(is_on_time & (wrong_in_word + wrong_in_byte <= allowed_wrong))
    cycle = np.rint(stream.frame[candidates] / _SCAN_FRAMES)
    _, first_of_cycle = np.unique(cycle, return_index=True)
    return candidates[first_of_cycle]


def _scans(stream: _Words, module: _Module, line_count: int) -> Floats:
    """(line, word), NaN where a word is lost or its place in the scan is uncertain.

    A complete scan runs up to the start of the next with no frame lost. If it also has the usual
    length, every word is in place. Otherwise words are counted forward from the start as far as
    the first doubt, and backward from the next scan's start as far as the last doubt.
    """
    scans = np.full((line_count, module.used_words), np.nan, np.float32)
    starts = _scan_starts(stream)
    if not len(starts):
        return scans
    ends = np.append(starts[1:], len(stream.words))
    lines = np.rint(stream.frame[starts] / _SCAN_FRAMES).astype(np.int64)
    is_followed = np.append(np.diff(lines) == 1, False)
    is_complete = is_followed & (stream.lost_so_far[ends - 1] == stream.lost_so_far[starts])
    usual_length = commonest((ends - starts)[is_complete]) if is_complete.any() else _UNKNOWN_LENGTH
    values = np.where(stream.is_good, stream.words.astype(np.float32), np.nan)

    for index, line in enumerate(lines.tolist()):
        sent = values[starts[index] : ends[index]]
        doubts = stream.doubts_so_far[starts[index] : ends[index]]
        has_doubt = doubts[0] != doubts[-1]
        tail_words = 0
        # A filler that was kept may make up for a real word that was dropped.
        has_suspect = stream.is_suspect[starts[index] : ends[index]].any()
        may_be_offset = has_suspect and doubts[-1] - doubts[0] > 1
        if is_complete[index] and len(sent) == usual_length and not may_be_offset:
            head_words = len(sent)
        elif is_complete[index] and not has_doubt:
            continue  # its length is wrong, and nothing says where it slipped
        else:
            head_words = int((doubts == doubts[0]).sum())
            if is_followed[index] and has_doubt:
                tail_words = int((doubts == doubts[-1]).sum()) - 1

        scan = np.full(max(usual_length, module.used_words), np.nan)
        head_words = min(head_words, len(scan))
        scan[:head_words] = sent[:head_words]
        if 0 < tail_words < usual_length:
            scan[usual_length - tail_words : usual_length] = sent[-tail_words:]
        scans[min(line, line_count - 1)] = scan[: module.used_words]
    return scans
