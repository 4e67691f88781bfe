"""The pictures of `--products pictures`, from images to files."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from PIL import Image

from jobs.files.calibrated import CalibratedViews
from jobs.files.instrument import Located
from jobs.files.pictures import FOLDER, GeoRaster, Published, write_geotiff, write_picture
from jobs.pages.pictures.canvas import Canvas
from jobs.pages.pictures.colours import Ink, temperature_scale
from jobs.pages.pictures.composites import Composite
from jobs.pages.pictures.footer import with_footer
from jobs.pages.pictures.images import draw_lines, file_bytes
from jobs.pages.pictures.instruments import dots_of, map_of
from jobs.pages.pictures.sheet import Bending, Sheet
from jobs.runner.task import Task
from tovs.arrays import Floats, Integers
from tovs.land import coastlines
from tovs.times import in_words

_IMAGER_CELL_KM = 1.0  # of a GeoTIFF. Chosen: a little finer than AVHRR's 1.1 km, so none is lost
_SOUNDER_CELLS = 900  # along the longer side of a sounder's map
_COAST_PIXELS = 2  # a thinner line is lost when the picture is fitted to a screen
_STEPS_A_KELVIN = 64  # values are rounded to this, which is under the noise and packs far better


@dataclass(frozen=True)
class Publisher:
    """Writes a pass's pictures."""

    task: Task
    with_geotiff: bool

    def for_sheet(self, sheet: Sheet, part: int | None) -> Callable[[Composite], Published]:
        """A function that writes composites of this sheet. `part` counts a long pass's sheets."""
        longitude, latitude = coastlines(is_fine=True).T
        coasts = sheet.positions_of(sheet.map.line_km(latitude, longitude))
        bending = Bending(sheet, Canvas(sheet.map, _IMAGER_CELL_KM)) if self.with_geotiff else None
        return partial(self._of_composite, coasts=coasts, bending=bending, part=part)

    def of_sounder(self, located: Located[CalibratedViews]) -> list[Published]:
        """A PNG of each channel that has any value, and one GeoTIFF with a band for each."""
        instrument = located.views.scan.instrument
        kelvin = located.views.brightness_temperature_k
        chart = map_of(located)
        if chart is None or not np.isfinite(kelvin).any():
            self.task.note(f"{instrument.title} has no view with a place and a value to be drawn")
            return []
        dots = dots_of(located, Canvas.of(chart, _SOUNDER_CELLS))
        by_channel_k = np.moveaxis(kelvin, -1, 0)
        titles = [f"{instrument.title} channel {channel}" for channel in instrument.channels]

        files = {}
        for channel, title, values_k in zip(instrument.channels, titles, by_channel_k, strict=True):
            if not np.isfinite(values_k).any():
                continue
            scale = temperature_scale(values_k)
            text = [self._heading(f"{title}, brightness temperature")]
            image = with_footer(dots.image(values_k, scale), text, scale)
            name = f"{FOLDER}/{instrument.key}_{channel:02d}.png"
            files[str(channel)] = write_picture(self.task, name, file_bytes(image))
        if self.with_geotiff:
            bands_k = np.stack([dots.raster(values_k) for values_k in by_channel_k], axis=-1)
            raster = self._in_kelvin(dots.canvas, [bands_k], titles)
            files["GeoTIFF"] = write_geotiff(self.task, f"{FOLDER}/{instrument.key}.tif", raster)
        return [Published(f"{instrument.title}, by channel", files)]

    def _of_composite(
        self, composite: Composite, coasts: Floats, bending: Bending | None, part: int | None
    ) -> Published:
        stem = f"{FOLDER}/{composite.name}" + (f"_part{part}" if part else "")
        title = composite.title + (f", part {part}" if part else "")
        geotiff = {}
        # It comes first, because the coasts are then drawn into the image.
        if bending:
            raster = self._bent(composite, bending)
            geotiff["GeoTIFF"] = write_geotiff(self.task, f"{stem}.tif", raster)
        has_dark_land = composite.kelvin is not None
        ink = Ink.COAST if has_dark_land else Ink.BRIGHT_COAST
        draw_lines(composite.image, coasts, ink, _COAST_PIXELS)
        text = [self._heading(title), composite.caption]
        image = with_footer(composite.image, text, composite.scale, composite.swatches)
        png = write_picture(self.task, f"{stem}.png", file_bytes(image))
        return Published(title, {"PNG": png} | geotiff)

    def _heading(self, title: str) -> str:
        satellite = self.task.satellite.name
        name = f"Simulated {satellite}" if self.task.settings.simulated else satellite
        return f"{name}, {in_words(self.task.start, 'm')} UTC. {title}."

    def _bent(self, composite: Composite, bending: Bending) -> GeoRaster:
        canvas = bending.canvas
        if composite.kelvin is not None:
            strips = bending.strips(Image.fromarray(composite.kelvin), np.nan)
            return self._in_kelvin(canvas, _as_arrays(strips), [composite.title])
        if composite.scale:
            strips = bending.strips(composite.image, int(Ink.NO_DATA))
            raster = self._on(canvas, _as_arrays(strips), [composite.title])
            return replace(raster, no_data=int(Ink.NO_DATA), palette=composite.scale.palette)
        strips = bending.strips(composite.image, (0, 0, 0))
        return self._on(canvas, _as_arrays(strips), ["red", "green", "blue"])

    def _in_kelvin(self, canvas: Canvas, strips: Iterable[Floats], titles: list[str]) -> GeoRaster:
        rounded = (np.rint(strip * _STEPS_A_KELVIN) / _STEPS_A_KELVIN for strip in strips)
        raster = self._on(canvas, rounded, titles)
        return replace(raster, dtype="float32", no_data=np.nan, units="K")

    def _on(
        self, canvas: Canvas, strips: Iterable[Floats | Integers], band_titles: list[str]
    ) -> GeoRaster:
        """A raster of bytes, in which 0 is no data."""
        left_km, top_km = canvas.top_left_km.tolist()
        return GeoRaster(
            projection=canvas.map.definition,
            left_m=1000 * left_km,
            top_m=1000 * top_km,
            cell_m=1000 * canvas.cell_km,
            size=canvas.size,
            strips=strips,
            band_titles=band_titles,
            dtype="uint8",
            no_data=0,
            tags={"satellite": self.task.satellite.name, "start_time": f"{self.task.start}Z"},
        )


def _as_arrays(strips: Iterable[Image.Image]) -> Iterator[Floats]:
    """Each as (row, column, band)."""
    for strip in strips:
        yield np.atleast_3d(np.asarray(strip))
