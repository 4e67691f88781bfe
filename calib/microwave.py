"""The counts of space and of the warm target, which a microwave sounder views on every line.

The span from the one to the other follows the receiver's gain, which changes only slowly. So lines
with an odd span have a spoilt view, such as space with the Moon in it. That view is rebuilt from
the other one and from the span of the lines before and after. All the thresholds are chosen.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from calib.calibrated import TRY_LEVEL_1B, Faults, NoCalibrationError, ViewFlag
from calib.cycles import CYCLE_PERIOD_MS
from calib.series import (
    OUTLIER_REACH,
    interpolated,
    running_median,
    sample_noise,
    smoothed,
    smoothed_and_filled,
    without_outliers,
)
from calib.wording import counted, numbered
from tovs.arrays import Booleans, Floats
from tovs.instruments import Instrument
from tovs.statistics import mean_of, median_of

# The Moon stays in the view of space for a few minutes, and so cannot move a median that reaches
# ten minutes each way.
_USUAL_SPAN_REACH_MS = 600_000
# An odd span departs by more than a slow drift of the gain, and by more than noise explains: so
# many times the noise of one view on a single line, or fewer in the median of nine lines.
_SPAN_TOLERANCE = 0.003
_ODD_LINE_SIGMAS = 5
_ODD_STRETCH_SIGMAS = 2
# The Moon is the likelier cause, so the target is blamed only if it moved this much further.
_TARGET_BLAME_FACTOR = 2
# If the target is odd for this share of the pass, up to one of its ends, it might as well be the
# other lines that are wrong.
_UNDECIDED_SHARE = 0.25
# One of a line's samples is spoilt if it stays this far from the others, in units of the noise.
_ODD_SAMPLE_SIGMAS = 3
_LEAST_ODD_SAMPLE_COUNTS = 5
# The span on each side of a gap is a mean over this many times the usual number of lines.
_BRIDGE_FACTOR = 4
# A working channel's span is thousands of counts, and a dead one's is near nil.
_LEAST_SPAN_SIGMAS = 20
_LEAST_SPAN_COUNTS = 100


@dataclass(frozen=True)
class ReferenceCounts:
    """The counts of the two calibration points, smoothed along the pass. All (line, channel)."""

    space: Floats  # NaN where the channel cannot be calibrated
    target: Floats
    is_dead: Booleans  # the channel does not tell the target from space
    is_mended: Booleans  # one of the two views was spoilt, and has been rebuilt
    is_far: Booleans  # no line within 256 s has two sound views
    noise: Floats  # (channel,) of one view

    @property
    def span(self) -> Floats:
        """(line, channel) the counts from space to the warm target."""
        return self.target - self.space

    @property
    def doubts(self) -> Faults:
        """The flags (line, 1, channel) of lines whose value is given, but less sure than usual."""
        is_given = np.isfinite(self.space)
        return {
            ViewFlag.MENDED_CALIBRATION: (is_given & self.is_mended)[:, None],
            ViewFlag.FAR_FROM_CALIBRATION: (is_given & self.is_far)[:, None],
        }

    def remarks(self, instrument: Instrument) -> list[str]:
        """Says where views were spoilt."""
        if not self.is_mended.any():
            return []
        lines = counted(int(self.is_mended.any(axis=1).sum()), "line")
        channels = numbered("channel", instrument.channels[self.is_mended.any(axis=0)])
        return [
            f"The Moon or a fault spoilt a calibration view of {instrument.title}"
            f" on {lines}, in {channels}"
        ]


def reference_counts(
    space_views: Floats,
    target_views: Floats,
    time_ms: Floats,
    reach_lines: int,
    settings: Floats | None = None,
) -> ReferenceCounts:
    """The counts to calibrate each line with, from views that are (line, sample, channel).

    They are smoothed over `reach_lines` on each side, without outliers. `settings` (line, channel)
    is any number that changes when the receiver is switched, and nothing is smoothed across that.
    """
    noise = _noise_counts(target_views)
    if settings is None or (settings == settings[0]).all():
        return _of_steady_receiver(space_views, target_views, time_ms, reach_lines, noise)

    whole = ReferenceCounts(
        space=np.empty(settings.shape),
        target=np.empty(settings.shape),
        is_dead=np.empty(settings.shape, bool),
        is_mended=np.empty(settings.shape, bool),
        is_far=np.empty(settings.shape, bool),
        noise=noise,
    )
    for index, own_settings in enumerate(settings.T):
        channel = slice(index, index + 1)
        switched_lines = np.flatnonzero(np.diff(own_settings)) + 1
        for first, last in pairwise([0, *switched_lines, len(time_ms)]):
            lines = slice(first, last)
            part = _of_steady_receiver(
                space_views[lines, :, channel],
                target_views[lines, :, channel],
                time_ms[lines],
                reach_lines,
                noise[channel],
            )
            whole.space[lines, channel] = part.space
            whole.target[lines, channel] = part.target
            whole.is_dead[lines, channel] = part.is_dead
            whole.is_mended[lines, channel] = part.is_mended
            whole.is_far[lines, channel] = part.is_far
    return whole


def no_references_error(instrument: Instrument, time_ms: Floats) -> NoCalibrationError:
    """For a pass whose lines, at these times, give no channel both calibration points."""
    cause = f"{instrument.title} has no sound scan with its calibration views"
    if len(time_ms) <= OUTLIER_REACH:
        lines = counted(len(time_ms), "line")
        return NoCalibrationError(f"{cause} in its {lines}", "Give a longer or cleaner recording")
    return NoCalibrationError(f"{cause}: they are lost or spoilt on every line", TRY_LEVEL_1B)


def _of_steady_receiver(
    space_views: Floats, target_views: Floats, time_ms: Floats, reach_lines: int, noise: Floats
) -> ReferenceCounts:
    # Step 1. Each line's own two counts, (line, channel).
    space = _mean_count(space_views, noise)
    target = _mean_count(target_views, noise)

    # Step 2. The lines on which the channel is dead.
    least_span = np.fmax(_LEAST_SPAN_SIGMAS * noise, _LEAST_SPAN_COUNTS)
    is_dead = running_median(abs(target - space), OUTLIER_REACH) <= least_span
    space[is_dead] = np.nan
    target[is_dead] = np.nan

    # Step 3. On the lines whose span is odd, leave out the view that is to blame.
    is_odd = _is_odd(target - space, noise, time_ms)
    is_target_spoilt = is_odd & _is_target_to_blame(space, target, is_odd, time_ms)
    space[is_odd & ~is_target_spoilt] = np.nan
    target[is_target_spoilt] = np.nan

    # Step 4. Smooth what is left. The span is carried across gaps, and gives a missing view from
    # the other, since the receiver's offset drifts faster than its gain.
    sound_span = target - space
    span = _smoothed_span(sound_span, time_ms, reach_lines)
    target = np.where(np.isfinite(target), target, space + span)
    target = smoothed_and_filled(target, time_ms, reach_lines)

    is_usable = ~is_dead & ~_is_undecided(is_target_spoilt)
    return ReferenceCounts(
        space=np.where(is_usable, target - span, np.nan),
        target=target,
        is_dead=is_dead,
        is_mended=is_odd,
        is_far=_is_far(np.isfinite(sound_span), time_ms),
        noise=noise,
    )


def _smoothed_span(span: Floats, time_ms: Floats, reach_lines: int) -> Floats:
    """(line, channel). A gap is bridged between long means, so that noise does not tilt it."""
    is_sound = np.isfinite(span)
    long_mean = np.where(is_sound, smoothed(span, _BRIDGE_FACTOR * reach_lines), np.nan)
    bridge = interpolated(long_mean, time_ms, time_ms)
    return np.where(is_sound, smoothed(span, reach_lines), bridge)


def _noise_counts(target_views: Floats) -> Floats:
    """(channel,) from the samples within a line; or, if it has only one, from line to line."""
    if target_views.shape[1] == 1:
        return sample_noise(target_views.transpose(1, 0, 2))
    # A sample that is off throughout the pass would otherwise pass for noise.
    steps = np.diff(target_views, axis=1)
    usual_steps = np.nan_to_num(median_of(steps, 0))
    is_lasting = abs(usual_steps) > _LEAST_ODD_SAMPLE_COUNTS
    if len(steps) <= 2 * OUTLIER_REACH or not is_lasting.any():
        return sample_noise(target_views)
    levelled = target_views.copy()
    levelled[:, 1:] -= np.cumsum(usual_steps * is_lasting, axis=0)
    return sample_noise(levelled)


def _mean_count(views: Floats, noise: Floats) -> Floats:
    """(line, channel) the mean of a line's samples.

    Left out are those far from the lines around, and those that stay far from their own line's
    other samples. Of two samples that disagree, neither can be believed.
    """
    views = without_outliers(views, OUTLIER_REACH, least_sigma=np.fmax(noise, 1))
    departure = running_median(views - median_of(views, 1)[:, None], OUTLIER_REACH)
    is_spoilt = abs(departure) > np.maximum(_ODD_SAMPLE_SIGMAS * noise, _LEAST_ODD_SAMPLE_COUNTS)
    return mean_of(np.where(is_spoilt, np.nan, views), 1)


def _is_odd(span: Floats, noise: Floats, time_ms: Floats) -> Booleans:
    """(line, channel) whether the span departs from the usual one of the minutes around."""
    line_period_ms = float(np.median(np.diff(time_ms))) if len(time_ms) > 1 else np.inf
    reach_lines = max(int(_USUAL_SPAN_REACH_MS / line_period_ms), 1)
    usual_span = running_median(span, min(reach_lines, len(span)))
    departure = span - usual_span
    tolerance = _SPAN_TOLERANCE * abs(usual_span)
    is_odd_line = abs(departure) > tolerance + _ODD_LINE_SIGMAS * noise
    lasting_departure = running_median(departure, OUTLIER_REACH)
    is_odd_stretch = abs(lasting_departure) > tolerance + _ODD_STRETCH_SIGMAS * noise
    is_odd: Booleans = (is_odd_line | is_odd_stretch) & np.isfinite(span)
    return is_odd


def _is_target_to_blame(
    space: Floats, target: Floats, is_odd: Booleans, time_ms: Floats
) -> Booleans:
    """(line, channel) whether the target has moved from its course, rather than space."""
    space_shift = space - interpolated(np.where(is_odd, np.nan, space), time_ms, time_ms)
    target_shift = target - interpolated(np.where(is_odd, np.nan, target), time_ms, time_ms)
    return abs(target_shift) > _TARGET_BLAME_FACTOR * abs(space_shift)


def _is_undecided(is_target_spoilt: Booleans) -> Booleans:
    """(channel,) whether the target's count has a step, and nothing says which side is right."""
    is_at_start = is_target_spoilt[:OUTLIER_REACH].any(axis=0)
    is_at_end = is_target_spoilt[-OUTLIER_REACH:].any(axis=0)
    is_long = is_target_spoilt.mean(axis=0) > _UNDECIDED_SHARE
    return np.asarray(is_long & (is_at_start | is_at_end))


def _is_far(is_sound: Booleans, time_ms: Floats) -> Booleans:
    """(line, channel) whether the nearest sound line is further than HIRS's cycles are apart."""
    sound_ms = np.where(is_sound, time_ms[:, None], np.nan)
    last_ms = np.fmax.accumulate(sound_ms, axis=0)
    next_ms = np.fmin.accumulate(sound_ms[::-1], axis=0)[::-1]
    nearest_ms = np.fmin(time_ms[:, None] - last_ms, next_ms - time_ms[:, None])
    is_far: Booleans = nearest_ms > CYCLE_PERIOD_MS
    return is_far
