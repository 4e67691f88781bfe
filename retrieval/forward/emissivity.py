"""The sea's emissivity: that of flat water by Fresnel's equations, with an allowance for wind."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from retrieval.forward.model import Model
from tovs.arrays import Booleans, Floats
from tovs.moist_air import FREEZING_K
from tovs.sphere import RADIUS_KM

Complex = NDArray[np.complexfloating[Any, Any]]

_SATELLITE_HEIGHT_KM = 840.0  # chosen: about the middle of the series' orbits
_SALINITY = 35.0  # parts per thousand, as in the open ocean
# Chosen: up to the warmest seas, and far enough below freezing that an iteration which strays there
# meets no kink.
_SEA_RANGE_C = (-8, 35)
_WIND_EMISSIVITY = 0.012  # chosen: about what a wind of 7 m/s adds to microwaves
_VACUUM_PERMITTIVITY_F_PER_M = 8.854e-12
_HIGH_FREQUENCY_PERMITTIVITY = 4.9  # Klein and Swift


def sea_emissivity(model: Model, skin_k: Floats, zenith_deg: Floats) -> Floats:
    """(profile, channel) of open water, from its temperature and the view's angle (profile,)."""
    # Single precision is twice as fast, and good to a millionth.
    zenith_deg = zenith_deg[:, None].astype(np.float32)
    if not model.is_microwave:
        refractive_index = (model.water_index @ np.array([1, 1j])).astype(np.complex64)
        vertical, horizontal = fresnel_emissivity(refractive_index**2, zenith_deg)
        return (vertical + horizontal) / 2
    permittivity = sea_permittivity(
        model.ghz.astype(np.float32), skin_k[:, None].astype(np.float32)
    )
    vertical, horizontal = fresnel_emissivity(permittivity, zenith_deg)
    is_vertical_at_nadir = model.is_among(model.treatment.vertical_at_nadir)
    return at_scan_angle(vertical, horizontal, zenith_deg, is_vertical_at_nadir) + _WIND_EMISSIVITY


def at_scan_angle(
    vertical: Floats, horizontal: Floats, zenith_deg: Floats, is_vertical_at_nadir: Booleans | bool
) -> Floats:
    """The mixture of the two emissivities that a cross-track scanner sees. Arguments broadcast.

    Its mirror turns the plane of polarisation by the scan angle.
    """
    sine_of_scan = np.sin(np.radians(zenith_deg)) * RADIUS_KM / (RADIUS_KM + _SATELLITE_HEIGHT_KM)
    vertical_share = np.where(is_vertical_at_nadir, 1 - sine_of_scan**2, sine_of_scan**2)
    return np.asarray(horizontal + (vertical - horizontal) * vertical_share)


def fresnel_emissivity(permittivity: Complex, zenith_deg: Floats) -> tuple[Floats, Floats]:
    """Of a flat surface with this relative permittivity: polarised vertically, and horizontally."""
    cosine = np.cos(np.radians(zenith_deg))
    root = _square_root(permittivity - 1 + cosine**2)
    vertical_reflection = abs(permittivity * cosine - root) / abs(permittivity * cosine + root)
    horizontal_reflection = abs(cosine - root) / abs(cosine + root)
    return 1 - vertical_reflection**2, 1 - horizontal_reflection**2


def _square_root(number: Complex) -> Complex:
    """For any but a negative real number. It is several times faster than numpy's complex root."""
    real = np.sqrt((abs(number) + number.real) / 2)
    return np.asarray(real + 1j * (number.imag / (2 * real)))


def sea_permittivity(ghz: Floats, sea_k: Floats) -> Complex:
    """The relative permittivity of sea water, with a positive imaginary part. Arguments broadcast.

    It is one Debye relaxation and the conduction by salt. The formulas are those of Klein and Swift
    (1977), IEEE Transactions on Antennas and Propagation 25, 104.
    """
    celsius = np.clip(sea_k - FREEZING_K, *_SEA_RANGE_C)
    radians_per_s = 2e9 * np.pi * ghz
    relaxing_part = _static_permittivity(celsius, _SALINITY) - _HIGH_FREQUENCY_PERMITTIVITY
    relaxation = relaxing_part / (1 - 1j * radians_per_s * _relaxation_time_s(celsius, _SALINITY))
    siemens_per_m = _conductivity_siemens_per_m(celsius, _SALINITY)
    conduction = 1j * siemens_per_m / (radians_per_s * _VACUUM_PERMITTIVITY_F_PER_M)
    return np.asarray(_HIGH_FREQUENCY_PERMITTIVITY + relaxation + conduction)


# Klein and Swift's fits, in the temperature t in degrees Celsius and the salinity s.


def _static_permittivity(t: Floats, s: float) -> Floats:
    fresh = 87.134 - 0.1949 * t - 0.01276 * t**2 + 2.491e-4 * t**3
    salt_factor = 1 + 1.613e-5 * t * s - 3.656e-3 * s + 3.210e-5 * s**2 - 4.232e-7 * s**3
    return np.asarray(fresh * salt_factor)


def _relaxation_time_s(t: Floats, s: float) -> Floats:
    fresh = 1.768e-11 - 6.086e-13 * t + 1.104e-14 * t**2 - 8.111e-17 * t**3
    salt_factor = 1 + 2.282e-5 * t * s - 7.638e-4 * s - 7.760e-6 * s**2 + 1.105e-8 * s**3
    return np.asarray(fresh * salt_factor)


def _conductivity_siemens_per_m(t: Floats, s: float) -> Floats:
    at_25_c = s * (0.182521 - 1.46192e-3 * s + 2.09324e-5 * s**2 - 1.28205e-7 * s**3)
    cooler = 25 - t
    fresh_decay = 2.033e-2 + 1.266e-4 * cooler + 2.464e-6 * cooler**2
    decay = fresh_decay - s * (1.849e-5 - 2.551e-7 * cooler + 2.551e-8 * cooler**2)
    return np.asarray(at_25_c * np.exp(-cooler * decay))
