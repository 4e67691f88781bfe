"""HIRS's telemetry (1983 report, chapter 3, tables 3 and 4). Its gains and noise are made up.

A line is 64 elements, one to a TIP frame, and an element has 20 words. The first 56 are views.
"""

import numpy as np

from calib.instrument_constants import Constants
from jobs.simulator.digitising import SIGN_AND_TWELVE_BITS, counts_giving, digitised
from jobs.simulator.tip import bits_of
from tovs.arrays import Floats, Integers
from tovs.instruments import HIRS
from tovs.planck import Band

LINE_FRAMES = 64
FIRST_FRAME = 1

# A cycle has 40 lines, of which the first three view space and the two targets. HIRS/3 and /4 have
# no cold target, and view the warm one a line sooner.
_CYCLE_LINES = 40
_EARTH = 0
_SPACE = 68  # the mirror's position, as are the next two
_COLD_TARGET = 105
_WARM_TARGET = 156
_EARLY_CYCLE = (_SPACE, _COLD_TARGET, _WARM_TARGET)
_KLM_CYCLE = (_SPACE, _WARM_TARGET)
_SLEWING_VIEWS = 8  # in which the mirror is still on its way to space

_CHANNEL_OF_WORD = (1, 17, 2, 3, 13, 4, 18, 11, 19, 7, 8, 20, 10, 14, 6, 5, 15, 12, 16, 9)
_THERMOMETER_ELEMENT = 58
_FIFTH_THERMOMETER_WORDS = slice(10, 15)  # of the next element, on HIRS/4
_SAMPLES_OF_A_THERMOMETER = 5
# The last element has the line's number and two words of status, and then a fixed pattern.
_STATUS_ELEMENT = 63
_INSTRUMENT_IS_ON = 0b1001_1111
_FIXED_WORDS = (
    3875, 1443, -1522, -1882, -1631, -1141, 1125, 3655, -2886,
    -3044, -3764, -3262, -2283, -2251, 3214, 1676, 1992,
)  # fmt: skip
_ELEMENT_BYTES = 36

_SPACE_COUNT = 3000
_COUNTS_FROM_SPACE_TO_330_K = 6500
_COLD_TARGET_K = 268.0
_THERMOMETER_NOISE_COUNTS = 0.7
_NOISE_AT_260_K = {
    1: 1.5, 2: 0.35, 3: 0.3, 4: 0.2, 5: 0.15, 6: 0.15, 7: 0.15, 8: 0.08, 9: 0.12, 10: 0.15,
    11: 0.3, 12: 0.3, 13: 0.12, 14: 0.12, 15: 0.12, 16: 0.12, 17: 0.12, 18: 0.12, 19: 0.12,
}  # fmt: skip


def hirs_elements(
    lines: Integers,
    earth_radiance: Floats,
    constants: Constants,
    random: np.random.Generator,
    is_klm: bool,
) -> Integers:
    """(frame, 36) bytes for the lines with these numbers, from radiances (line, spot, channel).

    On the calibration lines, the views of space and of the targets take the Earth's place.
    """
    warm_target_k = 288 + 0.4 * np.sin(lines / 150)
    scene = np.full(len(lines), _EARTH)
    for line_of_cycle, position in enumerate(_KLM_CYCLE if is_klm else _EARLY_CYCLE):
        scene[lines % _CYCLE_LINES == line_of_cycle] = position
    counts = _view_counts(lines, scene, earth_radiance, warm_target_k, constants.band, random)

    values = np.zeros((len(lines), LINE_FRAMES, len(_CHANNEL_OF_WORD)), np.int64)
    for word, channel in enumerate(_CHANNEL_OF_WORD):
        if channel in HIRS.channels:  # the visible channel 20 stays nil
            values[:, : HIRS.spots, word] = counts[..., HIRS.index_of(channel)]
    samples = _thermometer_counts(warm_target_k, constants["prt"], random)
    four_thermometers, fifth_thermometer = np.split(samples, [len(_CHANNEL_OF_WORD)], axis=1)
    values[:, _THERMOMETER_ELEMENT] = four_thermometers
    if fifth_thermometer.size:
        values[:, _THERMOMETER_ELEMENT + 1, _FIFTH_THERMOMETER_WORDS] = fifth_thermometer
    values[:, _STATUS_ELEMENT, 3:] = _FIXED_WORDS

    # A word is a sign bit, which is 1 for plus, and 12 bits of size. The status words have no sign.
    words = (values >= 0) << 12 | abs(values)
    words[:, _STATUS_ELEMENT, 0] = lines % _CYCLE_LINES
    words[:, _STATUS_ELEMENT, 1] = _INSTRUMENT_IS_ON
    words[:, _STATUS_ELEMENT, 2] = 0
    return _packed_elements(lines, scene, words)


def _view_counts(
    lines: Integers,
    scene: Integers,
    earth_radiance: Floats,
    warm_target_k: Floats,
    band: Band,
    random: np.random.Generator,
) -> Integers:
    """(line, view, channel), which fall as the radiance rises."""
    sees_warm_target = scene == _WARM_TARGET
    radiance = earth_radiance.copy()
    radiance[scene == _SPACE, _SLEWING_VIEWS:] = 0
    radiance[scene == _COLD_TARGET] = band.radiance(_COLD_TARGET_K)
    radiance[sees_warm_target] = band.radiance(warm_target_k[sees_warm_target, None, None])

    gain = _COUNTS_FROM_SPACE_TO_330_K / band.radiance(330.0)
    noise_k = np.array([_NOISE_AT_260_K[channel] for channel in HIRS.channels])
    noise_counts = noise_k * band.radiance_per_kelvin(260.0) * gain
    drifting_space_count = _SPACE_COUNT + 5 * np.sin(lines / 100)[:, None, None]
    counts = drifting_space_count - gain * radiance
    return digitised(counts, noise_counts, SIGN_AND_TWELVE_BITS, random)


def _thermometer_counts(
    warm_target_k: Floats, polynomials: Floats, random: np.random.Generator
) -> Integers:
    """(line, sample): five samples of each of the warm target's thermometers."""
    counts = [counts_giving(warm_target_k, own, SIGN_AND_TWELVE_BITS) for own in polynomials]
    samples = np.stack(counts, axis=-1).repeat(_SAMPLES_OF_A_THERMOMETER, axis=-1)
    return digitised(samples, _THERMOMETER_NOISE_COUNTS, SIGN_AND_TWELVE_BITS, random)


def _packed_elements(lines: Integers, scene: Integers, words: Integers) -> Integers:
    """(frame, 36) bytes from the words (line, element, word), with each element's own bits."""
    element = np.arange(LINE_FRAMES)
    earth_position = np.minimum(element + 1, HIRS.spots)
    mirror_position = np.where(scene[:, None] == _EARTH, earth_position, scene[:, None])

    bits = np.zeros((len(lines), LINE_FRAMES, 8 * _ELEMENT_BYTES), np.uint8)
    bits[..., :8] = bits_of(mirror_position, 8)
    bits[..., 8:13] = bits_of(lines % 32, 5)[:, None]  # the electronic calibration's level
    bits[..., 19:25] = bits_of(element, 6)
    bits[..., 25] = 1  # the filter wheel is in step
    bits[..., 26:286] = bits_of(words, 13).reshape(len(lines), LINE_FRAMES, -1)
    bits[..., 286] = 1  # the data are valid
    bits[..., 287] = 1 - bits.sum(axis=-1) % 2  # odd parity
    return np.packbits(bits, axis=-1).reshape(-1, _ELEMENT_BYTES)
