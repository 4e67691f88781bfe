"""SSU's words. A view's signal is the slope of eight samples (1983 report, chapter 3, table 5 and equation 4)."""

import numpy as np

from hrpt import tip
from hrpt.counts import Counts, LineKind
from hrpt.tip import Telemetry
from tovs.instruments import SSU

_BYTES = [16, 17, 32, 33, 76, 77]
_SAMPLE_TIMES_S = np.array([0.4, 1.0, 1.4, 2.0, 2.4, 3.0, 3.4, 4.0])
_SAMPLE_WORDS = [[15, 16, 17], [27, 28, 29]]
_THERMOMETER_WORD = 20
_FEWEST_SAMPLES = 6
_MIDDLE_OF_VIEW_MS = 2000


def ssu_counts(telemetry: Telemetry) -> Counts | None:
    time_ms, number, data, sound = telemetry.lines(_BYTES, tip.MAJOR_FRAMES, 0)
    words, sound = tip.as_words(data, sound)
    values = np.where(sound & (words & 15 == 0), words >> 4, np.nan).reshape(-1, SSU.spots, 4, 30)
    samples = np.moveaxis(values[..., _SAMPLE_WORDS].reshape(-1, SSU.spots, 8, SSU.channel_count), 2, -1)
    known = np.isfinite(samples)
    count = np.maximum(known.sum(-1, keepdims=True), 1)
    seconds = known * (_SAMPLE_TIMES_S - (known * _SAMPLE_TIMES_S).sum(-1, keepdims=True) / count)
    spread = np.where(count[..., 0] >= _FEWEST_SAMPLES, (seconds**2).sum(-1), np.nan)
    ramp = (seconds * np.nan_to_num(samples)).sum(-1) / spread
    # Samples that lie off their line have an error that parity missed.
    scatter = np.sqrt(
        np.nansum((samples - np.nansum(samples, -1, keepdims=True) / count - ramp[..., None] * seconds) ** 2, -1)
    )
    if np.isfinite(ramp).any():
        ramp[scatter > 5 * np.median(scatter[np.isfinite(ramp)]) + 5] = np.nan
    kind = np.where(number == 0, LineKind.SPACE_THEN_TARGET, LineKind.EARTH).astype(np.int8)
    thermometers = values[..., _THERMOMETER_WORD].reshape(len(kind), -1).astype(np.float32)
    return Counts(time_ms + _MIDDLE_OF_VIEW_MS, kind, ramp.astype(np.float32), thermometers).received()
