"""The job that writes a pass's page. It runs whatever else has failed, to say why."""

from jobs.files.alignment import has_alignment
from jobs.files.cloud_grid import has_cloud_grid, read_cloud_grid
from jobs.files.cloud_optics import has_cloud_optics, read_cloud_optics
from jobs.files.imager import has_imager, open_imager
from jobs.files.instrument import has_instrument, read_instrument
from jobs.files.reception import read_reception
from jobs.files.soundings import has_soundings, read_soundings
from jobs.files.water import has_water, read_water
from jobs.pages.report import PassResults, report_page
from jobs.runner.task import Task
from tovs.instruments import SOUNDERS


def run(task: Task) -> None:
    notes = []
    for notes_of_job in task.earlier_notes().values():
        notes += notes_of_job
    received = [sounder for sounder in SOUNDERS if has_instrument(task, sounder)]
    results = PassResults(
        summary=task.summary,
        notes=notes,
        reception=read_reception(task),
        sounders=[read_instrument(task, sounder).views for sounder in received],
        imager=open_imager(task) if has_imager(task) and has_alignment(task) else None,
        soundings=read_soundings(task) if has_soundings(task) else None,
        cloud_grid=read_cloud_grid(task) if has_cloud_grid(task) else None,
        cloud_optics=read_cloud_optics(task) if has_cloud_optics(task) else None,
        water=read_water(task) if has_water(task) else None,
    )
    task.write_text("report.html", report_page(results))
