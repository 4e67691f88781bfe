"""Which AVHRR pixels are cloudy.

The 1983 report has one test: a pixel is cloudy if channel 4 is colder than a threshold (chapter 5,
equation 1). The other tests here catch the thin, low and broken cloud that passes it.

The picture is taken in small tiles, so arrays are (tile, line, pixel). What is expected of each
tile broadcasts against them.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tovs.arrays import Booleans, Floats


class _Limit(NamedTuple):
    """A test's limit over open sea, and its wider limit over land, coasts and ice."""

    sea: float
    land: float

    def by_tile(self, is_sea: Booleans) -> Floats:
        return np.where(is_sea, self.sea, self.land).astype(np.float32)


# Solar zenith angles. Chosen: in the twilight between them there is too much sunlight for the
# test at 3.7 um and too little for the test of brightness, so neither is made.
DAY_UNTIL_DEG = 83.0
NIGHT_FROM_DEG = 92.0

# The limits are all chosen, to lie beyond what a clear surface gives. Land gets more room because
# its temperature, emissivity and reflectance vary far more than the sea's.
_SPLIT_WINDOW_K = _Limit(sea=0.7, land=1.5)  # over the clear sky's channel 4 less 5
_SHORT_WAVE_K = _Limit(sea=1.5, land=3.5)  # either way from the clear sky's channel 3 less 4
_SHORT_WAVE_NOISES = 3  # channel 3 can be noisy, so its limit widens by this many deviations
_LOW_CLOUD_DEFICIT_K = 1.0  # under the least channel 3 less 4 that a clear sea gives
_LOW_CLOUD_COLDER_K = 2.0  # and under the clear sky's channel 4
_BELOW_NEIGHBOURS_K = _Limit(sea=0.7, land=4.0)  # under the warmest of the eight pixels around
_BELOW_WARMEST_K = _Limit(sea=2.0, land=12.0)  # under the tile's warmest pixel that seems clear
_BRIGHT_PERCENT = _Limit(sea=7.0, land=35.0)  # under an overhead Sun
_BRIGHT_ALLOWANCE_PERCENT = 0.7  # keeps the limit above the noise when the Sun is low
_GLINT_DEG = 35.0  # nearer the Sun's mirror image, a clear sea may be as bright as cloud

# Vapour raises both channel 3 less 4 and channel 4 less 5. This parabola in the second lies along
# the low side of the first, as the forward model gives them for seas from the pole to the tropics.
_CLEAR_CURVE_PER_K = 0.35
_CLEAR_CURVE_OFFSET_K = -0.1
_CLEAR_CURVE_ENDS_K = 2.5  # chosen: in moister air, the filters' own shapes matter too much


@dataclass(frozen=True)
class Expectation:
    """What AVHRR should see at some places if they are clear. The arrays share one shape, (...)."""

    threshold_k: Floats  # a pixel that is colder in channel 4 is cloudy
    clear_k: Floats  # (channel, ...) for channels 3, 4 and 5
    moist_k: Floats  # the same in the moistest likely air
    is_sea: Booleans  # open sea, with neither land nor ice
    solar_zenith_deg: Floats
    glint_deg: Floats  # between the line of sight and the Sun's mirror image
    short_wave_noise_k: float  # of one pixel of channel 3


@dataclass(frozen=True)
class Mask:
    """By (tile, line, pixel). A pixel at the edge of a cloud is neither cloudy nor clear."""

    cloudy: Booleans
    clear: Booleans  # received, and neither it nor a neighbour is cloudy
    thin: Booleans  # cloudy, with warmer ground or cloud shining through


def glint_angle_deg(
    zenith_deg: Floats, azimuth_deg: Floats, solar_zenith_deg: Floats, solar_azimuth_deg: Floats
) -> Floats:
    """The angle between the direction to the satellite and the ray that a flat sea would mirror.

    The arguments are the directions to the satellite and to the Sun, as seen from the ground.
    """
    zenith = np.radians(zenith_deg)
    solar_zenith = np.radians(solar_zenith_deg)
    relative_azimuth = np.radians(azimuth_deg - solar_azimuth_deg)
    vertical_part = np.cos(zenith) * np.cos(solar_zenith)
    horizontal_part = np.sin(zenith) * np.sin(solar_zenith) * np.cos(relative_azimuth)
    glint_deg: Floats = np.degrees(np.arccos(np.clip(vertical_part - horizontal_part, -1, 1)))
    return glint_deg


def cloud_mask(
    kelvin: list[Floats], reflectance: list[Floats] | None, expected: Expectation
) -> Mask:
    """The cloudy, clear and thinly clouded pixels.

    `kelvin` holds the brightness temperatures of channels 3, 4 and 5. `reflectance` begins with
    channels 1 and 2 in per cent, and may be left out at night. A test whose channel is missing
    (NaN) finds no cloud. Ground that is colder than the threshold, and snow by day, pass for cloud.
    """
    short_wave_k, window_k, split_window_k = kelvin
    usual_short_wave_k, usual_split_k = _clear_differences_k(expected)

    cloudy = window_k < expected.threshold_k.astype(np.float32)

    # Thin ice cloud absorbs more at 12 um (channel 5) than at 11 um (channel 4).
    split_limit_k = usual_split_k.max(axis=0) + _SPLIT_WINDOW_K.by_tile(expected.is_sea)
    thin = window_k - split_window_k > split_limit_k

    if (expected.solar_zenith_deg > NIGHT_FROM_DEG).any():
        is_thin, is_low = _short_wave_test(short_wave_k - window_k, usual_short_wave_k, expected)
        thin |= is_thin
        cloudy |= is_low | _is_stratus(kelvin, expected)
    cloudy |= thin

    if reflectance:
        visible, near_infrared = reflectance[:2]
        cloudy |= _is_bright(visible, near_infrared, expected)

    # A clear surface is smooth, so a pixel that is colder than its neighbours is partly cloudy.
    warmest_neighbour_k = _with_neighbours(window_k, np.fmax)
    cloudy |= window_k < warmest_neighbour_k - _BELOW_NEIGHBOURS_K.by_tile(expected.is_sea)

    # The inside of a smooth low cloud shows against the warmest pixel that passed every test.
    warmest_k = np.fmax.reduce(np.where(cloudy, 0, window_k), axis=(1, 2), keepdims=True)
    cloudy |= window_k < warmest_k - _BELOW_WARMEST_K.by_tile(expected.is_sea)

    clear = ~_with_neighbours(cloudy, np.logical_or) & np.isfinite(window_k)
    return Mask(cloudy=cloudy, clear=clear, thin=thin)


def _clear_differences_k(expected: Expectation) -> tuple[Floats, Floats]:
    """Channel 3 less 4, and 4 less 5, under clear sky; (2, ...) for the guess and for moist air."""
    by_channel_k = np.stack([expected.clear_k, expected.moist_k], axis=1).astype(np.float32)
    short_wave_k, window_k, split_window_k = by_channel_k
    return short_wave_k - window_k, window_k - split_window_k


def _short_wave_test(
    difference_k: Floats, usual_k: Floats, expected: Expectation
) -> tuple[Booleans, Booleans]:
    """Thin cloud and low water cloud, from channel 3 less 4. Neither is found but at night.

    Warm ground that shines through thin cloud raises 3.7 um more than 11 um. Small drops emit
    poorly at 3.7 um, so fog and stratus lower it.
    """
    noise_allowance_k = np.float32(_SHORT_WAVE_NOISES * expected.short_wave_noise_k)
    night_limit_k = _SHORT_WAVE_K.by_tile(expected.is_sea) + noise_allowance_k
    is_night = expected.solar_zenith_deg > NIGHT_FROM_DEG
    limit_k = np.where(is_night, night_limit_k, np.float32(np.inf))
    is_thin = difference_k > usual_k.max(axis=0) + limit_k
    is_low = difference_k < np.minimum(usual_k.min(axis=0), 0) - limit_k
    return is_thin, is_low


def least_clear_short_wave_k(split_k: Floats, guess_split_k: Floats) -> Floats:
    """The least channel 3 less 4 of a clear sea at night, given its channel 4 less 5.

    Without a channel 5, the air is taken to be so dry that it gives half of the guess's difference.
    """
    split_k = np.where(np.isfinite(split_k), split_k, guess_split_k / 2)
    return (
        _CLEAR_CURVE_PER_K * np.clip(split_k, 0, _CLEAR_CURVE_ENDS_K) ** 2 + _CLEAR_CURVE_OFFSET_K
    )


def _is_stratus(kelvin: list[Floats], expected: Expectation) -> Booleans:
    """Over the sea at night: cooler than is expected, and too dark at 3.7 um for its own vapour."""
    short_wave_k, window_k, split_window_k = kelvin
    _, clear_window_k, clear_split_window_k = expected.clear_k.astype(np.float32)
    is_night_sea = expected.is_sea & (expected.solar_zenith_deg > NIGHT_FROM_DEG)
    cool_under_k = np.where(is_night_sea, clear_window_k - _LOW_CLOUD_COLDER_K, np.float32(0))
    clear_sky_k = least_clear_short_wave_k(
        window_k - split_window_k, clear_window_k - clear_split_window_k
    )
    allowance_k = _LOW_CLOUD_DEFICIT_K + _SHORT_WAVE_NOISES * expected.short_wave_noise_k
    return (window_k < cool_under_k) & (short_wave_k - window_k < clear_sky_k - allowance_k)


def _is_bright(visible: Floats, near_infrared: Floats, expected: Expectation) -> Booleans:
    """By day and outside the glint. The sea is darkest in channel 2, and land in channel 1."""
    is_in_glint = expected.is_sea & (expected.glint_deg < _GLINT_DEG)
    can_tell = (expected.solar_zenith_deg < DAY_UNTIL_DEG) & ~is_in_glint
    sun_cosine = np.cos(np.radians(expected.solar_zenith_deg))
    day_limit = _BRIGHT_PERCENT.by_tile(expected.is_sea) * sun_cosine + _BRIGHT_ALLOWANCE_PERCENT
    limit = np.where(can_tell, day_limit, np.inf).astype(np.float32)
    return np.where(expected.is_sea, near_infrared, visible) > limit


def _with_neighbours(values: NDArray[Any], combine: np.ufunc) -> NDArray[Any]:
    """Each pixel combined with the eight around it: first along the track, then across it."""
    along = values.copy()
    combine(along[:, 1:], values[:, :-1], out=along[:, 1:])
    combine(along[:, :-1], values[:, 1:], out=along[:, :-1])
    around = along.copy()
    combine(around[..., 1:], along[..., :-1], out=around[..., 1:])
    combine(around[..., :-1], along[..., 1:], out=around[..., :-1])
    return around
