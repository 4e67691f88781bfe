"""The first guess, and what it expects the instruments to see (1983 report, chapter 8)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from retrieval.climatology import climatology_at, sea_level_pressure_hpa
from retrieval.forward import Model, sea_emissivity
from tovs.arrays import Booleans, Floats
from tovs.atmosphere import Atmosphere
from tovs.levels import MODEL_HPA, interpolate_levels
from tovs.moist_air import (
    SEA_LEVEL_HPA,
    height_above_m,
    ppmv_of_vapour,
    saturation_hpa,
    standard_pressure_hpa,
    virtual_temperature_k,
)

if TYPE_CHECKING:
    from coding.weather import WeatherColumns

# How far off the surface temperature is taken to be. Land and ice swing by day and night, which no guess here follows.
CLIMATE_SEA_ERROR_K = 2.0
FORECAST_SEA_ERROR_K = 1.2
CLIMATE_LAND_ERROR_K = 8.0
FORECAST_LAND_ERROR_K = 5.0
ICE_BELOW_K = 272.0
LAND_MICROWAVE_EMISSIVITY, LAND_INFRARED_EMISSIVITY = 0.93, 0.97
SEA_FORGETS_DAYS = 10.0  # the e-folding time of an analysed anomaly
REFERENCE_SECANT = 1.4
_SECANTS = np.array([1.0, REFERENCE_SECANT, 2.2])
_FADE_IN_LOG_PRESSURE = 0.7  # beyond a forecast's last level, its departure from the climate dies out over this depth
_AIR_MARGIN_K = 3.0  # the unknown water vapour's share of the cloud threshold


@dataclass(frozen=True)
class FirstGuess:
    atmosphere: Atmosphere
    skin_error_k: Floats
    forecast_top_hpa: Floats  # NaN where the profile is the climatology's

    @property
    def from_forecast(self) -> Booleans:
        return np.isfinite(self.forecast_top_hpa)


def first_guess(
    latitude: Floats,
    longitude: Floats,
    time: np.datetime64,
    land_fraction: Floats,
    altitude_m: Floats,
    forecast: WeatherColumns | None = None,
) -> FirstGuess:
    """The forecast where it has the troposphere's temperatures, and the climate everywhere else."""
    air = climatology_at(latitude, longitude, time, standard_pressure_hpa(altitude_m), land_fraction)
    covered = np.zeros(len(air), bool)
    sea_level_hpa, top_hpa = sea_level_pressure_hpa(latitude, time), np.full(len(air), np.nan)
    has_skin = covered
    if forecast is not None:
        covered = _has_troposphere(forecast)
        top_hpa = np.where(covered, forecast.levels_hpa[np.isfinite(forecast.temperature_k).argmax(1)], np.nan)
        has_skin = covered & np.isfinite(forecast.skin_k)
        sea_level_hpa = np.where(covered & np.isfinite(forecast.sea_level_hpa), forecast.sea_level_hpa, sea_level_hpa)
        air = _with_forecast(air, forecast, covered, land_fraction)
    air = replace(air, surface_hpa=_pressure_at_height(air, sea_level_hpa, altitude_m))
    solid = np.where(air.skin_k < ICE_BELOW_K, 1.0, land_fraction)
    sea_error_k = np.where(has_skin, FORECAST_SEA_ERROR_K, CLIMATE_SEA_ERROR_K)
    land_error_k = np.where(covered, FORECAST_LAND_ERROR_K, CLIMATE_LAND_ERROR_K)
    return FirstGuess(air, sea_error_k + solid * (land_error_k - sea_error_k), top_hpa)


def _has_troposphere(forecast: WeatherColumns) -> Booleans:
    known = np.isfinite(forecast.temperature_k)
    hpa = forecast.levels_hpa
    covered: Booleans = known[:, hpa >= 500].any(1) & known[:, hpa <= 300].any(1) & (known.sum(1) >= 4)
    return covered


def _with_forecast(climate: Atmosphere, forecast: WeatherColumns, covered: Booleans, land: Floats) -> Atmosphere:
    def blend(usual: Floats, given: Floats, fades_downward: bool) -> Floats:
        departure = given - interpolate_levels(usual, MODEL_HPA, forecast.levels_hpa)
        return usual + _on_model_levels(
            np.where(covered[:, None], departure, np.nan), forecast.levels_hpa, fades_downward
        )

    def log(values: Floats) -> Floats:
        return np.log(np.where(values > 0, values, np.nan))

    temperature_k = blend(climate.temperature_k, forecast.temperature_k, False)
    # Forecasts' relative humidities say nothing of the stratosphere's few ppmv.
    water_ppmv = np.where(forecast.levels_hpa >= 150, np.maximum(forecast.water_ppmv, 1.0), np.nan)
    warming_k = interpolate_levels(temperature_k - climate.temperature_k, MODEL_HPA, climate.surface_hpa[:, None])[:, 0]
    return replace(
        climate,
        temperature_k=temperature_k,
        water_ppmv=np.exp(blend(log(climate.water_ppmv), log(water_ppmv), False)),
        ozone_ppmv=np.exp(blend(log(climate.ozone_ppmv), log(forecast.ozone_ppmv), True)),
        skin_k=np.where(covered & np.isfinite(forecast.skin_k), forecast.skin_k, climate.skin_k + land * warming_k),
    )


def _on_model_levels(departure: Floats, levels_hpa: Floats, fades_downward: bool) -> Floats:
    """Departures (point, level) with any levels missing, on the model's levels; zero where there are none."""
    result = np.zeros((len(departure), len(MODEL_HPA)))
    patterns, pattern_of = np.unique(np.isfinite(departure), axis=0, return_inverse=True)
    for number, known in enumerate(patterns):
        if known.sum() >= 2:
            points, hpa = pattern_of.ravel() == number, levels_hpa[known]
            beyond = np.maximum(np.log(hpa[0] / MODEL_HPA), 0) + fades_downward * np.maximum(
                np.log(MODEL_HPA / hpa[-1]), 0
            )
            inside = interpolate_levels(departure[points][:, known], hpa, MODEL_HPA)
            result[points] = inside * np.exp(-beyond / _FADE_IN_LOG_PRESSURE)
    return result


def _pressure_at_height(air: Atmosphere, sea_level_hpa: Floats, altitude_m: Floats) -> Floats:
    """The hypsometric equation solved for pressure. Height is nearly linear in its logarithm, so one step does."""
    near_hpa = sea_level_hpa / SEA_LEVEL_HPA * standard_pressure_hpa(altitude_m)
    virtual_k = virtual_temperature_k(air.temperature_k, air.water_ppmv)
    reached_m = height_above_m(virtual_k, MODEL_HPA, sea_level_hpa, near_hpa[:, None])[:, 0]
    stretch = np.divide(altitude_m, reached_m, out=np.ones(len(air)), where=abs(reached_m) > 1)
    surface_hpa: Floats = sea_level_hpa * (near_hpa / sea_level_hpa) ** stretch
    return surface_hpa


def with_analysed_sea(
    guess: FirstGuess, land_fraction: Floats, sea_k: Floats, sea_error_k: Floats, age_days: float
) -> tuple[FirstGuess, Booleans]:
    """The guess with an analysis of that age in place of its sea, where that is the better known; and where that is."""
    kept = np.exp(-max(age_days, 0) / SEA_FORGETS_DAYS)
    error_k = np.sqrt((kept * sea_error_k) ** 2 + (1 - kept**2) * guess.skin_error_k**2)
    usable = np.isfinite(sea_k) & (land_fraction < 0.05) & (guess.atmosphere.skin_k >= ICE_BELOW_K)
    better = usable & (error_k < guess.skin_error_k)
    skin_k = guess.atmosphere.skin_k + np.where(better, kept * (sea_k - guess.atmosphere.skin_k), 0)
    error_k = np.where(better, error_k, guess.skin_error_k)
    return replace(guess, atmosphere=replace(guess.atmosphere, skin_k=skin_k), skin_error_k=error_k), better


def moistest(air: Atmosphere) -> Atmosphere:
    """With as much vapour as clear air is likely to hold: two standard deviations over the guess, short of cloud."""
    most_ppmv = ppmv_of_vapour(0.9 * saturation_hpa(air.temperature_k), MODEL_HPA)
    return replace(air, water_ppmv=np.clip(most_ppmv, air.water_ppmv, 4 * air.water_ppmv))


def surface_emissivity(model: Model, skin_k: Floats, zenith_deg: Floats, solid: Floats) -> Floats:
    """(profile, channel), where `solid` is the share of land and ice."""
    sea, land = (
        sea_emissivity(model, skin_k, zenith_deg),
        LAND_MICROWAVE_EMISSIVITY if model.is_microwave else LAND_INFRARED_EMISSIVITY,
    )
    return sea + solid[:, None] * (land - sea)


def clear_radiance(model: Model, air: Atmosphere, zenith_deg: Floats) -> Floats:
    """(profile, channel). In the infrared the sea's emissivity is near enough to the land's for a guess."""
    return model.simulate(air, zenith_deg, sea_emissivity(model, air.skin_k, zenith_deg)).radiance


def clear_radiances(model: Model, air: Atmosphere) -> Floats:
    """(angle, profile, channel), at the three angles that `angle_terms` takes."""
    return np.stack([clear_radiance(model, air, np.full(len(air), np.degrees(np.arccos(1 / mu)))) for mu in _SECANTS])


def angle_terms(views: Floats) -> Floats:
    """From (angle, ...): the value at the reference angle, gamma 1 and gamma 2 (equations 27 to 33), as (..., term)."""
    powers = np.vander(_SECANTS - REFERENCE_SECANT, 3, increasing=True)
    terms: Floats = np.moveaxis(views, 0, -1) @ np.linalg.inv(powers).T
    return terms


def at_angle(terms: Floats, zenith_deg: Floats) -> Floats:
    """Equation 1, for terms (point, term)."""
    step = 1 / np.cos(np.radians(zenith_deg)) - REFERENCE_SECANT
    radiance: Floats = terms[:, 0] + step * (terms[:, 1] + step * terms[:, 2])
    return radiance


def cloud_margin_k(skin_error_k: Floats) -> Floats:
    """The report's alpha, 4 to 8 K there: how far under the expected clear temperature a pixel counts as cloud."""
    return np.asarray(np.hypot(_AIR_MARGIN_K, 2.5 * skin_error_k))
