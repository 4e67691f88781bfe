"""SSU's counts from TIP frames (1983 report, chapter 3, table 5 and equation 4).

SSU sends 30 words a second, and dwells on each view for four seconds. Its output is a ramp that is
sampled eight times in a view. The view's count is the ramp's slope.
"""

import numpy as np

from hrpt import tip
from hrpt.counts import Counts, LineKind
from hrpt.tip import Telemetry
from tovs.arrays import Floats
from tovs.instruments import SSU

_BYTES = [16, 17, 32, 33, 76, 77]
_LINE_START_COUNT = 0
_UNUSED_BITS = 4  # the lowest of each word, which are always zero
_VIEW_SECONDS = 4
_MIDDLE_OF_VIEW_MS = 1000 * _VIEW_SECONDS // 2

# Each second's words, counted from 0.
_WORDS_A_SECOND = 30
_SAMPLE_WORDS = [[15, 16, 17], [27, 28, 29]]  # two samples of channels 1 to 3
_THERMOMETER_WORD = 20  # the black body's platinum thermometer
_SAMPLE_TIMES_S = np.array([0.4, 1.0, 1.4, 2.0, 2.4, 3.0, 3.4, 4.0])

_MIN_SAMPLES = 6  # chosen: a slope bears the loss of two samples
# Chosen: well beyond noise, with a floor for a signal so smooth that its usual misfit is nil.
_MISFIT_LIMIT_MEDIANS = 5
_MISFIT_FLOOR_COUNTS = 5


def decode_ssu(telemetry: Telemetry, is_klm: bool) -> Counts | None:
    """Slopes in counts a second for 8 views a line, or None without SSU. Its layout never changed.

    The first line of each cycle views space and then the black body. The thermometers are the 32
    readings of the black body, one a second. A line's time is the middle of its first view.
    """
    lines = telemetry.lines(_BYTES, tip.MAJOR_FRAMES, _LINE_START_COUNT)
    line_count = len(lines.time_ms)
    words, is_good = tip.as_words(lines.data, lines.is_good)
    is_good = is_good & (words % 2**_UNUSED_BITS == 0)
    values = np.where(is_good, words >> _UNUSED_BITS, np.nan)
    values = values.reshape(line_count, SSU.spots, _VIEW_SECONDS, _WORDS_A_SECOND)

    samples = values[..., _SAMPLE_WORDS].reshape(line_count, SSU.spots, -1, SSU.channel_count)
    slopes = _ramp_slopes(np.moveaxis(samples, 2, -1))
    kind = np.where(lines.number_in_cycle == 0, LineKind.SPACE_THEN_TARGET, LineKind.EARTH)
    counts = Counts(
        time_ms=lines.time_ms + _MIDDLE_OF_VIEW_MS,
        kind=kind.astype(np.int8),
        views=slopes.astype(np.float32),
        thermometers=values[..., _THERMOMETER_WORD].reshape(line_count, -1).astype(np.float32),
    )
    return counts.received()


def _ramp_slopes(samples: Floats) -> Floats:
    """The least-squares slope of (line, view, channel, sample) against time.

    It is NaN where samples are too few, or lie so far off their line that one of them must have an
    error which parity missed.
    """
    is_received = np.isfinite(samples)
    sample_count = np.maximum(is_received.sum(axis=-1, keepdims=True), 1)
    mean_time_s = (is_received * _SAMPLE_TIMES_S).sum(axis=-1, keepdims=True) / sample_count
    time_offset_s = is_received * (_SAMPLE_TIMES_S - mean_time_s)
    sum_of_products = (time_offset_s * np.nan_to_num(samples)).sum(axis=-1)
    sum_of_squares = (time_offset_s**2).sum(axis=-1)
    has_enough = sample_count[..., 0] >= _MIN_SAMPLES
    slope: Floats = sum_of_products / np.where(has_enough, sum_of_squares, np.nan)

    mean_sample = np.nansum(samples, axis=-1, keepdims=True) / sample_count
    residuals = samples - mean_sample - slope[..., None] * time_offset_s
    misfit = np.sqrt(np.nansum(residuals**2, axis=-1))
    if np.isfinite(slope).any():
        usual_misfit = np.median(misfit[np.isfinite(slope)])
        slope[misfit > _MISFIT_LIMIT_MEDIANS * usual_misfit + _MISFIT_FLOOR_COUNTS] = np.nan
    return slope
