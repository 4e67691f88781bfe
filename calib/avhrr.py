"""AVHRR's calibration (1983 report, chapter 3, section 3.4, with NOAA's later corrections).

A count has only 1024 values, so the calibration is kept as tables that give each count's value.

The thermal channels 3B, 4 and 5 are calibrated in flight, by space and a warm target. Their steps
are numbered as in section 7.1.2.4 of NOAA's KLM User's Guide, which pygac quotes; step 1, the
target's temperature, is in `avhrr_views`. The solar channels 1, 2 and 3A have no target, and rest
on constants alone.
"""

from dataclasses import dataclass

import numpy as np

from calib.instrument_constants import Constants
from calib.polynomials import polynomial
from hrpt.avhrr import LOST
from tovs.arrays import Floats

FIRST_SOLAR_CHANNEL = 1
FIRST_THERMAL_CHANNEL = 3
TABLE_COUNTS = 1024  # a count has ten bits
# The lines of a block, which share one table. Chosen: the instrument hardly drifts in their 5 s.
TABLE_LINES = 32

_BLOCKS_AT_A_TIME = 32  # chosen so that their tables stay in the processor's cache
_COUNTS = np.arange(float(TABLE_COUNTS))

# AVHRR/3's solar channels have two gains. These are the factors on the slope below and above the
# count at which they switch, for channels 1, 2 and 3 (3A), as pygac has them.
_DUAL_GAIN_FACTORS = {1: (0.5, 1.5), 2: (0.5, 1.5), 3: (0.25, 1.75)}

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


def temperature_tables(calibration: ThermalCalibration, constants: Constants) -> Floats:
    """(channel, block, count) each count's brightness temperature in K, in 32 bits.

    It is NaN for the count that marks a lost pixel, and outside 160 to 350 K.
    """
    blocks, channels = calibration.space_count.shape
    tables_k = np.empty((channels, blocks, TABLE_COUNTS), np.float32)
    for index, table_k in enumerate(tables_k):
        for first in range(0, blocks, _BLOCKS_AT_A_TIME):
            some = slice(first, first + _BLOCKS_AT_A_TIME)
            table_k[some] = _channel_tables(calibration, constants, index, some)
    return tables_k


def _channel_tables(
    calibration: ThermalCalibration, constants: Constants, index: int, blocks: slice
) -> Floats:
    """(block, count) in K, for the thermal channel at this place."""
    band = constants.band.take(index)
    space_count = calibration.space_count[blocks, index, None]
    target_count = calibration.target_count[blocks, index, None]

    # Step 2. The radiance of the warm target.
    target_radiance = band.radiance(calibration.target_k[blocks, None])

    # Step 3. Each count's radiance: a straight line through the two points, then a correction for
    # the detector's non-linearity. The radiance of space is a constant that goes with that
    # correction, and may be negative.
    space_radiance = constants["space_radiance"][index]
    radiance_per_count = (target_radiance - space_radiance) / (space_count - target_count)
    linear_radiance = space_radiance + radiance_per_count * (space_count - _COUNTS)
    radiance = linear_radiance + polynomial(linear_radiance, constants["nonlinearity"][index])

    # Step 4. Its brightness temperature.
    kelvin = band.temperature_k(radiance)
    kelvin[(kelvin < _COLDEST_SCENE_K) | (kelvin > _WARMEST_SCENE_K)] = np.nan
    kelvin[:, LOST] = np.nan
    return kelvin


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
