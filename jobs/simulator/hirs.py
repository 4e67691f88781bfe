"""HIRS/2's elements (1983 report, chapter 3, tables 3 and 4). The gains and the noise are made up."""

import numpy as np

from jobs.simulator.digitising import counts_giving, digitised
from jobs.simulator.tip import bits_of
from tovs.arrays import Floats, Integers
from tovs.planck import Band

LINE_FRAMES, FIRST_FRAME = 64, 1
_CHANNEL_OF_WORD = np.array([1, 17, 2, 3, 13, 4, 18, 11, 19, 7, 8, 20, 10, 14, 6, 5, 15, 12, 16, 9])
# fmt: off
_FIXED_WORDS = [
    3875, 1443, -1522, -1882, -1631, -1141, 1125, 3655, -2886, -3044, -3764, -3262, -2283, -2251, 3214, 1676, 1992,
]
# fmt: on
_SPACE, _COLD_TARGET, _WARM_TARGET = 68, 105, 156  # the encoder's positions
_SPACE_COUNT, _COUNTS_TO_330_K = 3000, 6500
_COLD_TARGET_K = 268.0
_NOISE_AT_260_K = np.array([1.5, 0.35, 0.3, 0.2, 0.15, 0.15, 0.15, 0.08, 0.12, 0.15, 0.3, 0.3, *[0.12] * 7])


def hirs_elements(
    lines: Integers, earth_radiance: Floats, band: Band, thermometers: Floats, random: np.random.Generator
) -> Integers:
    """(line x 64, 36) bytes for radiances (line, spot, channel). Calibration lines take the place of some lines.

    `thermometers` are the warm target's four polynomials.
    """
    line_count, element = lines % 40, np.arange(LINE_FRAMES)
    warm_k = 288 + 0.4 * np.sin(lines / 150)
    radiance = earth_radiance.copy()
    radiance[line_count == 0, 8:] = 0  # the mirror is still on its way during the first eight views
    radiance[line_count == 1] = band.radiance(_COLD_TARGET_K)
    radiance[line_count == 2] = band.radiance(warm_k[line_count == 2, None, None])
    gain = _COUNTS_TO_330_K / band.radiance(330.0)
    noise = _NOISE_AT_260_K * band.radiance_per_kelvin(260.0) * gain
    drifting_space = _SPACE_COUNT + 5 * np.sin(lines / 100)[:, None, None]
    views = digitised(drifting_space - gain * radiance, noise, -4095, 4095, random)

    words = np.zeros((len(lines), LINE_FRAMES, 20), np.int64)
    infrared = _CHANNEL_OF_WORD <= 19
    words[:, :56, infrared] = views[..., _CHANNEL_OF_WORD[infrared] - 1]
    sensors = np.stack([counts_giving(warm_k, polynomial, -4095, 4095) for polynomial in thermometers], -1)
    words[:, 58] = digitised(sensors.repeat(5, -1), 0.7, -4095, 4095, random)
    words[:, 63, 3:] = _FIXED_WORDS
    signed = (words >= 0) << 12 | abs(words)
    signed[:, 63, :3] = 0
    signed[:, 63, 0] = line_count
    signed[:, 63, 1] = 0b1001_1111  # the instrument and its electronics are on
    position = np.tile(np.minimum(element + 1, 56), (len(lines), 1))
    for count, target in enumerate((_SPACE, _COLD_TARGET, _WARM_TARGET)):
        position[line_count == count] = target

    bits = np.zeros((len(lines), LINE_FRAMES, 288), np.uint8)
    bits[..., :8] = bits_of(position, 8)
    bits[..., 8:13] = bits_of(lines % 32, 5)[:, None]
    bits[..., 19:25] = bits_of(element, 6)
    bits[..., 26:286] = bits_of(signed, 13).reshape(len(lines), LINE_FRAMES, -1)
    bits[..., [25, 286]] = 1  # the filter is in step, and the data are valid
    bits[..., 287] = 1 - bits.sum(-1) % 2
    return np.packbits(bits, -1).reshape(-1, 36)
