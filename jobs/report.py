"""The job that writes a pass's page. It runs whatever else has failed, to say why."""

from jobs.files.alignment import has_alignment
from jobs.files.avhrr import AVHRR_FILE
from jobs.files.check import has_check, read_check
from jobs.files.cloud_grid import CLOUD_GRID, has_cloud_grid, read_cloud_grid
from jobs.files.cloud_optics import CLOUD_OPTICS, has_cloud_optics, read_cloud_optics
from jobs.files.imager import has_imager, open_imager
from jobs.files.instrument import has_instrument, instrument_file, read_instrument
from jobs.files.pictures import has_pictures, read_contents, write_picture
from jobs.files.received import has_single_views, is_calibrated_input
from jobs.files.reception import read_reception
from jobs.files.soundings import SOUNDINGS, has_soundings, read_soundings
from jobs.files.water import WATER, has_water, read_water
from jobs.pages.index import THUMBNAIL
from jobs.pages.report import PassResults, report_of
from jobs.runner.task import Task
from tovs.instruments import SOUNDERS

# The files that the page links to if the pass has them, and what each holds.
_PUBLISHED = {
    SOUNDINGS: "the soundings, with their errors and flags",
    "satem.txt": "SATEM bulletins",
    "temp_tovs.txt": "TEMP TOVS bulletins",
    "soundings.bufr": "the soundings in BUFR",
    **{instrument_file(each): f"{each.title}, calibrated and located" for each in SOUNDERS},
    AVHRR_FILE: "AVHRR, calibrated and located",
    "collocation.nc": "AVHRR's cloud in each HIRS spot",
    CLOUD_GRID: "the cloud grid",
    CLOUD_OPTICS: "cloud optics",
    WATER: "water vapour and cloud water over the sea",
}


def run(task: Task) -> None:
    """Write report.html, and the thumbnail that the index shows."""
    report = report_of(_results_of(task))
    task.write_text("report.html", report.html)
    if report.thumbnail:
        write_picture(task, THUMBNAIL, report.thumbnail)


def _results_of(task: Task) -> PassResults:
    failures = task.earlier_failures()
    notes = []
    for notes_of_job in task.earlier_notes().values():
        notes += [note for note in notes_of_job if note not in failures.values()]
    received = [sounder for sounder in SOUNDERS if has_instrument(task, sounder)]
    return PassResults(
        summary=task.summary,
        is_simulated=task.settings.simulated,
        declares_no_biases=task.settings.biases == "none",
        has_single_views=has_single_views(task),
        failures=failures,
        notes=notes,
        findings=read_check(task) if has_check(task) else (),
        files={name: words for name, words in _PUBLISHED.items() if task.has(name)},
        pictures=read_contents(task) if has_pictures(task) else [],
        reception=None if is_calibrated_input(task) else read_reception(task),
        sounders=[read_instrument(task, sounder) for sounder in received],
        imager=open_imager(task) if has_imager(task) and has_alignment(task) else None,
        soundings=read_soundings(task) if has_soundings(task) else None,
        cloud_grid=read_cloud_grid(task) if has_cloud_grid(task) else None,
        cloud_optics=read_cloud_optics(task) if has_cloud_optics(task) else None,
        water=read_water(task) if has_water(task) else None,
    )
