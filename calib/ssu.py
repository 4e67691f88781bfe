"""SSU's calibration (1983 report, chapter 3, section 3.2).

SSU's signal rises steadily through each view. What stands for a count here is the rate of that
rise, in counts a second, which the decoder has found and the report calls the ramp. It is linear in
radiance. Once in eight lines, or 256 s, a calibration line has four views of space, whose radiance
is nil, and four of a warm target.
"""

import numpy as np

from calib.calibrated import Calibrated, Faults, History, NoCalibrationError, ViewFlag, apply_flags
from calib.instrument_constants import Constants
from calib.series import cleaned, clipped_mean, interpolated, sample_noise, without_outliers
from calib.spikes import lone_spikes
from calib.thermometers import thermometer_k
from hrpt.counts import Counts, LineKind
from tovs.arrays import Floats
from tovs.instruments import SSU
from tovs.planck import Band
from tovs.statistics import mean_of

# Chosen, as floors under the scatter by which outliers are judged. A scatter measured in four views
# or in a few cycles can be far too small by chance.
_LEAST_THERMOMETER_SIGMA_K = 0.05
_LEAST_RAMP_SIGMA = 3.0
_LEAST_SPAN_SIGMA_SHARE = 0.003
# Chosen: the median of five cycles withstands two bad ones, and that of three withstands one.
_SPAN_REACH_CYCLES = 2
_FEWEST_CYCLES_FOR_MEDIAN = 3
# Chosen: a channel whose ramps of space and of the target are nearer than this is dead.
_LEAST_SPAN = 10
# Chosen: wider than the stratosphere's temperatures.
_COLDEST_SCENE_K = 150
_WARMEST_SCENE_K = 330
# Chosen: more than the stratosphere changes from one view to the next.
_LEAST_SPIKE_K = 8.0


def calibrate_ssu(counts: Counts, constants: Constants) -> Calibrated:
    """The Earth lines of a pass as radiances (line, spot, channel).

    Raises NoCalibrationError if the thermometer or the calibration lines give nothing usable.
    """
    earth_lines = np.flatnonzero(counts.kind == LineKind.EARTH)
    cycle_lines = np.flatnonzero(counts.kind == LineKind.SPACE_THEN_TARGET)

    # Step 1. The temperature of the warm target, (cycle, 1).
    target_k = _target_temperature_k(counts, constants["prt"])[cycle_lines, None]

    # Step 2. Its radiance in each channel, by Planck's law, (cycle, channel).
    target_radiance = constants.band.radiance(target_k)

    # Step 3. Each cycle's straight line, as its ramp of space and its gain, (cycle, channel).
    space_views, target_views = np.split(counts.views[cycle_lines], 2, axis=1)
    space_ramp = clipped_mean(space_views, axis=1, least_sigma=_LEAST_RAMP_SIGMA)
    target_ramp = clipped_mean(target_views, axis=1, least_sigma=_LEAST_RAMP_SIGMA)
    gain = _sound_spans(target_ramp - space_ramp) / target_radiance
    if np.isnan(gain).all() or not len(earth_lines):
        remedy = "Give a longer recording: one comes every 256 s"
        raise NoCalibrationError("It has no SSU calibration line", remedy)
    space_ramp[np.isnan(gain)] = np.nan

    # Step 4. The Earth views' radiances, by the straight line at their own time.
    cycle_ms = counts.time_ms[cycle_lines]
    line_ms = counts.time_ms[earth_lines]
    earth_ramps = counts.views[earth_lines]
    line_space_ramp = interpolated(space_ramp, cycle_ms, line_ms)
    line_gain = interpolated(gain, cycle_ms, line_ms)
    radiance: Floats = (earth_ramps - line_space_ramp[:, None]) / line_gain[:, None]

    # Step 5. Flag the views that cannot be right.
    radiance, flags = apply_flags(earth_ramps, radiance, _faults(radiance, line_ms, constants.band))

    ramp_noise = sample_noise(np.concatenate([space_views, target_views]))
    history = History(time_ms=cycle_ms, target_k=np.broadcast_to(target_k, gain.shape), gain=gain)
    return Calibrated(
        lines=earth_lines,
        radiance=radiance,
        flags=flags,
        noise=ramp_noise / abs(mean_of(gain, 0)),
        history=history,
    )


def _target_temperature_k(counts: Counts, coefficients: Floats) -> Floats:
    """(line,) from the platinum thermometer. The two spare thermistors are not used."""
    target_k = thermometer_k(clipped_mean(counts.thermometers, axis=1), coefficients)
    if np.isnan(target_k).all():
        cause = "SSU's thermometer gives no plausible temperature"
        raise NoCalibrationError(cause, "Check [ssu] in --constants")
    return cleaned(target_k, counts.time_ms, reach=1, least_sigma=_LEAST_THERMOMETER_SIGMA_K)


def _sound_spans(span: Floats) -> Floats:
    """(cycle, channel) the spans from space to the target, NaN for an outlier or a dead one."""
    if len(span) >= _FEWEST_CYCLES_FOR_MEDIAN:
        mean_size = float(np.nan_to_num(mean_of(abs(span))))
        span = without_outliers(span, _SPAN_REACH_CYCLES, _LEAST_SPAN_SIGMA_SHARE * mean_size)
    return np.where(abs(span) > _LEAST_SPAN, span, np.nan)


def _faults(radiance: Floats, line_ms: Floats, band: Band) -> Faults:
    kelvin = band.temperature_k(radiance)
    is_possible = (kelvin > _COLDEST_SCENE_K) & (kelvin < _WARMEST_SCENE_K)
    least_spike_k = np.full(SSU.channel_count, _LEAST_SPIKE_K)
    return {
        ViewFlag.OUT_OF_RANGE: np.isfinite(radiance) & ~is_possible,
        ViewFlag.SPIKE: lone_spikes(kelvin, line_ms, least_spike_k),
    }
