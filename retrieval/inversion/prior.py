"""How far the air may be from the first guess."""

from functools import cache

import numpy as np

from retrieval.climatology import land_nearby
from retrieval.inversion import state
from retrieval.inversion.state import EMISSIVITY, OZONE, PRESSURE, SIZE, SKIN, TEMPERATURE, WATER
from tovs.arrays import Floats
from tovs.levels import interpolate_levels
from tovs.tables import shipped_path
from tovs.times import day_of_year

AIR_MASS_LATITUDES = np.array([10.0, 25, 40, 55, 75])
MIDWINTER_DAY = 20  # in the north
_FORECAST_K, _FORECAST_LOG_WATER, _FORECAST_HPA = 1.2, 0.35, 2.0  # a short forecast or a reanalysis, some hours off
_SEA_EMISSIVITY = np.array([0.015, 0.008, 0.008])  # wind; the permittivity model; cloud water under a clear sky
_CLOUD_EMISSIVITY = 0.04  # the third shape, under overcast
_LAND_EMISSIVITY = np.array([0.1, 0.06, 0.02])  # snow, ice, wet ground and coasts


@cache
def air_mass_tables() -> dict[str, Floats]:
    with np.load(shipped_path("retrieval", "air_masses.npz")) as file:
        return {name: file[name].astype(np.float32) for name in file.files}


def air_mass_weights(latitude: Floats, land: Floats, day: Floats | float) -> Floats:
    """(point, air mass), for five latitudes, winter and summer, sea and land."""
    zones = np.stack([np.interp(abs(latitude), AIR_MASS_LATITUDES, row) for row in np.eye(len(AIR_MASS_LATITUDES))], -1)
    winter = (1 + np.clip(latitude / 10, -1, 1) * np.cos(2 * np.pi * (day - MIDWINTER_DAY) / 365.25)) / 2
    weights = np.einsum("pz,sp,kp->pzsk", zones, np.stack([winter, 1 - winter]), np.stack([1 - land, land]))
    return np.reshape(weights, (len(latitude), -1))


def correlated(levels_hpa: Floats, depth: float) -> Floats:
    """Correlations that fall off over `depth` in log pressure."""
    apart = abs(np.log(levels_hpa[:, None] / levels_hpa)) / depth
    return (1 + apart) * np.exp(-apart)


def climate_covariance(latitude: Floats, longitude: Floats, time: np.datetime64) -> Floats:
    """(point, unknown, unknown), of the air alone."""
    weights = air_mass_weights(latitude, land_nearby(latitude, longitude), day_of_year(time)).astype(np.float32)
    return np.tensordot(weights, air_mass_tables()["covariance"], 1)


def with_forecast(covariance: Floats, top_hpa: Floats) -> Floats:
    """Tighter up to the forecast's top, which is NaN where there is none. Ozone keeps the climate's."""
    if np.isnan(top_hpa).all():
        return covariance
    levels_hpa = np.concatenate([state.TEMPERATURE_HPA, state.WATER_HPA])
    covered = np.zeros(covariance.shape[:2], np.float32)
    covered[:, : WATER.stop] = np.nan_to_num(np.clip(1 + np.log(levels_hpa / top_hpa[:, None]) / 0.7, 0, 1))
    covered[:, PRESSURE] = np.isfinite(top_hpa)
    tight = np.zeros((SIZE, SIZE), np.float32)
    sizes_k = _FORECAST_K * np.interp(np.log(state.TEMPERATURE_HPA), np.log([1, 10, 100]), [3, 1.7, 1])
    tight[TEMPERATURE, TEMPERATURE] = np.outer(sizes_k, sizes_k) * correlated(state.TEMPERATURE_HPA, 0.15)
    tight[WATER, WATER] = _FORECAST_LOG_WATER**2 * correlated(state.WATER_HPA, 0.1)
    tight[PRESSURE, PRESSURE] = _FORECAST_HPA**2
    blend: Floats = covered[:, :, None] * tight * covered[:, None] + (1 - covered[:, :, None]) * covariance * (
        1 - covered[:, None]
    )
    return blend


def air_at_ground(surface_hpa: Floats) -> Floats:
    """(point, unknown): the weights that give the air's temperature there."""
    weights = np.zeros((len(surface_hpa), SIZE), np.float32)
    weights[:, TEMPERATURE] = interpolate_levels(np.eye(TEMPERATURE.stop), state.TEMPERATURE_HPA, surface_hpa).T
    return weights


def with_surface(covariance: Floats, surface_hpa: Floats, solid: Floats, skin_error_k: Floats) -> Floats:
    """With the skin's own error, and on land and ice (`solid` is their share) that of the air above it too."""
    follows = (solid[:, None] * air_at_ground(surface_hpa)).astype(np.float32)
    result, with_air = covariance.copy(), np.einsum("pij,pj->pi", covariance, follows)
    result[:, SKIN], result[:, :, SKIN] = with_air, with_air
    result[:, SKIN, SKIN] = (with_air * follows).sum(1) + skin_error_k**2
    return result


def emissivity_errors(solid: Floats, cloud_fraction: Floats) -> Floats:
    """(point, 3), for the state's three shapes."""
    sea = np.hypot(_SEA_EMISSIVITY, cloud_fraction[:, None] * [0, 0, _CLOUD_EMISSIVITY])
    # A coast's share of the view is never quite known.
    return np.hypot(sea, np.minimum(4 * solid, 1)[:, None] * _LAND_EMISSIVITY)


def with_emissivity(covariance: Floats, errors: Floats) -> Floats:
    result = covariance.copy()
    result[:, EMISSIVITY, EMISSIVITY] = errors[:, :, None] ** 2 * np.eye(3)
    return result


def unsampled_covariance() -> Floats:
    """What a few days' weather cannot show: other years, other seasons, and the drift of the climate."""
    extra = np.zeros((SIZE, SIZE))
    sizes_k = np.interp(np.log(state.TEMPERATURE_HPA), np.log([10, 100, 300]), [2.5, 1.8, 1.0])
    extra[TEMPERATURE, TEMPERATURE] = np.outer(sizes_k, sizes_k) * correlated(state.TEMPERATURE_HPA, 0.4)
    extra[WATER, WATER] = 0.15**2 * correlated(state.WATER_HPA, 0.15)
    extra[OZONE, OZONE] = 0.12**2 * correlated(state.OZONE_HPA, 1.0)
    extra[PRESSURE, PRESSURE] = 3.0**2
    return extra
