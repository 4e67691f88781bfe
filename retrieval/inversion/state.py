"""The unknowns of a sounding. Each is a change to the first guess, spread over the levels as a broken line."""

from dataclasses import replace

import numpy as np

from retrieval.forward import Jacobians, Model
from tovs.arrays import Floats
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA, interpolate_levels
from tovs.moist_air import ppmv_of_vapour, saturation_hpa
from tovs.planck import GHZ_PER_WAVENUMBER

TEMPERATURE_HPA = np.array([
    0.05, 0.35, 1, 2.2, 4.7, 10, 20, 30, 50, 70, 100, 150, 200, 250, 300, 400, 500, 600, 700, 800, 850, 925, 1000,
])  # fmt: skip
WATER_HPA = np.array([200, 300, 400, 500, 600, 700, 800, 850, 925, 1000.0])
OZONE_HPA = np.array([4.7, 20, 50, 100, 200, 500])

# Where each lies in the state: kelvin, the logarithms of the gases, kelvin, hPa, and three shapes of emissivity.
TEMPERATURE, WATER, OZONE, SKIN, PRESSURE, EMISSIVITY = (
    slice(0, 23),
    slice(23, 33),
    slice(33, 39),
    39,
    40,
    slice(41, 44),
)
SIZE = 44

# (unknown, level)
TEMPERATURE_SHAPES = interpolate_levels(np.eye(23, dtype="f4"), TEMPERATURE_HPA, MODEL_HPA)
WATER_SHAPES = interpolate_levels(np.eye(11, dtype="f4"), np.append(100, WATER_HPA), MODEL_HPA)[1:]
OZONE_SHAPES = interpolate_levels(np.eye(6, dtype="f4"), OZONE_HPA, MODEL_HPA)


def state_of(air: Atmosphere) -> Floats:
    state = np.zeros((len(air), SIZE))
    state[:, TEMPERATURE] = interpolate_levels(air.temperature_k, MODEL_HPA, TEMPERATURE_HPA)
    state[:, WATER] = np.log(interpolate_levels(air.water_ppmv, MODEL_HPA, WATER_HPA))
    state[:, OZONE] = np.log(interpolate_levels(air.ozone_ppmv, MODEL_HPA, OZONE_HPA))
    state[:, SKIN], state[:, PRESSURE] = air.skin_k, air.surface_hpa
    return state


def moved(air: Atmosphere, change: Floats) -> Atmosphere:
    """Held within what the forward model can take, should a solution run away."""
    change = change.astype(np.float32)
    return replace(
        air,
        temperature_k=np.clip(air.temperature_k + change[:, TEMPERATURE] @ TEMPERATURE_SHAPES, 140, 340),
        water_ppmv=np.minimum(air.water_ppmv * np.exp(np.clip(change[:, WATER], -5, 3) @ WATER_SHAPES), 6e4),
        ozone_ppmv=air.ozone_ppmv * np.exp(np.clip(change[:, OZONE], -3, 2) @ OZONE_SHAPES),
        skin_k=np.clip(air.skin_k + change[:, SKIN], 170, 360),
        surface_hpa=np.clip(air.surface_hpa + change[:, PRESSURE], 300, MODEL_HPA[-1]),
    )


def unsaturated(air: Atmosphere) -> Atmosphere:
    return replace(
        air, water_ppmv=np.minimum(air.water_ppmv, ppmv_of_vapour(saturation_hpa(air.temperature_k), MODEL_HPA))
    )


def emissivity_shapes(model: Model) -> Floats:
    """(3, channel): an offset, a slope with frequency, and the square of it by which cloud water mimics the surface."""
    ghz = np.asarray(model.band.wavenumber_per_cm) * GHZ_PER_WAVENUMBER
    return (
        np.stack([np.ones(len(ghz)), np.log(ghz / 45), (ghz / 50) ** 1.5])
        if model.is_microwave
        else np.zeros((3, len(ghz)))
    )


def by_state(model: Model, jacobians: Jacobians) -> Floats:
    """(profile, channel, unknown), in radiance."""
    parts = [
        jacobians.temperature @ TEMPERATURE_SHAPES.T,
        jacobians.log_water @ WATER_SHAPES.T,
        jacobians.log_ozone @ OZONE_SHAPES.T,
        jacobians.skin[..., None],
        jacobians.surface_pressure[..., None],
        jacobians.emissivity[..., None] * emissivity_shapes(model).T,
    ]
    return np.concatenate(parts, -1, dtype=np.float32)
