"""The state: the 44 unknowns of a sounding.

A retrieval solves for an increment to the first guess. For a profile, the unknowns are the
increments at a few pressures, the nodes. Between the nodes the increment is linear in log pressure,
so the finer detail of the guess is kept. Gases go by their logarithms, which keeps them positive.
"""

from dataclasses import replace

import numpy as np

from retrieval.forward import Jacobians, Model
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA, interpolate_levels
from tovs.moist_air import ppmv_of_vapour, saturation_hpa

# The nodes, top first. Chosen: closer than the channels can resolve, and each a model level.
TEMPERATURE_HPA = np.array([
    0.05, 0.35, 1, 2.2, 4.7, 10, 20, 30, 50, 70, 100, 150,
    200, 250, 300, 400, 500, 600, 700, 800, 850, 925, 1000,
])  # fmt: skip
WATER_HPA = np.array([200, 300, 400, 500, 600, 700, 800, 850, 925, 1000.0])
OZONE_HPA = np.array([4.7, 20, 50, 100, 200, 500])
_UNCHANGED_WATER_HPA = 100  # the increment of vapour fades to nothing here; no channel sees above

# Where each part lies in the state.
TEMPERATURE = slice(0, len(TEMPERATURE_HPA))  # K
WATER = slice(TEMPERATURE.stop, TEMPERATURE.stop + len(WATER_HPA))  # logarithm of the mixing ratio
OZONE = slice(WATER.stop, WATER.stop + len(OZONE_HPA))  # logarithm of the mixing ratio
SKIN = OZONE.stop  # K, of the sea or the ground
PRESSURE = SKIN + 1  # hPa, at the surface
EMISSIVITY = slice(PRESSURE + 1, PRESSURE + 4)  # the amounts of the three `emissivity_shapes`
SIZE = EMISSIVITY.stop
SLOPE_PIVOT_GHZ = 45  # where the emissivity's slope adds nothing: midway between 23.8 and 89 GHz
# Chosen: drops absorb nearly as the square of the frequency at 24 GHz, and as its first power
# by 183 GHz. The shape is 1 in the window that both MSU and AMSU-A have.
_CLOUD_EXPONENT = 1.5
_CLOUD_UNIT_GHZ = 50

# Chosen: wider than any real air, to keep a solution that runs away within the forward model.
_AIR_RANGE_K = (120, 340)
_SKIN_RANGE_K = (170, 360)
_SURFACE_RANGE_HPA = (300, MODEL_HPA[-1])
_LOG_WATER_INCREMENT_RANGE = (-5, 3)
_LOG_OZONE_INCREMENT_RANGE = (-3, 2)
_MOST_WATER_PPMV = 6e4


def _shapes(nodes_hpa: Floats) -> Floats:
    """(node, model level): the change at each level for a unit change at each node."""
    return interpolate_levels(np.eye(len(nodes_hpa), dtype=np.float32), nodes_hpa, MODEL_HPA)


TEMPERATURE_SHAPES = _shapes(TEMPERATURE_HPA)
WATER_SHAPES = _shapes(np.append(_UNCHANGED_WATER_HPA, WATER_HPA))[1:]
OZONE_SHAPES = _shapes(OZONE_HPA)


def place_among_levels(pressure_hpa: Floats) -> tuple[Integers, Floats]:
    """The model level above each pressure, and the share of log pressure on to the next."""
    place = np.interp(np.log(pressure_hpa), np.log(MODEL_HPA), np.arange(len(MODEL_HPA)))
    upper = np.minimum(np.nan_to_num(place).astype(int), len(MODEL_HPA) - 2)
    return upper, place - upper


def level_weights(pressure_hpa: Floats) -> Floats:
    """(point, model level): the weights that interpolate a profile to each point's pressure."""
    upper, share = place_among_levels(pressure_hpa)
    points = np.arange(len(upper))
    weights = np.zeros((len(upper), len(MODEL_HPA)), np.float32)
    weights[points, upper] = 1 - share
    weights[points, upper + 1] = share
    return weights


def state_of(air: Atmosphere) -> Floats:
    """(profile, unknown): the air's own values, not an increment. The emissivity is left at 0."""
    state = np.zeros((len(air), SIZE))
    state[:, TEMPERATURE] = air.temperature_k[:, np.searchsorted(MODEL_HPA, TEMPERATURE_HPA)]
    state[:, WATER] = np.log(air.water_ppmv[:, np.searchsorted(MODEL_HPA, WATER_HPA)])
    state[:, OZONE] = np.log(air.ozone_ppmv[:, np.searchsorted(MODEL_HPA, OZONE_HPA)])
    state[:, SKIN] = air.skin_k
    state[:, PRESSURE] = air.surface_hpa
    return state


def apply_increment(air: Atmosphere, increment: Floats) -> Atmosphere:
    """The air plus an increment (profile, unknown), held within what the forward model can take."""
    increment = increment.astype(np.float32)
    temperature_k = air.temperature_k + increment[:, TEMPERATURE] @ TEMPERATURE_SHAPES
    log_water = np.clip(increment[:, WATER], *_LOG_WATER_INCREMENT_RANGE) @ WATER_SHAPES
    log_ozone = np.clip(increment[:, OZONE], *_LOG_OZONE_INCREMENT_RANGE) @ OZONE_SHAPES
    return replace(
        air,
        temperature_k=np.clip(temperature_k, *_AIR_RANGE_K),
        water_ppmv=np.minimum(air.water_ppmv * np.exp(log_water), _MOST_WATER_PPMV),
        ozone_ppmv=air.ozone_ppmv * np.exp(log_ozone),
        skin_k=np.clip(air.skin_k + increment[:, SKIN], *_SKIN_RANGE_K),
        surface_hpa=np.clip(air.surface_hpa + increment[:, PRESSURE], *_SURFACE_RANGE_HPA),
    )


def is_at_a_limit(air: Atmosphere, increment: Floats) -> Booleans:
    """(profile,) whether `apply_increment` had to hold back this increment in making this air."""

    def reaches(values: Floats, limits: tuple[float, float]) -> Booleans:
        return (values <= limits[0]) | (values >= limits[1])

    is_above_ground = air.surface_hpa[:, None] > MODEL_HPA
    at_level = reaches(air.temperature_k, _AIR_RANGE_K) | (air.water_ppmv >= _MOST_WATER_PPMV)
    return np.asarray(
        (at_level & is_above_ground).any(axis=1)
        | reaches(increment[:, WATER], _LOG_WATER_INCREMENT_RANGE).any(axis=1)
        | reaches(increment[:, OZONE], _LOG_OZONE_INCREMENT_RANGE).any(axis=1)
        | reaches(air.skin_k, _SKIN_RANGE_K)
        | reaches(air.surface_hpa, _SURFACE_RANGE_HPA)
    )


def unsaturated(air: Atmosphere) -> Atmosphere:
    """The air without any vapour beyond saturation."""
    saturation_ppmv = ppmv_of_vapour(saturation_hpa(air.temperature_k), MODEL_HPA)
    return replace(air, water_ppmv=np.minimum(air.water_ppmv, saturation_ppmv))


def emissivity_shapes(model: Model) -> Floats:
    """(3, channel): three ways in which the microwave emissivity may differ from the guess.

    They are an offset, a slope with log frequency, and a steeper rise with frequency. The last
    stands for cloud water, which the forward model lacks, and which looks like a brighter surface.
    The forms are chosen. In the infrared all three are 0.

    The last is meant to be large at 183 GHz, where cloud absorbs strongly. Those channels see the
    surface only in dry air, and it is then their allowance for cloud rather than a true emissivity.
    """
    ghz = model.ghz
    if not model.is_microwave:
        return np.zeros((3, len(ghz)))
    offset = np.ones(len(ghz))
    slope = np.log(ghz / SLOPE_PIVOT_GHZ)
    cloud_water = (ghz / _CLOUD_UNIT_GHZ) ** _CLOUD_EXPONENT
    return np.stack([offset, slope, cloud_water])


def jacobian_by_unknown(model: Model, jacobians: Jacobians) -> Floats:
    """(profile, channel, unknown): the derivatives of radiance, from those by model level."""
    # The forward model lays its arrays out with the profiles last, so that is quickest here too.
    by_unknown = np.empty((SIZE, *jacobians.skin.T.shape), np.float32)
    by_unknown[TEMPERATURE] = np.tensordot(TEMPERATURE_SHAPES, jacobians.temperature.T, axes=1)
    by_unknown[WATER] = np.tensordot(WATER_SHAPES, jacobians.log_water.T, axes=1)
    by_unknown[OZONE] = np.tensordot(OZONE_SHAPES, jacobians.log_ozone.T, axes=1)
    by_unknown[SKIN] = jacobians.skin.T
    by_unknown[PRESSURE] = jacobians.surface_pressure.T
    by_unknown[EMISSIVITY] = emissivity_shapes(model)[..., None] * jacobians.emissivity.T
    return by_unknown.T
