"""The job that gives each sounding its clear HIRS radiances (1983 report, chapter 6, section 2)."""

import numpy as np

from jobs.files.background import Background, has_background, read_background
from jobs.files.clear import write_clear
from jobs.files.collocation import has_collocation, read_collocation
from jobs.files.instrument import has_instrument, read_instrument
from jobs.files.mapped import has_mapped, has_mapped_relative_msu
from jobs.inputs.radiances import corrected_inputs
from jobs.runner.task import Task
from retrieval.boxes import Layout
from retrieval.clearing.result import ClearRadiances
from retrieval.clearing.single_views import (
    as_seen,
    cleared_views,
    is_worth_slicing,
    with_sliced_boxes,
)
from retrieval.clearing.soundings import HirsSpots, ImagerSpots, clear_soundings
from retrieval.forward import forward_model
from retrieval.instruments import treatment_of
from tovs.arrays import Booleans
from tovs.instruments import HIRS, SOUNDERS
from tovs.notes import Note


def run(task: Task) -> None:
    """Write work/clear.nc, if the pass has HIRS soundings."""
    if not (has_background(task) and has_instrument(task, HIRS)):
        return
    background = read_background(task)
    model = forward_model(task.satellite, HIRS)
    hirs = _hirs_spots(task, background.layout)
    if background.layout.has_single_views:
        # Neither of the methods that --clearing names can serve without an imager or neighbours.
        every_view = np.ones(len(background.layout), bool)
        write_clear(task, _sliced(task, background, as_seen(model, hirs), every_view))
        return

    imager = _imager_spots(task, background)
    clear = clear_soundings(model, background.layout, background.guess, hirs, imager)
    if imager is None and task.settings.clearing != "q8" and not _has_microwave(task):
        # HIRS is alone, so a box that Method Q8 cannot clear would give no sounding at all.
        # An explicit --clearing q8 asks for the report's method and nothing more.
        seen = as_seen(model, hirs)
        sliced = _sliced(task, background, seen, is_worth_slicing(clear, seen))
        clear = with_sliced_boxes(clear, sliced)
    write_clear(task, clear)


def _hirs_spots(task: Task, layout: Layout) -> HirsSpots:
    views = read_instrument(task, HIRS).views
    return HirsSpots(
        kelvin=views.brightness_temperature_k[layout.line, layout.spot],
        noise=views.noise,
        band=views.scan.band,
    )


def _sliced(
    task: Task, background: Background, seen: ClearRadiances, wanted: Booleans
) -> ClearRadiances:
    inputs = corrected_inputs(task, background, seen)
    return cleared_views(seen, inputs.situation, inputs.instruments, wanted)


def _has_microwave(task: Task) -> bool:
    """Whether some instrument sounds the temperature through cloud."""
    return has_mapped_relative_msu(task) or any(
        has_mapped(task, sounder)
        for sounder in SOUNDERS
        if sounder.is_microwave and treatment_of(sounder).tropospheric_channels
    )


def _imager_spots(task: Task, background: Background) -> ImagerSpots | None:
    """What Method QA needs; None if the user asks for Method Q8, or the pass has no AVHRR."""
    method = task.settings.clearing
    if method == "q8":
        return None
    if not has_collocation(task):
        if method == "qa":
            cause = "Method QA needs AVHRR, so Method Q8 is used"
            task.note(Note(cause, "Give an HRPT recording, or leave --clearing out"))
        return None
    collocation = read_collocation(task)
    layout = background.layout
    return ImagerSpots(
        statistics=collocation.statistics.take(layout.line, layout.spot),
        window=collocation.window_band,
        guess_k=background.imager.clear_k,
    )
