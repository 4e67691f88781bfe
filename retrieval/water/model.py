"""The microwave model of Sasaki, Naito and Tanabe (1995), its inversion and its error tolerance.

The model has two unknowns, both densities in g m-3. The paper's q is that of the water vapour at
the surface, and its M that of the liquid water in a cloud from 1 to 3 km. An array of `densities`
is (..., 2), and holds q and then M.

Three properties of the atmosphere are each a quadratic in q and M (equations 6 to 8): the
brightness temperature that it sends down, the one that it sends up, and its transmittance. An array
of `coefficients` is (..., frequency, 3, 6): those three, by the six terms of the quadratic.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.forward.emissivity import fresnel_emissivity, sea_permittivity
from tovs.arrays import Floats

# A density in g m-3 times its depth in km is the column in kg m-2.
VAPOUR_DEPTH_KM = 2.5
CLOUD_DEPTH_KM = 2.0

PUBLISHED_GHZ = np.array([22.23, 31.4])
# Table 1. The exponents of a1, b1 and a3 at 31.4 GHz are lost in the scan. They are restored from
# the relation between the sky's temperature and its transmittance.
PUBLISHED_COEFFICIENTS = np.array(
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

# Newton's method, for q and M. Chosen: it starts from a dry, clear sky, and its bounds keep it on
# the rising side of the quadratics. They reach below zero, so that noise does not bias a mean.
_FIRST_DENSITIES = 5.0, 0.0
_LEAST_DENSITIES = -2.0, -0.3
_GREATEST_DENSITIES = 40.0, 1.5
_DIFFERENCE_STEPS = np.array([0.01, 0.001])
_ITERATIONS = 8
_CONVERGED_K = 0.01


@dataclass(frozen=True)
class Inversion:
    """What a pair of brightness temperatures says of q and M."""

    densities: Floats  # (..., 2) in g m-3; NaN where no q and M give those temperatures
    sensitivity: Floats  # (..., 2, frequency): their change for 1 K in each temperature


def quadratic_terms(densities: Floats) -> Floats:
    """The six terms (..., 6) of equations 6 to 8, in the order of table 1."""
    vapour = densities[..., 0]
    cloud = densities[..., 1]
    constant = np.ones_like(vapour)
    return np.stack([vapour * vapour, cloud * cloud, vapour * cloud, vapour, cloud, constant], -1)


def wind_emissivity(
    ghz: Floats, sea_k: Floats, wind_m_per_s: float, by_hollinger: bool = False
) -> Floats:
    """What wind adds to the sea's emissivity at nadir: equation 10, or Hollinger's equation 9."""
    kelvin_per_m_per_s = 0.115 * np.sqrt(ghz) if by_hollinger else 0.23 + 0.017 * ghz
    added: Floats = kelvin_per_m_per_s * wind_m_per_s / sea_k
    return added


def nadir_emissivity(ghz: Floats, sea_k: Floats, wind_m_per_s: float) -> Floats:
    """The emissivity (frequency,) of a wind-roughened sea, seen from straight above."""
    # At nadir the two polarisations are equal, so either serves.
    calm = fresnel_emissivity(sea_permittivity(ghz, sea_k), np.zeros(1))[0]
    return calm + wind_emissivity(ghz, sea_k, wind_m_per_s)


def brightness_k(
    coefficients: Floats, densities: Floats, sea_k: Floats, emissivity: Floats
) -> Floats:
    """The brightness temperature (..., frequency) at the satellite, by equation 1.

    `sea_k` and `emissivity` broadcast against the result. The model has no scattering, so it does
    not hold in rain.
    """
    terms = quadratic_terms(densities)[..., None, None, :]
    downward_k, upward_k, transmittance = np.moveaxis((coefficients * terms).sum(-1), -1, 0)
    leaving_sea_k = emissivity * sea_k + (1 - emissivity) * downward_k
    kelvin: Floats = upward_k + transmittance * leaving_sea_k
    return kelvin


def invert(coefficients: Floats, kelvin: Floats, sea_k: Floats, emissivity: Floats) -> Inversion:
    """Solve equation 1 for q and M by Newton's method. `kelvin` is (..., frequency)."""
    densities: Floats = np.broadcast_to(_FIRST_DENSITIES, kelvin.shape)
    for _ in range(_ITERATIONS):
        computed_k = brightness_k(coefficients, densities, sea_k, emissivity)
        slopes = []
        for step in np.diag(_DIFFERENCE_STEPS):
            stepped_k = brightness_k(coefficients, densities + step, sea_k, emissivity)
            slopes.append((stepped_k - computed_k) / step.sum())
        jacobian = np.stack(slopes, -1)
        # The tiny diagonal keeps one singular view from stopping all the others.
        sensitivity = np.linalg.inv(jacobian + 1e-9 * np.eye(2))
        residual_k = kelvin - computed_k
        change = (sensitivity @ np.nan_to_num(residual_k)[..., None])[..., 0]
        densities = np.clip(densities + change, _LEAST_DENSITIES, _GREATEST_DENSITIES)
    has_converged = (abs(residual_k) < _CONVERGED_K).all(-1, keepdims=True)
    return Inversion(densities=np.where(has_converged, densities, np.nan), sensitivity=sensitivity)


def tolerance_k(
    coefficients: Floats, kelvin: Floats, sea_k: Floats, emissivity: Floats, allowed: Floats
) -> Floats:
    """How far down and up (frequency, 2) each temperature may err, while the other is right.

    Within these limits, q and M stay within `allowed` (2,) of their true values. As in the paper's
    section 3.3, errors up to 10 K are tried; here they are 0.01 K apart.
    """
    errors_k = np.arange(-1000, 1001) / 100
    true_densities = invert(coefficients, kelvin, sea_k, emissivity).densities
    limits_k = []
    for one_frequency in np.eye(2):
        wrong_k = kelvin + errors_k[:, None] * one_frequency
        densities = invert(coefficients, wrong_k, sea_k, emissivity).densities
        is_tolerable = (abs(densities - true_densities) <= allowed).all(1)
        limits_k.append(errors_k[is_tolerable][[0, -1]])
    return np.array(limits_k)
