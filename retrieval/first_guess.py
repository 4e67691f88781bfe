"""The first guess, and the radiances that it leads us to expect (1983 report, chapter 8).

The first guess is the atmosphere that is assumed before a pass is looked at. It is the user's
forecast where there is one and the climatology elsewhere, and a chain's own analysis of the sea
temperature can improve either.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from retrieval.climatology import climatology_at, usual_sea_level_hpa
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

# The report has none of the figures here: all are chosen.
# The standard error of the surface temperature. Land and ice swing by day and night, which no guess
# here follows.
CLIMATE_SEA_ERROR_K = 2.0
FORECAST_SEA_ERROR_K = 1.2
CLIMATE_LAND_ERROR_K = 8.0
FORECAST_LAND_ERROR_K = 5.0
ICE_BELOW_K = 272.0  # a sea so near its freezing point is taken to be ice
LAND_MICROWAVE_EMISSIVITY = 0.93  # typical of soil and plants
LAND_INFRARED_EMISSIVITY = 0.97
SEA_FORGETS_DAYS = 10.0  # the e-folding time of an analysed anomaly
_ANALYSIS_SERVES_BELOW_LAND_FRACTION = 0.05  # with more land, the surface is not the sea's

# A forecast serves where it has temperatures through the middle troposphere.
_FORECAST_DOWN_TO_HPA = 500
_FORECAST_UP_TO_HPA = 300
_FEWEST_FORECAST_LEVELS = 4
_FEWEST_LEVELS_OF_A_PROFILE = 2  # for a gas
_FORECAST_HUMIDITY_UP_TO_HPA = 150  # relative humidities say nothing of the stratosphere's few ppmv
_LEAST_WATER_PPMV = 1.0  # so that a humidity of zero has a logarithm
_FADE_IN_LOG_PRESSURE = 0.7  # about 5 km: the e-folding depth of a departure beyond the last level

# The moistest likely clear air: some two standard deviations over the guess, but short of cloud.
_MOISTEST_FACTOR = 4
_MOISTEST_RELATIVE_HUMIDITY = 0.9

# The report's mu_r: the secant of the zenith angle about which angle corrections are made. It
# prints no value. Chosen: 44 degrees, well inside the scan's range of 1 to 2.
REFERENCE_SECANT = 1.4


@dataclass(frozen=True)
class ForecastCover:
    """What a forecast gave beside its top. Arrays are (point,); the rest is the climatology."""

    bottom_hpa: Floats  # its lowest level with a temperature; NaN without a forecast
    water_top_hpa: Floats  # its highest level with a humidity that is used; NaN if it has none
    has_pressure: Booleans  # at sea level


@dataclass(frozen=True)
class FirstGuess:
    """An atmosphere at each point, with what is known of its quality. Arrays are (point,)."""

    atmosphere: Atmosphere
    skin_error_k: Floats  # the standard error of the surface temperature
    forecast_top_hpa: Floats  # the forecast's highest level; NaN where the profile is the climate's
    known_cover: ForecastCover | None = None  # see `forecast_cover`

    @property
    def from_forecast(self) -> Booleans:
        return np.isfinite(self.forecast_top_hpa)

    @property
    def forecast_cover(self) -> ForecastCover:
        """A stored guess may not say, and its forecast then counts as whole up to its top."""
        return self.known_cover or ForecastCover(
            bottom_hpa=np.where(self.from_forecast, MODEL_HPA[-1], np.nan),
            water_top_hpa=self.forecast_top_hpa,
            has_pressure=self.from_forecast,
        )


def first_guess(
    latitude: Floats,
    longitude: Floats,
    time: np.datetime64,
    land_fraction: Floats,
    altitude_m: Floats,
    forecast: WeatherColumns | None = None,
) -> FirstGuess:
    """The guess at these places (point,), on the model's levels.

    It is the forecast where that has the troposphere's temperatures, and the climatology everywhere
    else. `forecast` holds a column for each of the places.
    """
    rough_surface_hpa = standard_pressure_hpa(altitude_m)
    air = climatology_at(latitude, longitude, time, rough_surface_hpa, land_fraction)
    sea_level_hpa = usual_sea_level_hpa(latitude, longitude, time)
    has_forecast = np.zeros(len(air), bool)
    has_forecast_skin = np.zeros(len(air), bool)
    top_hpa: Floats = np.full(len(air), np.nan)
    cover = None
    if forecast is not None:
        has_forecast = _has_troposphere(forecast)
        has_forecast_skin = has_forecast & np.isfinite(forecast.skin_k)
        highest_level = np.isfinite(forecast.temperature_k).argmax(axis=1)
        top_hpa = np.where(has_forecast, forecast.levels_hpa[highest_level], np.nan)
        cover = _cover_of(forecast, has_forecast)
        sea_level_hpa = np.where(cover.has_pressure, forecast.sea_level_hpa, sea_level_hpa)
        air = _with_forecast(air, forecast, has_forecast, land_fraction)
    air = replace(air, surface_hpa=_pressure_at_height(air, sea_level_hpa, altitude_m))

    land_ice_fraction = np.where(air.skin_k < ICE_BELOW_K, 1.0, land_fraction)
    sea_error_k = np.where(has_forecast_skin, FORECAST_SEA_ERROR_K, CLIMATE_SEA_ERROR_K)
    land_error_k = np.where(has_forecast, FORECAST_LAND_ERROR_K, CLIMATE_LAND_ERROR_K)
    skin_error_k = sea_error_k + land_ice_fraction * (land_error_k - sea_error_k)
    return FirstGuess(
        atmosphere=air, skin_error_k=skin_error_k, forecast_top_hpa=top_hpa, known_cover=cover
    )


def with_analysed_sea(
    guess: FirstGuess, land_fraction: Floats, sea_k: Floats, sea_error_k: Floats, age_days: float
) -> tuple[FirstGuess, Booleans]:
    """The guess with an analysed sea temperature, and the points (point,) that took it.

    As the analysis ages, its departure from the guess fades and its error grows toward the guess's.
    It is taken over open sea, wherever that error is still the smaller.
    """
    air = guess.atmosphere
    persistence = np.exp(-max(age_days, 0) / SEA_FORGETS_DAYS)
    forgotten_variance = (1 - persistence**2) * guess.skin_error_k**2
    aged_error_k = np.sqrt((persistence * sea_error_k) ** 2 + forgotten_variance)

    is_sea = land_fraction < _ANALYSIS_SERVES_BELOW_LAND_FRACTION
    is_open = air.skin_k >= ICE_BELOW_K
    is_taken = np.isfinite(sea_k) & is_sea & is_open & (aged_error_k < guess.skin_error_k)

    skin_k = air.skin_k + np.where(is_taken, persistence * (sea_k - air.skin_k), 0)
    skin_error_k = np.where(is_taken, aged_error_k, guess.skin_error_k)
    updated = replace(guess, atmosphere=replace(air, skin_k=skin_k), skin_error_k=skin_error_k)
    return updated, is_taken


def moistest(air: Atmosphere) -> Atmosphere:
    """The same air with as much vapour as it is likely to hold while clear, and never less.

    The cloud tests must let such air pass, since vapour too cools the window channels.
    """
    vapour_hpa = _MOISTEST_RELATIVE_HUMIDITY * saturation_hpa(air.temperature_k)
    nearly_saturated_ppmv = ppmv_of_vapour(vapour_hpa, MODEL_HPA)
    water_ppmv = np.clip(nearly_saturated_ppmv, air.water_ppmv, _MOISTEST_FACTOR * air.water_ppmv)
    return replace(air, water_ppmv=water_ppmv)


def surface_emissivity(
    model: Model, skin_k: Floats, zenith_deg: Floats, land_ice_fraction: Floats
) -> Floats:
    """The emissivity (profile, channel) of a view that is part sea, and part land or ice.

    Land and ice have one value for all the microwave channels, and one for all the infrared.
    """
    sea = sea_emissivity(model, skin_k, zenith_deg)
    land = LAND_MICROWAVE_EMISSIVITY if model.is_microwave else LAND_INFRARED_EMISSIVITY
    return sea + land_ice_fraction[:, None] * (land - sea)


def clear_radiance(model: Model, air: Atmosphere, zenith_deg: Floats) -> Floats:
    """What an infrared instrument would see (profile, channel) in this air, without cloud.

    The sea's emissivity serves everywhere: in the infrared it is near enough to the land's.
    """
    emissivity = sea_emissivity(model, air.skin_k, zenith_deg)
    return model.simulate(air, zenith_deg, emissivity).radiance


def _has_troposphere(forecast: WeatherColumns) -> Booleans:
    is_given = np.isfinite(forecast.temperature_k)
    reaches_down = is_given[:, forecast.levels_hpa >= _FORECAST_DOWN_TO_HPA].any(axis=1)
    reaches_up = is_given[:, forecast.levels_hpa <= _FORECAST_UP_TO_HPA].any(axis=1)
    has_enough_levels = is_given.sum(axis=1) >= _FEWEST_FORECAST_LEVELS
    serves: Booleans = reaches_down & reaches_up & has_enough_levels
    return serves


def _cover_of(forecast: WeatherColumns, has_forecast: Booleans) -> ForecastCover:
    levels_hpa = forecast.levels_hpa
    bottom_hpa = np.where(np.isfinite(forecast.temperature_k), levels_hpa, 0).max(axis=1)
    has_water = np.isfinite(forecast.water_ppmv) & (levels_hpa >= _FORECAST_HUMIDITY_UP_TO_HPA)
    has_water_profile = has_forecast & (has_water.sum(axis=1) >= _FEWEST_LEVELS_OF_A_PROFILE)
    return ForecastCover(
        bottom_hpa=np.where(has_forecast, bottom_hpa, np.nan),
        water_top_hpa=np.where(has_water_profile, levels_hpa[has_water.argmax(axis=1)], np.nan),
        has_pressure=has_forecast & np.isfinite(forecast.sea_level_hpa),
    )


def _with_forecast(
    climate: Atmosphere, forecast: WeatherColumns, has_forecast: Booleans, land_fraction: Floats
) -> Atmosphere:
    """The climatology plus the forecast's departure from it. Gases depart in their logarithms.

    Interpolating the departure, and not the forecast itself, keeps the climatology's shape between
    the forecast's levels and joins the two smoothly above them.
    """

    def blended(usual: Floats, given: Floats, *, fades_downward: bool = False) -> Floats:
        departure = given - interpolate_levels(usual, MODEL_HPA, forecast.levels_hpa)
        departure = np.where(has_forecast[:, None], departure, np.nan)
        return usual + _on_model_levels(departure, forecast.levels_hpa, fades_downward)

    temperature_k = blended(climate.temperature_k, forecast.temperature_k)

    is_tropospheric = forecast.levels_hpa >= _FORECAST_HUMIDITY_UP_TO_HPA
    positive_ppmv = np.maximum(forecast.water_ppmv, _LEAST_WATER_PPMV)
    given_water_ppmv = np.where(is_tropospheric, positive_ppmv, np.nan)
    log_water = blended(_log(climate.water_ppmv), _log(given_water_ppmv))

    # Ozone may be given for the stratosphere alone, which says nothing of the air below.
    log_ozone = blended(_log(climate.ozone_ppmv), _log(forecast.ozone_ppmv), fades_downward=True)

    # Where the forecast has no surface temperature, land follows the air, and the sea stays.
    warming_k = temperature_k - climate.temperature_k
    surface_warming_k = interpolate_levels(warming_k, MODEL_HPA, climate.surface_hpa[:, None])[:, 0]
    inferred_skin_k = climate.skin_k + land_fraction * surface_warming_k
    has_skin = has_forecast & np.isfinite(forecast.skin_k)
    return replace(
        climate,
        temperature_k=temperature_k,
        water_ppmv=np.exp(log_water),
        ozone_ppmv=np.exp(log_ozone),
        skin_k=np.where(has_skin, forecast.skin_k, inferred_skin_k),
    )


def _log(amount: Floats) -> Floats:
    """NaN, and no warning, where the amount is not positive."""
    return np.log(np.where(amount > 0, amount, np.nan))


def _on_model_levels(departure: Floats, levels_hpa: Floats, fades_downward: bool) -> Floats:
    """Departures (point, level), with any levels missing, on the model's levels.

    Above the highest level given a departure dies out. Below the lowest it stays, unless it
    `fades_downward`. It is zero at a point that has fewer than two levels.
    """
    on_model_levels = np.zeros((len(departure), len(MODEL_HPA)))
    # Points that lack the same levels are done together.
    patterns, pattern_of_point = np.unique(np.isfinite(departure), axis=0, return_inverse=True)
    for pattern, is_given in enumerate(patterns):
        if is_given.sum() < _FEWEST_LEVELS_OF_A_PROFILE:
            continue
        points = pattern_of_point.ravel() == pattern
        given_hpa = levels_hpa[is_given]
        interpolated = interpolate_levels(departure[points][:, is_given], given_hpa, MODEL_HPA)
        above_top = np.maximum(np.log(given_hpa[0] / MODEL_HPA), 0)
        below_bottom = np.maximum(np.log(MODEL_HPA / given_hpa[-1]), 0)
        beyond = above_top + below_bottom if fades_downward else above_top
        on_model_levels[points] = interpolated * np.exp(-beyond / _FADE_IN_LOG_PRESSURE)
    return on_model_levels


def _pressure_at_height(air: Atmosphere, sea_level_hpa: Floats, altitude_m: Floats) -> Floats:
    """The hypsometric equation, solved for the pressure at `altitude_m`.

    The standard atmosphere gives a trial pressure, whose height in this air is computed. Height is
    nearly linear in the logarithm of pressure, so one scaling then makes it right.
    """
    trial_hpa = sea_level_hpa / SEA_LEVEL_HPA * standard_pressure_hpa(altitude_m)
    virtual_k = virtual_temperature_k(air.temperature_k, air.water_ppmv)
    trial_m = height_above_m(virtual_k, MODEL_HPA, sea_level_hpa, trial_hpa[:, None])[:, 0]
    is_off_sea_level = abs(trial_m) > 1
    scale = np.divide(altitude_m, trial_m, out=np.ones(len(air)), where=is_off_sea_level)
    surface_hpa: Floats = sea_level_hpa * (trial_hpa / sea_level_hpa) ** scale
    return surface_hpa
