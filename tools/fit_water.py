"""Write retrieval/data/water_amsua.npz: equations 6 to 8 of Sasaki and others, fitted for AMSU-A.

usage: python tools/fit_water.py

The air is the shipped real atmospheres over sea, the gases are the forward model's, and the cloud lies from 1 to 3 km.
"""

import numpy as np

from retrieval.forward import forward_model
from retrieval.inversion.regression import training_set
from retrieval.water.amsu import GHZ, SEAS_K, SECANTS
from retrieval.water.model import CLOUD_KM, VAPOUR_KM, terms_of
from tovs.levels import MODEL_HPA
from tovs.moist_air import precipitable_water_kg_per_m2
from tovs.satellites import satellite_named
from tovs.tables import shipped_path


def drops_per_kg_m2(kelvin):
    """Optical depth of small drops, with the permittivity of Liebe, Hufford and Manabe (1991)."""
    theta = 300 / kelvin[..., None] - 1
    static, relaxation_ghz = 77.66 + 103.3 * theta, 20.20 - 146 * theta + 316 * theta**2
    middle = 0.0671 * static
    permittivity = static - GHZ * (
        (static - middle) / (GHZ + 1j * relaxation_ghz) + (middle - 3.52) / (GHZ + 39.8j * relaxation_ghz)
    )
    return 6 * np.pi * GHZ / 299.792458 * ((permittivity - 1) / (permittivity + 2)).imag


def main():
    training = training_set(380)
    air = training.air.take(training.solid == 0)
    model, random = forward_model(satellite_named("NOAA-15"), "amsua"), np.random.default_rng(1995)
    vapour = precipitable_water_kg_per_m2(air.water_ppmv, MODEL_HPA, air.surface_hpa[:, None])[:, 0]
    cloud = random.exponential(0.25, len(air)).clip(0, 1.2) * (random.random(len(air)) < 0.7)
    terms = terms_of(np.column_stack([vapour / VAPOUR_KM, cloud / CLOUD_KM]))
    layer_k = (air.temperature_k[:, 1:] + air.temperature_k[:, :-1]) / 2
    in_cloud = np.diff(np.clip(MODEL_HPA, 700, 900)) / 200
    drops = (cloud[:, None] * in_cloud)[..., None] * drops_per_kg_m2(np.maximum(layer_k, 250))
    coefficients = np.zeros((len(SECANTS), len(SEAS_K), 2, 3, 6))
    for angle, secant in enumerate(SECANTS):
        zenith_deg = np.full(len(air), np.degrees(np.arccos(1 / secant)))
        to_space = model.simulate(air, zenith_deg, 1.0, overcast=True).level_transmittance[..., :2].astype(float)
        to_space[:, 1:] *= np.exp(-secant * drops.cumsum(1))
        to_sea = to_space[:, -1:] / to_space
        up_k, down_k = ((layer_k[..., None] * abs(np.diff(part, axis=1))).sum(1) for part in (to_space, to_sea))
        targets = np.stack([down_k + 2.8 * to_space[:, -1], up_k, to_space[:, -1]], -1).reshape(len(air), -1)
        for sea, sea_k in enumerate(SEAS_K):
            # Other seas keep a little weight, so that the curves stay sane for more vapour than this one has had.
            weights = np.sqrt(np.exp(-0.5 * ((air.skin_k - sea_k) / 3) ** 2) + 0.002)[:, None]
            fitted = np.linalg.lstsq(weights * terms, weights * targets, rcond=None)[0]
            coefficients[angle, sea] = fitted.T.reshape(2, 3, 6)
    np.savez_compressed(shipped_path("retrieval", "water_amsua.npz"), coefficients=coefficients)


if __name__ == "__main__":
    main()
