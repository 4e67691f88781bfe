"""The prior: how far the air may be from the first guess, before any radiance is looked at.

Means are increments to the guess (sounding, unknown), and covariances are (sounding, unknown,
unknown). The air's part comes from the shipped tables, or from the error of a forecast where the
guess is one. The skin and the microwave emissivity are added to it.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from retrieval.climatology import land_nearby
from retrieval.first_guess import ForecastCover
from retrieval.inversion import air_masses, state
from retrieval.inversion.state import EMISSIVITY, OZONE, PRESSURE, SIZE, SKIN, TEMPERATURE, WATER
from retrieval.records import Rows, rows_of
from retrieval.surface import EMISSIVITY_GHZ, ICE_EMISSIVITY, LAND_EMISSIVITY, SNOW_EMISSIVITY
from tovs.arrays import Booleans, Floats
from tovs.atmosphere import Atmosphere

# The middles of the zones for which the climate's covariance is tabled, in either hemisphere.
_ZONE_LATITUDES = np.array([10.0, 25, 40, 55, 75])

# The air masses' tables rest on a few days, so they are blended with the local climate's. Their
# weight rises as the rough solution's mean from 850 to 300 hPa departs from the guess. A blend beat
# the air mass alone on radiosondes of December 2008 that were left out of the tables. The rise was
# chosen, with the simulated scenes in view.
_DEPARTURES_K = (0, 6)
_AIR_MASS_WEIGHTS = (0.55, 1.0)

# Chosen, for a short forecast or a reanalysis that is some hours from the pass.
_FORECAST_ERROR_K = 1.2
_FORECAST_ERROR_FACTOR_BY_HPA = {1: 3, 10: 1.7, 100: 1}  # it is worse in the upper stratosphere
_FORECAST_LOG_WATER_ERROR = 0.35
_FORECAST_PRESSURE_ERROR_HPA = 2.0
# Depths in log pressure. A forecast's errors are shallower than the weather itself.
_FORECAST_TEMPERATURE_DEPTH = 0.15
_FORECAST_WATER_DEPTH = 0.1
_FORECAST_FADING_DEPTH = 0.7  # beyond its levels, it gives way to the climate within 5 km

# Chosen errors of the three `state.emissivity_shapes`.
_SEA_EMISSIVITY_ERRORS = np.array([0.015, 0.008, 0.008])  # wind, permittivity, unseen cloud water
_OVERCAST_EMISSIVITY_ERRORS = np.array([0, 0, 0.04])  # cloud water
_LAND_EMISSIVITY_ERRORS = np.array([0.04, 0.02, 0.005])  # from wet ground to forest
_FROZEN_EMISSIVITY_ERRORS = np.array([0.08, 0.06, 0.02])  # the age and the depth of snow and ice
_COAST_EMISSIVITY_ERRORS = np.array([0.08, 0.03, 0.0])  # a fifth of the view may be misplaced
_UNKNOWN_CLOUD_FRACTION = 0.5
# A coast's share of a view is never quite known, so this much land brings all of the land's error,
# and this much of each surface all of the coast's.
_COAST_FRACTION = 0.25


@dataclass(frozen=True)
class Situation:
    """What is known of each sounding before its radiances are looked at. Arrays are (sounding,)."""

    guess: Atmosphere
    latitude: Floats
    longitude: Floats
    day_of_year: Floats
    forecast_top_hpa: Floats  # NaN where the guess is the climatology
    land_ice_fraction: Floats  # the share that is land or sea ice, and so not open water
    skin_error_k: Floats  # of the guess, apart from what the skin shares with the air above
    emissivity_errors: Floats  # (sounding, 3): of the amounts of `state.emissivity_shapes`
    # (sounding, 3): the prior's mean of those amounts, over snow and ice; None if none is frozen.
    frozen_emissivity: Floats | None = None
    forecast_cover: ForecastCover | None = None  # None if any forecast is whole up to its top

    def take(self, soundings: Rows) -> "Situation":
        """That of these soundings alone."""
        return rows_of(self, soundings)


@dataclass(frozen=True)
class AirPrior:
    """A prior that lacks the skin and the emissivity, and so can serve a whole neighbourhood."""

    mean: Floats
    covariance: Floats


def climate_prior_mean(situation: Situation) -> Floats:
    """The mean while the air mass is not known: the guess, with the emissivity of snow and ice."""
    mean = np.zeros((len(situation.guess), SIZE), np.float32)
    if situation.frozen_emissivity is not None:
        mean[:, EMISSIVITY] = situation.frozen_emissivity
    return mean


def climate_prior_covariance(situation: Situation) -> Floats:
    """The covariance of all unknowns while the air mass is not known."""
    land = land_nearby(situation.latitude, situation.longitude)
    return _whole_covariance(situation, _weather_covariance(situation, land))


def air_mass_prior(situation: Situation, rough_increment: Floats) -> AirPrior:
    """The prior of the air alone, once a rough solution has shown the air mass.

    A forecast already holds the air mass, so where the guess is one, this adds nothing to it.
    """
    guess_state = state.state_of(situation.guess)
    land = land_nearby(situation.latitude, situation.longitude)
    weather_covariance = _weather_covariance(situation, land)
    mean, covariance = air_masses.likely_departure(
        climate=guess_state,
        weather_covariance=weather_covariance,
        air_mass_k=air_masses.mean_temperature_k(guess_state + rough_increment),
        season_weights=air_masses.season_and_surface(
            situation.latitude, land, situation.day_of_year
        ),
    )
    departure_k = abs(air_masses.mean_temperature_k(rough_increment))
    weight = np.interp(departure_k, _DEPARTURES_K, _AIR_MASS_WEIGHTS).astype(np.float32)
    mean *= weight[:, None]
    covariance = weather_covariance + weight[:, None, None] * (covariance - weather_covariance)

    has_forecast = np.isfinite(situation.forecast_top_hpa)
    mean[has_forecast] = 0
    covariance[has_forecast] = weather_covariance[has_forecast]
    return AirPrior(mean=mean, covariance=covariance)


def whole_prior(situation: Situation, air: AirPrior) -> tuple[Floats, Floats]:
    """The mean and the covariance of all unknowns: the air's, and those of the surface under it."""
    mean = air.mean.copy()
    # Land and ice follow the air above them. The sea does not.
    ground_air_k = (mean * air_at_ground(situation.guess.surface_hpa)).sum(axis=1)
    mean[:, SKIN] = situation.land_ice_fraction * ground_air_k
    mean[:, EMISSIVITY] = climate_prior_mean(situation)[:, EMISSIVITY]
    return mean, _whole_covariance(situation, air.covariance)


def zone_weights(latitude: Floats, land: Floats, day: Floats | float) -> Floats:
    """(point, zone): weights of 20 zones, which are five latitudes by season and surface.

    `land` is the share of land nearby, and `day` the day of the year.
    """
    by_latitude = air_masses.interpolation_weights(abs(latitude), _ZONE_LATITUDES)
    by_season = air_masses.season_and_surface(latitude, land, day)
    return np.reshape(by_latitude[:, :, None] * by_season[:, None], (len(latitude), -1))


def _weather_covariance(situation: Situation, land: Floats) -> Floats:
    """How real air varies about the climatology of the place and season. It lacks the surface."""
    weights = zone_weights(situation.latitude, land, situation.day_of_year)
    zone_covariances = air_masses.air_mass_tables().zone_covariances
    return np.tensordot(weights.astype(np.float32), zone_covariances, axes=1)


def _whole_covariance(situation: Situation, air_covariance: Floats) -> Floats:
    """The air's covariance, narrowed by any forecast, with the skin and the emissivity added."""
    covariance = _with_forecast(air_covariance, situation)
    covariance = _with_skin(covariance, situation)
    covariance[:, EMISSIVITY, EMISSIVITY] = situation.emissivity_errors[:, :, None] ** 2 * np.eye(3)
    return covariance


def _with_forecast(climate_covariance: Floats, situation: Situation) -> Floats:
    """The forecast's covariance for what it gives, and the climate's for the rest and for ozone."""
    top_hpa = situation.forecast_top_hpa
    if np.isnan(top_hpa).all():
        return climate_covariance
    cover = situation.forecast_cover or ForecastCover(
        bottom_hpa=np.full(len(top_hpa), state.TEMPERATURE_HPA[-1]),
        water_top_hpa=top_hpa,
        has_pressure=np.isfinite(top_hpa),
    )
    forecast_share = np.zeros(climate_covariance.shape[:2], np.float32)  # (sounding, unknown)
    forecast_share[:, TEMPERATURE] = _share_at(state.TEMPERATURE_HPA, top_hpa, cover.bottom_hpa)
    forecast_share[:, WATER] = _share_at(state.WATER_HPA, cover.water_top_hpa, cover.bottom_hpa)
    forecast_share[:, PRESSURE] = cover.has_pressure
    climate_share = 1 - forecast_share

    from_forecast = forecast_share[:, :, None] * _forecast_covariance() * forecast_share[:, None]
    from_climate = climate_share[:, :, None] * climate_covariance * climate_share[:, None]
    return np.asarray(from_forecast + from_climate)


def _share_at(nodes_hpa: Floats, top_hpa: Floats, bottom_hpa: Floats) -> Floats:
    """(sounding, node): 1 between a forecast's top and bottom, fading beyond; 0 if they are NaN."""
    above_top = np.log(top_hpa[:, None] / nodes_hpa)
    below_bottom = np.log(nodes_hpa / bottom_hpa[:, None])
    beyond = np.maximum(above_top, below_bottom)
    return np.asarray(np.nan_to_num(np.clip(1 - beyond / _FORECAST_FADING_DEPTH, 0, 1)))


def _forecast_covariance() -> Floats:
    """(unknown, unknown), of a forecast's errors."""
    error_k = _FORECAST_ERROR_K * _at_temperature_nodes(_FORECAST_ERROR_FACTOR_BY_HPA)
    temperature_correlation = _correlation(state.TEMPERATURE_HPA, _FORECAST_TEMPERATURE_DEPTH)
    water_correlation = _correlation(state.WATER_HPA, _FORECAST_WATER_DEPTH)
    covariance = np.zeros((SIZE, SIZE), np.float32)
    covariance[TEMPERATURE, TEMPERATURE] = np.outer(error_k, error_k) * temperature_correlation
    covariance[WATER, WATER] = _FORECAST_LOG_WATER_ERROR**2 * water_correlation
    covariance[PRESSURE, PRESSURE] = _FORECAST_PRESSURE_ERROR_HPA**2
    return covariance


def _with_skin(covariance: Floats, situation: Situation) -> Floats:
    """The skin errs by an error of its own, and on land and ice by that of the air above it too."""
    ground_air = air_at_ground(situation.guess.surface_hpa)
    skin_by_unknown = (situation.land_ice_fraction[:, None] * ground_air).astype(np.float32)
    skin_covariances = (covariance @ skin_by_unknown[..., None])[..., 0]
    variance_from_air = (skin_covariances * skin_by_unknown).sum(axis=1)
    covariance = covariance.copy()
    covariance[:, SKIN, :] = skin_covariances
    covariance[:, :, SKIN] = skin_covariances
    covariance[:, SKIN, SKIN] = variance_from_air + situation.skin_error_k**2
    return covariance


def air_at_ground(surface_hpa: Floats) -> Floats:
    """(point, unknown): the weights that give, from a state, the air temperature at the ground."""
    weights = np.zeros((len(surface_hpa), SIZE), np.float32)
    weights[:, TEMPERATURE] = state.level_weights(surface_hpa) @ state.TEMPERATURE_SHAPES.T
    return weights


def emissivity_errors(
    land_ice_fraction: Floats, cloud_fraction: Floats, may_be_frozen: Booleans | bool = True
) -> Floats:
    """(point, 3): the prior's standard error of each of `state.emissivity_shapes`.

    `cloud_fraction` is NaN where it is not known.
    """
    cloud_fraction = np.nan_to_num(cloud_fraction, nan=_UNKNOWN_CLOUD_FRACTION)
    land_weight = np.minimum(land_ice_fraction / _COAST_FRACTION, 1)
    water_weight = np.minimum((1 - land_ice_fraction) / _COAST_FRACTION, 1)
    # Cloud water shows against a dark sea, and hardly against bright land.
    from_cloud = (water_weight * cloud_fraction)[:, None] * _OVERCAST_EMISSIVITY_ERRORS
    from_land = land_weight[:, None] * _LAND_EMISSIVITY_ERRORS
    from_frost = (land_weight * may_be_frozen)[:, None] * _FROZEN_EMISSIVITY_ERRORS
    from_coast = (land_weight * water_weight)[:, None] * _COAST_EMISSIVITY_ERRORS
    variance = from_cloud**2 + from_land**2 + from_frost**2 + from_coast**2
    return np.asarray(np.sqrt(_SEA_EMISSIVITY_ERRORS**2 + variance))


def frozen_emissivity(ice_fraction: Floats, snow_fraction: Floats) -> Floats:
    """(point, 3): the amounts of `state.emissivity_shapes` that turn land into ice and snow.

    The first guess gives land's emissivity to all that is not open water.
    """
    offset_and_slope = np.column_stack(
        [np.ones(2), np.log(np.divide(EMISSIVITY_GHZ, state.SLOPE_PIVOT_GHZ))]
    )
    of_ice = np.linalg.solve(offset_and_slope, np.subtract(ICE_EMISSIVITY, LAND_EMISSIVITY))
    of_snow = np.linalg.solve(offset_and_slope, np.subtract(SNOW_EMISSIVITY, LAND_EMISSIVITY))
    amounts = ice_fraction[:, None] * of_ice + snow_fraction[:, None] * of_snow
    return np.column_stack([amounts, np.zeros(len(amounts))])


def unsampled_covariance() -> Floats:
    """(unknown, unknown): what tools/fit_climate.py adds to the few days' weather in its tables.

    It stands for the weather of other seasons and places. Every figure is chosen.
    """
    error_k = _at_temperature_nodes({10: 2.5, 100: 1.8, 300: 1.0})
    temperature_correlation = _correlation(state.TEMPERATURE_HPA, depth=0.4)
    covariance = np.zeros((SIZE, SIZE))
    covariance[TEMPERATURE, TEMPERATURE] = np.outer(error_k, error_k) * temperature_correlation
    covariance[WATER, WATER] = 0.15**2 * _correlation(state.WATER_HPA, depth=0.15)
    covariance[OZONE, OZONE] = 0.12**2 * _correlation(state.OZONE_HPA, depth=1.0)
    covariance[PRESSURE, PRESSURE] = 3.0**2
    return covariance


def _at_temperature_nodes(by_hpa: Mapping[int, float]) -> Floats:
    """Linear in log pressure between the given values, and constant beyond them."""
    log_hpa = np.log(list(by_hpa))
    return np.asarray(np.interp(np.log(state.TEMPERATURE_HPA), log_hpa, list(by_hpa.values())))


def _correlation(nodes_hpa: Floats, depth: float) -> Floats:
    """(node, node), second-order autoregressive, with the scale `depth` in log pressure."""
    distance = abs(np.log(nodes_hpa[:, None] / nodes_hpa)) / depth
    return np.asarray((1 + distance) * np.exp(-distance))
