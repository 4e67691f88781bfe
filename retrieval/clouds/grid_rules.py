"""Cloud amount and type in a cell of 25 pixels, by the rules of JMA's technical information 247.

The scan lost the inequality signs, and thresholds 1 to 9 were never printed: both are restored here from the physics.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from tovs.arrays import Booleans, Floats, Integers
from tovs.statistics import mean_of, median_of, quantile_of


class CloudType(IntEnum):
    CLEAR = 0
    CUMULONIMBUS = 1
    STRATOCUMULUS = 3
    CUMULUS = 4
    DENSE = 200
    HIGH = 201
    MIDDLE = 202
    FOG_OR_STRATUS = 204


CLEAR, HIGH, CONVECTIVE, MIDDLE, LOW, FOG = range(6)  # what a pixel is
_VISIBLE_UNTIL_DEG, _SHORT_WAVE_FROM_DEG = 75.0, 90.0
_CONVECTIVE_SPLIT_K, _CONVECTIVE_VAPOUR_K = 1.0, 2.0  # thresholds 1 and 2
_HIGH_VAPOUR_K = 5.0  # threshold 3, under the water vapour channel's temperature for a cloud at 400 hPa
_CORRELATION, _SLOPE = 0.8, 0.1  # thresholds 4 and 5: those that the text prints for dense cloud
_CLEAR_SHORT_WAVE_K = -1.5, 2.5  # thresholds 6 and 7; 9 is the first of them
_FOG_SPLIT_K = -0.5  # threshold 8
_FAINT_PERCENT, _BRIGHT_PERCENT = 5.0, 12.0  # EMP2 and EMP1
_COLD_GROUND_K = 15.0  # how far land or ice may be under its expected temperature
_THIN_CLOUD_K = 4.0  # the correction to the water vapour channel, for the height of high cloud


@dataclass(frozen=True)
class Cells:
    """Pixels are (cell, 25), and all else is (cell, 1). NaN for what is missing."""

    window_k: Floats  # IR1
    split_k: Floats  # IR1 less IR2
    short_wave_k: Floats  # IR4
    reflectance_percent: Floats  # not corrected for the Sun's height
    vapour_k: Floats  # IR3, from HIRS channel 12
    correlation: Floats  # CC13 and SL13, from HIRS channels 8 and 12 in the spots around
    slope: Floats
    solar_zenith_deg: Floats
    is_sea: Booleans  # and free of ice
    clear_threshold_k: Floats
    high_split_k: Floats  # the most that clear air gives
    clear_percent: Floats
    at_400_k: Floats  # IR1 over a black cloud at that level
    at_600_k: Floats
    at_775_k: Floats
    vapour_at_400_k: Floats

    @property
    def sun(self) -> Floats:
        cosine: Floats = np.cos(np.radians(self.solar_zenith_deg))
        return cosine

    @property
    def has_visible(self) -> Booleans:
        return (self.solar_zenith_deg <= _VISIBLE_UNTIL_DEG) & np.isfinite(
            _greatest(self.reflectance_percent) + self.clear_percent
        )

    @property
    def has_short_wave(self) -> Booleans:
        return (self.solar_zenith_deg > _SHORT_WAVE_FROM_DEG) & np.isfinite(_greatest(self.short_wave_k))

    @property
    def follows_vapour(self) -> Booleans:
        return (self.correlation >= _CORRELATION) & (self.slope >= _SLOPE)


def _greatest(values: Floats) -> Floats:
    greatest: Floats = np.fmax.reduce(values, 1, keepdims=True)
    return greatest


def _least(values: Floats) -> Floats:
    return -_greatest(-values)


def _mode(values: Floats, among: Booleans) -> Floats:
    """Of so few pixels, the median is the steadier estimate of a histogram's peak."""
    return median_of(np.where(among, values, np.nan))[:, None]


def pixel_kinds(cells: Cells) -> Integers:
    """Section 2.1, a and b."""
    kelvin, percent, by_day = cells.window_k, cells.reflectance_percent, cells.has_visible
    is_warm = kelvin > cells.clear_threshold_k
    is_cold, is_middle = (
        ~is_warm & (kelvin <= cells.at_400_k),
        ~is_warm & (kelvin > cells.at_400_k) & (kelvin <= cells.at_600_k),
    )
    # The tests that clear a cold pixel are there for ground that has cooled at night, which open sea does not.
    may_be_ground = ~cells.is_sea & (kelvin > cells.clear_threshold_k - _COLD_GROUND_K)
    # HIRS's spots are far wider than a cell, so a pixel must also show the split window of thin ice.
    is_thin = cells.split_k > cells.high_split_k
    is_high = cells.follows_vapour & (is_thin | np.isnan(cells.split_k) & ~is_warm)

    is_thick = ~(cells.split_k > _CONVECTIVE_SPLIT_K) & (kelvin - cells.vapour_k <= _CONVECTIVE_VAPOUR_K)
    cold = np.where(is_thick & (~by_day | (percent >= 41 * cells.sun)), CONVECTIVE, HIGH)
    cold = np.where(may_be_ground & (cells.vapour_k >= cells.vapour_at_400_k), CLEAR, cold)

    by_infrared = np.select(
        [
            _mode(cells.split_k, is_middle) >= cells.high_split_k,
            may_be_ground & (cells.vapour_k >= _mode(kelvin, is_middle)),
            cells.vapour_k < cells.vapour_at_400_k - _HIGH_VAPOUR_K,
        ],
        [HIGH, CLEAR, HIGH],
        MIDDLE,
    )
    faint, bright = (percent >= cells.clear_percent + step * cells.sun for step in (_FAINT_PERCENT, _BRIGHT_PERCENT))
    by_light = np.select([may_be_ground & (percent < cells.clear_percent), cells.follows_vapour], [CLEAR, HIGH], MIDDLE)
    middle = np.where(by_day & (faint & is_middle).any(1, keepdims=True), by_light, by_infrared)

    # Of the pixels between the two reflectances, the share (1 + cos) / 2 counts as cloud.
    between = faint & ~bright
    is_lit_cloud = bright | between & (between.cumsum(1) <= between.sum(1, keepdims=True) * (1 + cells.sun) / 2 + 0.5)
    excess_k = cells.short_wave_k - kelvin
    looks_clear = np.where(
        by_day,
        ~is_lit_cloud,
        cells.has_short_wave & (excess_k >= _CLEAR_SHORT_WAVE_K[0]) & (excess_k <= _CLEAR_SHORT_WAVE_K[1]),
    )
    low = np.select([is_high | is_thin, may_be_ground & looks_clear], [HIGH, CLEAR], LOW)
    is_fog = np.select(
        [by_day & is_warm, cells.has_short_wave & is_warm],
        [is_lit_cloud, excess_k < _CLEAR_SHORT_WAVE_K[0]],
        _mode(cells.split_k, is_warm) <= _FOG_SPLIT_K,
    )
    warm = np.select([is_high, is_fog], [HIGH, FOG], CLEAR)
    return np.where(np.isfinite(kelvin), np.select([is_cold, is_middle, is_warm], [cold, middle, warm], low), -1)


def amounts_percent(kinds: Integers) -> Floats:
    """(cell, kind)."""
    counts = (kinds[..., None] == np.arange(6)).sum(1)
    percent: Floats = 100 * counts / np.maximum(counts.sum(1, keepdims=True), 1)
    return percent


def cloud_types(cells: Cells, kinds: Integers) -> Integers:
    """Section 2.2."""
    amounts, percent, by_day, sun = amounts_percent(kinds), cells.reflectance_percent, cells.has_visible, cells.sun
    leading, known = 1 + amounts[:, 1:].argmax(1)[:, None], kinds >= 0
    dimmest, contrast = _least(percent), _greatest(percent) - _least(percent)
    warmest_k, range_k = _greatest(cells.window_k), _greatest(cells.window_k) - _least(cells.window_k)

    is_deep = (_mode(cells.split_k, known) <= 2) & (_mode(cells.window_k - cells.vapour_k, known) <= 8)
    mostly_cold = ((cells.window_k <= cells.at_400_k) & (kinds > CLEAR)).sum(1, keepdims=True) >= 0.7 * known.sum(
        1, keepdims=True
    )
    is_dense = mostly_cold & (cells.follows_vapour | is_deep) & (~by_day | (dimmest >= 30) & (dimmest <= 70))
    is_lumpy = (
        (range_k >= 3)
        & (range_k <= 10)
        & ~(_greatest(cells.split_k) > 2)
        & ~(_greatest(cells.split_k) - _least(cells.split_k) > 2)
    )
    is_cumulus = np.where(by_day, (dimmest >= 15 * sun) & (contrast >= 8 * sun), is_lumpy) | (
        warmest_k < cells.at_775_k
    )
    is_uneven = np.select(
        [by_day, cells.has_short_wave],
        [contrast >= 6 * sun, _greatest(cells.short_wave_k) - _least(cells.short_wave_k) > 4],
        range_k > 1,
    )
    rules = {
        CloudType.CLEAR: amounts[:, [CLEAR]] == 100,
        CloudType.CUMULONIMBUS: (amounts[:, [CONVECTIVE]] >= 60) | (leading == CONVECTIVE),
        CloudType.DENSE: is_dense,
        CloudType.HIGH: leading == HIGH,
        CloudType.MIDDLE: leading == MIDDLE,
        CloudType.CUMULUS: (leading == LOW) & is_cumulus,
        CloudType.FOG_OR_STRATUS: (leading == FOG) & ~is_uneven,
    }
    return np.select(list(rules.values()), list(rules), CloudType.STRATOCUMULUS)[:, 0]


def top_temperature_k(cells: Cells, kinds: Integers, types: Integers) -> Floats:
    """Section 2.3. No cloud is warmer than its coldest pixel, which HIRS's wide spot can miss."""
    mean_k = mean_of(np.where(kinds > CLEAR, cells.window_k, np.nan), 1)
    thin_k = np.fmin(cells.vapour_k[:, 0] - _THIN_CLOUD_K, quantile_of(cells.window_k, 0))
    return np.where(np.isin(types, [CloudType.HIGH, CloudType.DENSE]), thin_k, mean_k)
