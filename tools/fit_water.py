"""Write retrieval/data/water_amsua.npz: equations 6 to 8 of Sasaki and others, fitted for AMSU-A.

usage: python tools/fit_water.py

The air is the shipped real atmospheres over sea, and the gases are the forward model's. A random
cloud lies from 1 to 3 km, which is taken as 900 to 700 hPa.
"""

import numpy as np

from retrieval.forward import forward_model
from retrieval.inversion.training_set import training_set
from retrieval.water.amsu import TABLE_SEAS_K, TABLE_SECANTS, WATER_CHANNELS, WATER_CHANNELS_GHZ
from retrieval.water.model import CLOUD_DEPTH_KM, VAPOUR_DEPTH_KM, quadratic_terms
from tovs.instruments import AMSUA
from tovs.levels import MODEL_HPA
from tovs.moist_air import precipitable_water_kg_per_m2
from tovs.satellites import satellite_named
from tovs.tables import shipped_path

LIGHT_MM_GHZ = 299.792458
COSMIC_K = 2.8  # the cosmic background, rounded
COLDEST_DROPS_K = 250  # chosen: colder drops are given the permittivity of this temperature
# Chosen: each sea is fitted mostly to the air over seas within a few kelvin of it. The others keep
# a little weight, so that the curves stay sane for more vapour than this sea has had.
SEA_WIDTH_K = 3
LEAST_WEIGHT = 0.002


def drop_depth_per_kg_m2(kelvin):
    """Small drops' optical depth, with the permittivity of Liebe, Hufford and Manabe (1991)."""
    ghz = WATER_CHANNELS_GHZ
    theta = 300 / kelvin[..., None] - 1
    static = 77.66 + 103.3 * theta
    middle = 0.0671 * static
    relaxation_ghz = 20.20 - 146 * theta + 316 * theta**2
    first_relaxation = (static - middle) / (ghz + 1j * relaxation_ghz)
    second_relaxation = (middle - 3.52) / (ghz + 39.8j * relaxation_ghz)
    permittivity = static - ghz * (first_relaxation + second_relaxation)
    return 6 * np.pi * ghz / LIGHT_MM_GHZ * ((permittivity - 1) / (permittivity + 2)).imag


def random_cloud_water(count):
    """In kg m-2. Chosen: seven skies in ten have cloud, and most of it is thin."""
    random = np.random.default_rng(1995)
    amounts = random.exponential(0.25, count).clip(0, 1.2)
    return amounts * (random.random(count) < 0.7)


def sky_properties(air, cloud_water, secant):
    """(profile, frequency, 3): the temperatures sent down and sent up, and the transmittance."""
    layer_k = (air.temperature_k[:, 1:] + air.temperature_k[:, :-1]) / 2
    share_of_cloud = np.diff(np.clip(MODEL_HPA, 700, 900)) / 200
    layer_water = cloud_water[:, None] * share_of_cloud
    drop_depth = layer_water[..., None] * drop_depth_per_kg_m2(np.maximum(layer_k, COLDEST_DROPS_K))

    model = forward_model(satellite_named("NOAA-15"), AMSUA)
    zenith_deg = np.full(len(air), np.degrees(np.arccos(1 / secant)))
    clear = model.simulate(air, zenith_deg, 1.0, overcast=True)
    to_space = clear.level_transmittance[..., model.indices_of(WATER_CHANNELS)].astype(float)
    to_space[:, 1:] *= np.exp(-secant * drop_depth.cumsum(1))
    transmittance = to_space[:, -1]
    to_sea = transmittance[:, None] / to_space

    upward_k = (layer_k[..., None] * abs(np.diff(to_space, axis=1))).sum(1)
    downward_k = (layer_k[..., None] * abs(np.diff(to_sea, axis=1))).sum(1)
    return np.stack([downward_k + COSMIC_K * transmittance, upward_k, transmittance], -1)


def fitted_coefficients():
    """(secant, sea temperature, frequency, 3, 6), by weighted least squares."""
    training = training_set(380)
    air = training.air.take(training.land_ice_fraction == 0)
    vapour = precipitable_water_kg_per_m2(air.water_ppmv, MODEL_HPA, air.surface_hpa[:, None])[:, 0]
    cloud_water = random_cloud_water(len(air))
    densities = np.column_stack([vapour / VAPOUR_DEPTH_KM, cloud_water / CLOUD_DEPTH_KM])
    terms = quadratic_terms(densities)

    coefficients = np.zeros((len(TABLE_SECANTS), len(TABLE_SEAS_K), 2, 3, 6))
    for angle, secant in enumerate(TABLE_SECANTS):
        targets = sky_properties(air, cloud_water, secant).reshape(len(air), -1)
        for sea, sea_k in enumerate(TABLE_SEAS_K):
            likeness = np.exp(-0.5 * ((air.skin_k - sea_k) / SEA_WIDTH_K) ** 2)
            weights = np.sqrt(likeness + LEAST_WEIGHT)[:, None]
            fitted = np.linalg.lstsq(weights * terms, weights * targets, rcond=None)[0]
            coefficients[angle, sea] = fitted.T.reshape(2, 3, 6)
    return coefficients


if __name__ == "__main__":
    target = shipped_path("retrieval", "water_amsua.npz")
    np.savez_compressed(target, coefficients=fitted_coefficients())
