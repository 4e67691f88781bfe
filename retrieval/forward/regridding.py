"""Profiles on any levels, brought onto the model's.

Sampling them would miss thin layers. So each is laid on a fine grid, and the model's levels are
fitted to that. A profile here is (level,), top first, and ends at the ground.
"""

import numpy as np

from tovs.arrays import Floats
from tovs.levels import MODEL_HPA, interpolate_levels

# All are chosen.
_SLICES = 16  # of the fine grid in each model layer
_SMOOTHING = 1e-3  # too weak to bend the fit, but it carries the profile on under the ground
_SCALING_ROUNDS = 3  # neighbouring levels share mass, so one round is not exact
_LEAST_PPMV = 1e-4  # keeps the logarithms finite

# The middle of each slice, as a fractional model level and as a pressure.
_LEVELS = np.arange(len(MODEL_HPA))
_SLICE_PLACES = np.arange(0, len(MODEL_HPA) - 1, 1 / _SLICES) + 0.5 / _SLICES
_SLICE_HPA = np.interp(_SLICE_PLACES, _LEVELS, MODEL_HPA)
_SLICE_THICKNESS_HPA = np.diff(MODEL_HPA)[_SLICE_PLACES.astype(int)] / _SLICES

# (model level, slice): the weights that interpolate from the levels to the slices.
_LINEAR_IN_LOG_PRESSURE = interpolate_levels(np.eye(len(MODEL_HPA)), MODEL_HPA, _SLICE_HPA)
_LINEAR_IN_PRESSURE = np.maximum(1 - abs(_SLICE_PLACES - _LEVELS[:, None]), 0)
_LEVEL_DIFFERENCES = np.diff(np.eye(len(MODEL_HPA)), axis=0)


def nearest_broken_line(pressure_hpa: Floats, values: Floats) -> Floats:
    """(model level,) the values whose line in log pressure fits the profile by least squares."""
    in_slices = interpolate_levels(values, pressure_hpa, _SLICE_HPA)
    weights = _LINEAR_IN_LOG_PRESSURE * _share_above_ground(pressure_hpa[-1])
    smoothing = _SMOOTHING * _LEVEL_DIFFERENCES.T @ _LEVEL_DIFFERENCES
    normal_matrix = weights @ _LINEAR_IN_LOG_PRESSURE.T + smoothing
    return np.linalg.solve(normal_matrix, weights @ in_slices)


def with_the_same_mass(pressure_hpa: Floats, ppmv: Floats) -> Floats:
    """(model level,) a gas, fitted in its logarithm and scaled to keep its mass near each level."""
    log_ppmv = np.log(np.maximum(ppmv, _LEAST_PPMV))
    in_slices = np.exp(interpolate_levels(log_ppmv, pressure_hpa, _SLICE_HPA))
    weights = _LINEAR_IN_PRESSURE * _share_above_ground(pressure_hpa[-1]) * _SLICE_THICKNESS_HPA
    mass = weights @ in_slices
    fitted = np.exp(nearest_broken_line(pressure_hpa, log_ppmv))
    for _ in range(_SCALING_ROUNDS):
        fitted_mass = weights @ (fitted @ _LINEAR_IN_PRESSURE)
        fitted *= np.divide(mass, fitted_mass, out=np.ones(len(mass)), where=mass > 0)
    return fitted


def _share_above_ground(surface_hpa: float) -> Floats:
    """(slice,)."""
    return np.asarray(np.clip((surface_hpa - _SLICE_HPA) / _SLICE_THICKNESS_HPA + 0.5, 0, 1))
