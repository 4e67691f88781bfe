"""HIRS's calibration (1983 report, chapter 3, section 3.1).

HIRS's counts are linear in radiance. Once in 40 lines, or 256 s, it looks away from the Earth for a
calibration cycle: one line of space, whose radiance is nil, and one of a warm target on board,
whose radiance follows from its temperature. These two points fix a straight line for each channel:

    gain = (target count - space count) / target radiance
    radiance = (Earth count - space count) / gain

The difference of the target's count from that of space is called the span. It may have either sign,
and so may the gain. HIRS/2 views a cold target too. As in the report, that is not used, because the
Sun heats it unevenly.

Steps 1 to 3 below are the report's, and step 6 is its equation 1. The interpolation between cycles,
the other steps and all the thresholds are additions.
"""

from dataclasses import dataclass

import numpy as np

from calib.calibrated import Calibrated, Faults, History, NoCalibrationError, ViewFlag, apply_flags
from calib.instrument_constants import Constants
from calib.polynomials import polynomial
from calib.series import (
    cleaned,
    clipped_mean,
    interpolated,
    interpolated_with_drift,
    running_median,
    sample_noise,
)
from calib.spikes import spectral_spikes
from calib.thermometers import mean_of_agreeing, thermometer_k
from hrpt.counts import Counts, LineKind
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import HIRS
from tovs.planck import Band
from tovs.statistics import mean_of, quantile_of, spread_of

# From the report's section 3.1.
CYCLE_MS = 256_000
_SLEWING_VIEWS = 8  # at the start of the space line, while the mirror is still on its way
_SAMPLES_OF_A_THERMOMETER = 5  # in each line
# A count is a sign and 12 bits, so this one is at the end of the scale.
_SATURATED_COUNT = 4095

# Chosen: the target's line comes 6.4 s after the space line, or 12.8 s after on HIRS/2.
_LONGEST_CYCLE_MS = 15_000
# Chosen: about three counts of a thermometer, so that its last bits make no outliers.
_LEAST_THERMOMETER_SIGMA_K = 0.02
# Chosen: with fewer views than this, a median cannot be trusted to show the outliers.
_FEWEST_VIEWS = 8
# Chosen: a channel is dead unless it tells the target from space by more than both of these.
_LEAST_SPAN_SIGMAS = 3
_LEAST_SPAN_COUNTS = 20

# Chosen: a gain drifts slowly, and an error of this share is some 0.4 K at 11 micrometres.
_GAIN_TOLERANCE = 0.006
# Chosen: twice that, since one channel alone is weaker evidence than several together.
_ODD_GAIN_TOLERANCE = 2 * _GAIN_TOLERANCE
# Chosen: the median of five cycles withstands two bad ones, and that of three withstands one.
_GAIN_REACH_CYCLES = 2
_FEWEST_CYCLES_FOR_MEDIAN = 3
# Chosen: these have little noise, so the Moon shows most in them. One alone may be at fault itself.
_MOON_CHANNELS = (8, 10, 18, 19)
_FEWEST_SPOILT_CHANNELS = 2
# Chosen: noise alone scatters the views of space and of the target alike, so this is far beyond it.
_UNEVEN_SPACE_FACTOR = 3
_UNEVEN_SPACE_MARGIN_COUNTS = 5

# Chosen: wider than any scene on Earth, with a margin for noise.
_COLDEST_SCENE_K = 150.0
_WARMEST_SCENE_K = 350.0
_SCENE_MARGIN_SIGMAS = 5


@dataclass(frozen=True)
class _Cycles:
    """What HIRS saw in each calibration cycle of a pass."""

    target_lines: Integers  # (cycle,) which of the counts' lines view the warm target
    time_ms: Floats  # (cycle,) of those lines
    space_views: Floats  # (cycle, view, channel) in counts, without the slewing views
    target_views: Floats  # (cycle, view, channel) in counts


def calibrate_hirs(counts: Counts, constants: Constants) -> Calibrated:
    """The Earth lines of a pass as radiances (line, spot, channel), for channels 1 to 19.

    Where the counts come with NOAA's coefficients, as in Level 1b, those are used. Raises
    NoCalibrationError if there are neither such coefficients nor any sound cycle.
    """
    cycles = _cycles_of(counts)
    noise_counts = _noise_counts(cycles)

    # Step 1. The temperature of the warm target, (cycle, 1).
    target_k = target_temperature_k(counts, constants["prt"])[cycles.target_lines, None]

    # Step 2. Its radiance in each channel, by Planck's law, (cycle, channel).
    target_radiance = constants.band.radiance(target_k)

    # Step 3. Each cycle's straight line, as its space count and its gain, (cycle, channel).
    space_count = _mean_count(cycles.space_views)
    span_counts = _mean_count(cycles.target_views) - space_count
    responds = abs(span_counts) > np.maximum(_LEAST_SPAN_SIGMAS * noise_counts, _LEAST_SPAN_COUNTS)
    gain: Floats = np.where(responds, span_counts, np.nan) / target_radiance

    # Step 4. Leave out, in all channels, the cycles that the Moon or a fault has spoilt.
    relative_noise = noise_counts / np.maximum(abs(span_counts), 1)
    is_spoilt = _is_spoilt(cycles, gain, relative_noise)
    gain[is_spoilt] = np.nan

    # Step 5. In the cycles that remain, replace the gain of any single channel that has jumped.
    gain, space_count = replace_odd_gains(gain, space_count, target_radiance)
    space_count[np.isnan(gain)] = np.nan

    # Step 6. The Earth views' radiances, by the straight line at their own time. The space count
    # drifts with the instrument's temperature, so its drift is carried on beyond the outer cycles.
    earth_lines = np.flatnonzero(counts.kind == LineKind.EARTH)
    earth_counts = counts.views[earth_lines]
    line_ms = counts.time_ms[earth_lines]
    line_space_count = interpolated_with_drift(space_count, cycles.time_ms, line_ms, CYCLE_MS)
    line_gain = interpolated(gain, cycles.time_ms, line_ms)
    radiance: Floats = (earth_counts - line_space_count[:, None]) / line_gain[:, None]
    is_far = _is_far_from_calibration(line_ms, cycles.time_ms[_has_gain(gain)])

    # Step 7. NOAA's coefficients take the place of ours, where a line has them.
    if counts.coefficients is not None:
        coefficients = counts.coefficients[earth_lines, None]  # (line, 1, channel, power)
        has_slope = coefficients[..., 1] != 0
        radiance = np.where(has_slope, polynomial(earth_counts, coefficients), radiance)
        is_far &= ~has_slope.any(axis=(1, 2))
    if np.isnan(radiance).all():
        raise _no_calibration_error(cycles)

    # Step 8. The noise as a radiance, or the specified noise where none can be measured.
    noise = noise_counts / abs(mean_of(gain, 0))
    noise = np.where(np.isfinite(noise), noise, constants["noise"])

    # Step 9. Flag the views that cannot be right, and those far from any calibration.
    faults = _faults(earth_counts, radiance, line_ms, noise, constants.band)
    faults[ViewFlag.FAR_FROM_CALIBRATION] = is_far[:, None, None]
    radiance, flags = apply_flags(earth_counts, radiance, faults)

    history = History(
        time_ms=cycles.time_ms, target_k=np.broadcast_to(target_k, gain.shape), gain=gain
    )
    return Calibrated(
        lines=earth_lines,
        radiance=radiance,
        flags=flags,
        noise=noise,
        history=history,
        remarks=_remarks(is_spoilt),
    )


def target_temperature_k(counts: Counts, coefficients: Floats) -> Floats:
    """(line,) the temperature of the warm target (the report's equations 2 and 3).

    `coefficients` is (thermometer, power). Each thermometer's five samples in a line are averaged,
    turned into kelvin, and smoothed with the lines on either side. The target's temperature is the
    mean of the thermometers, without any that strays from the others.
    """
    samples = counts.thermometers.reshape(len(counts.kind), -1, _SAMPLES_OF_A_THERMOMETER)
    # Only HIRS/4 has a fifth thermometer, and only its constants have a polynomial for one.
    samples = samples[:, : len(coefficients)]
    thermometers_k = thermometer_k(clipped_mean(samples, axis=2), coefficients)
    thermometers_k = cleaned(
        thermometers_k, counts.time_ms, reach=1, least_sigma=_LEAST_THERMOMETER_SIGMA_K
    )
    return mean_of_agreeing(thermometers_k)


def replace_odd_gains(
    gain: Floats, space_count: Floats, target_radiance: Floats
) -> tuple[Floats, Floats]:
    """The gains and space counts, with each gain that has jumped put back to the usual one.

    All arrays are (cycle, channel). A real gain does not jump. So one that is over 1.2 % from the
    median of the five cycles about it comes from an error in the view of space or of the target,
    and that median takes its place. Nothing tells which view was wrong, so each is given half the
    error: the straight line is turned about the point midway between them. That moves the space
    count too. With fewer than three cycles there is no telling which is odd, and nothing changes.
    """
    if _has_gain(gain).sum() < _FEWEST_CYCLES_FOR_MEDIAN:
        return gain, space_count
    usual_gain = running_median(gain, _GAIN_REACH_CYCLES)
    is_odd = abs(gain / usual_gain - 1) > _ODD_GAIN_TOLERANCE
    gain_error = np.where(is_odd, gain - usual_gain, 0)
    span_error_counts = gain_error * target_radiance
    return gain - gain_error, space_count + span_error_counts / 2


def _cycles_of(counts: Counts) -> _Cycles:
    """The cycles that have both their space line and their warm target's line."""
    space_lines = np.flatnonzero(counts.kind == LineKind.SPACE)
    target_lines = np.flatnonzero(counts.kind == LineKind.WARM_TARGET)
    delay_ms = counts.time_ms[target_lines] - counts.time_ms[space_lines, None]  # (space, target)
    space_of_pair, target_of_pair = np.nonzero((delay_ms > 0) & (delay_ms < _LONGEST_CYCLE_MS))
    space_lines = space_lines[space_of_pair]
    target_lines = target_lines[target_of_pair]
    return _Cycles(
        target_lines=target_lines,
        time_ms=counts.time_ms[target_lines],
        space_views=counts.views[space_lines, _SLEWING_VIEWS:],
        target_views=counts.views[target_lines],
    )


def _noise_counts(cycles: _Cycles) -> Floats:
    """(channel,) the noise of one view, from the views of space and as many of the target."""
    target_views = cycles.target_views[:, _SLEWING_VIEWS:]
    return sample_noise(np.concatenate([cycles.space_views, target_views]))


def _mean_count(views: Floats) -> Floats:
    """(cycle, channel) the mean of a line's views without outliers. NaN if it has too few."""
    has_enough = np.isfinite(views).sum(axis=1) >= _FEWEST_VIEWS
    return np.where(has_enough, clipped_mean(views, axis=1), np.nan)


def _has_gain(gain: Floats) -> Booleans:
    """(cycle,) whether any channel has a gain."""
    return np.asarray(np.isfinite(gain).any(axis=1))


def _is_spoilt(cycles: _Cycles, gain: Floats, relative_noise: Floats) -> Booleans:
    """(cycle,) whether two or more of the `_MOON_CHANNELS` show either sign of the Moon or a fault.

    If the Moon crosses the view of space, that line is uneven. If it stays in the view, space seems
    warm, the span from space to the target shrinks, and so the gain departs from the other cycles'.
    `relative_noise` (cycle, channel) is the noise of one view as a share of that span.
    """
    if not len(gain):
        return np.zeros(0, bool)
    space_scatter = spread_of(cycles.space_views, 1)
    target_scatter = spread_of(cycles.target_views, 1)
    is_uneven = space_scatter > _UNEVEN_SPACE_FACTOR * target_scatter + _UNEVEN_SPACE_MARGIN_COUNTS

    gain_size = abs(gain)
    if _has_gain(gain).sum() >= _FEWEST_CYCLES_FOR_MEDIAN:
        usual_size = running_median(gain_size, _GAIN_REACH_CYCLES)
    else:
        # The Moon can only shrink a gain, so of two cycles the greater is believed.
        usual_size = quantile_of(gain_size, share=1, axis=0)
    departs = abs(gain_size / usual_size - 1) > _GAIN_TOLERANCE + relative_noise

    is_suspect = (is_uneven | departs)[:, HIRS.indices_of(_MOON_CHANNELS)]
    is_spoilt: Booleans = is_suspect.sum(axis=1) >= _FEWEST_SPOILT_CHANNELS
    return is_spoilt


def _is_far_from_calibration(line_ms: Floats, sound_cycle_ms: Floats) -> Booleans:
    """(line,) whether the nearest sound cycle is more than 256 s away."""
    nearest_ms = abs(line_ms[:, None] - sound_cycle_ms).min(axis=1, initial=np.inf)
    is_far: Booleans = nearest_ms > CYCLE_MS
    return is_far


def _faults(
    earth_counts: Floats, radiance: Floats, line_ms: Floats, noise: Floats, band: Band
) -> Faults:
    """The views that no scene can give, and the bit errors among the others."""
    margin = _SCENE_MARGIN_SIGMAS * noise
    is_too_cold = radiance < band.radiance(_COLDEST_SCENE_K) - margin
    is_too_warm = radiance > band.radiance(_WARMEST_SCENE_K) + margin
    is_saturated = abs(earth_counts) >= _SATURATED_COUNT
    is_impossible = is_too_cold | is_too_warm | is_saturated
    is_spike = spectral_spikes(np.where(is_impossible, np.nan, radiance), line_ms, noise, band)
    # Noise can take a cold scene's radiance below nil. That is a fair neighbour in the search for
    # spikes, but it has no brightness temperature.
    has_no_temperature = radiance <= 0
    return {ViewFlag.OUT_OF_RANGE: is_impossible | has_no_temperature, ViewFlag.SPIKE: is_spike}


def _no_calibration_error(cycles: _Cycles) -> NoCalibrationError:
    if len(cycles.time_ms):
        cause = "No HIRS calibration cycle in it is sound"
    else:
        cause = "It has no HIRS calibration line"
    remedy = "Give a longer recording: HIRS sees space and its target once every 256 s"
    return NoCalibrationError(cause, remedy)


def _remarks(is_spoilt: Booleans) -> tuple[str, ...]:
    if not is_spoilt.any():
        return ()
    count = is_spoilt.sum()
    return (f"{count} HIRS calibration cycles were left out: the Moon or a fault spoilt them",)
