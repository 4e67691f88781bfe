"""Pairs as the arrays on which coefficients are trained.

The first guess is made afresh from the climatology, whatever the passes had, so that all the pairs
are on one footing.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.first_guess import FirstGuess, first_guess
from retrieval.inversion import prior
from retrieval.inversion.observations import (
    Observed,
    is_sunlit,
)
from retrieval.inversion.regression import regression_estimate
from retrieval.matchups.coefficients import Cases
from retrieval.matchups.pairs import Pairs
from retrieval.matchups.stored_soundings import stored_instruments, stored_situation
from retrieval.records import joined
from retrieval.soundings import Places, Soundings
from tovs.arrays import Booleans, Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.satellites import Satellite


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
    instruments = stored_instruments(soundings, satellite)
    guess = _climatology(soundings.places)
    situation = stored_situation(soundings.places, soundings.clouds.fraction, instruments, guess)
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


def _climatology(places: Places) -> FirstGuess:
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
    return joined(guesses)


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
