"""SSU's telemetry (1983 report, chapter 3, table 5 and section 3.2). Its constants are made up.

A view lasts four seconds, of 30 words each. Its signal rises steadily, and is sampled eight times.
"""

import numpy as np

from calib.instrument_constants import Constants
from jobs.simulator.digitising import TWELVE_BITS, counts_giving, digitised
from tovs.arrays import Floats, Integers
from tovs.instruments import SSU

LINE_FRAMES = 320
FIRST_FRAME = 0

_WORDS_A_FRAME = 3
_WORDS_A_SECOND = 30
_SAMPLE_TIMES_S = np.array([[0.4, 1.0], [1.4, 2.0], [2.4, 3.0], [3.4, 4.0]])  # (second, sample)
_FIRST_SAMPLE_WORDS = slice(15, 18)
_SECOND_SAMPLE_WORDS = slice(27, 30)
_THERMOMETER_WORD = 20
# The first line of each eight has four views of space, and then four of the target.
_CYCLE_LINES = 8
_SPACE_VIEWS = slice(0, 4)
_TARGET_VIEWS = slice(4, 8)

_THERMOMETER = (275.0, 5.5e-3, 2.0e-8)  # count to kelvin
_THERMOMETER_NOISE_COUNTS = 0.5
_UNUSED_COUNT = 2048
_RESET_COUNT = 200  # from which the signal rises
_SPACE_RAMP = 850.0  # counts a second
_RAMP_A_RADIANCE = -5.5
_NOISE_COUNTS = 5.0


def ssu_constants() -> dict[str, object]:
    """The table [ssu] of a constants file that calibrates these words."""
    return {"prt": _THERMOMETER}


def ssu_words(
    lines: Integers, earth_radiance: Floats, constants: Constants, random: np.random.Generator
) -> Integers:
    """(frame, 3) words for the lines with these numbers, from radiances (line, spot, channel)."""
    target_k = 287 + 0.2 * np.sin(lines / 30)
    is_calibrating = lines % _CYCLE_LINES == 0
    target_radiance = constants.band.radiance(target_k[is_calibrating, None, None])
    radiance = earth_radiance.copy()
    radiance[is_calibrating, _SPACE_VIEWS] = 0
    radiance[is_calibrating, _TARGET_VIEWS] = target_radiance

    ramp = _SPACE_RAMP + _RAMP_A_RADIANCE * radiance
    # (line, spot, second, sample, channel)
    signal = _RESET_COUNT + ramp[:, :, None, None, :] * _SAMPLE_TIMES_S[:, :, None]
    samples = digitised(signal, _NOISE_COUNTS, TWELVE_BITS, random)

    by_second = (len(lines), SSU.spots, len(_SAMPLE_TIMES_S))
    reading = counts_giving(target_k, _THERMOMETER, TWELVE_BITS)
    readings = np.broadcast_to(reading[:, None, None], by_second)

    counts = np.full((*by_second, _WORDS_A_SECOND), _UNUSED_COUNT, np.int64)
    counts[..., _FIRST_SAMPLE_WORDS] = samples[..., 0, :]
    counts[..., _SECOND_SAMPLE_WORDS] = samples[..., 1, :]
    counts[..., _THERMOMETER_WORD] = digitised(
        readings, _THERMOMETER_NOISE_COUNTS, TWELVE_BITS, random
    )
    # A count fills the top 12 of its word's 16 bits.
    return counts.reshape(-1, _WORDS_A_FRAME) << 4
