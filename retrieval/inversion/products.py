"""From a solution to the published quantities on the standard levels, each with its standard error."""

from dataclasses import dataclass

import numpy as np

from retrieval.inversion import state
from tovs.arrays import Booleans, Floats
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA, STANDARD_HPA, interpolate_levels
from tovs.moist_air import (
    DRY_AIR_J_PER_KG_K,
    GRAVITY_M_PER_S2,
    dew_point_k,
    height_above_m,
    precipitable_water_kg_per_m2,
    total_ozone_du,
    virtual_temperature_k,
)

HIGHEST_DEW_POINT_HPA = 300  # no channel sees the vapour above
_AT_LEVELS = np.searchsorted(MODEL_HPA, STANDARD_HPA)
_VAPOUR_K = 5420.0  # latent heat over the gas constant of vapour
# (model level, standard level): water and height as sums over the model's levels
_WATER_SUMS = precipitable_water_kg_per_m2(np.eye(len(MODEL_HPA)), MODEL_HPA, STANDARD_HPA)
_HEIGHT_SUMS = height_above_m(
    state.TEMPERATURE_SHAPES.astype(float), MODEL_HPA, np.full(state.TEMPERATURE.stop, 1000.0), MODEL_HPA
)


@dataclass(frozen=True)
class Quantities:
    """By sounding, and by (sounding, standard level)."""

    air_temperature: Floats
    dew_point: Floats
    precipitable_water: Floats
    geopotential_height: Floats
    thickness: Floats  # of the layer from the standard level below
    layer_mean_temperature: Floats
    surface_temperature: Floats
    surface_pressure: Floats
    total_water: Floats
    total_ozone: Floats


def layer_mean_k(thickness_m: Floats) -> Floats:
    """The mean virtual temperature of each layer up to a standard level."""
    depth = -np.diff(np.log(STANDARD_HPA), prepend=np.nan)
    return np.asarray(thickness_m * (GRAVITY_M_PER_S2 / DRY_AIR_J_PER_KG_K) / depth)


def levels_above_ground(surface_hpa: Floats, land_fraction: Floats, altitude_m: Floats) -> Booleans:
    """Over the sea, 1000 hPa counts as above it."""
    above: Booleans = (surface_hpa[:, None] >= STANDARD_HPA) | ((land_fraction < 0.5) & (altitude_m < 100))[:, None]
    return above


def quantities_of(air: Atmosphere, altitude_m: Floats, shown: Booleans) -> Quantities:
    virtual_k = virtual_temperature_k(air.temperature_k, air.water_ppmv)
    height_m = altitude_m[:, None] + height_above_m(virtual_k, MODEL_HPA, air.surface_hpa, STANDARD_HPA)
    return _masked(
        shown,
        air.temperature_k[:, _AT_LEVELS],
        dew_point_k(air.water_ppmv[:, _AT_LEVELS], STANDARD_HPA),
        precipitable_water_kg_per_m2(air.water_ppmv, MODEL_HPA, STANDARD_HPA),
        height_m,
        np.diff(height_m, axis=1),
        air.skin_k,
        air.surface_hpa,
        precipitable_water_kg_per_m2(air.water_ppmv, MODEL_HPA, air.surface_hpa[:, None])[:, 0],
        total_ozone_du(air.ozone_ppmv, MODEL_HPA, air.surface_hpa),
    )


def _masked(
    shown: Booleans, kelvin: Floats, dew: Floats, water: Floats, height: Floats, thickness: Floats, *rest: Floats
) -> Quantities:
    thickness = np.column_stack([np.full(len(shown), np.nan), np.where(shown[:, :-1], thickness, np.nan)])
    profiles = (
        kelvin,
        np.where(STANDARD_HPA >= HIGHEST_DEW_POINT_HPA, dew, np.nan),
        water,
        height,
        thickness,
        layer_mean_k(thickness),
    )
    return Quantities(*(np.where(shown, profile, np.nan) for profile in profiles), *rest)


def errors_of(air: Atmosphere, covariance: Floats, values: Quantities, shown: Booleans) -> Quantities:
    """The state's covariance, carried to each quantity."""

    def spread(part: slice, response: Floats) -> Floats:
        """`response` is (unknown, quantity), for all soundings or for each."""
        variance: Floats = (response * (covariance[:, part, part] @ response)).sum(-2)
        return np.sqrt(np.maximum(variance, 0))

    water_shapes = state.WATER_SHAPES * air.water_ppmv[:, None]
    below_top = np.clip((air.surface_hpa[:, None] - MODEL_HPA) / np.gradient(MODEL_HPA) + 0.5, 0, 1) * np.gradient(
        MODEL_HPA
    )

    def column_share(part: slice, shapes: Floats, ppmv: Floats) -> Floats:
        amounts = ppmv * below_top
        return spread(part, (amounts @ shapes.T / amounts.sum(1, keepdims=True))[..., None])[:, 0]

    ground_m = interpolate_levels(_HEIGHT_SUMS, MODEL_HPA, air.surface_hpa)
    by_height = np.zeros((len(air), state.SIZE, len(STANDARD_HPA)), np.float32)
    by_height[:, state.TEMPERATURE] = _HEIGHT_SUMS[:, _AT_LEVELS] - ground_m.T[..., None]
    by_height[:, state.PRESSURE] = (DRY_AIR_J_PER_KG_K / GRAVITY_M_PER_S2 * air.skin_k / air.surface_hpa)[:, None]
    return _masked(
        shown,
        spread(state.TEMPERATURE, state.TEMPERATURE_SHAPES[:, _AT_LEVELS]),
        spread(state.WATER, state.WATER_SHAPES[:, _AT_LEVELS]) * values.dew_point**2 / _VAPOUR_K,
        spread(state.WATER, water_shapes @ _WATER_SUMS.astype(np.float32)),
        spread(slice(None), by_height),
        spread(state.TEMPERATURE, np.diff(_HEIGHT_SUMS[:, _AT_LEVELS])),
        *np.sqrt(np.maximum(covariance[:, [state.SKIN, state.PRESSURE], [state.SKIN, state.PRESSURE]], 0)).T,
        values.total_water * column_share(state.WATER, state.WATER_SHAPES, air.water_ppmv),
        values.total_ozone * column_share(state.OZONE, state.OZONE_SHAPES, air.ozone_ppmv),
    )


def tropopause(air: Atmosphere) -> tuple[Floats, Floats]:
    """Pressure and temperature of the lowest level above 500 hPa from which it cools by under 2 K/km for 2 km (WMO)."""
    levels = np.flatnonzero((MODEL_HPA <= 500) & (MODEL_HPA >= 60))[::-1]
    kelvin, scale_km = air.temperature_k, DRY_AIR_J_PER_KG_K / GRAVITY_M_PER_S2 / 1000
    holds = np.ones((len(air), len(levels)), bool)
    for up in (1, 2, 3):
        rise_km = scale_km * kelvin[:, levels] * np.log(MODEL_HPA[levels] / MODEL_HPA[levels - up])
        holds &= (kelvin[:, levels] - kelvin[:, levels - up] < 2 * rise_km) | ((rise_km > 2) & (up > 1))
    level = levels[holds.argmax(1)]
    return np.where(holds.any(1), MODEL_HPA[level], np.nan), np.where(
        holds.any(1), kelvin[np.arange(len(air)), level], np.nan
    )
