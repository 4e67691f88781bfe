"""What AVHRR measures of the cloud in a box of pixels, and the errors of those measurements.

A box has five measurements, in the order of `CHANNELS`. The first two are reflectances, as shares
of the sunlight that falls on level ground. The other three are brightness temperatures in K.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.optics.lookup import Angles
from retrieval.optics.tables import AVHRR_CHANNEL_UM
from tovs.arrays import Booleans, Floats, Integers

CHANNELS = tuple(AVHRR_CHANNEL_UM)
VISIBLE = CHANNELS.index("1")
NEAR_INFRARED = CHANNELS.index("3A")
SHORT_WAVE = CHANNELS.index("3B")
INFRARED_WINDOW = CHANNELS.index("4")
REFLECTANCES = slice(VISIBLE, SHORT_WAVE)
TEMPERATURES = slice(SHORT_WAVE, None)

# Chosen: the shipped tables end at 80 degrees, and a lower Sun lights the sides of clouds.
HIGHEST_USABLE_SOLAR_ZENITH_DEG = 78.0
# Chosen: by then the Sun has set on most cloud tops. Between the two angles, channel 3B holds
# sunlight that the tables cannot give, so it is left out too.
_TOPS_ARE_DARK_FROM_DEG = 92.0

# The errors are all chosen. They stand mostly for what a uniform slab leaves out, not for noise.
_CALIBRATION_SHARE = 0.02  # of each reflectance
_SEA_ALBEDO_ERROR = 0.004
_LAND_ALBEDO_ERROR = 0.04
_CLOUD_SHAPE_SHARE = 0.04  # of both reflectances together
_OWN_ERRORS_K = 0.8, 0.25, 0.25  # of channels 3B, 4 and 5, each by itself
_CLEAR_SKY_ERROR_K = 0.8  # of the three together
# Channel 3B has little signal from a cold cloud. Its error is doubled at 250 K, and the added part
# grows by a factor of e for every 12 K below, as far as 200 K.
_SHORT_WAVE_DOUBLES_AT_K = 250
_SHORT_WAVE_GROWTH_K = 12
_SHORT_WAVE_COLDEST_K = 200


@dataclass(frozen=True)
class Boxes:
    """Boxes of pixels, each taken as one uniform cloud."""

    measured: Floats  # (box, 5): the means of the cloudy pixels; NaN for a channel that is missing
    angles: Angles
    is_sea: Booleans  # and free of ice
    column: Integers  # which of the clear sky's columns each box lies in

    def __len__(self) -> int:
        return len(self.column)

    def take(self, boxes: Integers) -> "Boxes":
        """Some of them."""
        return Boxes(
            measured=self.measured[boxes],
            angles=self.angles.take(boxes),
            is_sea=self.is_sea[boxes],
            column=self.column[boxes],
        )


@dataclass(frozen=True)
class Measurements:
    """The measurements as the retrieval takes them. An unused one is 0, and has no weight."""

    values: Floats  # (box, 5)
    inverse_covariance: Floats  # (box, 5, 5) of their errors


def has_usable_sunlight(solar_zenith_deg: Floats) -> Booleans:
    """Whether the Sun is high enough for reflectances to be used."""
    return solar_zenith_deg < HIGHEST_USABLE_SOLAR_ZENITH_DEG


def measurements_of(boxes: Boxes) -> Measurements:
    """The boxes' usable measurements, with the weights that their errors give them."""
    is_usable = _is_usable(boxes)
    values = np.where(is_usable, boxes.measured, 0)

    own_errors = np.zeros(values.shape)
    albedo_error = np.where(boxes.is_sea, _SEA_ALBEDO_ERROR, _LAND_ALBEDO_ERROR)
    calibration_error = _CALIBRATION_SHARE * values[:, REFLECTANCES]
    own_errors[:, REFLECTANCES] = np.hypot(calibration_error, albedo_error[:, None])
    own_errors[:, TEMPERATURES] = _OWN_ERRORS_K
    coldness_k = _SHORT_WAVE_DOUBLES_AT_K - np.maximum(values[:, SHORT_WAVE], _SHORT_WAVE_COLDEST_K)
    own_errors[:, SHORT_WAVE] *= 1 + np.exp(coldness_k / _SHORT_WAVE_GROWTH_K)

    clear_sky_errors = np.zeros(values.shape)
    clear_sky_errors[:, TEMPERATURES] = is_usable[:, TEMPERATURES] * _CLEAR_SKY_ERROR_K
    shape_errors = np.zeros(values.shape)
    shape_errors[:, REFLECTANCES] = values[:, REFLECTANCES] * _CLOUD_SHAPE_SHARE

    covariance = own_errors[:, :, None] ** 2 * np.eye(len(CHANNELS))
    covariance += clear_sky_errors[:, :, None] * clear_sky_errors[:, None]
    covariance += shape_errors[:, :, None] * shape_errors[:, None]
    inverse = np.linalg.inv(covariance) * is_usable[:, None] * is_usable[..., None]
    return Measurements(values=values, inverse_covariance=inverse.astype(np.float32))


def _is_usable(boxes: Boxes) -> Booleans:
    """(box, 5)."""
    sun_deg = boxes.angles.solar_zenith_deg
    is_sunlit = has_usable_sunlight(sun_deg)
    is_usable = np.isfinite(boxes.measured) & np.isfinite(sun_deg)[:, None]
    is_usable[:, REFLECTANCES] &= is_sunlit[:, None]
    is_usable[:, SHORT_WAVE] &= is_sunlit | (sun_deg > _TOPS_ARE_DARK_FROM_DEG)
    return is_usable
