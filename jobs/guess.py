"""The job that makes the next cycle's first guess from an SST analysis (1983 report, chapter 8)."""

from datetime import datetime

import numpy as np

from jobs.files.guess import NextGuess, read_analysed_sea, write_guess
from jobs.files.summary import read_summary
from jobs.inputs.forecasts import forecast_at
from jobs.runner.cycles import CYCLE
from jobs.runner.task import Task
from retrieval.first_guess import FirstGuess
from retrieval.forward import forward_model
from retrieval.next_guess import (
    PROFILE_STEP_DEG,
    THRESHOLD_STEP_DEG,
    AnalysedSea,
    Axes,
    Thresholds,
    clear_radiance_terms,
    guess_on_grid,
    threshold_terms_k,
)
from tovs.instruments import AVHRR, HIRS
from tovs.satellites import satellite_named


def run(task: Task, cycle: str, last_pass: str) -> None:
    """Write the guess that follows from the analysis of `cycle`, a time in ISO 8601.

    Its radiances and thresholds are for the satellite of `last_pass`, the folder of a pass.
    """
    analysis_time = datetime.fromisoformat(cycle)
    valid_time = np.datetime64(analysis_time + CYCLE, "s")
    satellite = satellite_named(read_summary(task, last_pass).satellite)
    sea = read_analysed_sea(task, analysis_time)

    profile_axes = sea.axes.coarsened(PROFILE_STEP_DEG)
    profiles, source = _guess_with_source(task, profile_axes, valid_time, sea)
    hirs_terms = clear_radiance_terms(forward_model(satellite, HIRS), profiles.atmosphere)

    threshold_axes = sea.axes.coarsened(THRESHOLD_STEP_DEG)
    finer_guess, _ = _guess_with_source(task, threshold_axes, valid_time, sea)
    terms_k = threshold_terms_k(forward_model(satellite, AVHRR), finer_guess)
    thresholds = Thresholds(axes=threshold_axes, terms_k=terms_k.reshape(*threshold_axes.shape, -1))

    next_guess = NextGuess(
        valid_time=valid_time,
        satellite_name=satellite.name,
        source=source,
        sea=sea,
        profile_axes=profile_axes,
        profiles=profiles,
        hirs_radiance_terms=hirs_terms,
        thresholds=thresholds,
    )
    write_guess(task, analysis_time, next_guess)


def _guess_with_source(
    task: Task, axes: Axes, time: np.datetime64, sea: AnalysedSea
) -> tuple[FirstGuess, str]:
    """The guess at the grid's points, and words for where its profiles came from."""
    latitude, longitude = axes.points()
    forecast, forecast_name = forecast_at(task, time, latitude, longitude)
    guess = guess_on_grid(axes, time, sea, forecast)
    return guess, forecast_name if guess.from_forecast.any() else "climatology"
