"""AVHRR's calibration (1983 report, chapter 3, section 3.4, with NOAA's later corrections).

A count has only 1024 values, so the calibration is kept as tables that give each count's value.

The thermal channels 3B, 4 and 5 are calibrated in flight, by space and a warm target. Their steps
are numbered as in section 7.1.2.4 of NOAA's KLM User's Guide, which pygac quotes. The solar
channels 1, 2 and 3A have no target, and rest on constants alone.
"""

from dataclasses import dataclass

import numpy as np

from calib.calibrated import NoCalibrationError
from calib.instrument_constants import Constants
from calib.polynomials import polynomial
from calib.series import cleaned, interpolated, running_median, sample_noise, smoothed_and_filled
from calib.thermometers import thermometer_k
from hrpt.avhrr import LOST, ImagerLines
from tovs.arrays import Floats
from tovs.instruments import AVHRR
from tovs.statistics import mean_of

FIRST_SOLAR_CHANNEL = 1
FIRST_THERMAL_CHANNEL = 3
TABLE_COUNTS = 1024  # a count has ten bits
# The lines of a block, which share one table. Chosen: the instrument hardly drifts in their 5 s.
TABLE_LINES = 32

_COUNTS = np.arange(float(TABLE_COUNTS))

# AVHRR/3's solar channels have two gains. These are the factors on the slope below and above the
# count at which they switch, for channels 1, 2 and 3 (3A), as pygac has them.
_DUAL_GAIN_FACTORS = {1: (0.5, 1.5), 2: (0.5, 1.5), 3: (0.25, 1.75)}

# Chosen: the marker between rounds of thermometers is under 10 counts, and a reading is hundreds.
_LEAST_THERMOMETER_COUNT = 50
# Chosen: eleven readings of a thermometer take 9 s, and one count of it is about 0.05 K.
_THERMOMETER_REACH = 5
_LEAST_THERMOMETER_SIGMA_K = 0.05
# Chosen: of a line's ten samples the two highest and two lowest go, and any bit errors with them.
_TRIMMED_SAMPLES = 2
# Chosen: a line that is this far from the median of eleven is damaged, since noise is a few counts.
_STRAY_REACH_LINES = 5
_STRAY_COUNTS = 25
# Chosen: the electronics hold space at one count, so a block that is 2 counts from the median of
# the 3.6 minutes about it has the Moon in view.
_MOON_REACH_BLOCKS = 20
_MOON_COUNTS = 2.0
# Chosen: a working channel has hundreds of counts from the target to space.
_LEAST_SPAN_COUNTS = 20
# Chosen: one line in eight is ample to measure the noise, and quicker.
_NOISE_LINE_STEP = 8
# Chosen: wider than the coldest cloud top and the hottest desert.
_COLDEST_SCENE_K = 160.0
_WARMEST_SCENE_K = 350.0


@dataclass(frozen=True)
class ThermalCalibration:
    """By block of `TABLE_LINES` lines, for channels 3B, 4 and, where there is one, 5."""

    target_k: Floats  # (block,)
    space_count: Floats  # (block, channel)
    target_count: Floats  # (block, channel); NaN for a dead channel
    noise_counts: Floats  # (channel,) of one pixel


def thermal_calibration(lines: ImagerLines, constants: Constants) -> ThermalCalibration:
    """What the thermometers and the views of space and of the target give, through a pass.

    Raises NoCalibrationError if no thermometer was read.
    """
    block_ms = _block_means(lines.time_ms)

    # Step 1. The temperature of the warm target.
    target_k = _target_temperature_k(lines, constants["prt"], block_ms)

    # The counts of space and of the target, for step 3. A warmer scene gives a lower count.
    space_views, target_views = _thermal_views(lines, channel_count=len(constants["wavenumber"]))
    space_count = _block_means(_line_counts(space_views))
    sees_moon = abs(space_count - running_median(space_count, _MOON_REACH_BLOCKS)) > _MOON_COUNTS
    space_count = smoothed_and_filled(np.where(sees_moon, np.nan, space_count), block_ms, reach=1)
    target_count = smoothed_and_filled(_block_means(_line_counts(target_views)), block_ms, reach=1)
    is_working = space_count - target_count > _LEAST_SPAN_COUNTS

    return ThermalCalibration(
        target_k=target_k,
        space_count=space_count,
        target_count=np.where(is_working, target_count, np.nan),
        noise_counts=sample_noise(target_views[::_NOISE_LINE_STEP]),
    )


def temperature_tables(calibration: ThermalCalibration, constants: Constants) -> Floats:
    """(channel, block, count) each count's brightness temperature in K, in 32 bits.

    It is NaN for the count that marks a lost pixel, and outside 160 to 350 K.
    """
    band = constants.band

    # Step 2. The radiance of the warm target, (block, channel).
    target_radiance = band.radiance(calibration.target_k[:, None])

    # Step 3. Each count's radiance, (count, block, channel): a straight line through the two
    # points, then a correction for the detector's non-linearity. The radiance of space is a
    # constant that goes with that correction, and may be negative.
    space_radiance = constants["space_radiance"]
    span_counts = calibration.space_count - calibration.target_count
    radiance_per_count = (target_radiance - space_radiance) / span_counts
    counts_from_space = calibration.space_count - _COUNTS[:, None, None]
    linear_radiance = space_radiance + radiance_per_count * counts_from_space
    radiance = linear_radiance + polynomial(linear_radiance, constants["nonlinearity"])

    # Step 4. Its brightness temperature.
    kelvin = band.temperature_k(radiance)
    kelvin[(kelvin < _COLDEST_SCENE_K) | (kelvin > _WARMEST_SCENE_K)] = np.nan
    kelvin[LOST] = np.nan
    return np.ascontiguousarray(kelvin.T, np.float32)


def reflectance_tables(constants: Constants, years_since_launch: float) -> Floats:
    """(channel, count) each count's reflectance in per cent, for channels 1, 2 and any 3A.

    It is that of an overhead Sun at its mean distance, in 32 bits, and NaN for a lost pixel. The
    ageing is a quadratic fit, which does not hold far beyond the years that the satellite worked.
    """
    tables = []
    for index, dark_count in enumerate(constants["dark_count"]):
        channel = FIRST_SOLAR_CHANNEL + index
        signal_counts = _single_gain_counts(channel, dark_count, constants["gain_switch"][index])
        launch_slope, linear_ageing, square_ageing = constants["slope"][index]
        ageing_percent = (linear_ageing + square_ageing * years_since_launch) * years_since_launch
        tables.append(signal_counts * launch_slope * (1 + ageing_percent / 100))
    return np.where(_COUNTS == LOST, np.nan, tables).astype(np.float32)


def _single_gain_counts(channel: int, dark_count: float, switch_count: float) -> Floats:
    """(count,) how far each count would be above the dark count, if the channel had one gain."""
    if not np.isfinite(switch_count):
        return _COUNTS - dark_count
    low_factor, high_factor = _DUAL_GAIN_FACTORS[channel]
    below_switch: Floats = np.minimum(_COUNTS, switch_count) - dark_count
    above_switch: Floats = np.maximum(_COUNTS - switch_count, 0)
    return low_factor * below_switch + high_factor * above_switch


def _target_temperature_k(lines: ImagerLines, coefficients: Floats, block_ms: Floats) -> Floats:
    """(block,) the mean of the four thermometers, which are read in turn, one on each line."""
    thermometers_k = np.full((len(coefficients), len(block_ms)), np.nan)
    for index, own_coefficients in enumerate(coefficients):
        is_read = lines.thermometer_number == index + 1
        if not is_read.any():
            continue
        readings = lines.thermometer[is_read]
        reading_ms = lines.time_ms[is_read]
        readings = np.where(readings > _LEAST_THERMOMETER_COUNT, readings, np.nan)
        kelvin = thermometer_k(readings, own_coefficients)
        kelvin = cleaned(kelvin, reading_ms, _THERMOMETER_REACH, _LEAST_THERMOMETER_SIGMA_K)
        thermometers_k[index] = interpolated(kelvin, reading_ms, block_ms)
    target_k = mean_of(thermometers_k, 0)
    if np.isnan(target_k).all():
        cause = "AVHRR's thermometer cycle is not in it"
        raise NoCalibrationError(cause, "Give a recording of a second or more")
    return target_k


def _thermal_views(lines: ImagerLines, channel_count: int) -> tuple[Floats, Floats]:
    """The views of space and of the target, each (line, sample, thermal channel)."""
    # All five channels view space, and only the thermal ones the target.
    first = AVHRR.index_of(FIRST_THERMAL_CHANNEL)
    space_views = lines.space[..., first : first + channel_count].copy()
    target_views = lines.target[..., :channel_count].copy()
    # The first thermal channel, 3B, is not sent on the lines that have 3A.
    space_views[lines.is_channel_3a, :, 0] = np.nan
    target_views[lines.is_channel_3a, :, 0] = np.nan
    return space_views, target_views


def _line_counts(views: Floats) -> Floats:
    """(line, channel) the mean of each line's middle six samples; NaN for a stray line."""
    middle_samples = np.sort(views, axis=1)[:, _TRIMMED_SAMPLES:-_TRIMMED_SAMPLES]
    count = middle_samples.mean(axis=1)
    departure = count - running_median(count, _STRAY_REACH_LINES)
    return np.where(abs(departure) < _STRAY_COUNTS, count, np.nan)


def _block_means(values: Floats) -> Floats:
    """(block, ...) from (line, ...). The last block may have fewer lines."""
    lacking_lines = -len(values) % TABLE_LINES
    padding = [(0, lacking_lines)] + [(0, 0)] * (values.ndim - 1)
    padded = np.pad(values, padding, constant_values=np.nan)
    return mean_of(padded.reshape(-1, TABLE_LINES, *values.shape[1:]), 1)
