"""AVHRR (1983 report, chapter 3, section 3.4, with NOAA's later non-linearity terms), by tables on the counts."""

from dataclasses import dataclass

import numpy as np

from calib.calibrated import NoCalibrationError, plausible_target, polynomial
from calib.constants import Constants
from calib.series import at_times, noise_of, running_median, smoothed, steadied
from hrpt.avhrr import LOST, ImagerLines
from tovs.arrays import Floats
from tovs.statistics import mean_of

TABLE_LINES = 32  # that share one table
_COUNTS = np.arange(1024.0)
_SCENE_K = 160.0, 350.0
_GAINS = ((0.5, 1.5), (0.5, 1.5), (0.25, 1.75))  # of channels 1, 2 and 3A, below and above the switch
_MOON_REACH_TABLES = 20
_MOON_COUNTS = 2.0


@dataclass(frozen=True)
class ThermalCalibration:
    """By block of `TABLE_LINES` lines, for channels 3B, 4 and, where there is one, 5."""

    target_k: Floats  # (block,)
    space_count: Floats  # (block, channel)
    target_count: Floats
    noise_counts: Floats  # (channel,)


def thermal_calibration(lines: ImagerLines, constants: Constants) -> ThermalCalibration:
    channels = len(constants["wavenumber"])
    space, target = lines.space[..., 2 : 2 + channels].copy(), lines.target[..., :channels].copy()
    space[lines.is_channel_3a, :, 0] = target[lines.is_channel_3a, :, 0] = np.nan
    block_ms = _by_block(lines.time_ms)
    sensors_k = []
    for number, coefficients in enumerate(constants["prt"], 1):
        own = lines.thermometer_number == number
        kelvin = plausible_target(
            polynomial(np.where(lines.thermometer[own] > 50, lines.thermometer[own], np.nan), coefficients)
        )
        sensors_k.append(
            at_times(steadied(kelvin, lines.time_ms[own], 5, 0.05), lines.time_ms[own], block_ms)
            if own.any()
            else block_ms * np.nan
        )
    target_k = mean_of(np.stack(sensors_k), 0)
    if np.isnan(target_k).all():
        raise NoCalibrationError("AVHRR's thermometer cycle is not in it", "Give a recording of a second or more")
    cold, warm = (_by_block(_near_their_median(views)) for views in (space, target))
    # The electronics hold space at one count, which only the Moon moves.
    cold = np.where(abs(cold - running_median(cold, _MOON_REACH_TABLES)) > _MOON_COUNTS, np.nan, cold)
    cold, warm = (at_times(smoothed(level, 1), block_ms, block_ms) for level in (cold, warm))
    return ThermalCalibration(target_k, cold, np.where(cold - warm > 20, warm, np.nan), noise_of(target[::8]))


def _by_block(values: Floats) -> Floats:
    padding = [(0, -len(values) % TABLE_LINES)] + [(0, 0)] * (values.ndim - 1)
    return mean_of(np.pad(values, padding, constant_values=np.nan).reshape(-1, TABLE_LINES, *values.shape[1:]), 1)


def _near_their_median(views: Floats) -> Floats:
    """Each line's mean of the middle six of its ten samples; NaN where that strays from the lines around."""
    level = np.sort(views, 1)[:, 2:-2].mean(1)
    return np.where(abs(level - running_median(level, 5)) < 25, level, np.nan)


def temperature_tables(calibration: ThermalCalibration, constants: Constants) -> Floats:
    """(channel, block, count): brightness temperature, NaN for a lost pixel or one out of range."""
    space, band = constants["space_radiance"], constants.band
    slope = (band.radiance(calibration.target_k[:, None]) - space) / (
        calibration.space_count - calibration.target_count
    )
    linear = space + slope * (calibration.space_count - _COUNTS[:, None, None])
    kelvin = band.temperature_k(linear + polynomial(linear, constants["nonlinearity"]))
    kelvin[(kelvin < _SCENE_K[0]) | (kelvin > _SCENE_K[1])] = np.nan
    kelvin[LOST] = np.nan
    return np.ascontiguousarray(kelvin.T, np.float32)


def reflectance_tables(constants: Constants, years_since_launch: float) -> Floats:
    """(channel, count) for 1, 2 and 3A where there is one: per cent, for an overhead Sun at its mean distance."""
    tables = []
    for dark, switch, (slope, *ageing), (low, high) in zip(
        constants["dark_count"], constants["gain_switch"], constants["slope"], _GAINS, strict=False
    ):
        above_dark = _COUNTS - dark
        if np.isfinite(switch):
            above_dark = low * (np.minimum(_COUNTS, switch) - dark) + high * np.maximum(_COUNTS - switch, 0)
        tables.append(
            above_dark * slope * (1 + (ageing[0] + ageing[1] * years_since_launch) * years_since_launch / 100)
        )
    return np.where(_COUNTS == LOST, np.nan, tables).astype(np.float32)
