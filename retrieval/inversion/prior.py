"""How far the air may be from the first guess."""

from dataclasses import dataclass

import numpy as np

from retrieval.climatology import land_nearby
from retrieval.inversion import state
from retrieval.inversion.air_masses import (
    air_mass_prior,
    air_mass_tables,
    mean_temperature_k,
    season_and_surface,
)
from retrieval.inversion.state import EMISSIVITY, OZONE, PRESSURE, SIZE, SKIN, TEMPERATURE, WATER
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.levels import interpolate_levels

_LATITUDES = np.array([10.0, 25, 40, 55, 75])
_FORECAST_K, _FORECAST_LOG_WATER, _FORECAST_HPA = 1.2, 0.35, 2.0  # a short forecast or a reanalysis, some hours off
_SEA_EMISSIVITY = np.array([0.015, 0.008, 0.008])  # wind; the permittivity model; cloud water under a clear sky
_CLOUD_EMISSIVITY = 0.04  # the third shape, under overcast
_LAND_EMISSIVITY = np.array([0.1, 0.06, 0.02])  # snow, ice, wet ground and coasts


@dataclass(frozen=True)
class Situation:
    """What is known of each sounding before its radiances are looked at."""

    guess: Atmosphere
    latitude: Floats
    longitude: Floats
    day_of_year: Floats
    forecast_top_hpa: Floats  # NaN where the guess is the climate's
    solid: Floats  # the share of land and ice
    skin_error_k: Floats
    emissivity_errors: Floats

    def take(self, soundings: Booleans | Integers | slice) -> "Situation":
        return Situation(self.guess.take(soundings), *(part[soundings] for part in list(vars(self).values())[1:]))

    def completed(self, of_air: Floats) -> Floats:
        """The whole covariance, from that of the air about the climate."""
        covariance = with_forecast(of_air, self.forecast_top_hpa)
        covariance = with_surface(covariance, self.guess.surface_hpa, self.solid, self.skin_error_k)
        covariance[:, EMISSIVITY, EMISSIVITY] = self.emissivity_errors[:, :, None] ** 2 * np.eye(3)
        return covariance


def zone_weights(latitude: Floats, land: Floats, day: Floats | float) -> Floats:
    """(point, zone), for five latitudes, winter and summer, sea and land."""
    zones = np.stack([np.interp(abs(latitude), _LATITUDES, row) for row in np.eye(len(_LATITUDES))], -1)
    return np.reshape(zones[:, :, None] * season_and_surface(latitude, land, day)[:, None], (len(latitude), -1))


def correlated(levels_hpa: Floats, depth: float) -> Floats:
    """Correlations that fall off over `depth` in log pressure."""
    apart = abs(np.log(levels_hpa[:, None] / levels_hpa)) / depth
    return np.asarray((1 + apart) * np.exp(-apart))


def about_climate(known: Situation) -> Floats:
    """(point, unknown, unknown), of the air alone."""
    weights = zone_weights(known.latitude, land_nearby(known.latitude, known.longitude), known.day_of_year)
    return np.tensordot(weights.astype(np.float32), air_mass_tables()["covariance"], 1)


def for_air_mass(known: Situation, first_change: Floats) -> tuple[Floats, Floats]:
    """The prior's mean, as a change to the guess, and its covariance, once a first solution has shown the air mass."""
    climate, has_forecast = state.state_of(known.guess), np.isfinite(known.forecast_top_hpa)
    kinds = season_and_surface(known.latitude, land_nearby(known.latitude, known.longitude), known.day_of_year)
    spread = about_climate(known)
    change, covariance = air_mass_prior(climate, spread, mean_temperature_k(climate + first_change), kinds)
    # The tables hold means of logarithms. Where the radiances say little, the mean amount is the better answer.
    change[:, WATER] += np.diagonal(covariance, 0, 1, 2)[:, WATER] / 2
    if has_forecast.any():
        change[has_forecast], covariance[has_forecast] = 0, spread[has_forecast]
    change[:, SKIN] = known.solid * (change * air_at_ground(known.guess.surface_hpa)).sum(1)
    return change, known.completed(covariance)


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
    sea = np.hypot(_SEA_EMISSIVITY, np.nan_to_num(cloud_fraction, nan=0.5)[:, None] * [0, 0, _CLOUD_EMISSIVITY])
    # A coast's share of the view is never quite known.
    return np.asarray(np.hypot(sea, np.minimum(4 * solid, 1)[:, None] * _LAND_EMISSIVITY))


def unsampled_covariance() -> Floats:
    """What a few days' weather cannot show: other years, other seasons, and the drift of the climate."""
    extra = np.zeros((SIZE, SIZE))
    sizes_k = np.interp(np.log(state.TEMPERATURE_HPA), np.log([10, 100, 300]), [2.5, 1.8, 1.0])
    extra[TEMPERATURE, TEMPERATURE] = np.outer(sizes_k, sizes_k) * correlated(state.TEMPERATURE_HPA, 0.4)
    extra[WATER, WATER] = 0.15**2 * correlated(state.WATER_HPA, 0.15)
    extra[OZONE, OZONE] = 0.12**2 * correlated(state.OZONE_HPA, 1.0)
    extra[PRESSURE, PRESSURE] = 3.0**2
    return extra
