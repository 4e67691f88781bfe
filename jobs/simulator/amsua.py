"""AMSU-A's telemetry: a scan of each of its two modules in every 80 AIP frames.

A scan is a row of 16-bit words, with filler words between them. The places of the words are written
out here again on purpose, as in `tip`.
"""

import numpy as np

from calib.instrument_constants import Constants
from jobs.simulator.digitising import FIFTEEN_BITS, counts_giving, digitised
from jobs.simulator.radiometer import SPACE_K, radiometer_counts
from tovs.arrays import Floats, Integers
from tovs.instruments import AMSUA

LINE_FRAMES = 80
FIRST_FRAME = 0

_FILLER = 0x0001
_START_WORDS = (0xFFFF, 0xFF00)
_UNUSED_WORD = 0x4000
# The module A1 has channels 3 to 15, and A2 has 1 and 2. Each view's first word is listed, for the
# Earth, then space, then the target.
_A1_VIEWS = [*range(8, 518, 17), 518, 531, 594, 607]
_A2_VIEWS = [*range(6, 126, 4), 126, 128, 152, 154]
_A1_SCAN_WORDS = 622
_A2_SCAN_WORDS = 158
_A1_WORDS_A_FRAME = 13
_A2_WORDS_A_FRAME = 7
_A1_SHELF_WORDS = [576, 577]
_A1_TARGET_WORDS = slice(579, 589)
_A2_SHELF_WORD = 140
_A2_TARGET_WORDS = slice(142, 149)

# The units A1-1, A1-2 and A2 are 0, 1 and 2.
_UNIT_OF_CHANNEL = [2, 2, 1, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0]
_UNIT_OF_THERMOMETER = [0] * 5 + [1] * 5 + [2] * 7
_A1_THERMOMETERS = 10
_TARGETS_K = np.array([281.0, 283.0, 286.0])
_THERMOMETER_NOISE_COUNTS = 2.0


def amsua_words(
    lines: Integers, earth_radiance: Floats, constants: Constants, random: np.random.Generator
) -> Integers:
    """(frame, 20) words for the lines with these numbers, from radiances (line, spot, channel).

    Every shelf is at the middle one of the temperatures that the constants are given at.
    """
    targets_k = _TARGETS_K + 0.3 * np.sin(lines / 120)[:, None]  # (line, unit)
    counts = radiometer_counts(
        earth_radiance,
        target_k=targets_k[:, _UNIT_OF_CHANNEL] + constants["warm_correction"][:, 1],
        space_k=SPACE_K + constants["cold_correction"],
        nonlinearity=constants["nonlinearity"][:, 1],
        calibration_views=2,
        limits=FIFTEEN_BITS,
        constants=constants,
        random=random,
    )
    thermometers = _readings(targets_k[:, _UNIT_OF_THERMOMETER], constants["prt"], random)
    shelves_k = np.tile(constants["shelf_temperatures"][:, 1], (len(lines), 1))
    shelves = _readings(shelves_k, constants["shelf_prt"], random)

    first_of_a1 = AMSUA.index_of(3)
    a1_scan = _scan(counts[..., first_of_a1:], _A1_VIEWS, _A1_SCAN_WORDS)
    a1_scan[:, _A1_SHELF_WORDS] = 2 * shelves[:, :2]
    a1_scan[:, _A1_TARGET_WORDS] = 2 * thermometers[:, :_A1_THERMOMETERS]
    a2_scan = _scan(counts[..., :first_of_a1], _A2_VIEWS, _A2_SCAN_WORDS)
    a2_scan[:, _A2_SHELF_WORD] = 2 * shelves[:, 2]
    a2_scan[:, _A2_TARGET_WORDS] = 2 * thermometers[:, _A1_THERMOMETERS:]
    modules = [_in_frames(a1_scan, _A1_WORDS_A_FRAME), _in_frames(a2_scan, _A2_WORDS_A_FRAME)]
    return np.concatenate(modules, axis=1)


def _readings(kelvin: Floats, polynomials: Floats, random: np.random.Generator) -> Integers:
    """(line, thermometer) counts."""
    pairs = zip(kelvin.T, polynomials, strict=True)
    counts = [counts_giving(own_k, polynomial, FIFTEEN_BITS) for own_k, polynomial in pairs]
    return digitised(np.column_stack(counts), _THERMOMETER_NOISE_COUNTS, FIFTEEN_BITS, random)


def _scan(counts: Integers, first_words: list[int], word_count: int) -> Integers:
    """(line, word) with the views (line, view, channel) in place. A word is twice its count."""
    scan = np.full((len(counts), word_count), _UNUSED_WORD, np.int32)
    scan[:, : len(_START_WORDS)] = _START_WORDS
    scan[:, np.add.outer(first_words, np.arange(counts.shape[-1]))] = 2 * counts
    return scan


def _in_frames(scan: Integers, words_a_frame: int) -> Integers:
    """(frame, word) with each scan's words spread evenly among fillers."""
    line_count, word_count = scan.shape
    slot_count = LINE_FRAMES * words_a_frame
    slots = np.full((line_count, slot_count), _FILLER, np.int32)
    slots[:, np.arange(word_count) * slot_count // word_count] = scan
    return slots.reshape(-1, words_a_frame)
