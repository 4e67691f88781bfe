"""Judging calibration cycles, for the sounders that calibrate only every 256 s: HIRS and SSU.

A cycle gives each channel a gain. A real gain is steady, or drifts evenly. So one that jumps comes
from a spoilt view of space or of the target, and that cycle is left out in that channel. The cycles
before and after it then serve in its place.

The 1983 report trusts every cycle. All the thresholds here are chosen.
"""

import numpy as np

from calib.calibrated import Faults, NoCalibrationError, ViewFlag
from calib.series import running_median
from calib.wording import numbered
from tovs.arrays import Booleans, Floats
from tovs.instruments import Instrument
from tovs.statistics import median_of

# From the report's sections 3.1 and 3.2.
CYCLE_PERIOD_MS = 256_000

# A gain may depart from the usual one by this share, which is 0.3 K at 11 micrometres. Through a
# real orbit of NOAA-15's HIRS, none departs by more than 0.3 %.
_GAIN_TOLERANCE = 0.005
# It may depart further by this many times its error from noise, and by this many times the drift
# from one cycle to the next. An ageing HIRS drifts by several per cent a cycle, and not evenly.
_GAIN_SIGMAS = 5
_DRIFTS = 1.5
# The usual drift of a channel in a real pass of NOAA-18. A greater change in all is no drift.
_GREATEST_COMMON_DRIFT = 0.008
# The median of five cycles withstands two bad ones, and that of three withstands one.
_REACH_CYCLES = 2
_FEWEST_CYCLES_FOR_MEDIAN = 3


def gain_excess(gain: Floats, relative_gain_error: Floats, pair_drift: float = 0.0) -> Floats:
    """(cycle, channel) how far each gain is above the usual one, in units of what is allowed.

    So a gain is odd below -1 and above 1. `relative_gain_error` is the share of each gain that
    noise makes uncertain. A lone cycle cannot be judged, and gets 0.

    Of only two cycles, each is compared with the other, and they are allowed a drift of
    `pair_drift`. If they differ by more, both are odd. That loses a channel which truly drifts so
    fast, but it takes three cycles to tell such a drift from a spoilt view, which costs kelvins.
    """
    # In logarithms, a difference is a share of the gain.
    log_gain = np.log(abs(gain))
    cycle_count = np.isfinite(gain).sum(axis=0)
    has_median = cycle_count >= _FEWEST_CYCLES_FOR_MEDIAN

    # The drift of a cycle is the median step. One step of nil is added, so that a single jump
    # among three cycles does not pass for drift.
    steps = np.diff(log_gain, axis=0)
    no_step = np.zeros((1, gain.shape[1]))
    drift = np.where(has_median, median_of(np.concatenate([steps, no_step]), 0), 0)

    # With the drift taken out, the usual gain is the median of the cycles around.
    level: Floats = log_gain - drift * np.arange(len(gain))[:, None]
    from_median = level - running_median(level, _REACH_CYCLES)
    from_other = 2 * (level - median_of(level, 0))  # the median of two lies halfway between them
    departure = np.where(has_median, from_median, from_other)

    # A channel is allowed its own drift, or the instrument's usual drift if that is greater.
    usual_drift = np.where(has_median, np.median(abs(drift)), pair_drift)
    allowed_drift = np.maximum(abs(drift), usual_drift)
    allowed = _GAIN_TOLERANCE + _GAIN_SIGMAS * relative_gain_error + _DRIFTS * allowed_drift
    excess: Floats = departure / allowed
    return excess


def common_drift(gain: Floats) -> float:
    """The share by which most channels' gains (cycle, channel) change from a cycle to the next."""
    steps = abs(np.diff(np.log(abs(gain)), axis=0))
    return min(float(np.nan_to_num(median_of(steps.ravel()))), _GREATEST_COMMON_DRIFT)


def cycle_faults(
    line_ms: Floats, cycle_times_ms: Floats, gain: Floats, is_left_out: Booleans
) -> Faults:
    """The flags (line, 1, channel) of lines whose value is given, but less sure than usual.

    `gain` and `is_left_out` are (cycle, channel), and the gain is NaN wherever a cycle is not used.
    """
    is_near = abs(line_ms[:, None] - cycle_times_ms) <= CYCLE_PERIOD_MS  # (line, cycle)
    is_sound = np.isfinite(gain)
    has_sound_cycle_near = is_near @ is_sound
    # If only one cycle is left of several, no other bears it out, and every line is in doubt.
    is_unconfirmed = is_left_out.any(axis=0) & (is_sound.sum(axis=0) == 1)
    is_mended = (is_near @ is_left_out) | is_unconfirmed
    has_calibration = is_sound.any(axis=0)
    return {
        ViewFlag.FAR_FROM_CALIBRATION: (has_calibration & ~has_sound_cycle_near)[:, None],
        ViewFlag.MENDED_CALIBRATION: (has_calibration & is_mended)[:, None],
    }


def cycle_remarks(instrument: Instrument, gain: Floats, is_left_out: Booleans) -> list[str]:
    """Names the cycles left out, counted from 1, and says if a lone cycle is unchecked."""
    title = instrument.title
    is_sound_cycle = np.isfinite(gain).any(axis=1)
    is_whole = is_left_out.any(axis=1) & ~is_sound_cycle
    is_partial = is_left_out.any(axis=1) & is_sound_cycle
    remarks = []
    if is_whole.any():
        cycles = numbered("calibration cycle", np.flatnonzero(is_whole) + 1)
        cause = "spoilt by the Moon or a fault"
        remarks.append(f"{title} does without {cycles} of {len(gain)}, {cause}")
    if is_partial.any():
        cycles = numbered("calibration cycle", np.flatnonzero(is_partial) + 1)
        channels = numbered("channel", instrument.channels[is_left_out[is_partial].any(axis=0)])
        remarks.append(f"{title} does without {cycles} of {len(gain)} in {channels}, as spoilt")
    if is_sound_cycle.sum() == 1:
        remarks.append(f"{title} rests on one calibration cycle, with no other to check it against")
    return remarks


def no_cycle_error(instrument: Instrument, time_ms: Floats) -> NoCalibrationError:
    """For a pass whose lines, at these times, hold no whole calibration cycle."""
    cause = f"It has no {instrument.title} calibration line"
    duration_ms = np.ptp(time_ms) if len(time_ms) else 0
    if duration_ms < CYCLE_PERIOD_MS:
        remedy = f"Give a longer recording: {instrument.title} calibrates once every 256 s"
    else:
        cause += f", though it lasts {duration_ms / 1000:.0f} s and one is due every 256 s"
        remedy = (
            "Those lines were lost in reception, or the instrument was not calibrating:"
            " try another station's recording of the pass, or NOAA's Level 1b"
        )
    return NoCalibrationError(cause, remedy)
