"""The job that draws AVHRR at full resolution, and the sounders' channels on maps."""

from jobs.files.columns import columns_over
from jobs.files.imager import Imager, has_imager, open_imager
from jobs.files.instrument import has_instrument, read_instrument
from jobs.files.pictures import Published, import_rasterio, write_contents
from jobs.pages.pictures.composites import composites_of, sea_temperature
from jobs.pages.pictures.publishing import Publisher
from jobs.pages.pictures.sheet import Sheet, parts_of
from jobs.runner.task import Task
from retrieval.clouds.clear_sea import ClearSea, Tiles, clear_sea
from tovs.errors import MissingExtraError
from tovs.instruments import SOUNDERS
from tovs.notes import Note


def run(task: Task) -> None:
    """Write pictures/, and the list of what it holds."""
    publisher = Publisher(task, with_geotiff=_can_write_geotiff(task))
    pictures = []
    if has_imager(task):
        imager = open_imager(task)
        parts = parts_of(imager.picture.lines)
        for number, lines in enumerate(parts, 1):
            pictures += _of_imager(publisher, imager, lines, number if len(parts) > 1 else None)
    else:
        task.note("There is no AVHRR in it, so the pictures are of the sounders alone")
    for sounder in SOUNDERS:
        if has_instrument(task, sounder):
            pictures += publisher.of_sounder(read_instrument(task, sounder))
    write_contents(task, pictures)


def _can_write_geotiff(task: Task) -> bool:
    try:
        import_rasterio()
    except MissingExtraError as error:
        task.note(Note(f"The pictures are PNG alone. {error.cause}", error.remedy))
        return False
    return True


def _of_imager(
    publisher: Publisher, imager: Imager, lines: range, part: int | None
) -> list[Published]:
    """Each image is let go before the next is made, since one takes some 50 MB."""
    task = publisher.task
    sheet = Sheet(imager.swath, lines)
    publish = publisher.for_sheet(sheet, part)
    pictures = [publish(make()) for make in composites_of(imager.picture, sheet)]
    sea = sea_temperature(_clear_sea(task, imager, lines), sheet)
    if sea is None:
        which = f"part {part} of the pass" if part else "the pass"
        task.note(f"There is no sea temperature picture of {which}: AVHRR saw no clear, open sea")
    else:
        pictures.append(publish(sea))
    return pictures


def _clear_sea(task: Task, imager: Imager, lines: range) -> ClearSea:
    tiles = Tiles.over(lines)
    columns = columns_over(task, imager, tiles.middle_line, tiles.middle_pixel, is_all_sea=True)
    return clear_sea(imager.picture, imager.swath, tiles, columns)
