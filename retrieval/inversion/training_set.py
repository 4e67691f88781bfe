"""Real atmospheres and their computed radiances, from which the default regression is solved."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from retrieval.climatology import climatology_at, usual_sea_level_hpa
from retrieval.first_guess import ICE_BELOW_K
from retrieval.forward import Model
from retrieval.instruments import treatment_of
from retrieval.inversion import prior, state
from retrieval.inversion.air_masses import air_mass_tables
from retrieval.inversion.radiance_problem import simulate_views
from tovs.arrays import Floats
from tovs.atmosphere import Atmosphere
from tovs.instruments import HIRS
from tovs.land import is_land
from tovs.moist_air import SEA_LEVEL_HPA, standard_pressure_hpa
from tovs.terrain import height_m

# The shipped atmospheres have no surface and no view, so those are drawn at random. All are chosen.
_VIEWS_OF_EACH = 2
_SEA_SKIN_DEVIATION_K = 2.0  # from the climate's sea
_LAND_SKIN_DEVIATION_K = 6.0  # from the air above it
_CLOUD_FRACTION = 0.3  # for the cloud water that passes for emissivity
_COAST_SHARE = 0.25
_MOST_EMISSIVITY_OFFSET = 0.06  # more would take land far beyond a black body
_ANY_NEW_YEAR = np.datetime64("2001-01-01")  # the climatology goes by the day of the year


@dataclass(frozen=True)
class TrainingSet:
    """Columns of air, and how each is seen. Arrays are (sample,)."""

    air: Atmosphere
    zenith_deg: Floats
    land_ice_fraction: Floats
    emissivity_increment: Floats  # (sample, 3): the amounts of `state.emissivity_shapes`


@lru_cache(maxsize=2)
def training_set(co2_ppmv: int) -> TrainingSet:
    """The shipped atmospheres with this much carbon dioxide. The random parts are seeded."""
    tables = air_mass_tables()
    latitude, longitude, day = tables.sample_places.T
    random = np.random.default_rng(0)
    columns = []
    surfaces = []
    for one_day in np.unique(day):
        samples = np.flatnonzero(day == one_day).repeat(_VIEWS_OF_EACH)
        time = _ANY_NEW_YEAR + np.timedelta64(int(one_day), "D")
        air, land_ice_fraction = _columns(
            latitude[samples], longitude[samples], time, tables.sample_departures[samples], random
        )
        columns.append(air)
        surfaces.append(land_ice_fraction)
    air = Atmosphere.joined(columns)
    land_ice_fraction = np.concatenate(surfaces)

    is_frozen = (land_ice_fraction > 0) & (air.skin_k < ICE_BELOW_K)
    errors = prior.emissivity_errors(
        land_ice_fraction, np.full(len(air), _CLOUD_FRACTION), is_frozen
    )
    # Some of the land stands for coasts, which have no coefficients of their own.
    is_coast = (land_ice_fraction > 0) & (random.uniform(size=len(air)) < _COAST_SHARE)
    land_ice_fraction = np.where(is_coast, random.uniform(size=len(air)), land_ice_fraction)
    frozen_fraction = is_frozen * land_ice_fraction
    emissivity_increment = prior.frozen_emissivity(frozen_fraction / 2, frozen_fraction / 2)
    emissivity_increment += errors * random.standard_normal(errors.shape)
    emissivity_increment[:, 0] = np.minimum(emissivity_increment[:, 0], _MOST_EMISSIVITY_OFFSET)
    return TrainingSet(
        air=replace(air, co2_ppmv=np.full(len(air), co2_ppmv)),
        zenith_deg=random.uniform(0, treatment_of(HIRS).edge_zenith_deg, len(air)),
        land_ice_fraction=land_ice_fraction,
        emissivity_increment=emissivity_increment,
    )


def _columns(
    latitude: Floats,
    longitude: Floats,
    time: np.datetime64,
    departure: Floats,
    random: np.random.Generator,
) -> tuple[Atmosphere, Floats]:
    """One day's air, from its departures from the climatology; and 1 where it is on land or ice."""
    land = is_land(latitude, longitude).astype(float)
    standard_hpa = standard_pressure_hpa(height_m(latitude, longitude))
    surface_hpa = standard_hpa * usual_sea_level_hpa(latitude, longitude, time) / SEA_LEVEL_HPA
    climate = climatology_at(latitude, longitude, time, surface_hpa, land)
    land_or_ice = np.where(climate.skin_k < ICE_BELOW_K, 1, land)

    ground_air_k = (departure * prior.air_at_ground(surface_hpa)).sum(axis=1)
    skin_deviation_k = np.where(land_or_ice, _LAND_SKIN_DEVIATION_K, _SEA_SKIN_DEVIATION_K)
    increment = departure.copy()
    increment[:, state.SKIN] = ground_air_k * land_or_ice
    increment[:, state.SKIN] += skin_deviation_k * random.standard_normal(len(land))
    increment += random.multivariate_normal(
        np.zeros(state.SIZE), prior.unsampled_covariance(), len(land), method="eigh"
    )
    return state.unsaturated(state.apply_increment(climate, increment)), land_or_ice


@lru_cache(maxsize=8)
def training_brightness_k(model: Model, co2_ppmv: int) -> Floats:
    """(sample, channel): what the instrument would see of `training_set`, without noise."""
    training = training_set(co2_ppmv)
    simulation = simulate_views(
        model,
        training.air,
        zenith_deg=np.minimum(training.zenith_deg, model.treatment.edge_zenith_deg),
        land_ice_fraction=training.land_ice_fraction,
        emissivity_increment=training.emissivity_increment,
    )
    return model.band.temperature_k(simulation.radiance)
