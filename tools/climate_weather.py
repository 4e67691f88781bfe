"""The tables of retrieval/data/air_masses.npz: how real air departs from the climatology.

Three days give the weather: a global field, a day's radiosondes and an analysis of North America.
ERA-Interim gives what no few days can: how whole months differ from year to year in each season,
and how the stratosphere above 10 hPa goes with the air below.
"""

from dataclasses import dataclass, replace

import climate_means
import numpy as np

from retrieval import climatology
from retrieval.inversion import air_masses, prior, state
from retrieval.inversion.state import OZONE, PRESSURE, SIZE, SKIN, TEMPERATURE, WATER
from tovs.land import is_land
from tovs.levels import interpolate_levels
from tovs.moist_air import standard_pressure_hpa
from tovs.terrain import height_m
from tovs.times import day_of_year

TRAINING_SIZE = 3000
SEASONS_AND_SURFACES = 4
# Chosen: a class with few samples leans on its neighbours, as if they gave it this many more.
BORROWED_BY_ZONE = 150
BORROWED_BY_AIR_MASS = 100
random = np.random.default_rng(1983)


@dataclass(frozen=True)
class Samples:
    """Real columns, as departures (sample, unknown) from the climatology's states."""

    latitude: np.ndarray
    longitude: np.ndarray
    day: np.ndarray  # of the year
    climate: np.ndarray
    departure: np.ndarray
    worth: np.ndarray  # its weight against the others

    @property
    def land(self):
        return climatology.land_nearby(self.latitude, self.longitude)

    @property
    def zone_weights(self):
        return prior.zone_weights(self.latitude, self.land, self.day)


def joined(parts):
    return Samples(
        **{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0])}
    )


def climate_at(columns):
    surface_hpa = standard_pressure_hpa(height_m(columns.latitude, columns.longitude))
    land = is_land(columns.latitude, columns.longitude).astype(float)
    return climatology.climatology_at(
        columns.latitude, columns.longitude, columns.time, surface_hpa, land
    )


def samples_of(columns, worth):
    """The departures are NaN for what the source lacks."""
    climate = state.state_of(climate_at(columns))
    states = np.full(climate.shape, np.nan)
    for part, nodes_hpa, values in (
        (TEMPERATURE, state.TEMPERATURE_HPA, columns.temperature_k),
        (WATER, state.WATER_HPA, np.log(columns.water_ppmv)),
    ):
        at_nodes = interpolate_levels(values, columns.levels_hpa, nodes_hpa)
        states[:, part] = np.where(nodes_hpa >= columns.levels_hpa[0], at_nodes, np.nan)
    return Samples(
        latitude=columns.latitude,
        longitude=columns.longitude,
        day=np.full(len(climate), day_of_year(columns.time)),
        climate=climate,
        departure=states - climate,
        worth=np.broadcast_to(worth, len(climate)),
    )


def global_samples(january, log_ozone, years):
    """January's field, made whole: with its ozone and pressure, and an upper stratosphere."""
    samples = samples_of(january, worth=np.cos(np.radians(january.latitude)))
    departure = samples.departure
    air = climate_at(january)
    with_ozone = state.state_of(replace(air, ozone_ppmv=np.exp(log_ozone)))
    departure[:, OZONE] = (with_ozone - samples.climate)[:, OZONE]
    usual_hpa = climatology.usual_sea_level_hpa(january.latitude, january.longitude, january.time)
    departure[:, PRESSURE] = (january.sea_level_hpa - usual_hpa) * (air.surface_hpa > 900)
    departure[:, SKIN] = 0
    departure[:, state.EMISSIVITY] = 0

    # Each node above the field's top follows the three below it as it does in ERA-Interim, plus a
    # random part. That part is chosen, and is largest in the polar night.
    random_k = np.interp(january.latitude, [-90, 20, 60], [2.5, 2.5, 7])
    for node in reversed(np.flatnonzero(january.levels_hpa[0] > state.TEMPERATURE_HPA)):
        below = slice(node + 1, node + 4)
        if state.TEMPERATURE_HPA[node] >= 1:
            slopes = np.linalg.lstsq(years.departure[:, below], years.departure[:, node])[0]
        else:
            slopes = np.array([0.6, 0, 0])  # chosen: the mesosphere is beyond ERA-Interim too
        departure[:, node] = departure[:, below] @ slopes + random.normal(0, random_k)
    return samples


def yearly_samples(era):
    """How each month's mean round each latitude differs from the climatology, year by year."""
    *_, anomaly_k = climate_means.zonal_fit(era)
    anomaly_k = anomaly_k.sel(year=slice(climate_means.STEADY_FROM_YEAR, None))
    month = anomaly_k["month"].broadcast_like(anomaly_k[..., 0]).values.ravel()
    latitude = anomaly_k["lat"].broadcast_like(anomaly_k[..., 0]).values.ravel()
    by_level = anomaly_k.values.reshape(len(month), -1)
    departure = np.zeros((len(month), SIZE))
    departure[:, TEMPERATURE] = interpolate_levels(
        by_level, era["pressure"].values, state.TEMPERATURE_HPA
    )
    return Samples(
        latitude=latitude,
        longitude=np.zeros(len(month)),
        day=(month - 0.5) * 365.25 / 12,
        climate=np.zeros(departure.shape),
        departure=departure,
        worth=np.cos(np.radians(latitude)),
    )


def yearly_covariances(years):
    """(zone, unknown, unknown). A zonal mean is the same over land and sea."""
    weights = prior.zone_weights(years.latitude, np.full(len(years.day), 0.5), years.day)
    weights *= years.worth[:, None]
    return weighted_products(years.departure, weights) / weights.sum(0)[:, None, None]


def weighted_products(departure, weights):
    return np.array([departure.T * weight @ departure for weight in weights.T])


def daily_covariances(samples):
    """(zone, unknown, unknown), about zero, so that a bias of the climatology counts too."""
    weights = samples.zone_weights * samples.worth[:, None]
    products = weighted_products(samples.departure, weights).reshape(
        -1, SEASONS_AND_SURFACES, SIZE, SIZE
    )
    count = weights.sum(0).reshape(-1, SEASONS_AND_SURFACES, 1, 1)
    of_the_latitude = products.sum(1, keepdims=True) / count.sum(1, keepdims=True)
    covariances = (products + BORROWED_BY_ZONE * of_the_latitude) / (count + BORROWED_BY_ZONE)
    return covariances.reshape(-1, SIZE, SIZE)


def completed(samples, zone_covariances):
    """What a source lacks is drawn at random, given what it has."""
    departures = samples.departure.copy()
    for departure, weights in zip(departures, samples.zone_weights, strict=True):
        covariance = np.tensordot(weights, zone_covariances, 1)
        gaps = np.isnan(departure)
        draw = random.multivariate_normal(
            np.zeros(SIZE), covariance, method="eigh", check_valid="ignore"
        )
        of_given = covariance[~gaps][:, ~gaps] + 1e-4 * np.eye((~gaps).sum())
        gain = np.linalg.solve(of_given, covariance[~gaps][:, gaps])
        departure[gaps] = draw[gaps] + (departure - draw)[~gaps] @ gain
    return replace(samples, departure=departures)


def air_mass_regressions(samples, by_zone):
    """For each air mass, season and surface: the regression, and the covariance that it leaves.

    `by_zone` is what the days cannot show, and is added as the class's samples lie in the zones.
    """
    mean_k = air_masses.mean_temperature_k(samples.climate + samples.departure)
    terms = air_masses.line_terms(samples.climate, mean_k)
    kinds = air_masses.season_and_surface(samples.latitude, samples.land, samples.day)
    zone_weights = samples.zone_weights
    # A few days show the slopes on the climate only roughly: damp them as if by 2 K of noise.
    damping = np.diag([0, 0.01] + [4.0] * (terms.shape[1] - 2))
    coefficients = []
    covariances = []
    for centre_k in air_masses.AIR_MASSES_K:
        likeness = samples.worth * np.exp(-0.5 * ((mean_k - centre_k) / air_masses.WIDTH_K) ** 2)
        for kind in kinds.T:
            weights = likeness * (kind + BORROWED_BY_AIR_MASS / likeness.sum())
            weights /= weights.sum()
            square = terms.T * weights @ terms + damping
            coefficients.append(np.linalg.solve(square, terms.T * weights @ samples.departure))
            residual = samples.departure - terms @ coefficients[-1]
            unsampled = np.tensordot(weights @ zone_weights, by_zone, 1)
            covariances.append(residual.T * weights @ residual + unsampled)
    return {"lines": np.array(coefficients, "f4"), "spread": np.array(covariances, "f4")}


def weather_tables(era, january, log_ozone, ascents, north_america):
    years = yearly_samples(era)
    unsampled = yearly_covariances(years) + prior.unsampled_covariance()
    from_january = global_samples(january, log_ozone, years)
    first_covariances = daily_covariances(from_january) + unsampled
    # An ascent has real inversions and stands alone; its worth did best on ascents that were left
    # out. The analysis's points crowd, and their worth is chosen.
    from_ascents = completed(samples_of(ascents, worth=10.0), first_covariances)
    from_america = completed(samples_of(north_america, worth=0.5), first_covariances)
    samples = joined([from_january, from_ascents, from_america])

    # The regression's training set favours high latitudes, which are small by area and varied.
    chance = samples.worth * (1 + abs(samples.latitude) / 25)
    chosen = np.sort(random.choice(len(chance), TRAINING_SIZE, False, chance / chance.sum()))
    # Its weather is laid on the climatology of other months too, so that it spans the year.
    day = (samples.day[chosen] + 30.44 * random.integers(-2, 3, TRAINING_SIZE)) % 365.25
    day = 30.44 * (day // 30.44 + 0.5)
    return {
        "covariance": (daily_covariances(samples) + unsampled).astype("f4"),
        **air_mass_regressions(samples, unsampled),
        "departures": samples.departure[chosen].astype("f2"),
        "places": np.column_stack(
            [samples.latitude[chosen], samples.longitude[chosen], day]
        ).astype("f4"),
    }
