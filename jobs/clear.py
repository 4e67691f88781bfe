"""The job that gives each sounding its clear HIRS radiances (1983 report, chapter 6, section 2)."""

from jobs.files.background import Background, has_background, read_background
from jobs.files.clear import write_clear
from jobs.files.collocation import has_collocation, read_collocation
from jobs.files.instrument import has_instrument, read_instrument
from jobs.runner.task import Task
from retrieval.boxes import Layout
from retrieval.clearing.soundings import HirsSpots, ImagerSpots, clear_soundings
from retrieval.forward import forward_model
from tovs.instruments import HIRS
from tovs.notes import Note


def run(task: Task) -> None:
    """Write work/clear.nc, if the pass has HIRS soundings."""
    if not (has_background(task) and has_instrument(task, HIRS)):
        return
    background = read_background(task)
    clear = clear_soundings(
        model=forward_model(task.satellite, HIRS),
        layout=background.layout,
        guess=background.guess,
        hirs=_hirs_spots(task, background.layout),
        imager=_imager_spots(task, background),
    )
    write_clear(task, clear)


def _hirs_spots(task: Task, layout: Layout) -> HirsSpots:
    views = read_instrument(task, HIRS).views
    return HirsSpots(
        kelvin=views.brightness_temperature_k[layout.line, layout.spot],
        noise=views.noise,
        band=views.scan.band,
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
