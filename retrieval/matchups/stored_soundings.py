"""Stored soundings, turned back into the observations and the prior that a retrieval takes."""

import numpy as np

from retrieval.first_guess import FirstGuess
from retrieval.forward import forward_model
from retrieval.inversion import prior
from retrieval.inversion.observations import Observed, most_land_ice_fraction, stored_observed
from retrieval.soundings import Places, Soundings
from tovs.arrays import Floats
from tovs.instruments import INSTRUMENTS
from tovs.satellites import Satellite
from tovs.times import day_of_year


def stored_instruments(soundings: Soundings, satellite: Satellite) -> list[Observed]:
    """Those that any of the soundings used, as measured. One that lacked it has NaN for it."""
    places = soundings.places
    instruments = []
    for key in satellite.instruments:
        fit = soundings.fit_of(INSTRUMENTS[key])
        if fit is None or not np.isfinite(fit.observed_k).any():
            continue
        observed = stored_observed(
            model=forward_model(satellite, fit.instrument),
            brightness_k=fit.observed_k,
            error_k=fit.error_k,
            zenith_deg=_or_else(fit.zenith_deg, places.satellite_zenith_deg),
            land_ice_fraction=_or_else(fit.land_ice_fraction, places.land_fraction),
            scan_deg=_or_else(fit.scan_deg, places.scan_deg),
        )
        instruments.append(observed)
    return instruments


def _or_else(of_instrument: Floats | None, of_sounding: Floats) -> Floats:
    if of_instrument is None:
        return of_sounding
    return np.where(np.isnan(of_instrument), of_sounding, of_instrument)


def stored_situation(
    places: Places, cloud_fraction: Floats, instruments: list[Observed], guess: FirstGuess
) -> prior.Situation:
    """The soundings under this guess, whichever they were made with."""
    days = places.time.astype("datetime64[D]")
    emissivity_errors = prior.emissivity_errors(most_land_ice_fraction(instruments), cloud_fraction)
    return prior.Situation(
        guess=guess.atmosphere,
        latitude=places.latitude,
        longitude=places.longitude,
        day_of_year=np.array([day_of_year(day) for day in days]),
        forecast_top_hpa=guess.forecast_top_hpa,
        forecast_cover=guess.forecast_cover,
        land_ice_fraction=instruments[0].land_ice_fraction,
        skin_error_k=guess.skin_error_k,
        emissivity_errors=emissivity_errors,
    )
