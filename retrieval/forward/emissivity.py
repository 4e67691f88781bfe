"""The sea's emissivity, by Fresnel's equations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from retrieval.forward.model import Model
from tovs.arrays import Floats
from tovs.moist_air import FREEZING_K
from tovs.planck import GHZ_PER_WAVENUMBER
from tovs.sphere import RADIUS_KM

Complex = NDArray[np.complexfloating[Any, Any]]
_VERTICAL_AT_NADIR = {"msu": [1, 3], "amsua": [1, 2, 3, 4, 7, 15]}
_HEIGHT_KM = 840.0
_SALINITY = 35.0
_ROUGHNESS = 0.012  # what a wind of 7 m/s adds, within the 0.02 that the retrieval allows itself


def sea_emissivity(model: Model, skin_k: Floats, zenith_deg: Floats) -> Floats:
    """(profile, channel)."""
    if not model.is_microwave:
        vertical, horizontal = fresnel_emissivity((model.water_index @ np.array([1, 1j])) ** 2, zenith_deg[:, None])
        return (vertical + horizontal) / 2
    permittivity = sea_permittivity(np.asarray(model.band.wavenumber_per_cm) * GHZ_PER_WAVENUMBER, skin_k[:, None])
    return (
        at_scan_angle(
            *fresnel_emissivity(permittivity, zenith_deg[:, None]),
            zenith_deg[:, None],
            np.isin(model.channels, _VERTICAL_AT_NADIR[model.key]),
        )
        + _ROUGHNESS
    )


def at_scan_angle(vertical: Floats, horizontal: Floats, zenith_deg: Floats, is_vertical_at_nadir: Any) -> Floats:
    """The mirror turns the plane of polarisation by the scan angle."""
    turned = (np.sin(np.radians(zenith_deg)) * RADIUS_KM / (RADIUS_KM + _HEIGHT_KM)) ** 2
    mixed: Floats = horizontal + (vertical - horizontal) * np.where(is_vertical_at_nadir, 1 - turned, turned)
    return mixed


def fresnel_emissivity(permittivity: Complex, zenith_deg: Floats) -> tuple[Floats, Floats]:
    """Of a flat surface: vertical and horizontal."""
    cosine = np.cos(np.radians(zenith_deg))
    root = np.sqrt(permittivity - 1 + cosine**2)
    vertical, horizontal = (1 - abs((side - root) / (side + root)) ** 2 for side in (permittivity * cosine, cosine))
    return vertical, horizontal


def sea_permittivity(ghz: Floats, sea_k: Floats) -> Complex:
    """Klein and Swift (1977), IEEE Transactions on Antennas and Propagation 25, 104."""
    t, s = np.clip(sea_k - FREEZING_K, -2, 35), _SALINITY
    static = (87.134 - 0.1949 * t - 0.01276 * t**2 + 2.491e-4 * t**3) * (
        1 + 1.613e-5 * t * s - 3.656e-3 * s + 3.210e-5 * s**2 - 4.232e-7 * s**3
    )
    relaxation_s = (1.768e-11 - 6.086e-13 * t + 1.104e-14 * t**2 - 8.111e-17 * t**3) * (
        1 + 2.282e-5 * t * s - 7.638e-4 * s - 7.760e-6 * s**2 + 1.105e-8 * s**3
    )
    below = 25 - t
    decay = 2.033e-2 + 1.266e-4 * below + 2.464e-6 * below**2 - s * (1.849e-5 - 2.551e-7 * below + 2.551e-8 * below**2)
    siemens_per_m = s * (0.182521 - 1.46192e-3 * s + 2.09324e-5 * s**2 - 1.28205e-7 * s**3) * np.exp(-below * decay)
    angular = 2e9 * np.pi * ghz
    permittivity: Complex = (
        4.9 + (static - 4.9) / (1 - 1j * angular * relaxation_s) + 1j * siemens_per_m / (angular * 8.854e-12)
    )
    return permittivity
