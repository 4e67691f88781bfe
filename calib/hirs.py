"""HIRS's calibration.

"The report" is the description of its TOVS system that Japan's Meteorological Satellite Center
published in 1983, and here its chapter 3, section 3.1.

HIRS's counts are linear in radiance. Once in 40 lines, or 256 s, it looks away from the Earth for a
calibration cycle: one line of space, whose radiance is nil, and one of a warm target on board,
whose radiance follows from its temperature. These two points fix a straight line for each channel:

    gain = (target count - space count) / target radiance
    radiance = (Earth count - space count) / gain

The difference of the target's count from that of space is called the span. It may have either sign,
and so may the gain. HIRS/2 views a cold target too. As in the report, that is not used, because the
Sun heats it unevenly.

Steps 1 to 3 below are the report's, and step 5 is its equation 1. The interpolation between cycles,
the other steps and all the thresholds are additions.
"""

from dataclasses import dataclass

import numpy as np

from calib.calibrated import (
    TRY_LEVEL_1B,
    Calibrated,
    Faults,
    History,
    NoCalibrationError,
    ViewFlag,
    apply_flags,
    thermometers_error,
)
from calib.cycles import (
    CYCLE_PERIOD_MS,
    common_drift,
    cycle_faults,
    cycle_remarks,
    gain_excess,
    no_cycle_error,
)
from calib.instrument_constants import Constants
from calib.noaa_coefficients import (
    has_coefficients,
    method_of,
    only_where_ours,
    with_noaas_radiance,
)
from calib.screening import Screening, radiance_faults
from calib.series import (
    OUTLIER_REACH,
    cleaned,
    clipped_mean,
    interpolated,
    interpolated_with_drift,
    running_median,
    sample_noise,
)
from calib.thermometers import TargetTemperature, target_temperature, thermometer_k
from hrpt.counts import Counts, LineKind
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import HIRS
from tovs.statistics import mean_of, spread_of

# From the report's section 3.1.
_SLEWING_VIEWS = 8  # at the start of the space line, while the mirror is still on its way
_SAMPLES_OF_A_THERMOMETER = 5  # in each line
# A count is a sign and 12 bits, so this one is at the end of the scale.
_SATURATED_COUNT = 4095

# Chosen: the target's line comes 6.4 s after the space line, or 12.8 s after on HIRS/2.
_LONGEST_SPACE_TO_TARGET_MS = 15_000
# Chosen: about three counts of a thermometer, so that its last bits make no outliers.
_LEAST_THERMOMETER_SIGMA_K = 0.02
# Chosen: with fewer views than this, a median cannot be trusted to show the outliers.
_FEWEST_VIEWS = 8
# Chosen: a channel is dead unless it tells the target from space by more than both of these.
_LEAST_SPAN_SIGMAS = 3
_LEAST_SPAN_COUNTS = 20
# Chosen: noise alone scatters the views of space and of the target alike, so this is far beyond it.
_UNEVEN_FACTOR = 3
_UNEVEN_MARGIN_COUNTS = 5
# Chosen: the Moon is assumed if at least four channels are suspect, and at least two of them are
# among these, which have the least noise. That tells it from faults in single channels.
_MOON_CHANNELS = (8, 10, 18, 19)
_FEWEST_MOON_CHANNELS = 2
_FEWEST_CHANNELS_WITH_MOON = 4

# Chosen: wider than any scene on Earth. The channels listed see the ground or low cloud.
HIRS_SCREENING = Screening(
    coldest_k=150.0, warmest_k=350.0, surface_channels=(6, 7, 8, 9, 10, 13, 14, 17, 18, 19)
)


@dataclass(frozen=True)
class _Cycles:
    """What HIRS saw in each calibration cycle of a pass. A saturated count is NaN."""

    target_lines: Integers  # (cycle,) which of the counts' lines view the warm target
    # (cycle,) of those lines. Space is seen up to 13 s sooner, but its count drifts by a count or
    # two at most in that time, so it is given the same time.
    time_ms: Floats
    space_views: Floats  # (cycle, view, channel) in counts, without the slewing views
    target_views: Floats  # (cycle, view, channel) in counts


def calibrate_hirs(counts: Counts, constants: Constants) -> Calibrated:
    """The Earth lines of a pass as radiances (line, spot, channel), for channels 1 to 19.

    Where the counts come with NOAA's coefficients, as in Level 1b, those are used. Raises
    NoCalibrationError if there are neither such coefficients nor any sound cycle.
    """
    cycles = _cycles_of(counts)
    noise_counts = _noise_counts(cycles)

    # Step 1. The temperature of the warm target, (cycle, 1), from its platinum resistance
    # thermometers, which the constants call "prt".
    target = hirs_target_temperature(counts, constants["prt"])
    target_k = target.kelvin[cycles.target_lines, None]

    # Step 2. Its radiance, (cycle, channel). The target is taken to be black, so this is Planck's
    # B(wavenumber, b + c T), where b and c correct for the channel's width.
    target_radiance = constants.band.radiance(target_k)

    # Step 3. Each cycle's straight line, as its space count and its gain, (cycle, channel).
    space_count = _mean_count(cycles.space_views)
    span_counts = _mean_count(cycles.target_views) - space_count
    responds = abs(span_counts) > np.fmax(_LEAST_SPAN_SIGMAS * noise_counts, _LEAST_SPAN_COUNTS)
    gain: Floats = np.where(responds, span_counts, np.nan) / target_radiance

    # Step 4. Leave out what the Moon or a fault has spoilt, channel by channel.
    gain[_is_spoilt(cycles, gain, span_counts, noise_counts)] = np.nan
    space_count[np.isnan(gain)] = np.nan
    # A cycle is reported as left out if it was measured, in a live channel, and yet has no gain.
    was_measured = np.isfinite(span_counts) & np.isfinite(target_k)
    is_live = responds.any(axis=0)
    is_left_out = was_measured & is_live & np.isnan(gain)

    # Step 5. The Earth views' radiances, by the straight line at their own time. The space count
    # drifts with the instrument's temperature, so its drift is carried on beyond the outer cycles.
    earth_lines = np.flatnonzero(counts.kind == LineKind.EARTH)
    earth = counts.take(earth_lines)
    line_space_count = interpolated_with_drift(
        space_count, cycles.time_ms, earth.time_ms, CYCLE_PERIOD_MS
    )
    line_gain = interpolated(gain, cycles.time_ms, earth.time_ms)
    radiance: Floats = (earth.views - line_space_count[:, None]) / line_gain[:, None]

    # Step 6. NOAA's coefficients take the place of ours, where a line has them.
    is_noaas = has_coefficients(earth.coefficients, line_gain.shape)
    radiance = with_noaas_radiance(radiance, earth.views, earth.coefficients, is_noaas)
    if np.isnan(radiance).all():
        raise _no_calibration_error(counts, cycles, target_k)

    # Step 7. The noise as a radiance, or the specified noise where none can be measured.
    noise = noise_counts / abs(mean_of(gain, 0))
    noise = np.where(np.isfinite(noise), noise, constants.specified_noise)

    # Step 8. Flag the views that cannot be right, and those whose calibration is less sure.
    faults = _view_faults(earth, radiance, noise, constants)
    doubts = cycle_faults(earth.time_ms, cycles.time_ms, gain, is_left_out)
    faults |= only_where_ours(doubts, is_noaas)
    radiance, flags = apply_flags(earth.views, radiance, faults)

    remarks = target.remarks("HIRS's warm target") + cycle_remarks(HIRS, gain, is_left_out)
    method = method_of(radiance, is_noaas)
    history = History(
        time_ms=cycles.time_ms, target_k=np.broadcast_to(target_k, gain.shape), gain=gain
    )
    return Calibrated(
        lines=earth_lines,
        radiance=radiance,
        flags=flags,
        noise=noise,
        history=history,
        method=method,
        remarks=tuple(remarks) if method.own_lines else (),
    )


def hirs_target_temperature(counts: Counts, coefficients: Floats) -> TargetTemperature:
    """The temperature of the warm target on each line (the report's equations 2 and 3).

    `coefficients` is (thermometer, power). Each thermometer's five samples in a line are averaged,
    turned into kelvin, and smoothed with the lines on either side. The target's temperature is the
    mean of the thermometers, without any that strays from the others.
    """
    samples = counts.thermometers.reshape(len(counts.kind), -1, _SAMPLES_OF_A_THERMOMETER)
    # Only HIRS/4 has a fifth thermometer, and only its constants have a polynomial for one.
    samples = samples[:, : len(coefficients)]
    readings = clipped_mean(samples, axis=2)
    # A dead circuit reads nil, which the polynomials would turn into a plausible 301 K.
    is_dead = _stays_nil(samples) | (abs(readings) >= _SATURATED_COUNT)
    thermometers_k = thermometer_k(np.where(is_dead, np.nan, readings), coefficients)
    thermometers_k = cleaned(
        thermometers_k, counts.time_ms, reach=1, least_sigma=_LEAST_THERMOMETER_SIGMA_K
    )
    return target_temperature(thermometers_k)


def _stays_nil(samples: Floats) -> Booleans:
    """(line, thermometer) whether all its samples are nil on this line and most lines around.

    Lost samples have no say. A live thermometer that passes through nil flickers by a count.
    """
    greatest = np.fmax.reduce(abs(samples), axis=2)
    stays_nil: Booleans = (greatest == 0) & (running_median(greatest, OUTLIER_REACH) == 0)
    return stays_nil


def _cycles_of(counts: Counts) -> _Cycles:
    """The cycles that have both their space line and their warm target's line."""
    space_lines = np.flatnonzero(counts.kind == LineKind.SPACE)
    target_lines = np.flatnonzero(counts.kind == LineKind.WARM_TARGET)
    delay_ms = counts.time_ms[target_lines] - counts.time_ms[space_lines, None]  # (space, target)
    space_of_pair, target_of_pair = np.nonzero(
        (delay_ms > 0) & (delay_ms < _LONGEST_SPACE_TO_TARGET_MS)
    )
    space_lines = space_lines[space_of_pair]
    target_lines = target_lines[target_of_pair]
    return _Cycles(
        target_lines=target_lines,
        time_ms=counts.time_ms[target_lines],
        space_views=_unsaturated(counts.views[space_lines, _SLEWING_VIEWS:]),
        target_views=_unsaturated(counts.views[target_lines]),
    )


def _unsaturated(views: Floats) -> Floats:
    return np.where(abs(views) >= _SATURATED_COUNT, np.nan, views)


def _noise_counts(cycles: _Cycles) -> Floats:
    """(channel,) the noise of one view, from the views of space and as many of the target."""
    # The target's first views are sound. They go only so that both arrays have 48 views a line.
    target_views = cycles.target_views[:, _SLEWING_VIEWS:]
    return sample_noise(np.concatenate([cycles.space_views, target_views]))


def _mean_count(views: Floats) -> Floats:
    """(cycle, channel) the mean of a line's views without outliers. NaN if it has too few."""
    has_enough = np.isfinite(views).sum(axis=1) >= _FEWEST_VIEWS
    return np.where(has_enough, clipped_mean(views, axis=1), np.nan)


def _is_spoilt(
    cycles: _Cycles, gain: Floats, span_counts: Floats, noise_counts: Floats
) -> Booleans:
    """(cycle, channel) whether the cycle must be left out in the channel.

    There are two signs. One of the cycle's lines may be uneven, as when the Moon crosses the view
    of space. Or its gain may be odd beside those of the other cycles, as when the Moon stays in the
    view: space then seems warm, and the span shrinks. Either sign costs the one channel.

    If the signs look like the Moon, the cycle goes in all channels, since noise hides the Moon in
    some. A shrunken span counts toward that only if the space count moved more than the target's.
    """
    if not len(gain):
        return np.zeros(gain.shape, bool)
    space_scatter = spread_of(cycles.space_views, 1)
    target_scatter = spread_of(cycles.target_views, 1)
    is_space_uneven = space_scatter > _UNEVEN_FACTOR * target_scatter + _UNEVEN_MARGIN_COUNTS
    is_target_uneven = target_scatter > _UNEVEN_FACTOR * space_scatter + _UNEVEN_MARGIN_COUNTS
    is_uneven = is_space_uneven | is_target_uneven

    # The span is the difference of two means, and noise leaves this error in it.
    views_per_line = np.array([cycles.space_views.shape[1], cycles.target_views.shape[1]])
    span_error_counts = noise_counts * np.sqrt(np.sum(1 / views_per_line))
    relative_gain_error = span_error_counts / np.maximum(abs(span_counts), 1)

    # `gain_excess` is in units of the tolerance, so a gain is odd below -1 and above 1.
    even_gain = np.where(is_uneven, np.nan, gain)
    has_shrunk = gain_excess(even_gain, relative_gain_error) < -1
    sees_moon = _looks_like_moon(is_space_uneven | (has_shrunk & _space_has_moved(cycles)))

    # The Moon's cycles go first. Of two cycles, the sound one would otherwise differ from the
    # spoilt one, and go too.
    moonless_gain = np.where(sees_moon[:, None], np.nan, even_gain)
    is_odd = abs(gain_excess(moonless_gain, relative_gain_error, common_drift(moonless_gain))) > 1
    is_spoilt: Booleans = is_uneven | sees_moon[:, None] | is_odd
    return is_spoilt


def _space_has_moved(cycles: _Cycles) -> Booleans:
    """(cycle, channel) whether its space count is further from the usual than its target's is."""
    space_count = _mean_count(cycles.space_views)
    target_count = _mean_count(cycles.target_views)
    space_shift = space_count - mean_of(space_count, 0)
    target_shift = target_count - mean_of(target_count, 0)
    has_moved: Booleans = abs(space_shift) > abs(target_shift)
    return has_moved


def _looks_like_moon(is_space_suspect: Booleans) -> Booleans:
    """(cycle,) from (cycle, channel): whether enough are suspect, the least noisy included."""
    moon_channels = is_space_suspect[:, HIRS.indices_of(_MOON_CHANNELS)].sum(axis=1)
    all_channels = is_space_suspect.sum(axis=1)
    has_moon_channels = moon_channels >= _FEWEST_MOON_CHANNELS
    looks_like_moon: Booleans = has_moon_channels & (all_channels >= _FEWEST_CHANNELS_WITH_MOON)
    return looks_like_moon


def _view_faults(earth: Counts, radiance: Floats, noise: Floats, constants: Constants) -> Faults:
    """The views that are saturated or that no scene can give, and the bit errors among the rest."""
    is_saturated = abs(earth.views) >= _SATURATED_COUNT
    unsaturated = np.where(is_saturated, np.nan, radiance)
    faults = radiance_faults(unsaturated, earth.time_ms, noise, constants.band, HIRS_SCREENING)
    faults[ViewFlag.OUT_OF_RANGE] |= is_saturated
    return faults


def _no_calibration_error(counts: Counts, cycles: _Cycles, target_k: Floats) -> NoCalibrationError:
    """Why no view got a radiance."""
    if not len(cycles.time_ms):
        return no_cycle_error(HIRS, counts.time_ms)
    if np.isnan(target_k).all():
        return thermometers_error(HIRS)
    if np.isnan(counts.views[counts.kind == LineKind.EARTH]).all():
        return NoCalibrationError("It has no HIRS view of the Earth", "Give a longer recording")
    cause = "No HIRS calibration cycle in it is sound: each is spoilt, or at odds with another"
    if np.ptp(counts.time_ms) < 2 * CYCLE_PERIOD_MS:
        return NoCalibrationError(cause, "Give a longer recording, which would hold another cycle")
    return NoCalibrationError(cause, TRY_LEVEL_1B)
