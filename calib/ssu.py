"""SSU's calibration (1983 report, chapter 3, section 3.2).

SSU's signal rises steadily through each view. What stands for a count here is the rate of that
rise, in counts a second, which the decoder has found and the report calls the ramp. It is linear in
radiance. Once in eight lines, or 256 s, a calibration line has four views of space, whose radiance
is nil, and four of a warm target.
"""

import numpy as np

from calib.calibrated import (
    Calibrated,
    History,
    Method,
    NoCalibrationError,
    apply_flags,
    thermometers_error,
)
from calib.cycles import cycle_faults, cycle_remarks, gain_excess, no_cycle_error
from calib.instrument_constants import Constants
from calib.screening import Screening, radiance_faults
from calib.series import cleaned, clipped_mean, interpolated, sample_noise
from calib.thermometers import thermometer_k
from hrpt.counts import Counts, LineKind
from tovs.arrays import Floats
from tovs.instruments import SSU
from tovs.statistics import mean_of

# Chosen, as floors under the scatter by which outliers are judged. A scatter measured in four views
# or in a few lines can be far too small by chance.
_LEAST_THERMOMETER_SIGMA_K = 0.05
_LEAST_RAMP_SIGMA = 3.0
# Chosen: a channel whose ramps of space and of the target are nearer than this is dead.
_LEAST_SPAN = 10

# Chosen: wider than the stratosphere's temperatures, and more than it changes from view to view.
SSU_SCREENING = Screening(
    coldest_k=150.0, warmest_k=330.0, surface_channels=(), least_spike_k={1: 8.0, 2: 8.0, 3: 8.0}
)


def calibrate_ssu(counts: Counts, constants: Constants) -> Calibrated:
    """The Earth lines of a pass as radiances (line, spot, channel).

    Raises NoCalibrationError if the thermometer or the calibration lines give nothing usable.
    """
    earth_lines = np.flatnonzero(counts.kind == LineKind.EARTH)
    cycle_lines = np.flatnonzero(counts.kind == LineKind.SPACE_THEN_TARGET)
    if not len(cycle_lines):
        raise no_cycle_error(SSU, counts.time_ms)
    if not len(earth_lines):
        raise NoCalibrationError(
            "It has no SSU line that views the Earth", "Give a longer recording"
        )

    # Step 1. The temperature of the warm target, (cycle, 1).
    target_k = _target_temperature_k(counts, constants["prt"])[cycle_lines, None]

    # Step 2. Its radiance in each channel, by Planck's law, (cycle, channel).
    target_radiance = constants.band.radiance(target_k)

    # Step 3. Each cycle's straight line, as its ramp of space and its gain, (cycle, channel).
    space_views, target_views = np.split(counts.views[cycle_lines], 2, axis=1)
    space_ramp = clipped_mean(space_views, axis=1, least_sigma=_LEAST_RAMP_SIGMA)
    target_ramp = clipped_mean(target_views, axis=1, least_sigma=_LEAST_RAMP_SIGMA)
    span = target_ramp - space_ramp
    responds = abs(span) > _LEAST_SPAN
    gain: Floats = np.where(responds, span, np.nan) / target_radiance

    # Step 4. Leave out the cycles whose gain is odd, channel by channel. The span is the difference
    # of two means, and noise leaves an error in it.
    ramp_noise = sample_noise(np.concatenate([space_views, target_views]))
    span_error = ramp_noise * np.sqrt(2 / space_views.shape[1])
    relative_gain_error = span_error / np.maximum(abs(span), _LEAST_SPAN)
    gain[abs(gain_excess(gain, relative_gain_error)) > 1] = np.nan
    if np.isnan(gain).all():
        cause = "No SSU calibration line in it is sound: their views are lost, dead or at odds"
        raise NoCalibrationError(cause, "Try another recording of the pass, or another pass")
    space_ramp[np.isnan(gain)] = np.nan
    is_left_out = np.isnan(gain) & np.isfinite(span) & responds.any(axis=0)

    # Step 5. The Earth views' radiances, by the straight line at their own time.
    cycle_times_ms = counts.time_ms[cycle_lines]
    line_ms = counts.time_ms[earth_lines]
    earth_ramps = counts.views[earth_lines]
    line_space_ramp = interpolated(space_ramp, cycle_times_ms, line_ms)
    line_gain = interpolated(gain, cycle_times_ms, line_ms)
    radiance: Floats = (earth_ramps - line_space_ramp[:, None]) / line_gain[:, None]

    # Step 6. Flag the views that cannot be right, and those whose calibration is less sure.
    noise = ramp_noise / abs(mean_of(gain, 0))
    faults = radiance_faults(radiance, line_ms, noise, constants.band, SSU_SCREENING)
    faults |= cycle_faults(line_ms, cycle_times_ms, gain, is_left_out)
    radiance, flags = apply_flags(earth_ramps, radiance, faults)

    history = History(
        time_ms=cycle_times_ms, target_k=np.broadcast_to(target_k, gain.shape), gain=gain
    )
    return Calibrated(
        lines=earth_lines,
        radiance=radiance,
        flags=flags,
        noise=noise,
        history=history,
        method=Method(noaas_lines=0, own_lines=len(earth_lines)),
        remarks=tuple(cycle_remarks(SSU, gain, is_left_out)),
    )


def _target_temperature_k(counts: Counts, coefficients: Floats) -> Floats:
    """(line,) from the platinum thermometer. The two spare thermistors are not used."""
    target_k = thermometer_k(clipped_mean(counts.thermometers, axis=1), coefficients)
    if np.isnan(target_k).all():
        raise thermometers_error(SSU)
    return cleaned(target_k, counts.time_ms, reach=1, least_sigma=_LEAST_THERMOMETER_SIGMA_K)
