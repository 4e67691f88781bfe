"""The job that lays out a pass's soundings, and gives each its first guess."""

from dataclasses import replace

import numpy as np

from jobs.files.background import Background, has_only_humidity_sounders, write_background
from jobs.files.guess import has_guess, read_guess
from jobs.files.imager import has_imager
from jobs.files.instrument import has_instrument, read_instrument
from jobs.files.received import has_single_views, read_received
from jobs.inputs.forecasts import forecast_at
from jobs.runner.log import count_of
from jobs.runner.task import Task
from retrieval.boxes import (
    GRID_INSTRUMENTS,
    VIEWS_FILE_GRID_INSTRUMENTS,
    GridViews,
    Layout,
    UnusedViews,
    lay_out_single_views,
    lay_out_soundings,
    unused_views,
)
from retrieval.cloud_threshold import ImagerGuess, imager_guess
from retrieval.first_guess import first_guess
from retrieval.forward import forward_model
from retrieval.next_guess import updated_guess
from tovs.arrays import Booleans, Floats
from tovs.instruments import AVHRR, Instrument
from tovs.notes import Note


def run(task: Task, guess_file: str | None = None) -> None:
    """Write work/background.nc, unless the pass has no sounding.

    In a chain, `guess_file` names the guess that the cycle before left, within the output folder.
    """
    layout = _layout(task)
    if layout is None or len(layout) == 0:
        return
    time = task.start + (task.end - task.start) / 2
    # A scanned pass takes the forecast of its middle. The views of a file may be hours apart.
    forecast_time = layout.time if layout.has_single_views else time
    forecast, forecast_name = forecast_at(task, forecast_time, layout.latitude, layout.longitude)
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

    if has_imager(task):
        avhrr = forward_model(task.satellite, AVHRR)
        imager = imager_guess(avhrr, guess, layout.satellite_zenith_deg)
    else:
        imager = ImagerGuess.missing(len(layout))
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
    is_views_file = has_single_views(task)
    candidates = VIEWS_FILE_GRID_INSTRUMENTS if is_views_file else GRID_INSTRUMENTS
    present = [instrument for instrument in candidates if has_instrument(task, instrument)]
    if not present:
        if has_only_humidity_sounders(task):
            task.note("There are no soundings: the pass has no instrument that sounds temperature")
        return None
    located = read_instrument(task, present[0])
    views = GridViews(
        instrument=present[0],
        field_of_view_deg=present[0].field_of_view_deg(task.satellite.name),
        line_times=located.views.scan.time,
        places=located.places,
        ground=located.ground,
    )
    if is_views_file:
        layout = lay_out_single_views(views, _scan_deg_of_views(task, present))
    else:
        layout = lay_out_soundings(views)
    _note_unused(task, views.instrument, unused_views(views, layout))
    return layout


def _scan_deg_of_views(task: Task, instruments: list[Instrument]) -> Floats:
    """(view,) by the first instrument that has a scan position: all look at the same place."""
    scan_deg = read_received(task, instruments[0]).scan_deg[:, 0]
    for instrument in instruments[1:]:
        other_deg = read_received(task, instrument).scan_deg[:, 0]
        scan_deg = np.where(np.isnan(scan_deg), other_deg, scan_deg)
    return scan_deg


def _note_unused(task: Task, grid: Instrument, unused: UnusedViews) -> None:
    if unused.unplaced:
        text = f"No sounding is made of {count_of(unused.unplaced, f'{grid.title} view')}"
        text += " without a place or a time"
        if unused.beside_unplaced:
            text += f", nor of {unused.beside_unplaced} more in the same boxes of 2 x 2"
        task.note(text)
    if unused.unpaired_lines:
        lines = count_of(unused.unpaired_lines, f"{grid.title} line")
        task.note(
            f"No sounding is made of {lines} left over before a gap or the end of the pass:"
            " a sounding takes two adjacent lines"
        )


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
