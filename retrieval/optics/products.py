"""From retrieved clouds to the product: water path, errors, and which values can be trusted."""

from dataclasses import dataclass
from enum import IntEnum, IntFlag

import numpy as np

from retrieval.optics.estimate import Clouds
from retrieval.optics.measurements import HIGHEST_USABLE_SOLAR_ZENITH_DEG, has_usable_sunlight
from retrieval.optics.model import RADIUS, THICKNESS, TOP
from tovs.arrays import Booleans, Floats, Integers

# Chosen: with less cover than this, a box's cloudy pixels are mostly the edges of clouds.
LEAST_CLOUD_FRACTION = 0.3
_WORST_CHI_SQUARE = 6.0  # chosen: the measurements are then missed by 2.5 standard errors each
# Chosen: bright ground looks much like a cloud that lies on it, so such a cloud must fit well.
_WORST_CHI_SQUARE_ON_GROUND = 2.0
# Chosen: with a larger error in its logarithm, a value is mostly the prior's.
_WORST_THICKNESS_ERROR = 0.6
_WORST_RADIUS_ERROR = 0.3
# Chosen: in the infrared any thicker cloud looks the same, whatever the error near the solution.
_THICKEST_WITHOUT_SUNLIGHT = 5.0
_WATER_KG_PER_M3 = 1000.0
_ICE_KG_PER_M3 = 917.0


class CloudPhase(IntEnum):
    """What a cloud's top is made of."""

    WATER = 1
    ICE = 2


class OpticsFlag(IntFlag):
    """Why a box lacks some values, or has them from the infrared alone."""

    NO_DATA = 1
    NOT_CLOUDY = 2
    POOR_FIT = 4  # as for two layers of cloud
    THICKNESS_UNKNOWN = 8
    RADIUS_UNKNOWN = 16
    NO_SUNLIGHT = 32


@dataclass(frozen=True)
class Estimate:
    """A quantity and its standard error, in the same unit. Both are NaN where it is not known."""

    value: Floats
    error: Floats


@dataclass(frozen=True)
class CloudProperties:
    """Arrays are (row, column) of boxes. The values are those of each box's cloudy part."""

    cloud_fraction: Floats
    optical_thickness: Estimate  # at 0.55 um
    effective_radius_um: Estimate
    top_hpa: Estimate
    water_path_kg_per_m2: Estimate
    top_k: Floats
    phase: Floats  # CloudPhase, or NaN
    chi_square: Floats
    quality: Integers  # OpticsFlag


def is_cloudy_enough(cloud_fraction: Floats) -> Booleans:
    """Whether a box is retrieved at all."""
    return cloud_fraction >= LEAST_CLOUD_FRACTION


def water_path_kg_per_m2(thickness: Floats, radius_um: Floats, is_ice: Booleans) -> Floats:
    """The mass of liquid or ice in a uniform cloud: 2/3 of density times thickness times radius.

    It holds for particles much larger than the wavelength, whose extinction efficiency is 2.
    """
    density = np.where(is_ice, _ICE_KG_PER_M3, _WATER_KG_PER_M3)
    path: Floats = 2 / 3 * density * thickness * radius_um * 1e-6
    return path


def cloud_properties(
    clouds: Clouds, cloud_fraction: Floats, solar_zenith_deg: Floats
) -> CloudProperties:
    """Screen the clouds, and lay them out on all the boxes (row, column).

    `clouds` holds one for each box that `is_cloudy_enough`, row by row.
    """
    is_cloudy = is_cloudy_enough(cloud_fraction)

    def on_all_boxes(values: Floats | Booleans) -> Floats:
        laid_out = np.full(cloud_fraction.shape, np.nan)
        laid_out[is_cloudy] = values
        return laid_out

    def relative_error(factors: list[int]) -> Floats:
        """Of the product of those quantities. It is the error of the sum of their logarithms."""
        in_sum = np.isin([THICKNESS, RADIUS, TOP], factors).astype(float)
        return on_all_boxes(np.sqrt(in_sum @ clouds.covariance @ in_sum))

    thickness = on_all_boxes(clouds.optical_thickness)
    radius_um = on_all_boxes(clouds.effective_radius_um)
    top_hpa = on_all_boxes(clouds.top_hpa)
    is_ice = on_all_boxes(clouds.is_ice) == 1
    water_path = water_path_kg_per_m2(thickness, radius_um, is_ice)
    chi_square = on_all_boxes(clouds.chi_square)
    thickness_error = relative_error([THICKNESS])
    radius_error = relative_error([RADIUS])
    path_error = relative_error([THICKNESS, RADIUS])

    is_on_ground = on_all_boxes(clouds.is_on_ground) == 1
    fits = chi_square < np.where(is_on_ground, _WORST_CHI_SQUARE_ON_GROUND, _WORST_CHI_SQUARE)
    has_radius = fits & (radius_error < _WORST_RADIUS_ERROR)
    has_thickness = fits & (thickness_error < _WORST_THICKNESS_ERROR)
    is_thin = thickness < _THICKEST_WITHOUT_SUNLIGHT
    has_thickness &= has_usable_sunlight(solar_zenith_deg) | is_thin

    quality = np.zeros(cloud_fraction.shape, np.int8)
    quality[np.isnan(cloud_fraction)] |= OpticsFlag.NO_DATA.value
    quality[cloud_fraction < LEAST_CLOUD_FRACTION] |= OpticsFlag.NOT_CLOUDY.value
    quality[is_cloudy & ~fits] |= OpticsFlag.POOR_FIT.value
    quality[fits & ~has_thickness] |= OpticsFlag.THICKNESS_UNKNOWN.value
    quality[fits & ~has_radius] |= OpticsFlag.RADIUS_UNKNOWN.value
    quality[solar_zenith_deg >= HIGHEST_USABLE_SOLAR_ZENITH_DEG] |= OpticsFlag.NO_SUNLIGHT.value

    return CloudProperties(
        cloud_fraction=cloud_fraction,
        optical_thickness=_estimate(thickness, thickness_error, has_thickness),
        effective_radius_um=_estimate(radius_um, radius_error, has_radius),
        top_hpa=_estimate(top_hpa, relative_error([TOP]), fits),
        water_path_kg_per_m2=_estimate(water_path, path_error, has_thickness & has_radius),
        top_k=np.where(fits, on_all_boxes(clouds.top_k), np.nan),
        phase=np.where(fits, np.where(is_ice, CloudPhase.ICE, CloudPhase.WATER), np.nan),
        chi_square=chi_square,
        quality=quality,
    )


def _estimate(value: Floats, relative_error: Floats, is_determined: Booleans) -> Estimate:
    return Estimate(
        value=np.where(is_determined, value, np.nan),
        error=np.where(is_determined, value * relative_error, np.nan),
    )
