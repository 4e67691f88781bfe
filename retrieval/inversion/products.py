"""From columns of air to the published quantities on the standard levels, and their errors."""

from dataclasses import fields, replace
from typing import TypeVar

import numpy as np

from retrieval.inversion import state
from retrieval.soundings import FINE_HPA, FineProfiles, Quantities
from tovs.arrays import Booleans, Floats
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA, STANDARD_HPA, interpolate_levels
from tovs.moist_air import (
    DRY_AIR_J_PER_KG_K,
    GRAVITY_M_PER_S2,
    WATER_TO_AIR_MASS,
    dew_point_k,
    height_above_m,
    precipitable_water_kg_per_m2,
    specific_humidity,
    total_ozone_du,
    virtual_temperature_k,
)

HIGHEST_DEW_POINT_HPA = 300  # no channel sees the vapour above
_SEA_LEVEL_BELOW_M = 100  # chosen: higher water is a lake, which may lie well above 1000 hPa
_CLAUSIUS_CLAPEYRON_K = 5420.0  # the latent heat of vaporisation over the gas constant of vapour
_SURFACE_LAYER_ERROR_K = 2.0  # chosen: a night's inversion or a day's heating, under the nodes
_SCALE_HEIGHT_M_PER_K = DRY_AIR_J_PER_KG_K / GRAVITY_M_PER_S2

# The WMO's definition of the tropopause.
_TROPOPAUSE_LAPSE_K_PER_KM = 2
_TROPOPAUSE_DEPTH_KM = 2
_LOWEST_TROPOPAUSE_HPA = 500
_HIGHEST_TROPOPAUSE_HPA = 60  # chosen: above that of the tropics
_LEVELS_IN_TROPOPAUSE_DEPTH = 3  # model levels, which are about 0.7 km or more apart there

_STANDARD_LEVELS = np.searchsorted(MODEL_HPA, STANDARD_HPA)  # their places among the model's
_FINE_LEVELS = np.searchsorted(MODEL_HPA, FINE_HPA)
# Water and height are linear in the profile, so their slopes are those of unit profiles.
_UNIT_PROFILES = np.eye(len(MODEL_HPA))
# (model level, standard level): kg m-2 above the standard level, for 1 ppmv at the model level
_WATER_BY_PPMV = precipitable_water_kg_per_m2(_UNIT_PROFILES, MODEL_HPA, STANDARD_HPA)
_WATER_BY_HUMIDITY = _WATER_BY_PPMV / specific_humidity(np.ones(1))  # and for 1 kg/kg
# (model level, model level): metres from 1000 hPa to the second, for 1 K at the first
_HEIGHT_BY_LEVEL = height_above_m(
    _UNIT_PROFILES, MODEL_HPA, np.full(len(MODEL_HPA), 1000.0), MODEL_HPA
)
_STANDARD_HEIGHT_BY_LEVEL = _HEIGHT_BY_LEVEL[:, _STANDARD_LEVELS]

Blankable = TypeVar("Blankable", Quantities, FineProfiles)


def levels_above_ground(
    surface_hpa: Floats,
    land_fraction: Floats,
    altitude_m: Floats,
    levels_hpa: Floats = STANDARD_HPA,
) -> Booleans:
    """(sounding, level). At sea every level counts, even 1000 hPa in a depression."""
    is_sea = (land_fraction < 0.5) & (altitude_m < _SEA_LEVEL_BELOW_M)
    return np.asarray((surface_hpa[:, None] >= levels_hpa) | is_sea[:, None])


def layer_mean_k(thickness_m: Floats) -> Floats:
    """The mean virtual temperature of each layer up to a standard level (hypsometric equation).

    Both are (..., standard level). The lowest level has no layer, and is NaN.
    """
    log_pressure_depth = -np.diff(np.log(STANDARD_HPA), prepend=np.nan)
    return np.asarray(thickness_m * (GRAVITY_M_PER_S2 / DRY_AIR_J_PER_KG_K) / log_pressure_depth)


def quantities_of(air: Atmosphere, altitude_m: Floats, is_above_ground: Booleans) -> Quantities:
    """The published quantities of the air, over ground at `altitude_m` (sounding,).

    They are NaN at the standard levels that are not `is_above_ground` (sounding, level).
    """
    virtual_k = virtual_temperature_k(air.temperature_k, air.water_ppmv)
    ground_m = (virtual_k * _ground_height_by_level(air.surface_hpa)).sum(axis=1)  # over 1000 hPa
    height_m = (altitude_m - ground_m)[:, None] + virtual_k @ _STANDARD_HEIGHT_BY_LEVEL
    thickness_m = _at_layer_tops(np.diff(height_m, axis=1), is_above_ground)
    water = specific_humidity(air.water_ppmv) @ _WATER_BY_HUMIDITY
    total_water = precipitable_water_kg_per_m2(air.water_ppmv, MODEL_HPA, air.surface_hpa[:, None])
    quantities = Quantities(
        temperature_k=air.temperature_k[:, _STANDARD_LEVELS],
        dew_point_k=dew_point_k(air.water_ppmv[:, _STANDARD_LEVELS], STANDARD_HPA),
        precipitable_water_kg_per_m2=water,
        height_m=height_m,
        thickness_m=thickness_m,
        layer_mean_k=layer_mean_k(thickness_m),
        skin_k=air.skin_k,
        surface_hpa=air.surface_hpa,
        total_water_kg_per_m2=total_water[:, 0],
        total_ozone_du=total_ozone_du(air.ozone_ppmv, MODEL_HPA, air.surface_hpa),
    )
    return _on_levels(quantities, is_above_ground)


def errors_of(
    air: Atmosphere, covariance: Floats, values: Quantities, is_above_ground: Booleans
) -> Quantities:
    """The standard errors of `values`, from the state's covariance (sounding, unknown, unknown).

    Each quantity is taken as linear in the state.
    """
    of_temperature = covariance[:, state.TEMPERATURE, state.TEMPERATURE]
    of_log_water = covariance[:, state.WATER, state.WATER]
    of_log_ozone = covariance[:, state.OZONE, state.OZONE]

    log_water_error = _propagated(of_log_water, state.WATER_SHAPES[:, _STANDARD_LEVELS])
    water_by_node = _by_water_node(air.water_ppmv, _WATER_BY_PPMV)
    height_by_unknown = _height_by_unknown(air)
    of_heights = height_by_unknown.swapaxes(1, 2) @ (covariance @ height_by_unknown)
    thickness_m = _propagated(of_heights, np.diff(np.eye(len(STANDARD_HPA), dtype=np.float32)))
    thickness_m = _at_layer_tops(thickness_m, is_above_ground)
    water_share = _column_error(of_log_water, state.WATER_SHAPES, air.water_ppmv, air.surface_hpa)
    ozone_share = _column_error(of_log_ozone, state.OZONE_SHAPES, air.ozone_ppmv, air.surface_hpa)
    errors = Quantities(
        temperature_k=_propagated(of_temperature, state.TEMPERATURE_SHAPES[:, _STANDARD_LEVELS]),
        dew_point_k=_dew_point_error_k(log_water_error, values.dew_point_k),
        precipitable_water_kg_per_m2=_propagated(of_log_water, water_by_node),
        height_m=np.sqrt(np.maximum(np.diagonal(of_heights, axis1=1, axis2=2), 0)),
        thickness_m=thickness_m,
        layer_mean_k=layer_mean_k(thickness_m),
        skin_k=np.sqrt(np.maximum(covariance[:, state.SKIN, state.SKIN], 0)),
        surface_hpa=np.sqrt(np.maximum(covariance[:, state.PRESSURE, state.PRESSURE], 0)),
        total_water_kg_per_m2=values.total_water_kg_per_m2 * water_share,
        total_ozone_du=values.total_ozone_du * ozone_share,
    )
    return _on_levels(errors, is_above_ground)


def fine_profiles_of(air: Atmosphere, is_above_ground: Booleans) -> FineProfiles:
    """`is_above_ground` is (sounding, fine level)."""
    surface_hpa = air.surface_hpa[:, None]
    surface_air_k = interpolate_levels(air.temperature_k, MODEL_HPA, surface_hpa)[:, 0]
    surface_ppmv = np.exp(interpolate_levels(np.log(air.water_ppmv), MODEL_HPA, surface_hpa))
    surface_dew_point_k = dew_point_k(surface_ppmv, surface_hpa)[:, 0]
    profiles = FineProfiles(
        surface_air_k=surface_air_k,
        surface_dew_point_k=np.minimum(surface_dew_point_k, surface_air_k),
        temperature_k=air.temperature_k[:, _FINE_LEVELS],
        dew_point_k=dew_point_k(air.water_ppmv[:, _FINE_LEVELS], FINE_HPA),
    )
    return _on_fine_levels(profiles, is_above_ground)


def fine_errors_of(
    air: Atmosphere, covariance: Floats, values: FineProfiles, is_above_ground: Booleans
) -> FineProfiles:
    """The standard errors of `values`, as in `errors_of`.

    At the ground they include the shallow layer that no node can hold.
    """
    of_temperature = covariance[:, state.TEMPERATURE, state.TEMPERATURE]
    of_log_water = covariance[:, state.WATER, state.WATER]
    ground_by_level = state.level_weights(air.surface_hpa)
    ground_by_node = ground_by_level @ state.TEMPERATURE_SHAPES.T
    ground_by_water_node = ground_by_level @ state.WATER_SHAPES.T
    surface_air_k = _propagated(of_temperature, ground_by_node[..., None])[:, 0]
    surface_log_water = _propagated(of_log_water, ground_by_water_node[..., None])[:, 0]
    surface_dew_point_k = _dew_point_error_k(surface_log_water, values.surface_dew_point_k)
    log_water = _propagated(of_log_water, state.WATER_SHAPES[:, _FINE_LEVELS])
    errors = FineProfiles(
        surface_air_k=np.hypot(surface_air_k, _SURFACE_LAYER_ERROR_K),
        surface_dew_point_k=np.hypot(surface_dew_point_k, _SURFACE_LAYER_ERROR_K),
        temperature_k=_propagated(of_temperature, state.TEMPERATURE_SHAPES[:, _FINE_LEVELS]),
        dew_point_k=_dew_point_error_k(log_water, values.dew_point_k),
    )
    return _on_fine_levels(errors, is_above_ground)


def in_single_precision(record: Blankable) -> Blankable:
    """A copy, as it is stored."""
    names = [field.name for field in fields(record)]
    return replace(record, **{name: getattr(record, name).astype(np.float32) for name in names})


def blanked(record: Blankable, is_blank: Booleans) -> Blankable:
    """With NaN for everything at the soundings that are `is_blank`, in single precision."""
    copy = in_single_precision(record)
    for field in fields(copy):
        getattr(copy, field.name)[is_blank] = np.nan
    return copy


def tropopause(air: Atmosphere) -> tuple[Floats, Floats]:
    """Its pressure in hPa and its temperature in K, each (sounding,); NaN where there is none.

    It is the lowest model level above 500 hPa from which the air cools by less than 2 K/km, both to
    the next level and to every level within 2 km.
    """
    is_candidate = (MODEL_HPA <= _LOWEST_TROPOPAUSE_HPA) & (MODEL_HPA >= _HIGHEST_TROPOPAUSE_HPA)
    candidates = np.flatnonzero(is_candidate)[::-1]  # from the lowest up
    candidate_k = air.temperature_k[:, candidates]
    scale_height_km = _SCALE_HEIGHT_M_PER_K / 1000 * candidate_k

    qualifies = np.ones(candidate_k.shape, bool)
    for levels_up in range(1, _LEVELS_IN_TROPOPAUSE_DEPTH + 1):
        above = candidates - levels_up
        rise_km = scale_height_km * np.log(MODEL_HPA[candidates] / MODEL_HPA[above])
        cooling_k = candidate_k - air.temperature_k[:, above]
        is_stable = cooling_k < _TROPOPAUSE_LAPSE_K_PER_KM * rise_km
        is_out_of_reach = (rise_km > _TROPOPAUSE_DEPTH_KM) & (levels_up > 1)
        qualifies &= is_stable | is_out_of_reach

    is_found = qualifies.any(axis=1)
    level = candidates[qualifies.argmax(axis=1)]
    level_k = air.temperature_k[np.arange(len(air)), level]
    return np.where(is_found, MODEL_HPA[level], np.nan), np.where(is_found, level_k, np.nan)


def _at_layer_tops(by_layer: Floats, is_above_ground: Booleans) -> Floats:
    """Each layer's value at its upper level; NaN unless its lower level is above the ground."""
    no_layer = np.full(len(by_layer), np.nan)
    return np.column_stack([no_layer, np.where(is_above_ground[:, :-1], by_layer, np.nan)])


def _on_levels(quantities: Quantities, is_kept: Booleans) -> Quantities:
    """With NaN in the profiles where not `is_kept`, and in the dew point above its top."""
    has_dew_point = is_kept & (STANDARD_HPA >= HIGHEST_DEW_POINT_HPA)
    return replace(
        quantities,
        temperature_k=np.where(is_kept, quantities.temperature_k, np.nan),
        dew_point_k=np.where(has_dew_point, quantities.dew_point_k, np.nan),
        precipitable_water_kg_per_m2=np.where(
            is_kept, quantities.precipitable_water_kg_per_m2, np.nan
        ),
        height_m=np.where(is_kept, quantities.height_m, np.nan),
        thickness_m=np.where(is_kept, quantities.thickness_m, np.nan),
        layer_mean_k=np.where(is_kept, quantities.layer_mean_k, np.nan),
    )


def _on_fine_levels(profiles: FineProfiles, is_kept: Booleans) -> FineProfiles:
    has_dew_point = is_kept & (FINE_HPA >= HIGHEST_DEW_POINT_HPA)
    return replace(
        profiles,
        temperature_k=np.where(is_kept, profiles.temperature_k, np.nan),
        dew_point_k=np.where(has_dew_point, profiles.dew_point_k, np.nan),
    )


def _dew_point_error_k(log_water_error: Floats, dew_point_k: Floats) -> Floats:
    """By the Clausius-Clapeyron equation."""
    return log_water_error * dew_point_k**2 / _CLAUSIUS_CLAPEYRON_K


def _propagated(covariance: Floats, slopes: Floats) -> Floats:
    """(sounding, quantity) standard errors: the root of the diagonal of J^T S J.

    The slopes J are (unknown, quantity), or (sounding, unknown, quantity).
    """
    if slopes.ndim == 2:
        # With the same slopes for all, it is one product over the pairs of unknowns.
        by_pair = (slopes[:, None] * slopes).reshape(-1, slopes.shape[1])
        variance = covariance.reshape(-1, len(by_pair)) @ by_pair
    else:
        variance = np.einsum("suq,suq->sq", slopes, covariance @ slopes)
    return np.asarray(np.sqrt(np.maximum(variance, 0)))


def _column_error(covariance: Floats, shapes: Floats, ppmv: Floats, surface_hpa: Floats) -> Floats:
    """(sounding,) the relative error of a gas's whole column, from that of its logarithms."""
    level_depth_hpa = np.gradient(MODEL_HPA)
    share_above_ground = np.clip((surface_hpa[:, None] - MODEL_HPA) / level_depth_hpa + 0.5, 0, 1)
    amounts = ppmv * (share_above_ground * level_depth_hpa)
    share_by_node = amounts @ shapes.T / amounts.sum(axis=1, keepdims=True)
    return _propagated(covariance, share_by_node[..., None].astype(np.float32))[:, 0]


def _by_water_node(by_log_water: Floats, by_level: Floats) -> Floats:
    """(sounding, water node, quantity): slopes that act through something on the model's levels.

    `by_log_water` (sounding, level) is its slope by the vapour's logarithm, and `by_level`
    (level, quantity) the quantities' slope by it.
    """
    weights = (state.WATER_SHAPES.T[:, :, None] * by_level[:, None]).astype(np.float32)
    return np.tensordot(by_log_water.astype(np.float32), weights, axes=1)


def _ground_height_by_level(surface_hpa: Floats) -> Floats:
    """(sounding, model level): metres from 1000 hPa to the ground, for 1 K at each level."""
    upper, share = state.place_among_levels(surface_hpa)
    depth_m_per_k = _SCALE_HEIGHT_M_PER_K * share * np.diff(np.log(MODEL_HPA))[upper]
    # The air between the upper level and the ground has the temperature of its middle.
    soundings = np.arange(len(upper))
    by_level: Floats = _HEIGHT_BY_LEVEL.T[upper]
    by_level[soundings, upper] -= depth_m_per_k * (1 - share / 2)
    by_level[soundings, upper + 1] -= depth_m_per_k * share / 2
    return by_level


def _height_by_unknown(air: Atmosphere) -> Floats:
    """(sounding, unknown, standard level): warmth, vapour and surface pressure lift a level.

    A height is that of the level over 1000 hPa, less that of the ground.
    """
    ground_by_k = _ground_height_by_level(air.surface_hpa).astype(np.float32)
    virtual_k_by_log_water = (1 - WATER_TO_AIR_MASS) * 1e-6 * air.water_ppmv * air.temperature_k
    level_by_node = (state.TEMPERATURE_SHAPES @ _STANDARD_HEIGHT_BY_LEVEL).astype(np.float32)
    ground_by_node = ground_by_k @ state.TEMPERATURE_SHAPES.T
    level_by_water = _by_water_node(virtual_k_by_log_water, _STANDARD_HEIGHT_BY_LEVEL)
    ground_by_water = (ground_by_k * virtual_k_by_log_water) @ state.WATER_SHAPES.T

    slopes = np.zeros((len(air), state.SIZE, len(STANDARD_HPA)), np.float32)
    slopes[:, state.TEMPERATURE] = level_by_node - ground_by_node[..., None]
    slopes[:, state.WATER] = level_by_water - ground_by_water[..., None]
    slopes[:, state.PRESSURE] = (_SCALE_HEIGHT_M_PER_K * air.skin_k / air.surface_hpa)[:, None]
    return slopes
