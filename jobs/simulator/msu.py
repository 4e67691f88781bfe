"""MSU's words (1983 report, chapter 3, tables 6 to 9). Every constant here is made up."""

import numpy as np

from jobs.simulator.digitising import counts_giving, digitised
from tovs.arrays import Floats, Integers
from tovs.planck import COSMIC_BACKGROUND_K, Band

LINE_FRAMES, FIRST_FRAME = 256, 20
_K0_OHM, _K1_OHM = 480.0, 120.0
_THERMOMETERS = [[31.0, 0.452, 6.0e-5], [31.2, 0.4517, 6.1e-5], [30.7, 0.4524, 5.9e-5], [30.9, 0.4521, 6.0e-5]]
_NONLINEARITY = [[12.0, 0.985, 4.0e-6], [16.0, 0.98, 5.0e-6], [10.0, 0.988, 3.0e-6], [14.0, 0.982, 4.5e-6]]
_LOW_REFERENCE, _HIGH_REFERENCE = 300, 3800
_SPACE_COUNT, _COUNTS_A_KELVIN, _NOISE_K = 600, 9.5, 0.25
_POSITION_CODES = [83, 94, 24, 20, 1, 8, 46, 35, 38, 48, 60, 163, 200, 83]
_VIEW_FRAMES = 18.4
_REAL, _FIRST_OF_LINE, _POSITION_WORD = 0x8000, 0x4000, 0x2000


def msu_constants(band: Band) -> dict[str, object]:
    """As a constants file gives them."""
    space = band.radiance(COSMIC_BACKGROUND_K).tolist()
    return {"k0": _K0_OHM, "k1": _K1_OHM, "prt": _THERMOMETERS, "nonlinearity": _NONLINEARITY, "space_radiance": space}


def msu_words(lines: Integers, earth_radiance: Floats, band: Band, random: np.random.Generator) -> Integers:
    """(line x 256, 2) words for radiances (line, spot, channel)."""
    targets_k = np.array([284.0, 286.5]) + 0.3 * np.sin(lines / 40)[:, None]
    space = band.radiance(COSMIC_BACKGROUND_K)
    warm = band.radiance(targets_k.repeat(2, -1))[:, None]
    radiance = np.concatenate([earth_radiance, np.broadcast_to(space, warm.shape), warm, warm], 1)
    linear = _SPACE_COUNT + _COUNTS_A_KELVIN * (radiance - space) / band.radiance_per_kelvin(250.0)
    counts = np.stack([counts_giving(linear[..., i], curve, 0, 4095) for i, curve in enumerate(_NONLINEARITY)], -1)

    groups = np.full((len(lines), 14, 8), 2048, np.int64)
    groups[..., 3:7] = digitised(counts, _NOISE_K * _COUNTS_A_KELVIN, 0, 4095, random)
    groups[:, 0, 1:3], groups[:, 1, 1:3] = _LOW_REFERENCE, _HIGH_REFERENCE
    ohms = np.stack([counts_giving(targets_k[:, i // 2], curve, 400, 700) for i, curve in enumerate(_THERMOMETERS)], -1)
    readings = _LOW_REFERENCE + (ohms - _K0_OHM) / _K1_OHM * (_HIGH_REFERENCE - _LOW_REFERENCE)
    groups[:, 7:9, 1:3] = digitised(readings, 0.5, 0, 4095, random).reshape(-1, 2, 2)
    groups[..., 7] = _POSITION_WORD | (lines[:, None] % 5) << 8 | np.array(_POSITION_CODES)
    groups[:, 0, 0] |= _FIRST_OF_LINE

    words = np.zeros((len(lines), 2 * LINE_FRAMES), np.int64)
    words[:, 2 * np.rint(np.arange(14) * _VIEW_FRAMES).astype(int)[:, None] + np.arange(8)] = groups | _REAL
    return words.reshape(-1, 2)
