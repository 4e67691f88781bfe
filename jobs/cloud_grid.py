"""The job that writes cloud amount, type and height on JMA's grid."""

from jobs.files.cloud_grid import CloudGrid, write_cloud_grib, write_cloud_grid
from jobs.files.columns import columns_over
from jobs.files.imager import Imager, has_imager, open_imager
from jobs.files.instrument import has_instrument, read_instrument
from jobs.runner.task import Task
from retrieval.analysis.grid import Grid
from retrieval.clouds.grid_cells import (
    JMA_REGION,
    CellPlaces,
    VapourChannel,
    cell_places,
    cells_in,
    cloud_grid_over,
    default_region,
    vapour_channel_at,
)
from retrieval.clouds.grid_fields import CloudFields, cloud_fields
from retrieval.forward import forward_model
from tovs.instruments import HIRS
from tovs.notes import Note


def run(task: Task) -> None:
    if not has_imager(task):
        cause = "There is no AVHRR in it, so there is no cloud grid"
        task.note(Note(cause, "Give an HRPT recording"))
        return
    imager = open_imager(task)
    region = task.settings.cloud_grid_region or default_region(imager.swath, imager.picture.lines)
    cloud_grid = _clouds_on(task, imager, cloud_grid_over(region))
    write_cloud_grib(task, cloud_grid.fields, is_jma_region=region == JMA_REGION)
    write_cloud_grid(task, cloud_grid)


def _clouds_on(task: Task, imager: Imager, grid: Grid) -> CloudGrid:
    places = cell_places(grid, imager.swath, imager.picture.lines)
    if not len(places):
        task.note(Note("The pass misses the cloud grid's region", "Change --cloud-grid-region"))
        return CloudGrid(fields=CloudFields.unseen(grid), air_source="none")
    columns = columns_over(task, imager, places.line, places.pixel)
    vapour = _vapour_channel(task, imager, places)
    cells = cells_in(imager.picture, places, columns, vapour, forward_model(task.satellite, HIRS))
    fields = cloud_fields(grid, places.is_in_picture, cells, columns)
    return CloudGrid(fields=fields, air_source=columns.source)


def _vapour_channel(task: Task, imager: Imager, places: CellPlaces) -> VapourChannel:
    if not has_instrument(task, HIRS):
        return VapourChannel.missing(len(places))
    hirs = read_instrument(task, HIRS).views
    return vapour_channel_at(places, imager.picture, hirs.brightness_temperature_k, hirs.scan.time)
