"""The job that retrieves the thickness, radius, top, phase and water path of cloud, from AVHRR."""

from jobs.files.cloud_optics import CloudOptics, write_cloud_optics
from jobs.files.cloud_tables import read_cloud_tables
from jobs.files.columns import columns_over
from jobs.files.imager import has_imager, open_imager
from jobs.runner.task import Task
from retrieval.optics.picture import box_layout, optics_of_picture
from tovs.notes import Note


def run(task: Task) -> None:
    side = task.settings.optics_box
    imager = open_imager(task) if has_imager(task) else None
    if imager is None or imager.picture.lines < side:
        cause = "There is no AVHRR in it, so there are no cloud optics"
        task.note(Note(cause, "Give an HRPT recording"))
        return
    layout = box_layout(imager.swath, imager.picture.lines, side)
    middle_line = layout.first_line + side / 2
    middle_pixel = layout.first_pixel + side / 2
    columns = columns_over(task, imager, middle_line, middle_pixel)
    ice_path = task.settings.ice_tables
    tables = read_cloud_tables(task.outside(ice_path) if ice_path else None)
    clouds = optics_of_picture(
        imager.picture, layout, columns, water_tables=tables.water, ice_tables=tables.ice
    )

    stand_ins = [
        tables.ice_particles,
        "each channel is one wavelength",
        "the ground's albedo is a usual one",
        columns.model.stand_in,
    ]
    optics = CloudOptics(
        satellite_name=task.satellite.name,
        box_pixels=side,
        air_source=columns.source,
        stand_ins="; ".join(stand_ins),
        latitude=layout.views.latitude.reshape(layout.shape),
        longitude=layout.views.longitude.reshape(layout.shape),
        satellite_zenith_deg=layout.views.satellite_zenith_angle.reshape(layout.shape),
        solar_zenith_deg=layout.views.solar_zenith_angle.reshape(layout.shape),
        clouds=clouds,
    )
    write_cloud_optics(task, optics)
