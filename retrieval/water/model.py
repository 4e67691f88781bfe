"""The paper's model, its inversion and its error tolerance.

Its variables are q, the vapour's density at the surface, and M, that of a cloud from 1 to 3 km, both in g m-3.
Coefficients are (..., frequency, 3, 6): the sky's temperature down, that up, and the transmittance (equations 6 to 8).
"""

import numpy as np

from retrieval.forward.emissivity import fresnel_emissivity, sea_permittivity
from tovs.arrays import Floats

VAPOUR_KM, CLOUD_KM = 2.5, 2.0  # times q and M, the columns in kg m-2
PUBLISHED_GHZ = np.array([22.23, 31.4])
# Table 1. The exponents of a1, b1 and a3 at 31.4 GHz are lost in the scan, and restored from the transmittance's.
PUBLISHED = np.array(
    [
        [
            [-0.125, -7.15, 0.153, 7.48, 57.1, 10.4],
            [-0.120, -7.14, 0.147, 7.53, 57.7, 10.2],
            [4.50e-4, 2.54e-2, 2.06e-3, -2.86e-2, -0.224, 0.971],
        ],
        [
            [-7.40e-3, -28.8, 9.41e-2, 1.97, 127.0, 11.7],
            [-7.05e-3, -28.8, 9.13e-2, 1.96, 128.0, 11.7],
            [2.61e-5, 1.03e-1, 1.26e-3, -7.66e-3, -0.472, 0.963],
        ],
    ]
)
_STEPS = np.array([0.01, 0.001])


def terms_of(amounts: Floats) -> Floats:
    """(..., 6), from (..., 2): q and M."""
    q, m = np.moveaxis(amounts, -1, 0)
    return np.stack([q * q, m * m, q * m, q, m, np.ones_like(q)], -1)


def wind_emissivity(ghz: Floats, sea_k: Floats, wind_m_per_s: float, by_hollinger: bool = False) -> Floats:
    """What wind adds at nadir: the authors' equation 10, or Hollinger's equation 9."""
    added: Floats = (0.115 * np.sqrt(ghz) if by_hollinger else 0.23 + 0.017 * ghz) * wind_m_per_s / sea_k
    return added


def nadir_emissivity(ghz: Floats, sea_k: Floats, wind_m_per_s: float) -> Floats:
    return fresnel_emissivity(sea_permittivity(ghz, sea_k), np.zeros(1))[0] + wind_emissivity(ghz, sea_k, wind_m_per_s)


def brightness_k(coefficients: Floats, amounts: Floats, sea_k: Floats, emissivity: Floats) -> Floats:
    """Equation 1, (..., frequency). `sea_k` broadcasts against that."""
    down_k, up_k, transmittance = np.moveaxis((coefficients * terms_of(amounts)[..., None, None, :]).sum(-1), -1, 0)
    kelvin: Floats = up_k + transmittance * (emissivity * sea_k + (1 - emissivity) * down_k)
    return kelvin


def inverted(coefficients: Floats, kelvin: Floats, sea_k: Floats, emissivity: Floats) -> tuple[Floats, Floats]:
    """By Newton's method: q and M, NaN where none gives those temperatures; and their change with each temperature."""
    amounts = np.broadcast_to([5.0, 0.0], kelvin.shape)
    for _ in range(8):
        here = brightness_k(coefficients, amounts, sea_k, emissivity)
        slopes = np.stack(
            [
                (brightness_k(coefficients, amounts + step, sea_k, emissivity) - here) / step.sum()
                for step in np.diag(_STEPS)
            ],
            -1,
        )
        response = np.linalg.inv(slopes + 1e-9 * np.eye(2))
        amounts = np.clip(amounts + (response @ np.nan_to_num(kelvin - here)[..., None])[..., 0], [-2, -0.3], [40, 1.5])
    return np.where((abs(kelvin - here) < 0.01).all(-1, keepdims=True), amounts, np.nan), response


def tolerance_k(coefficients: Floats, kelvin: Floats, sea_k: Floats, emissivity: Floats, allowed: Floats) -> Floats:
    """Section 3.3. (frequency, 2): how far down and up each temperature alone may err, with q and M still within
    `allowed`.
    """
    errors_k = np.arange(-1000, 1001) / 100
    right = inverted(coefficients, kelvin, sea_k, emissivity)[0]
    limits = []
    for frequency in np.eye(2):
        found = inverted(coefficients, kelvin + errors_k[:, None] * frequency, sea_k, emissivity)[0]
        limits.append(errors_k[(abs(found - right) <= allowed).all(1)][[0, -1]])
    return np.array(limits)
