"""Air masses: what else is likely of a column, once its mean temperature is known.

Cold air far from home brings its low tropopause and its dryness with it, which no covariance about
the local climate can say. So for each air mass, season and surface, a table holds a linear
regression. It predicts the column's departure from the climatology, from the departure of its mean
temperature and from the climate of the place. tools/fit_climate.py fits the tables.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from retrieval.inversion import state
from tovs.arrays import Floats, Integers
from tovs.tables import shipped_path

# Mean temperatures from 850 to 300 hPa. The report has eight such "small categories"; their values
# are chosen to reach from the polar winter to the tropics.
AIR_MASSES_K = np.linspace(232, 267, 8)
WIDTH_K = 5.0  # of the Gaussian weight of a sample in an air mass; chosen as their spacing
MIDWINTER_DAY = 20  # in the north; chosen, since the air lags the solstice by about a month
_NO_SEASONS_WITHIN_DEG = 10  # chosen: the seasons fade from this latitude to the equator
_CENTRE_K = 250  # taken from predictors, to keep them small

# The weights that give the mean temperature from a state.
_MEAN_LEVELS_HPA = [850, 700, 500, 400, 300]
_MEAN_WEIGHTS = np.zeros(state.SIZE)
_MEAN_WEIGHTS[state.TEMPERATURE] = np.isin(state.TEMPERATURE_HPA, _MEAN_LEVELS_HPA)
_MEAN_WEIGHTS /= len(_MEAN_LEVELS_HPA)

# The unknowns that describe a place's climate: the stratosphere, the tropopause and the surface.
_CLIMATE_UNKNOWNS = [*np.searchsorted(state.TEMPERATURE_HPA, [70, 200, 1000]), state.SKIN]
_MEAN_DEPARTURE_TERM = 1  # its place among `line_terms`


@dataclass(frozen=True)
class AirMassTables:
    """retrieval/data/air_masses.npz. A class is an air mass in one season over one surface."""

    zone_covariances: Floats  # (zone, unknown, unknown), for `prior.zone_weights`
    coefficients: Floats  # (class, term, unknown), for `line_terms`
    residual_covariances: Floats  # (class, unknown, unknown): what the regression leaves
    sample_places: Floats  # (sample, 3): latitude, longitude and day of the year of real columns
    sample_departures: Floats  # (sample, unknown): theirs, from the climatology


@cache
def air_mass_tables() -> AirMassTables:
    """The shipped tables, read once."""
    with np.load(shipped_path("retrieval", "air_masses.npz")) as file:
        return AirMassTables(
            zone_covariances=file["covariance"].astype(np.float32),
            coefficients=file["lines"].astype(np.float32),
            residual_covariances=file["spread"].astype(np.float32),
            sample_places=file["places"].astype(np.float32),
            sample_departures=file["departures"].astype(np.float32),
        )


def mean_temperature_k(states: Floats) -> Floats:
    """(point,) the mean from 850 to 300 hPa, of states (point, unknown)."""
    return states @ _MEAN_WEIGHTS


def category_of(states: Floats) -> Integers:
    """(point,) the nearest air mass, counted from 0, the coldest."""
    distance_k = abs(mean_temperature_k(states)[:, None] - AIR_MASSES_K)
    return np.asarray(distance_k.argmin(axis=1))


def interpolation_weights(values: Floats, nodes: Floats) -> Floats:
    """(point, node): the weight of each node in a linear interpolation to each value."""
    return np.stack([np.interp(values, nodes, one_node) for one_node in np.eye(len(nodes))], -1)


def season_and_surface(latitude: Floats, land: Floats, day: Floats | float) -> Floats:
    """(point, 4): the weights of winter sea, winter land, summer sea and summer land.

    `land` is the share of land nearby, and `day` the day of the year.
    """
    hemisphere = np.clip(latitude / _NO_SEASONS_WITHIN_DEG, -1, 1)
    northern_winter = np.cos(2 * np.pi * (day - MIDWINTER_DAY) / 365.25)
    winter = (1 + hemisphere * northern_winter) / 2
    summer = 1 - winter
    sea = 1 - land
    return np.column_stack([winter * sea, winter * land, summer * sea, summer * land])


def line_terms(climate: Floats, mean_k: Floats) -> Floats:
    """(point, 7): the regression's predictors, from the climatology's states and the true mean."""
    climate_mean_k = mean_temperature_k(climate)
    return np.column_stack(
        [
            np.ones(len(mean_k)),
            mean_k - climate_mean_k,
            climate_mean_k - _CENTRE_K,
            climate[:, _CLIMATE_UNKNOWNS] - _CENTRE_K,
        ]
    )


def likely_departure(
    climate: Floats, weather_covariance: Floats, air_mass_k: Floats, season_weights: Floats
) -> tuple[Floats, Floats]:
    """The mean and the covariance of the departure from the states `climate` (point, unknown).

    `air_mass_k` is the mean temperature that the radiances have shown, and `season_weights` is from
    `season_and_surface`. Together they only choose which regression is used. Its predictor, the
    mean temperature, is then taken as unknown again: at the climate's value, with the variance that
    it has in `weather_covariance`. Otherwise the same radiances would be counted twice.
    """
    tables = air_mass_tables()
    by_air_mass = interpolation_weights(air_mass_k, AIR_MASSES_K)
    by_class = by_air_mass[:, :, None] * season_weights[:, None]
    class_weights = by_class.reshape(len(by_class), -1).astype(np.float32)
    coefficients = np.tensordot(class_weights, tables.coefficients, axes=1)
    residual_covariance = np.tensordot(class_weights, tables.residual_covariances, axes=1)

    terms = line_terms(climate, mean_temperature_k(climate))
    mean = np.einsum("pt,pti->pi", terms, coefficients).astype(np.float32)

    # How the whole column changes when its mean temperature changes by one standard deviation.
    deviation_k = np.sqrt(weather_covariance @ _MEAN_WEIGHTS @ _MEAN_WEIGHTS, dtype=np.float32)
    response = deviation_k[:, None] * coefficients[:, _MEAN_DEPARTURE_TERM]
    return mean, residual_covariance + response[:, :, None] * response[:, None]
