"""A map as a raster of square cells, and scattered values drawn on it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from PIL import Image

from jobs.pages.pictures.colours import Ink, Scale
from jobs.pages.pictures.images import draw_lines, embedded, ink_on, palette_image
from jobs.pages.pictures.maps import Map
from jobs.pages.pictures.panels import Panel, colour_bar
from tovs.arrays import Booleans, Floats, Integers

# All chosen by eye, in cells.
PAGE_CELLS = 600  # along the longer side of a map on a page
_ROUNDING = 0.6  # a place is moved to the middle of a cell, which would leave pinholes
_LEAST_RADIUS = 1.5  # a smaller dot could not be seen
_LEAST_CELLS_FOR_GRATICULE = 400
_GREATEST_STRETCH = 20  # of a world map, which it reaches at 87 degrees
_SCATTERED_SHARE = 0.006  # of the map's width
_MOST_SCATTERED = 3000  # places
_HATCHING_PERIOD = 5


@dataclass(frozen=True)
class Canvas:
    """The cells of a map. Row 0 is at the top."""

    map: Map
    cell_km: float

    @classmethod
    def of(cls, chart: Map, longest_cells: int = PAGE_CELLS) -> "Canvas":
        """With so many cells along the longer side. A world map gets half as many again."""
        cells = longest_cells * (1.5 if chart.is_global else 1)
        return cls(chart, float(chart.sides_km.max()) / cells)

    @property
    def size(self) -> tuple[int, int]:
        """The columns and the rows."""
        columns, rows = np.rint(self.map.sides_km / self.cell_km).astype(int).tolist()
        return columns, rows

    @property
    def top_left_km(self) -> Floats:
        return np.array([self.map.low_km[0], self.map.high_km[1]])

    def cells_at(self, places_km: Floats) -> Floats:
        """The column and row (..., 2) of places on the map. A cell's middle is at a half."""
        cells: Floats = (places_km - self.top_left_km) * [1, -1] / self.cell_km
        return cells

    def km_at(self, cells: Floats) -> Floats:
        """The inverse of `cells_at`."""
        places_km: Floats = self.top_left_km + cells * [1, -1] * self.cell_km
        return places_km

    def with_lines(self, image: Image.Image, coast: Ink = Ink.COAST) -> Image.Image:
        """Draw the meridians, the parallels and the coasts on an image of the canvas's size."""
        if self._has_graticule:
            image.paste(ink_on(image, Ink.GRATICULE), mask=self._graticule_mask)
        image.paste(ink_on(image, coast), mask=self._coast_mask)
        return image

    def panel(self, title: str, image: Image.Image, kind: str = "png") -> Panel:
        """A finished image of the canvas, with its meridians and parallels labelled."""
        panel = Panel(title, image.width / image.height, image=embedded(image, kind))
        if not self._has_graticule:
            return panel
        return replace(panel, x_axis=self.map.graticule.x_axis, y_axis=self.map.graticule.y_axis)

    @property
    def _has_graticule(self) -> bool:
        """A small map has only its coasts."""
        return max(self.size) >= _LEAST_CELLS_FOR_GRATICULE

    @cached_property
    def _graticule_mask(self) -> Image.Image:
        return self._mask_of(self.map.graticule.lines_km)

    @cached_property
    def _coast_mask(self) -> Image.Image:
        return self._mask_of(self.map.coasts_km)

    def _mask_of(self, lines_km: Floats) -> Image.Image:
        """Lines are drawn once for all the maps of a canvas."""
        drawn = Image.new("P", self.size, 0)
        draw_lines(drawn, self.cells_at(lines_km), Ink.COAST)
        return Image.fromarray(np.asarray(drawn) > 0)


class Dots:
    """Places on a canvas. Each gets the cells within its radius that are nearer to no other."""

    def __init__(
        self, canvas: Canvas, latitude: Floats, longitude: Floats, radius_km: Floats | float
    ) -> None:
        """The places may have any shape. The values that are drawn must have the same."""
        self.canvas = canvas
        cells = canvas.cells_at(canvas.map.project(latitude.ravel(), longitude.ravel()))
        radius = np.broadcast_to(radius_km / canvas.cell_km, latitude.shape).ravel()
        place: Integers = np.arange(len(cells))
        if canvas.map.is_global and len(cells) < _MOST_SCATTERED:
            # Scattered places would be lost among a world's coasts, unless they are drawn larger.
            radius = np.fmax(radius, _SCATTERED_SHARE * max(canvas.size))
        elif canvas.map.is_global:
            place, shift = _side_by_side(latitude.ravel(), radius)
            cells = cells[place] + shift[:, None] * [1, 0]
        reach = np.fmax(radius[place] + _ROUNDING, _LEAST_RADIUS)
        disc_of_cell = _nearest_places(cells, reach, canvas.size)
        self._place_of_cell = np.append(place, -1)[disc_of_cell]

    def raster(self, values: Floats) -> Floats:
        """The values (row, column), and NaN where there is no place."""
        raster: Floats = np.append(values, np.nan).astype(np.float32)[self._place_of_cell]
        return raster

    def image(
        self, values: Floats, scale: Scale, is_rejected: Booleans | None = None
    ) -> Image.Image:
        """The values in colour, under the map's lines. Rejected ones are only hatching."""
        steps_by_place = scale.steps_of(np.append(values, np.nan))
        if is_rejected is not None:
            steps_by_place[np.append(is_rejected, False)] = Ink.HATCHING
        steps = steps_by_place[self._place_of_cell]
        if is_rejected is not None and is_rejected.any():
            row, column = np.indices(steps.shape, sparse=True)
            is_between_strokes = (row + column) % _HATCHING_PERIOD > 0
            steps[(steps == Ink.HATCHING) & is_between_strokes] = Ink.NO_DATA
        return self.canvas.with_lines(palette_image(steps, scale))

    def panel(
        self, title: str, values: Floats, scale: Scale, is_rejected: Booleans | None = None
    ) -> Panel:
        """The same for a page, with its colour bar."""
        panel = self.canvas.panel(title, self.image(values, scale, is_rejected))
        has_hatching = is_rejected is not None and bool(is_rejected.any())
        return replace(panel, colour_bar=colour_bar(scale), has_hatching=has_hatching)


def _side_by_side(latitude: Floats, radius: Floats) -> tuple[Integers, Floats]:
    """A world map is stretched toward the poles, so there a place gets a row of discs.

    The results (disc,) are each one's place, and how many cells to the east of it it lies.
    """
    stretch = np.minimum(1 / np.cos(np.radians(np.nan_to_num(latitude))), _GREATEST_STRETCH)
    spacing = np.fmax(radius, _LEAST_RADIUS)
    each_side = np.rint(np.nan_to_num(radius) * (stretch - 1) / spacing).astype(int)
    counts = 2 * each_side + 1
    place = np.repeat(np.arange(len(latitude)), counts)
    middle_disc = np.cumsum(counts) - 1 - each_side
    return place, (np.arange(len(place)) - middle_disc[place]) * spacing[place]


def _nearest_places(cells: Floats, radius: Floats, size: tuple[int, int]) -> Integers:
    """Each cell's (row, column) nearest place within reach, or -1.

    `cells` (place, 2) are the places' columns and rows, and `radius` (place,) is in cells. All the
    places paint their discs at once, from the rim inward, so that the nearest paints last.
    """
    columns, rows = size
    is_inside = ((cells >= 0) & (cells <= size)).all(1)
    widest_first = np.flatnonzero(is_inside)[np.argsort(-radius[is_inside], kind="stable")]
    margin = int(radius[is_inside].max(initial=0)) + 1
    painted = np.full((rows + 2 * margin, columns + 2 * margin), -1, np.int32)
    column, row = (cells[widest_first].astype(int) + margin).T
    middle = row * painted.shape[1] + column

    down, across = np.mgrid[1 - margin : margin, 1 - margin : margin].reshape(2, -1)
    distance = np.hypot(down, across)
    reaching = np.searchsorted(-radius[widest_first], -distance, side="right")
    offset = down * painted.shape[1] + across
    flat = painted.reshape(-1)
    for step in np.argsort(-distance, kind="stable"):
        flat[middle[: reaching[step]] + offset[step]] = widest_first[: reaching[step]]
    return painted[margin:-margin, margin:-margin].astype(np.intp)
