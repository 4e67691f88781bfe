"""The AVHRR temperature under which a pixel counts as cloudy (1983 report, chapter 8).

Cloud is colder than the ground. So the threshold is the temperature that AVHRR's window channel
would have under clear sky, by the first guess, less a margin for the error of that guess.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.first_guess import FirstGuess, clear_radiance, moistest
from retrieval.forward import Model
from retrieval.instruments import treatment_of
from tovs.arrays import Floats
from tovs.instruments import AVHRR

IMAGER_CHANNELS = treatment_of(AVHRR).channels  # the thermal ones, 3 to 5, as they are modelled
_WINDOW_CHANNEL = 4  # 11 um
# Chosen. Over a forecast or climatological sea they give 4 to 6 K, within the report's range.
_VAPOUR_MARGIN_K = 3.0  # for the error of the guess's humidity
_SKIN_MARGIN_ERRORS = 2.5  # standard errors of the guess's surface temperature


@dataclass(frozen=True)
class ImagerGuess:
    """What the first guess expects AVHRR to see under clear sky, in brightness temperature."""

    clear_k: Floats  # (sounding, channel), for IMAGER_CHANNELS
    moist_k: Floats  # the same in the moistest likely air
    threshold_k: Floats  # (sounding,) a pixel that is colder in channel 4 is cloudy

    @classmethod
    def missing(cls, soundings: int) -> "ImagerGuess":
        """For a pass without AVHRR."""
        by_channel = np.full((soundings, len(IMAGER_CHANNELS)), np.nan)
        return cls(clear_k=by_channel, moist_k=by_channel, threshold_k=np.full(soundings, np.nan))


def in_imager_window(by_channel: Floats) -> Floats:
    """Channel 4 of an array (..., channel) that holds IMAGER_CHANNELS."""
    return by_channel[..., IMAGER_CHANNELS.index(_WINDOW_CHANNEL)]


def cloud_margin_k(skin_error_k: Floats) -> Floats:
    """How far under the expected clear temperature the threshold lies: the report's alpha.

    The report fixes it at 4 to 8 K. Here it grows with the standard error of the guess's surface
    temperature, from 3 K for a surface that is known exactly to 20 K for land in the climatology.
    """
    return np.asarray(np.hypot(_VAPOUR_MARGIN_K, _SKIN_MARGIN_ERRORS * skin_error_k))


def cloud_threshold_k(clear_k: Floats, skin_error_k: Floats) -> Floats:
    """The threshold (..., point) for AVHRR channel 4.

    `clear_k` (..., point, channel) is the clear brightness temperature of IMAGER_CHANNELS, and
    `skin_error_k` (point,) the standard error of the surface temperature behind it. Cloud that is
    within the margin of the ground's temperature, such as fog, passes this test.
    """
    return in_imager_window(clear_k) - cloud_margin_k(skin_error_k)


def imager_guess(avhrr: Model, guess: FirstGuess, zenith_deg: Floats) -> ImagerGuess:
    """AVHRR's clear temperatures and its threshold, at each sounding's satellite zenith angle."""
    air = guess.atmosphere
    clear_k = avhrr.band.temperature_k(clear_radiance(avhrr, air, zenith_deg))
    moist_k = avhrr.band.temperature_k(clear_radiance(avhrr, moistest(air), zenith_deg))
    threshold_k = cloud_threshold_k(clear_k, guess.skin_error_k)
    return ImagerGuess(clear_k=clear_k, moist_k=moist_k, threshold_k=threshold_k)
