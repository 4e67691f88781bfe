"""Stored match-ups as the training's arrays. The first guess is the climate's, whatever the passes had."""

import numpy as np
import xarray as xr

from jobs.matchups.observations import PAIR
from retrieval.first_guess import first_guess
from retrieval.forward import forward_model
from retrieval.inversion import prior
from retrieval.inversion.observations import (
    SUNLIT_BELOW_DEG,
    Observed,
    microwave_solid,
    stored_observed,
)
from retrieval.inversion.regression import regression_estimate
from retrieval.matchups.coefficients import Cases
from retrieval.matchups.training import Matchups
from tovs.atmosphere import Atmosphere
from tovs.satellites import Satellite
from tovs.times import day_of_year


def _instruments(pairs: xr.Dataset, satellite: Satellite) -> list[Observed]:
    found = []
    for key in (key for key in satellite.instruments if f"{key}_observed" in pairs):
        kelvin, error_k, zenith_deg, solid = (
            pairs[f"{key}_{name}"].values for name in ("observed", "observed_error", "zenith_angle", "solid_fraction")
        )
        zenith_deg = np.where(np.isfinite(zenith_deg), zenith_deg, pairs["satellite_zenith_angle"].values)
        if np.isfinite(kelvin).any():
            found.append(
                stored_observed(forward_model(satellite, key), kelvin, error_k, zenith_deg, np.nan_to_num(solid))
            )
    return found


def matchups_of(pairs: xr.Dataset, satellite: Satellite) -> Matchups:
    """`pairs` must be in time order."""
    instruments, day, is_clear = (
        _instruments(pairs, satellite),
        pairs["time"].values.astype("datetime64[D]"),
        pairs["is_clear"].values > 0,
    )
    guesses = []
    for one_day in np.unique(day):
        own = pairs[["land_fraction", "surface_altitude"]].isel({PAIR: day == one_day})
        guesses.append(
            first_guess(
                own["latitude"].values,
                own["longitude"].values,
                one_day,
                own["land_fraction"].values,
                own["surface_altitude"].values,
            )
        )
    guess = Atmosphere.joined([part.atmosphere for part in guesses])
    known = prior.Situation(
        guess,
        pairs["latitude"].values,
        pairs["longitude"].values,
        np.array([day_of_year(one_day) for one_day in day]),
        np.full(len(day), np.nan),
        instruments[0].solid,
        np.concatenate([part.skin_error_k for part in guesses]),
        prior.emissivity_errors(microwave_solid(instruments), pairs["cloud_fraction"].values),
    )
    year = day.astype("datetime64[Y]")  # the shipped regression follows the carbon dioxide
    results = [
        regression_estimate(guess.take(rows), [o.take(rows) for o in instruments], is_clear[rows])
        for rows in (year == one for one in np.unique(year))
    ]
    is_day, air_mass = (
        pairs["solar_zenith_angle"].values < SUNLIT_BELOW_DEG,
        np.concatenate([mass for _, mass in results]),
    )
    cases = Cases(instruments, is_clear, pairs["used_imager"].values > 0, is_day, air_mass)
    observed = (
        pairs[f"reference_{name}"].values.astype(float)
        for name in ("temperature", "water", "surface_temperature", "total_ozone")
    )
    return Matchups(
        known,
        cases,
        pairs["scan_angle"].values,
        Atmosphere.joined([solution.air for solution, _ in results]),
        *observed,
    )
