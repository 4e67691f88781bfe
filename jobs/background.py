"""The job that lays out a pass's soundings, and gives each its first guess."""

from dataclasses import replace

import numpy as np

from jobs.files.background import Background, write_background
from jobs.files.guess import has_guess, read_guess
from jobs.files.instrument import has_instrument, read_instrument
from jobs.inputs.forecasts import forecast_at
from jobs.runner.task import Task
from retrieval.boxes import GRID_INSTRUMENTS, Layout, lay_out_soundings
from retrieval.cloud_threshold import imager_guess
from retrieval.first_guess import first_guess
from retrieval.forward import forward_model
from retrieval.next_guess import updated_guess
from tovs.arrays import Booleans, Floats
from tovs.instruments import AVHRR
from tovs.notes import Note


def run(task: Task, guess_file: str | None = None) -> None:
    """Write work/background.nc, unless the pass has no sounding.

    In a chain, `guess_file` names the guess that the cycle before left, within the output folder.
    """
    layout = _layout(task)
    if layout is None or len(layout) == 0:
        return
    time = task.start + (task.end - task.start) / 2
    forecast, forecast_name = forecast_at(task, time, layout.latitude, layout.longitude)
    guess = first_guess(
        layout.latitude, layout.longitude, time, layout.land_fraction, layout.altitude_m, forecast
    )
    _note_uncovered(task, forecast_name, guess.from_forecast)
    source = _source_in_words(forecast_name, guess.from_forecast)

    inherited_threshold_k: Floats = np.full(len(layout), np.nan)
    if guess_file and has_guess(task, guess_file):
        sea, thresholds = read_guess(task, guess_file)
        updated = updated_guess(guess, layout, time, sea, thresholds)
        guess = updated.guess
        inherited_threshold_k = updated.threshold_k
        if updated.took_sea.any():
            source += f", updated by {guess_file}"
            task.note(
                f"The updated guess {guess_file} gave the sea temperature of "
                f"{updated.took_sea.sum()} soundings"
            )

    avhrr = forward_model(task.satellite, AVHRR)
    imager = imager_guess(avhrr, guess, layout.satellite_zenith_deg)
    is_inherited = np.isfinite(inherited_threshold_k)
    threshold_k = np.where(is_inherited, inherited_threshold_k, imager.threshold_k)
    background = Background(
        layout=layout,
        guess=guess,
        imager=replace(imager, threshold_k=threshold_k),
        source=source,
        co2_ppmv=float(guess.atmosphere.co2_ppmv[0]),
    )
    write_background(task, background)


def _layout(task: Task) -> Layout | None:
    for instrument in GRID_INSTRUMENTS:
        if has_instrument(task, instrument):
            located = read_instrument(task, instrument)
            line_times = located.views.scan.time
            return lay_out_soundings(instrument, line_times, located.places, located.ground)
    return None


def _note_uncovered(task: Task, forecast_name: str, from_forecast: Booleans) -> None:
    if not forecast_name or from_forecast.all():
        return
    share = f"{(~from_forecast).sum()} of {len(from_forecast)} soundings"
    cause = f"The first guess {forecast_name} misses {share}, which take the climatology"
    remedy = "Give a field that covers the pass, with temperature from 500 to 300 hPa at least"
    task.note(Note(cause, remedy))


def _source_in_words(forecast_name: str, from_forecast: Booleans) -> str:
    if not from_forecast.any():
        return "climatology"
    if from_forecast.all():
        return forecast_name
    return f"{forecast_name}, and climatology"
