"""MSU's telemetry (1983 report, chapter 3, tables 6 to 9). Every constant here is made up.

A line has fourteen groups of eight words: eleven Earth views, space, the warm target, and a last
one in which the antenna is back at the start.
"""

import numpy as np

from calib.instrument_constants import Constants
from jobs.simulator.digitising import TWELVE_BITS, counts_giving, digitised
from tovs.arrays import Floats, Integers
from tovs.planck import COSMIC_BACKGROUND_K, Band

LINE_FRAMES = 256
FIRST_FRAME = 20

_WORDS_A_FRAME = 2
_GROUP_FRAMES = 18.4
_POSITION_CODES = (83, 94, 24, 20, 1, 8, 46, 35, 38, 48, 60, 163, 200, 83)  # by group
# The words of a group. Its two of housekeeping are read by the electronic systems A and B.
_GROUP_WORDS = 8
_HOUSEKEEPING_WORDS = slice(1, 3)
_CHANNEL_WORDS = slice(3, 7)
_POSITION_WORD = 7
# The groups whose housekeeping calibration needs.
_LOW_REFERENCE_GROUP = 0
_HIGH_REFERENCE_GROUP = 1
_TARGET_GROUPS = slice(7, 9)
# The top bits of a word.
_IS_REAL = 0x8000
_IS_FIRST_OF_LINE = 0x4000
_IS_POSITION = 0x2000

_K0_OHM = 480.0
_K1_OHM = 120.0
_RESISTANCE_LIMITS_OHM = 400, 700
_THERMOMETERS = (  # ohms to kelvin, for 1A, 1B, 2A and 2B
    (31.0, 0.452, 6.0e-5),
    (31.2, 0.4517, 6.1e-5),
    (30.7, 0.4524, 5.9e-5),
    (30.9, 0.4521, 6.0e-5),
)
_NONLINEARITY = (  # count to linear count, by channel
    (12.0, 0.985, 4.0e-6),
    (16.0, 0.98, 5.0e-6),
    (10.0, 0.988, 3.0e-6),
    (14.0, 0.982, 4.5e-6),
)
_LOW_REFERENCE_COUNT = 300
_HIGH_REFERENCE_COUNT = 3800
_THERMOMETER_NOISE_COUNTS = 0.5
_UNUSED_COUNT = 2048
_SPACE_COUNT = 600
_COUNTS_A_KELVIN = 9.5
_NOISE_K = 0.25


def msu_constants(band: Band) -> dict[str, object]:
    """The table [msu] of a constants file that calibrates these words."""
    return {
        "k0": _K0_OHM,
        "k1": _K1_OHM,
        "prt": _THERMOMETERS,
        "nonlinearity": _NONLINEARITY,
        "space_radiance": band.radiance(COSMIC_BACKGROUND_K).tolist(),
    }


def msu_words(
    lines: Integers, earth_radiance: Floats, constants: Constants, random: np.random.Generator
) -> Integers:
    """(frame, 2) words for the lines with these numbers, from radiances (line, spot, channel)."""
    targets_k = np.array([284.0, 286.5]) + 0.3 * np.sin(lines / 40)[:, None]  # (line, target)

    groups = np.full((len(lines), len(_POSITION_CODES), _GROUP_WORDS), _UNUSED_COUNT, np.int64)
    groups[..., _CHANNEL_WORDS] = _view_counts(earth_radiance, targets_k, constants.band, random)
    groups[:, _LOW_REFERENCE_GROUP, _HOUSEKEEPING_WORDS] = _LOW_REFERENCE_COUNT
    groups[:, _HIGH_REFERENCE_GROUP, _HOUSEKEEPING_WORDS] = _HIGH_REFERENCE_COUNT
    groups[:, _TARGET_GROUPS, _HOUSEKEEPING_WORDS] = _thermometer_counts(targets_k, random)
    line_count = lines[:, None] % 5
    groups[..., _POSITION_WORD] = _IS_POSITION | line_count << 8 | np.array(_POSITION_CODES)
    groups[:, 0, 0] |= _IS_FIRST_OF_LINE

    # The words between the groups are nil, and so not marked as real.
    first_frames = np.rint(np.arange(len(_POSITION_CODES)) * _GROUP_FRAMES).astype(int)
    places = _WORDS_A_FRAME * first_frames[:, None] + np.arange(_GROUP_WORDS)
    words = np.zeros((len(lines), _WORDS_A_FRAME * LINE_FRAMES), np.int64)
    words[:, places] = groups | _IS_REAL
    return words.reshape(-1, _WORDS_A_FRAME)


def _view_counts(
    earth_radiance: Floats, targets_k: Floats, band: Band, random: np.random.Generator
) -> Integers:
    """(line, group, channel). Each target serves two channels."""
    space_radiance = band.radiance(COSMIC_BACKGROUND_K)
    target_view = band.radiance(targets_k.repeat(2, axis=-1))[:, None]
    space_view = np.broadcast_to(space_radiance, target_view.shape)
    radiance = np.concatenate([earth_radiance, space_view, target_view, target_view], axis=1)
    above_space = radiance - space_radiance
    linear_counts = _SPACE_COUNT + _COUNTS_A_KELVIN * above_space / band.radiance_per_kelvin(250.0)
    counts = np.empty(linear_counts.shape)
    for index, polynomial in enumerate(_NONLINEARITY):
        counts[..., index] = counts_giving(linear_counts[..., index], polynomial, TWELVE_BITS)
    return digitised(counts, _NOISE_K * _COUNTS_A_KELVIN, TWELVE_BITS, random)


def _thermometer_counts(targets_k: Floats, random: np.random.Generator) -> Integers:
    """(line, target, system). Each target has two thermometers."""
    thermometers_k = targets_k.repeat(2, axis=-1)
    ohms = np.empty(thermometers_k.shape)
    for index, polynomial in enumerate(_THERMOMETERS):
        ohms[:, index] = counts_giving(thermometers_k[:, index], polynomial, _RESISTANCE_LIMITS_OHM)
    share = (ohms - _K0_OHM) / _K1_OHM
    counts = _LOW_REFERENCE_COUNT + share * (_HIGH_REFERENCE_COUNT - _LOW_REFERENCE_COUNT)
    return digitised(counts, _THERMOMETER_NOISE_COUNTS, TWELVE_BITS, random).reshape(-1, 2, 2)
