"""SSU's words (1983 report, chapter 3, table 5 and section 3.2). Every constant here is made up."""

import numpy as np

from jobs.simulator.digitising import counts_giving, digitised
from tovs.arrays import Floats, Integers
from tovs.planck import Band

LINE_FRAMES, FIRST_FRAME = 320, 0
_THERMOMETER = [275.0, 5.5e-3, 2.0e-8]
_SAMPLE_TIMES_S = np.array([[0.4, 1.0], [1.4, 2.0], [2.4, 3.0], [3.4, 4.0]])  # by second of the dwell
_RESET_COUNT, _SPACE_RAMP, _RAMP_A_RADIANCE, _NOISE_COUNTS = 200, 850.0, -5.5, 5.0


def ssu_constants() -> dict[str, object]:
    """As a constants file gives them."""
    return {"prt": _THERMOMETER}


def ssu_words(lines: Integers, earth_radiance: Floats, band: Band, random: np.random.Generator) -> Integers:
    """(line x 320, 3) words for radiances (line, spot, channel). Every eighth line is for calibration."""
    target_k, calibrating = 287 + 0.2 * np.sin(lines / 30), lines % 8 == 0
    radiance = earth_radiance.copy()
    radiance[calibrating, :4] = 0
    radiance[calibrating, 4:] = band.radiance(target_k[calibrating, None, None])
    ramp_per_s = _SPACE_RAMP + _RAMP_A_RADIANCE * radiance
    charge = _RESET_COUNT + ramp_per_s[:, :, None, None, :] * _SAMPLE_TIMES_S[:, :, None]
    samples = digitised(charge, _NOISE_COUNTS, 0, 4095, random)  # (line, spot, second, first or second, channel)

    words = np.full((len(lines), 8, 4, 30), 2048, np.int64)
    words[..., 15:18], words[..., 27:30] = samples[..., 0, :], samples[..., 1, :]
    reading = counts_giving(target_k, _THERMOMETER, 0, 4095)[:, None, None]
    words[..., 20] = digitised(np.broadcast_to(reading, words.shape[:-1]), 0.5, 0, 4095, random)
    return words.reshape(-1, 3) << 4
