"""What MSU and AMSU-A share: space and a warm load on every line."""

import numpy as np

from calib.series import at_times, noise_of, running_median, smoothed, without_outliers
from tovs.arrays import Floats
from tovs.statistics import mean_of, quantile_of

_MOON_REACH_MS = 600_000  # it stays in the view of space for a few minutes


def calibration_counts(space: Floats, warm: Floats, time_ms: Floats, reach: int) -> tuple[Floats, Floats, Floats]:
    """From (line, sample, channel): steady counts of space and of the load, and their noise. NaN for a dead channel."""
    noise = noise_of(warm if warm.shape[1] > 1 else warm.transpose(1, 0, 2))
    cold, hot = (mean_of(without_outliers(views, 4, 1.0), 1) for views in (space, warm))
    hot = at_times(smoothed(hot, reach), time_ms, time_ms)
    span: Floats = hot - cold
    # The Moon narrows the span. The load is then still good, and the span is taken from the lines around.
    period_ms = float(np.median(np.diff(time_ms))) if len(time_ms) > 1 else np.inf
    usual = running_median(span, max(int(_MOON_REACH_MS / period_ms), 1))
    moonlit = abs(usual) - abs(span) > 5 * noise + 0.003 * abs(usual)
    span = at_times(smoothed(np.where(moonlit, np.nan, span), reach), time_ms, time_ms)
    alive = quantile_of(abs(span), 0.5, 0) > np.fmax(20 * noise, 100)
    return np.where(alive, hot - span, np.nan), hot, noise
