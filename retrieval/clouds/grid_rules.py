"""Cloud amount and type in a cell of 25 pixels, by the rules of JMA's technical information 247.

The report's channels are IR1 (11 um), IR2 (12 um), IR3 (6.7 um), IR4 (3.7 um) and the visible.
Here they are AVHRR 4 and 5, HIRS 12, and AVHRR 3 and 1.

The scan of the report lost the inequality signs, which are restored from the physics. Its
thresholds 1 to 9 and its coefficients EMP1 and EMP2 were never printed, so they are chosen here.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from tovs.arrays import Booleans, Floats, Integers
from tovs.statistics import mean_of, median_of, quantile_of


class CloudType(IntEnum):
    """What a cell is, with the codes of JMA's files."""

    CLEAR = 0
    CUMULONIMBUS = 1
    STRATOCUMULUS = 3
    CUMULUS = 4
    DENSE = 200
    HIGH = 201
    MIDDLE = 202
    FOG_OR_STRATUS = 204


class Pixel(IntEnum):
    """What a pixel is. Every value above CLEAR is a cloud."""

    MISSING = -1
    CLEAR = 0
    HIGH = 1
    CONVECTIVE = 2
    MIDDLE = 3
    LOW = 4
    FOG = 5


# Section 2.1 prints these two. A reflectance is multiplied by the Sun's cosine wherever it is used.
_VISIBLE_UNTIL_DEG = 75.0
_CONVECTIVE_PERCENT = 41

_SHORT_WAVE_FROM_DEG = 90.0  # chosen: section 3.2 finds that any sunlight spoils IR4's tests
# Thresholds 1 and 2, chosen: an opaque top near the tropopause looks alike in IR1, IR2 and IR3.
_CONVECTIVE_SPLIT_K = 1.0
_CONVECTIVE_VAPOUR_K = 2.0
# Threshold 3, chosen: IR3 this far under its value for a cloud at 400 hPa shows a higher cloud.
_HIGH_VAPOUR_K = 5.0
# Thresholds 4 and 5 are given the values that section 2.2 prints for dense cloud.
_LEAST_CORRELATION = 0.8
_LEAST_SLOPE = 0.1
# Thresholds 6 (which serves for 9 too) and 7, chosen: the range of IR4 less IR1 on a clear night.
# Small drops emit poorly at 3.7 um and lower it. Thin ice raises it.
_LEAST_CLEAR_SHORT_WAVE_K = -1.5
_MOST_CLEAR_SHORT_WAVE_K = 2.5
_FOG_SPLIT_K = -0.5  # threshold 8, chosen: IR2 is the warmer only under an inversion
# EMP2 and EMP1, chosen: by how much a pixel that may be cloud, or surely is, outshines clear sky.
_FAINT_PERCENT = 5.0
_BRIGHT_PERCENT = 12.0
_COLD_GROUND_K = 15.0  # chosen: how far land or ice may cool under the threshold of clear sky

# Section 2.2 prints all of these.
_CUMULONIMBUS_AMOUNT_PERCENT = 60
_DENSE_COLD_SHARE = 0.7
_DENSE_SPLIT_K = 2
_DENSE_VAPOUR_K = 8
_DENSE_PERCENT = 30, 70  # the range of the dimmest pixel, whatever the Sun's height
_CUMULUS_DIMMEST_PERCENT = 15
_CUMULUS_CONTRAST_PERCENT = 8
_CUMULUS_RANGE_K = 3, 10
_CUMULUS_SPLIT_K = 2  # the most for the split window, and for its range
_FOG_CONTRAST_PERCENT = 6
_FOG_SHORT_WAVE_RANGE_K = 4
_FOG_RANGE_K = 1

# Section 2.3's correction of IR3 for a cloud's transparency is not printed. Chosen.
_THIN_CLOUD_K = 4.0


@dataclass(frozen=True)
class Cells:
    """All that the rules need. NaN stands for what is missing."""

    # (cell, pixel)
    window_k: Floats  # IR1
    split_k: Floats  # IR1 less IR2
    short_wave_k: Floats  # IR4
    reflectance_percent: Floats  # not corrected for the Sun's height

    # (cell, 1), so that they broadcast against the pixels
    vapour_k: Floats  # IR3
    correlation: Floats  # the report's CC13, of IR3 with IR1
    slope: Floats  # its SL13, of IR3 on IR1
    solar_zenith_deg: Floats
    is_sea: Booleans  # and free of ice
    clear_threshold_k: Floats  # a pixel that is warmer in IR1 may be clear
    high_split_k: Floats  # the most that clear air gives
    clear_percent: Floats  # the most that clear sky reflects; NaN in the Sun's glint
    at_400_k: Floats  # IR1 over a black cloud at 400 hPa
    at_600_k: Floats
    at_775_k: Floats
    vapour_at_400_k: Floats  # IR3 over a black cloud at 400 hPa

    @property
    def sun_cosine(self) -> Floats:
        """The cosine of the solar zenith angle."""
        cosine: Floats = np.cos(np.radians(self.solar_zenith_deg))
        return cosine

    @property
    def has_visible(self) -> Booleans:
        """Whether the tests by daylight can be used."""
        has_values = np.isfinite(_greatest(self.reflectance_percent) + self.clear_percent)
        return (self.solar_zenith_deg <= _VISIBLE_UNTIL_DEG) & has_values

    @property
    def has_short_wave(self) -> Booleans:
        """Whether IR4's tests can be used, which is only at night."""
        has_values = np.isfinite(_greatest(self.short_wave_k))
        return (self.solar_zenith_deg > _SHORT_WAVE_FROM_DEG) & has_values

    @property
    def follows_vapour(self) -> Booleans:
        """Whether IR1 varies with IR3, which shows a cloud high enough for both to see."""
        return (self.correlation >= _LEAST_CORRELATION) & (self.slope >= _LEAST_SLOPE)

    @property
    def may_be_cold_ground(self) -> Booleans:
        """(cell, pixel). Land and ice cool on a clear night and can look like cloud. Sea cannot."""
        return ~self.is_sea & (self.window_k > self.clear_threshold_k - _COLD_GROUND_K)


def classify_pixels(cells: Cells) -> Integers:
    """What each pixel is (cell, pixel), as a `Pixel`.

    Section 2.1 a sorts the pixels into four classes by IR1, and 2.1 b has tests for each class.
    """
    is_warm = cells.window_k > cells.clear_threshold_k
    is_cold = ~is_warm & (cells.window_k <= cells.at_400_k)
    is_middle = ~is_warm & (cells.window_k > cells.at_400_k) & (cells.window_k <= cells.at_600_k)
    is_bright = _is_bright_as_cloud(cells)
    pixels = np.select(
        [is_cold, is_middle, is_warm],
        [_if_cold(cells), _if_middle(cells, is_middle), _if_warm(cells, is_warm, is_bright)],
        default=_if_nearly_warm(cells, is_bright),
    )
    return np.where(np.isfinite(cells.window_k), pixels, Pixel.MISSING)


def _if_cold(cells: Cells) -> Integers:
    """Class 1, colder than the air at 400 hPa: cumulonimbus, high cloud, or frozen ground."""
    # Written with "not", so that a pixel without IR2 passes.
    is_opaque = ~(cells.split_k > _CONVECTIVE_SPLIT_K)
    is_deep = cells.window_k - cells.vapour_k <= _CONVECTIVE_VAPOUR_K
    is_bright = cells.reflectance_percent >= _CONVECTIVE_PERCENT * cells.sun_cosine
    is_convective = is_opaque & is_deep & (is_bright | ~cells.has_visible)
    is_ground = cells.may_be_cold_ground & (cells.vapour_k >= cells.vapour_at_400_k)
    return np.select([is_ground, is_convective], [Pixel.CLEAR, Pixel.CONVECTIVE], Pixel.HIGH)


def _if_middle(cells: Cells, is_middle: Booleans) -> Integers:
    """Class 2, as warm as the air from 400 to 600 hPa: middle cloud, thin high cloud, or ground."""
    is_thin_ice = _mode(cells.split_k, is_middle) >= cells.high_split_k
    is_ground = cells.may_be_cold_ground & (cells.vapour_k >= _mode(cells.window_k, is_middle))
    chills_vapour = cells.vapour_k < cells.vapour_at_400_k - _HIGH_VAPOUR_K
    by_infrared = np.select(
        [is_thin_ice, is_ground, chills_vapour], [Pixel.HIGH, Pixel.CLEAR, Pixel.HIGH], Pixel.MIDDLE
    )
    is_dark_ground = cells.may_be_cold_ground & (cells.reflectance_percent < cells.clear_percent)
    by_daylight = np.select(
        [is_dark_ground, cells.follows_vapour], [Pixel.CLEAR, Pixel.HIGH], Pixel.MIDDLE
    )
    any_shines = (is_middle & _outshines_clear_sky(cells, _FAINT_PERCENT)).any(1, keepdims=True)
    return np.where(cells.has_visible & any_shines, by_daylight, by_infrared)


def _if_nearly_warm(cells: Cells, is_bright: Booleans) -> Integers:
    """Class 3, from 600 hPa to the threshold of clear sky: low cloud, thin high cloud or ground."""
    # HIRS's spots are too wide to place thin ice, so its IR3 serves only where IR2 is missing.
    is_thin_ice = cells.split_k > cells.high_split_k
    is_thin_ice |= np.isnan(cells.split_k) & cells.follows_vapour
    excess_k = cells.short_wave_k - cells.window_k
    is_as_clear = (excess_k >= _LEAST_CLEAR_SHORT_WAVE_K) & (excess_k <= _MOST_CLEAR_SHORT_WAVE_K)
    looks_clear = np.where(cells.has_visible, ~is_bright, cells.has_short_wave & is_as_clear)
    is_ground = cells.may_be_cold_ground & looks_clear
    return np.select([is_thin_ice, is_ground], [Pixel.HIGH, Pixel.CLEAR], Pixel.LOW)


def _if_warm(cells: Cells, is_warm: Booleans, is_bright: Booleans) -> Integers:
    """Class 4, as warm as clear sky: clear, fog or stratus, or very thin high cloud."""
    # HIRS's spots are far wider than a pixel, so the pixel itself must also show thin ice.
    is_thin_ice = cells.follows_vapour & (cells.split_k > cells.high_split_k)
    has_small_drops = cells.short_wave_k - cells.window_k < _LEAST_CLEAR_SHORT_WAVE_K
    is_under_inversion = _mode(cells.split_k, is_warm) <= _FOG_SPLIT_K
    is_fog = np.select(
        [cells.has_visible, cells.has_short_wave], [is_bright, has_small_drops], is_under_inversion
    )
    return np.select([is_thin_ice, is_fog], [Pixel.HIGH, Pixel.FOG], Pixel.CLEAR)


def _outshines_clear_sky(cells: Cells, by_percent: float) -> Booleans:
    return cells.reflectance_percent >= cells.clear_percent + by_percent * cells.sun_cosine


def _is_bright_as_cloud(cells: Cells) -> Booleans:
    """Every bright pixel is cloud. Of the faint ones, the share (1 + the Sun's cosine) / 2 is."""
    is_bright = _outshines_clear_sky(cells, _BRIGHT_PERCENT)
    is_faint = _outshines_clear_sky(cells, _FAINT_PERCENT) & ~is_bright
    cloudy_count = is_faint.sum(1, keepdims=True) * (1 + cells.sun_cosine) / 2
    # Only their number matters, so the first ones are taken, up to the nearest whole number.
    is_counted = is_faint & (is_faint.cumsum(1) <= cloudy_count + 0.5)
    return np.asarray(is_bright | is_counted)


def amounts_percent(pixels: Integers) -> Floats:
    """Section 2.1 c: the share (cell, `Pixel`) of each kind, among the pixels that have data."""
    counts = (pixels[..., None] == np.arange(max(Pixel) + 1)).sum(1)
    percent: Floats = 100 * counts / np.maximum(counts.sum(1, keepdims=True), 1)
    return percent


def cloud_types(cells: Cells, pixels: Integers) -> Integers:
    """Section 2.2: each cell's `CloudType` (cell,), mostly by its commonest kind of cloud."""
    amounts = amounts_percent(pixels)
    commonest = Pixel.HIGH + amounts[:, Pixel.HIGH :].argmax(1)[:, None]
    is_mostly_convective = amounts[:, [Pixel.CONVECTIVE]] >= _CUMULONIMBUS_AMOUNT_PERCENT
    # The first rule that holds decides.
    rules = {
        CloudType.CLEAR: amounts[:, [Pixel.CLEAR]] == 100,
        CloudType.CUMULONIMBUS: is_mostly_convective | (commonest == Pixel.CONVECTIVE),
        CloudType.DENSE: _is_dense(cells, pixels),
        CloudType.HIGH: commonest == Pixel.HIGH,
        CloudType.MIDDLE: commonest == Pixel.MIDDLE,
        CloudType.CUMULUS: (commonest == Pixel.LOW) & _is_heaped(cells),
        CloudType.FOG_OR_STRATUS: (commonest == Pixel.FOG) & ~_is_uneven(cells),
    }
    return np.select(list(rules.values()), list(rules), CloudType.STRATOCUMULUS)[:, 0]


def _is_dense(cells: Cells, pixels: Integers) -> Booleans:
    """Whether thick, cold cloud fills most of the cell."""
    has_data = pixels != Pixel.MISSING
    is_cold_cloud = (cells.window_k <= cells.at_400_k) & (pixels > Pixel.CLEAR)
    least_count = _DENSE_COLD_SHARE * has_data.sum(1, keepdims=True)
    is_mostly_cold = is_cold_cloud.sum(1, keepdims=True) >= least_count
    is_opaque = _mode(cells.split_k, has_data) <= _DENSE_SPLIT_K
    is_deep = _mode(cells.window_k - cells.vapour_k, has_data) <= _DENSE_VAPOUR_K
    is_thick = cells.follows_vapour | (is_opaque & is_deep)
    fits_daylight = _is_within(_least(cells.reflectance_percent), _DENSE_PERCENT)
    return np.asarray(is_mostly_cold & is_thick & (fits_daylight | ~cells.has_visible))


def _is_heaped(cells: Cells) -> Booleans:
    """Whether low cloud is cumulus rather than stratocumulus: lumpy, or all above 775 hPa."""
    is_bright = _least(cells.reflectance_percent) >= _CUMULUS_DIMMEST_PERCENT * cells.sun_cosine
    has_shadows = _range(cells.reflectance_percent) >= _CUMULUS_CONTRAST_PERCENT * cells.sun_cosine
    has_lumps = _is_within(_range(cells.window_k), _CUMULUS_RANGE_K)
    has_thin_parts = _greatest(cells.split_k) > _CUMULUS_SPLIT_K
    has_thin_parts |= _range(cells.split_k) > _CUMULUS_SPLIT_K
    is_lumpy = np.where(cells.has_visible, is_bright & has_shadows, has_lumps & ~has_thin_parts)
    return np.asarray(is_lumpy | (_greatest(cells.window_k) < cells.at_775_k))


def _is_uneven(cells: Cells) -> Booleans:
    """Whether warm cloud is stratocumulus rather than fog or stratus, by the best channel."""
    in_visible = _range(cells.reflectance_percent) >= _FOG_CONTRAST_PERCENT * cells.sun_cosine
    in_short_wave = _range(cells.short_wave_k) > _FOG_SHORT_WAVE_RANGE_K
    in_window = _range(cells.window_k) > _FOG_RANGE_K
    return np.select(
        [cells.has_visible, cells.has_short_wave], [in_visible, in_short_wave], in_window
    )


def top_temperature_k(cells: Cells, pixels: Integers, types: Integers) -> Floats:
    """Section 2.3: the temperature (cell,) of the cloud's top.

    It is the cloudy pixels' mean in IR1. High and dense cloud let the warmth below shine through,
    so they take IR3 instead, unless a pixel that HIRS's wide spot missed is colder still.
    """
    opaque_k = mean_of(np.where(pixels > Pixel.CLEAR, cells.window_k, np.nan), 1)
    coldest_pixel_k = quantile_of(cells.window_k, 0)
    transparent_k = np.fmin(cells.vapour_k[:, 0] - _THIN_CLOUD_K, coldest_pixel_k)
    return np.where(np.isin(types, [CloudType.HIGH, CloudType.DENSE]), transparent_k, opaque_k)


def _greatest(values: Floats) -> Floats:
    """(cell, 1), of the pixels that have data."""
    greatest: Floats = np.fmax.reduce(values, 1, keepdims=True)
    return greatest


def _least(values: Floats) -> Floats:
    least: Floats = np.fmin.reduce(values, 1, keepdims=True)
    return least


def _range(values: Floats) -> Floats:
    return _greatest(values) - _least(values)


def _is_within(values: Floats, limits: tuple[float, float]) -> Booleans:
    least, greatest = limits
    return (values >= least) & (values <= greatest)


def _mode(values: Floats, among: Booleans) -> Floats:
    """The report's peak of a histogram (cell, 1). Of so few pixels, the median is steadier."""
    return median_of(np.where(among, values, np.nan))[:, None]
