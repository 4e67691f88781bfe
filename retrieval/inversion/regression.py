"""The report's regression (chapter 6, section 3.4.4, and chapter 10), with C = C0 + C' (mu - mu_r).

The default coefficients are solved when they are needed, from the shipped real atmospheres and their computed
radiances. So they suit the channels that are there, the noise that the pass measured, and the year's carbon dioxide.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from retrieval.climatology import climatology_at, sea_level_pressure_hpa
from retrieval.first_guess import ICE_BELOW_K, REFERENCE_SECANT
from retrieval.forward import Model
from retrieval.inversion import prior, state
from retrieval.inversion.air_masses import (
    AIR_MASSES_K,
    WIDTH_K,
    air_mass_tables,
    category_of,
    mean_temperature_k,
)
from retrieval.inversion.observations import Observed, joint_covariance, microwave_solid, sees_cloud
from retrieval.inversion.physical import Solution, simulated
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.land import is_land
from tovs.moist_air import SEA_LEVEL_HPA, standard_pressure_hpa
from tovs.terrain import height_m

_WIDEST_DEG = {"hirs": 59.0, "avhrr": 59.0, "msu": 56.5, "ssu": 40.5, "amsua": 58.0}
_ANGLES = 2  # for each atmosphere
_SKIN_K = 2.0, 6.0  # from the climate's sea, and from the air over land
_OTHER_SURFACE = 0.01  # the weight of land in the sea's coefficients, and the reverse


@dataclass(frozen=True)
class TrainingSet:
    air: Atmosphere
    zenith_deg: Floats
    solid: Floats
    emissivity_change: Floats


@lru_cache(maxsize=2)
def training_set(co2_ppmv: int) -> TrainingSet:
    tables, random = air_mass_tables(), np.random.default_rng(0)
    parts, lands = [], []
    for day in np.unique(tables["places"][:, 2]):
        chosen = np.flatnonzero(tables["places"][:, 2] == day).repeat(_ANGLES)
        latitude, longitude = tables["places"][chosen, :2].T
        time, land = (
            np.datetime64("2001-01-01") + np.timedelta64(int(day), "D"),
            is_land(latitude, longitude).astype(float),
        )
        surface_hpa = (
            standard_pressure_hpa(height_m(latitude, longitude))
            * sea_level_pressure_hpa(latitude, time)
            / SEA_LEVEL_HPA
        )
        climate, change = climatology_at(latitude, longitude, time, surface_hpa, land), tables["departures"][chosen]
        solid = np.where(climate.skin_k < ICE_BELOW_K, 1, land)
        change[:, state.SKIN] = (change * prior.air_at_ground(surface_hpa)).sum(1) * solid
        change[:, state.SKIN] += np.interp(solid, [0, 1], _SKIN_K) * random.standard_normal(len(solid))
        change += random.multivariate_normal(
            np.zeros(state.SIZE), prior.unsampled_covariance(), len(solid), method="eigh"
        )
        parts.append(state.unsaturated(state.moved(climate, change)))
        lands.append(solid)
    air, solid = Atmosphere.joined(parts), np.concatenate(lands)
    emissivity_change = prior.emissivity_errors(solid, np.full(len(solid), 0.3)) * random.standard_normal(
        (len(solid), 3)
    )
    emissivity_change[:, 0] = np.minimum(emissivity_change[:, 0], 0.06)
    return TrainingSet(
        replace(air, co2_ppmv=np.full(len(air), co2_ppmv)), random.uniform(0, 59, len(air)), solid, emissivity_change
    )


@lru_cache(maxsize=8)
def _training_kelvin(model: Model, co2_ppmv: int) -> Floats:
    training = training_set(co2_ppmv)
    views = Observed(
        model, np.zeros(0), np.zeros(0), np.minimum(training.zenith_deg, _WIDEST_DEG[model.key]), training.solid
    )
    return model.band.temperature_k(simulated(views, training.air, training.emissivity_change).radiance)


def angle_step(zenith_deg: Floats) -> Floats:
    """The report's delta mu."""
    step: Floats = 1 / np.cos(np.radians(zenith_deg)) - REFERENCE_SECANT
    return step


def _predictors(kelvin: Floats, zenith_deg: Floats, surface_hpa: Floats) -> Floats:
    step, centred = angle_step(zenith_deg)[:, None], np.nan_to_num(kelvin - 250.0)
    return np.column_stack(
        [centred, centred * step, np.ones(len(step)), step, step**2, step**3, (surface_hpa - 1000) / 100]
    )


def regression_estimate(
    guess: Atmosphere, instruments: list[Observed], is_clear: Booleans
) -> tuple[Solution, Integers]:
    """And each sounding's air mass. The guess gives only the surface pressure, and the detail between the levels."""
    co2_ppmv = round(float(guess.co2_ppmv[0]))
    training = training_set(co2_ppmv)
    known_k = np.concatenate([_training_kelvin(observed.model, co2_ppmv) for observed in instruments], 1)
    truth = state.state_of(training.air)
    pairs = np.column_stack([_predictors(known_k, training.zenith_deg, training.air.surface_hpa), truth])
    under_cloud = np.concatenate([sees_cloud(observed.model) for observed in instruments])
    kelvin = np.where(under_cloud & ~is_clear[:, None], np.nan, np.concatenate([o.kelvin for o in instruments], 1))
    zenith_deg, errors, solid = instruments[0].zenith_deg, joint_covariance(instruments), microwave_solid(instruments)
    terms, step = _predictors(kelvin, zenith_deg, guess.surface_hpa), angle_step(zenith_deg)

    def estimated(weights: Floats, rows: Integers) -> tuple[Floats, Floats]:
        sums = (pairs.T * (weights / weights.sum())) @ pairs
        return _applied(sums, terms[rows], np.isfinite(kelvin[rows]), errors[rows], step[rows])

    estimate, air_mass = np.zeros((len(guess), state.SIZE)), np.zeros(len(guess), int)
    covariance = np.zeros((len(guess), state.SIZE, state.SIZE), np.float32)
    for on_solid in np.unique(solid > 0.05):
        surface = np.where((training.solid > 0.5) == on_solid, 1, _OTHER_SURFACE)
        here = np.flatnonzero((solid > 0.05) == on_solid)
        air_mass[here] = category_of(estimated(surface, here)[0])
        for category in np.unique(air_mass[here]):
            like = np.exp(-0.5 * ((mean_temperature_k(truth) - AIR_MASSES_K[category]) / WIDTH_K) ** 2) + 0.01
            rows = here[air_mass[here] == category]
            estimate[rows], covariance[rows] = estimated(surface * like, rows)
    change, nothing = estimate - state.state_of(guess), np.full(len(guess), np.nan)
    change[:, state.PRESSURE], change[:, state.EMISSIVITY] = 0, 0
    covariance[:, state.PRESSURE, state.PRESSURE] = 10.0**2
    return Solution(state.moved(guess, change), change, covariance, nothing, nothing, nothing), air_mass


def _applied(sums: Floats, terms: Floats, known: Booleans, errors: Floats, step: Floats) -> tuple[Floats, Floats]:
    """The estimates and their covariances. Soundings with the same channels share coefficients."""
    count = terms.shape[1]
    estimate, covariance = np.zeros((len(terms), state.SIZE)), np.zeros((len(terms), state.SIZE, state.SIZE))
    patterns, pattern_of = np.unique(known, axis=0, return_inverse=True)
    for number, has in enumerate(patterns):
        rows, used = np.flatnonzero(pattern_of.ravel() == number), np.flatnonzero([*has, *has, *[True] * 5])
        square, cross, own = sums[np.ix_(used, used)], sums[used, count:], errors[np.ix_(rows, has, has)]
        # Errors in the training radiances, added as their effect on the sums. The terms in mu are damped further.
        ridge = np.pad(np.kron(np.diag([1, 0.5]), own.mean(0)), (0, 5)) + 1e-6 * np.eye(len(used))
        coefficients = np.linalg.solve(square + ridge, cross)
        estimate[rows] = terms[np.ix_(rows, used)] @ coefficients
        explained = coefficients.T @ cross
        misfit = sums[count:, count:] - explained - explained.T + coefficients.T @ square @ coefficients
        at_reference, slope = np.split(coefficients[:-5], 2)
        response = at_reference + step[rows, None, None] * slope
        covariance[rows] = misfit + response.swapaxes(1, 2) @ own @ response
    return estimate, covariance
