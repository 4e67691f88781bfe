"""Pairs as the arrays on which coefficients are trained.

The first guess is made afresh from the climatology, whatever the passes had, so that all the pairs
are on one footing.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.first_guess import first_guess
from retrieval.forward import forward_model
from retrieval.inversion import prior
from retrieval.inversion.observations import (
    Observed,
    is_sunlit,
    most_land_ice_fraction,
    stored_observed,
)
from retrieval.inversion.regression import regression_estimate
from retrieval.matchups.coefficients import Cases
from retrieval.matchups.pairs import Pairs
from retrieval.soundings import Soundings
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.instruments import INSTRUMENTS
from tovs.satellites import Satellite
from tovs.times import day_of_year


@dataclass(frozen=True)
class TrainingSet:
    """One satellite's match-ups. Arrays are (match-up,), and NaN for what was not observed."""

    situation: prior.Situation
    cases: Cases
    scan_deg: Floats
    by_regression: Atmosphere  # with the shipped coefficients
    # The ground truth
    temperature_k: Floats  # (match-up, model level)
    water_ppmv: Floats  # (match-up, model level)
    sea_k: Floats
    ozone_du: Floats

    def __len__(self) -> int:
        return len(self.scan_deg)

    def take(self, rows: Booleans) -> "TrainingSet":
        return TrainingSet(
            situation=self.situation.take(rows),
            cases=self.cases.take(rows),
            scan_deg=self.scan_deg[rows],
            by_regression=self.by_regression.take(rows),
            temperature_k=self.temperature_k[rows],
            water_ppmv=self.water_ppmv[rows],
            sea_k=self.sea_k[rows],
            ozone_du=self.ozone_du[rows],
        )

    @property
    def is_ascent(self) -> Booleans:
        return np.asarray(np.isfinite(self.temperature_k).any(axis=1))


def training_set_of(pairs: Pairs, satellite: Satellite) -> TrainingSet:
    """`pairs` must all be of that satellite, and in time order."""
    soundings = pairs.soundings
    instruments = _instruments(soundings, satellite)
    situation = _situation(soundings, instruments)
    by_regression, air_mass = _shipped_regression(soundings, situation.guess, instruments)
    cases = Cases(
        instruments=instruments,
        is_clear=soundings.is_clear,
        used_imager=soundings.used_imager,
        is_day=is_sunlit(soundings.places.solar_zenith_deg),
        air_mass=air_mass,
    )
    return TrainingSet(
        situation=situation,
        cases=cases,
        scan_deg=soundings.places.scan_deg,
        by_regression=by_regression,
        temperature_k=pairs.truth.temperature_k.astype(float),
        water_ppmv=pairs.truth.water_ppmv.astype(float),
        sea_k=pairs.truth.sea_k.astype(float),
        ozone_du=pairs.truth.ozone_du.astype(float),
    )


def _instruments(soundings: Soundings, satellite: Satellite) -> list[Observed]:
    """Those that any of the soundings used. A pass that lacked one has NaN for all of it."""
    instruments = []
    for key in satellite.instruments:
        fit = soundings.fit_of(INSTRUMENTS[key])
        if fit is None or not np.isfinite(fit.observed_k).any():
            continue
        has_angle = np.isfinite(fit.zenith_deg)
        observed = stored_observed(
            model=forward_model(satellite, fit.instrument),
            brightness_k=fit.observed_k,
            error_k=fit.error_k,
            zenith_deg=np.where(has_angle, fit.zenith_deg, soundings.places.satellite_zenith_deg),
            land_ice_fraction=np.nan_to_num(fit.land_ice_fraction),
        )
        instruments.append(observed)
    return instruments


def _situation(soundings: Soundings, instruments: list[Observed]) -> prior.Situation:
    places = soundings.places
    days = places.time.astype("datetime64[D]")
    guesses = []
    for day in np.unique(days):
        rows = days == day
        guess = first_guess(
            latitude=places.latitude[rows],
            longitude=places.longitude[rows],
            time=day,
            land_fraction=places.land_fraction[rows],
            altitude_m=places.altitude_m[rows],
        )
        guesses.append(guess)
    emissivity_errors = prior.emissivity_errors(
        most_land_ice_fraction(instruments), soundings.clouds.fraction
    )
    return prior.Situation(
        guess=Atmosphere.joined([guess.atmosphere for guess in guesses]),
        latitude=places.latitude,
        longitude=places.longitude,
        day_of_year=np.array([day_of_year(day) for day in days]),
        forecast_top_hpa=np.full(len(days), np.nan),
        land_ice_fraction=instruments[0].land_ice_fraction,
        skin_error_k=np.concatenate([guess.skin_error_k for guess in guesses]),
        emissivity_errors=emissivity_errors,
    )


def _shipped_regression(
    soundings: Soundings, guess: Atmosphere, instruments: list[Observed]
) -> tuple[Atmosphere, Integers]:
    """Its result and its air masses. It is run year by year, as it follows the carbon dioxide."""
    years = soundings.places.time.astype("datetime64[Y]")
    atmospheres = []
    air_masses = []
    for year in np.unique(years):
        rows = years == year
        views = [observed.take(rows) for observed in instruments]
        solution, air_mass = regression_estimate(guess.take(rows), views, soundings.is_clear[rows])
        atmospheres.append(solution.air)
        air_masses.append(air_mass)
    return Atmosphere.joined(atmospheres), np.concatenate(air_masses)
