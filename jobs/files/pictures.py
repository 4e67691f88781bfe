"""pictures/: a pass's PNG and GeoTIFF files, and contents.json, which lists them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from archive.whole_files import written_whole
from jobs.runner.task import Task
from tovs.errors import import_extra

FOLDER = "pictures"
_CONTENTS = f"{FOLDER}/contents.json"


@dataclass(frozen=True)
class Published:
    """One picture, or one sounder's set of them."""

    title: str
    files: dict[str, str]  # their paths from the pass's folder, by a short label such as "PNG"


@dataclass(frozen=True)
class GeoRaster:
    """A raster on a map. Its cells are square, and its first row is the top one."""

    projection: str  # as PROJ takes it, in metres
    left_m: float
    top_m: float
    cell_m: float
    size: tuple[int, int]  # columns and rows
    strips: Iterable[NDArray[Any]]  # each (row, column, band), from the top down
    band_titles: list[str]
    dtype: str  # "uint8" for colours, "float32" for values
    no_data: float
    units: str = ""
    palette: NDArray[Any] | None = None  # (256, 3)
    tags: dict[str, str] = field(default_factory=dict)


def has_pictures(task: Task) -> bool:
    return task.has(_CONTENTS)


def write_contents(task: Task, pictures: list[Published]) -> None:
    listed = [{"title": picture.title, "files": picture.files} for picture in pictures]
    task.write_json(_CONTENTS, {"pictures": listed})


def read_contents(task: Task) -> list[Published]:
    listed = task.read_json(_CONTENTS)["pictures"]
    return [Published(title=entry["title"], files=entry["files"]) for entry in listed]


def write_picture(task: Task, name: str, content: bytes) -> str:
    """Store the bytes of an image under a path from the pass's folder, and give that path."""
    with written_whole(task.output(name)) as partial:
        partial.write_bytes(content)
    return name


def import_rasterio() -> Any:
    return import_extra("rasterio", "geotiff", "GeoTIFF")


def write_geotiff(task: Task, name: str, raster: GeoRaster) -> str:
    """Store a raster under a path from the pass's folder, and give that path."""
    with written_whole(task.output(name)) as partial:
        _write_strips(partial, raster)
    return name


def _write_strips(path: Path, raster: GeoRaster) -> None:
    rasterio = import_rasterio()
    columns, rows = raster.size
    cell_m = raster.cell_m
    is_in_full_colour = raster.dtype == "uint8" and raster.palette is None
    layout = {
        "width": columns,
        "height": rows,
        "count": len(raster.band_titles),
        "dtype": raster.dtype,
        "nodata": raster.no_data,
        "crs": raster.projection,
        "transform": rasterio.Affine(cell_m, 0, raster.left_m, 0, -cell_m, raster.top_m),
        "interleave": "pixel" if is_in_full_colour else "band",
        "blockysize": 16,
        "compress": "deflate",
        "zlevel": 1,
    }
    with rasterio.open(path, "w", driver="GTiff", **layout) as file:
        file.update_tags(**raster.tags)
        file.descriptions = raster.band_titles
        file.units = [raster.units] * len(raster.band_titles)
        if raster.palette is not None:
            file.write_colormap(1, dict(enumerate(map(tuple, raster.palette.tolist()))))
        first_row = 0
        for strip in raster.strips:
            window = (first_row, first_row + len(strip)), (0, columns)
            file.write(np.moveaxis(strip, -1, 0), window=window)
            first_row += len(strip)
