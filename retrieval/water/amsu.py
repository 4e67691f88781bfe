"""The paper's model for AMSU-A, with coefficients by zenith angle and sea temperature.

tools/fit_water.py fits the coefficients.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from retrieval.forward.emissivity import at_scan_angle, fresnel_emissivity, sea_permittivity
from retrieval.water.model import CLOUD_DEPTH_KM, VAPOUR_DEPTH_KM, invert, wind_emissivity
from tovs.arrays import Floats
from tovs.tables import shipped_path

WATER_CHANNELS = 1, 2
WATER_CHANNELS_GHZ = np.array([23.8, 31.4])

# The axes of the table of coefficients. Chosen: AMSU-A's whole scan, and every open sea.
TABLE_SECANTS = np.linspace(1, 2, 6)
TABLE_SEAS_K = np.arange(272.0, 305, 4)

# No channel here tells the wind. Chosen: about the oceans' mean and standard deviation.
_WIND_M_PER_S = 7.0
_WIND_ERROR_M_PER_S = 3.5
# Chosen, as round figures for the error budget.
_CALIBRATION_ERROR_K = 1.0
_SURFACE_SIGNAL_SHARE = 0.75  # of a change in the sea's emission, what is left at the satellite
_MODEL_ERROR_SHARES = 0.03, 0.25  # of the vapour, and of cloud water whose temperature is unknown


@dataclass(frozen=True)
class WaterColumns:
    """The water above a square metre of sea, with standard errors. All are in kg m-2."""

    vapour: Floats
    vapour_error: Floats
    cloud_water: Floats
    cloud_water_error: Floats


def sea_emissivity_at_scan(sea_k: Floats, zenith_deg: Floats) -> Floats:
    """The emissivity (view, frequency) under the usual wind, in AMSU-A's own polarisation."""
    permittivity = sea_permittivity(WATER_CHANNELS_GHZ, sea_k[:, None])
    vertical, horizontal = fresnel_emissivity(permittivity, zenith_deg[:, None])
    calm = at_scan_angle(vertical, horizontal, zenith_deg[:, None], True)
    return calm + wind_emissivity(WATER_CHANNELS_GHZ, sea_k[:, None], _WIND_M_PER_S)


def coefficients_at(sea_k: Floats, zenith_deg: Floats) -> Floats:
    """The model's coefficients (view, frequency, 3, 6), bilinear in the table, held beyond it."""
    by_angle = _linear_weights(TABLE_SECANTS, 1 / np.cos(np.radians(zenith_deg)))
    by_sea = _linear_weights(TABLE_SEAS_K, sea_k)
    return np.tensordot(by_angle[:, :, None] * by_sea[:, None], _coefficient_table(), 2)


def water_columns(kelvin: Floats, sea_k: Floats, zenith_deg: Floats) -> WaterColumns:
    """Vapour and cloud water (view,), from brightness temperatures (view, 2) of channels 1 and 2.

    They hold only over open sea without rain, and are NaN where the model has no solution. The
    errors allow for the calibration, the unknown wind and the model itself.
    """
    emissivity = sea_emissivity_at_scan(sea_k, zenith_deg)
    inversion = invert(coefficients_at(sea_k, zenith_deg), kelvin, sea_k[:, None], emissivity)

    # The calibration errs apart in the two channels, but the wind moves both together.
    from_calibration = _CALIBRATION_ERROR_K * np.linalg.norm(inversion.sensitivity, axis=-1)
    emissivity_error = wind_emissivity(WATER_CHANNELS_GHZ, sea_k[:, None], _WIND_ERROR_M_PER_S)
    wind_error_k = _SURFACE_SIGNAL_SHARE * sea_k[:, None] * emissivity_error
    from_wind = (inversion.sensitivity @ wind_error_k[..., None])[..., 0]
    from_model = inversion.densities * _MODEL_ERROR_SHARES
    density_errors = np.hypot(np.hypot(from_calibration, from_wind), from_model)

    vapour_density, cloud_density = inversion.densities.T
    vapour_density_error, cloud_density_error = density_errors.T
    return WaterColumns(
        vapour=vapour_density * VAPOUR_DEPTH_KM,
        vapour_error=vapour_density_error * VAPOUR_DEPTH_KM,
        cloud_water=cloud_density * CLOUD_DEPTH_KM,
        cloud_water_error=cloud_density_error * CLOUD_DEPTH_KM,
    )


def _linear_weights(axis: Floats, values: Floats) -> Floats:
    """The weight (value, entry) of each entry of the axis in a linear interpolation."""
    return np.stack([np.interp(values, axis, entry) for entry in np.eye(len(axis))], -1)


@cache
def _coefficient_table() -> Floats:
    """(secant, sea temperature, frequency, 3, 6)."""
    with np.load(shipped_path("retrieval", "water_amsua.npz")) as file:
        coefficients: Floats = file["coefficients"]
    return coefficients
