"""The same model for AMSU-A's 23.8 and 31.4 GHz, with coefficients by zenith angle and sea temperature."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from retrieval.forward.emissivity import at_scan_angle, fresnel_emissivity, sea_permittivity
from retrieval.water.model import CLOUD_KM, VAPOUR_KM, inverted, wind_emissivity
from tovs.arrays import Floats
from tovs.tables import shipped_path

GHZ = np.array([23.8, 31.4])
SECANTS, SEAS_K = np.linspace(1, 2, 6), np.arange(272.0, 305, 4)
_WIND_M_PER_S, _WIND_ERROR_M_PER_S = 7.0, 3.5  # the oceans' mean and spread: no channel here tells the wind
_CALIBRATION_K = 1.0


@dataclass(frozen=True)
class Water:
    """(view, 2): vapour and cloud water, in kg m-2."""

    amounts: Floats
    errors: Floats


@cache
def _table() -> Floats:
    with np.load(shipped_path("retrieval", "water_amsua.npz")) as file:
        coefficients: Floats = file["coefficients"]
    return coefficients


def emissivity_of(sea_k: Floats, zenith_deg: Floats) -> Floats:
    """(view, frequency)."""
    calm = fresnel_emissivity(sea_permittivity(GHZ, sea_k[:, None]), zenith_deg[:, None])
    return at_scan_angle(*calm, zenith_deg[:, None], True) + wind_emissivity(GHZ, sea_k[:, None], _WIND_M_PER_S)


def water_of(kelvin: Floats, sea_k: Floats, zenith_deg: Floats) -> Water:
    """From channels 1 and 2 (view, 2)."""
    by_angle, by_sea = (
        np.stack([np.interp(values, axis, row) for row in np.eye(len(axis))], -1)
        for values, axis in ((1 / np.cos(np.radians(zenith_deg)), SECANTS), (sea_k, SEAS_K))
    )
    coefficients = np.tensordot(by_angle[:, :, None] * by_sea[:, None], _table(), 2)
    amounts, response = inverted(coefficients, kelvin, sea_k[:, None], emissivity_of(sea_k, zenith_deg))
    from_wind_k = 0.75 * sea_k[:, None] * wind_emissivity(GHZ, sea_k[:, None], _WIND_ERROR_M_PER_S)
    errors = np.hypot(_CALIBRATION_K * np.linalg.norm(response, axis=-1), (response @ from_wind_k[..., None])[..., 0])
    depths_km = np.array([VAPOUR_KM, CLOUD_KM])
    return Water(amounts * depths_km, np.hypot(errors, amounts * [0.03, 0.25]) * depths_km)
