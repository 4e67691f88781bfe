"""Which AVHRR pixels are cloudy: the report's threshold (chapter 5, equation 1), and the tests that came after it.

Arrays are (window, line, pixel). What is known of each window broadcasts against them.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tovs.arrays import Booleans, Floats

NIGHT_FROM_DEG, DAY_UNTIL_DEG = 92.0, 83.0
# Each pair is for sea, and for land and coasts.
_SPLIT_K = 0.7, 1.5  # over the clear sky's channel 4 less 5
_SHORT_WAVE_K = 1.5, 3.5  # either way from the clear sky's channel 3 less 4, besides its noise
_ROUGH_K = 0.7, 4.0  # under the warmest of the eight pixels around
_BELOW_WARMEST_K = 2.0, 12.0  # under the warmest pixel of the window that passed the other tests
_BRIGHT_PERCENT = 7.0, 35.0  # channel 2 over sea, and channel 1 over land
_GLINT_DEG = 35.0


@dataclass(frozen=True)
class Expectation:
    threshold_k: Floats
    clear_k: Floats  # (3, ...) for channels 3, 4 and 5
    moist_k: Floats  # the same in the moistest likely air
    is_sea: Booleans
    solar_zenith_deg: Floats
    glint_deg: Floats  # between the line of sight and the Sun's mirror image
    short_wave_noise_k: float


@dataclass(frozen=True)
class Mask:
    cloudy: Booleans
    clear: Booleans  # and so are the pixels around
    thin: Booleans  # cloudy, with warmer ground or cloud shining through


def glint_angle_deg(
    zenith_deg: Floats, azimuth_deg: Floats, solar_zenith_deg: Floats, solar_azimuth_deg: Floats
) -> Floats:
    view, sun, apart = np.radians(zenith_deg), np.radians(solar_zenith_deg), np.radians(azimuth_deg - solar_azimuth_deg)
    angle: Floats = np.degrees(
        np.arccos(np.clip(np.cos(view) * np.cos(sun) - np.sin(view) * np.sin(sun) * np.cos(apart), -1, 1))
    )
    return angle


def cloud_mask(kelvin: list[Floats], reflectance: list[Floats] | None, expected: Expectation) -> Mask:
    """From channels 3, 4 and 5, and by day 1 and 2. A test whose channel is missing passes."""
    short, window, split = kelvin
    usual_k = np.stack([expected.clear_k, expected.moist_k]).astype(np.float32)
    short_k, split_k = usual_k[:, 0] - usual_k[:, 1], usual_k[:, 1] - usual_k[:, 2]

    def limit(pair: tuple[float, float]) -> Floats:
        return np.where(expected.is_sea, *pair).astype(np.float32)

    thin = window - split > split_k.max(0) + limit(_SPLIT_K)
    cloudy = window < expected.threshold_k.astype(np.float32)
    if (at_night := expected.solar_zenith_deg > NIGHT_FROM_DEG).any():
        allowed_k = np.where(
            at_night, limit(_SHORT_WAVE_K) + np.float32(3 * expected.short_wave_noise_k), np.float32(np.inf)
        )
        excess_k = short - window
        thin |= excess_k > short_k.max(0) + allowed_k
        cloudy |= excess_k < np.minimum(short_k.min(0), 0) - allowed_k  # small drops emit poorly at 3.7 um
    if reflectance:
        is_lit = (expected.solar_zenith_deg < DAY_UNTIL_DEG) & ~(expected.is_sea & (expected.glint_deg < _GLINT_DEG))
        bright = np.where(is_lit, limit(_BRIGHT_PERCENT) * np.cos(np.radians(expected.solar_zenith_deg)) + 0.7, np.inf)
        cloudy |= np.where(expected.is_sea, reflectance[1], reflectance[0]) > bright.astype(np.float32)
    cloudy |= thin | (window < _around(window, np.fmax) - limit(_ROUGH_K))
    warmest = np.fmax.reduce(np.where(cloudy, 0, window), (1, 2), keepdims=True)
    cloudy |= window < warmest - limit(_BELOW_WARMEST_K)
    return Mask(cloudy, ~_around(cloudy, np.logical_or) & np.isfinite(window), thin)


def _around(values: NDArray[Any], combine: np.ufunc) -> NDArray[Any]:
    """Each pixel combined with the eight around it."""
    rows = values.copy()
    combine(rows[:, 1:], values[:, :-1], out=rows[:, 1:])
    combine(rows[:, :-1], values[:, 1:], out=rows[:, :-1])
    result = rows.copy()
    combine(result[..., 1:], rows[..., :-1], out=result[..., 1:])
    combine(result[..., :-1], rows[..., 1:], out=result[..., :-1])
    return result
