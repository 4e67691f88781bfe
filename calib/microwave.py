"""What the microwave sounders share: they view space and a warm target on every line."""

from dataclasses import dataclass

import numpy as np

from calib.series import (
    OUTLIER_REACH,
    running_median,
    sample_noise,
    smoothed_and_filled,
    without_outliers,
)
from tovs.arrays import Booleans, Floats
from tovs.statistics import mean_of, median_of

# Chosen: the Moon stays in the view of space for a few minutes, and so cannot move a median that
# reaches ten minutes each way.
_MOON_REACH_MS = 600_000
# Chosen: the span must shrink by more than noise explains, and more than a slow drift of the gain.
_MOON_SIGMAS = 5
_MOON_SHARE_OF_SPAN = 0.003
# Chosen: a working channel's span is thousands of counts, and a dead one's is near nil.
_LEAST_SPAN_SIGMAS = 20
_LEAST_SPAN_COUNTS = 100


@dataclass(frozen=True)
class ReferenceCounts:
    """The counts of the two calibration points, smoothed along the pass."""

    space: Floats  # (line, channel); NaN for a dead channel
    target: Floats  # (line, channel)
    noise: Floats  # (channel,) of one view

    @property
    def span(self) -> Floats:
        """(line, channel) the counts from space to the warm target."""
        return self.target - self.space


def reference_counts(
    space_views: Floats, target_views: Floats, time_ms: Floats, reach_lines: int
) -> ReferenceCounts:
    """The counts to calibrate each line with, from views that are (line, sample, channel).

    They are smoothed over `reach_lines` on each side, without outliers. While the Moon is in the
    view of space the target's count is still good, so the count of space is found from it and from
    the span of the lines before and after.
    """
    noise = _noise_counts(target_views)
    space = _mean_count(space_views)
    target = smoothed_and_filled(_mean_count(target_views), time_ms, reach_lines)

    span: Floats = target - space
    span = np.where(_sees_moon(span, noise, time_ms), np.nan, span)
    span = smoothed_and_filled(span, time_ms, reach_lines)

    least_span = np.fmax(_LEAST_SPAN_SIGMAS * noise, _LEAST_SPAN_COUNTS)
    is_working = median_of(abs(span), 0) > least_span
    space = np.where(is_working, target - span, np.nan)
    return ReferenceCounts(space=space, target=target, noise=noise)


def _noise_counts(target_views: Floats) -> Floats:
    """(channel,) from the samples within a line; or, if it has only one, from line to line."""
    if target_views.shape[1] > 1:
        return sample_noise(target_views)
    return sample_noise(target_views.transpose(1, 0, 2))


def _mean_count(views: Floats) -> Floats:
    """(line, channel) the mean of a line's samples, without those far from the lines around."""
    return mean_of(without_outliers(views, OUTLIER_REACH, least_sigma=1.0), 1)


def _sees_moon(span: Floats, noise: Floats, time_ms: Floats) -> Booleans:
    """(line, channel) whether the span is narrower than usual, as when the Moon warms space."""
    line_period_ms = float(np.median(np.diff(time_ms))) if len(time_ms) > 1 else np.inf
    reach_lines = max(int(_MOON_REACH_MS / line_period_ms), 1)
    usual_size = abs(running_median(span, reach_lines))
    return usual_size - abs(span) > _MOON_SIGMAS * noise + _MOON_SHARE_OF_SPAN * usual_size
