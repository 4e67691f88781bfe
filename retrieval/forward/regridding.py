"""Profiles on any levels, brought onto the model's. Sampling them would miss thin layers, so they are fitted."""

import numpy as np

from tovs.arrays import Floats
from tovs.levels import MODEL_HPA, interpolate_levels

_PLACES = np.arange(0, len(MODEL_HPA) - 1, 1 / 16) + 1 / 32
_FINE_HPA = np.interp(_PLACES, np.arange(len(MODEL_HPA)), MODEL_HPA)
_FINE_THICKNESS_HPA = np.diff(MODEL_HPA)[_PLACES.astype(int)] / 16
_IN_LOG_PRESSURE = interpolate_levels(np.eye(len(MODEL_HPA)), MODEL_HPA, _FINE_HPA)
_IN_PRESSURE = np.maximum(1 - abs(_PLACES - np.arange(len(MODEL_HPA))[:, None]), 0)
_STEPS = np.diff(np.eye(len(MODEL_HPA)), axis=0)


def _share_above_ground(pressure_hpa: Floats) -> Floats:
    share: Floats = np.clip((pressure_hpa[-1] - _FINE_HPA) / _FINE_THICKNESS_HPA + 0.5, 0, 1)
    return share


def nearest_broken_line(pressure_hpa: Floats, values: Floats) -> Floats:
    """For one profile, top first, that ends at the ground."""
    weighted = _IN_LOG_PRESSURE * _share_above_ground(pressure_hpa)
    fine = interpolate_levels(values, pressure_hpa, _FINE_HPA)
    return np.linalg.solve(weighted @ _IN_LOG_PRESSURE.T + 1e-3 * _STEPS.T @ _STEPS, weighted @ fine)


def with_the_same_mass(pressure_hpa: Floats, ppmv: Floats) -> Floats:
    """The same for a gas, scaled so that as much of it lies about each level."""
    logarithm = np.log(np.maximum(ppmv, 1e-4))
    weighted = _IN_PRESSURE * _share_above_ground(pressure_hpa) * _FINE_THICKNESS_HPA
    mass = weighted @ np.exp(interpolate_levels(logarithm, pressure_hpa, _FINE_HPA))
    fitted = np.exp(nearest_broken_line(pressure_hpa, logarithm))
    for _ in range(3):
        fitted *= np.divide(mass, weighted @ (fitted @ _IN_PRESSURE), out=np.ones(len(mass)), where=mass > 0)
    return fitted
