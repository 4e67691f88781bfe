"""AVHRR's scan laid flat: north up, and with columns that are evenly spaced on the ground.

As it is scanned, a pixel at the edge covers six times the ground that one at nadir does, because
the Earth curves away. A sheet repeats those pixels, so that shapes are true and none is lost.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from PIL import Image

from jobs.pages.pictures.canvas import Canvas
from jobs.pages.pictures.maps import Map
from orbit.swath import Swath
from tovs.arrays import Floats, Integers
from tovs.instruments import AVHRR

# Chosen: 20 minutes is longer than any pass over one station, and still fits one regional map.
_LONGEST_PART_LINES = 7200
# Chosen: places are exact at tie points this far apart, and linear between them to within 100 m.
_TIE_KM = 35.0
_MESH_KM = 70.0  # the same for the squares in which a sheet is bent onto a map
_LEAST_MESH_CELLS = 24  # on a coarse map, larger squares still place to a small part of a cell
_NEWTON_STEPS = 5
_FOUND_KM = 0.1


def parts_of(line_count: int) -> list[range]:
    """The lines of each sheet. A long recording is cut into equal parts."""
    part_count = -(-line_count // _LONGEST_PART_LINES)
    edges = np.linspace(0, line_count, part_count + 1).astype(int).tolist()
    return [range(first, end) for first, end in pairwise(edges)]


class Sheet:
    """Some of a picture's lines, of which every `step`-th is a row.

    `lines` (row,) and `pixels` (column,) say what each cell shows. A position on the sheet is a
    column and a row, in which the middle of the first cell is (0.5, 0.5).
    """

    def __init__(self, swath: Swath, lines: range, step: int = 1) -> None:
        middle_line = np.array((lines.start + lines.stop) / 2)
        nadir = np.array((AVHRR.spots - 1) / 2)
        two_rows_km = swath.points_km(middle_line + np.array([0, step]), nadir)
        self.cell_km = float(np.linalg.norm(two_rows_km[1] - two_rows_km[0]))

        all_pixels = np.arange(AVHRR.spots)
        steps_km = np.linalg.norm(np.diff(swath.points_km(middle_line, all_pixels), axis=0), axis=1)
        across_km = np.append(0, np.cumsum(steps_km))
        column_km = np.arange(0, across_km[-1], self.cell_km)
        pixel_of_column = np.interp(column_km, across_km, all_pixels)
        line_of_row = np.array(lines[::step])

        # Pixel 0 is on the right of the track, so a southbound pass has north up as it is.
        ends = swath.views(np.array([lines.start, lines.stop]), nadir)
        if ends.latitude[1] > ends.latitude[0]:
            line_of_row = line_of_row[::-1]
            pixel_of_column = pixel_of_column[::-1]
            step = -step
        self.lines: Integers = line_of_row
        self.pixels: Integers = np.rint(pixel_of_column).astype(int)
        self.size = len(self.pixels), len(self.lines)

        tie_column = self._tie_cells(len(self.pixels))
        tie_row = self._tie_cells(len(self.lines))
        self._tie_spacing = np.array([tie_column[1], tie_row[1]])
        tie_pixel = np.interp(tie_column, np.arange(len(self.pixels)), pixel_of_column)
        self._ties = swath.views(line_of_row[0] + step * tie_row[:, None], tie_pixel)
        self.map = Map(self._ties.latitude, self._ties.longitude)

    @property
    def solar_zenith_range_deg(self) -> tuple[float, float]:
        """The least and the greatest."""
        zenith_deg = self._ties.solar_zenith_angle
        return float(zenith_deg.min()), float(zenith_deg.max())

    def solar_zenith_deg(self, rows: slice) -> Floats:
        """(row, column), in 32 bits."""
        tie_row = np.arange(len(self.lines))[rows] / self._tie_spacing[1]
        before, share = _interval_of(tie_row, len(self._solar_zenith_on_tie_rows))
        at_start = self._solar_zenith_on_tie_rows[before]
        at_end = self._solar_zenith_on_tie_rows[before + 1]
        zenith_deg: Floats = at_start + share.astype(np.float32)[:, None] * (at_end - at_start)
        return zenith_deg

    def positions_of(self, places_km: Floats) -> Floats:
        """Where places (place, 2) of the sheet's map lie on it, by Newton's method.

        A position may be beyond the sheet's edge. It is NaN where none is found.
        """
        is_known = np.isfinite(places_km).all(1)
        target_km = places_km[is_known]
        position = np.tile(np.array(self._ties_km.shape[1::-1]) / 2, (len(target_km), 1))
        for _ in range(_NEWTON_STEPS):
            here_km, km_per_tie = self._linearised(position)
            miss_km = target_km - here_km
            position += np.linalg.solve(km_per_tie, miss_km[..., None])[..., 0]
        is_found = (abs(miss_km) < _FOUND_KM).all(1, keepdims=True)
        positions = np.full(places_km.shape, np.nan)
        positions[is_known] = np.where(is_found, position * self._tie_spacing + 0.5, np.nan)
        return positions

    def _tie_cells(self, cell_count: int) -> Floats:
        last = max(cell_count - 1, 1)
        return np.linspace(0, last, int(last * self.cell_km / _TIE_KM) + 2)

    @cached_property
    def _ties_km(self) -> Floats:
        """(tie row, tie column, 2) on the map."""
        return self.map.project(self._ties.latitude, self._ties.longitude)

    @cached_property
    def _solar_zenith_on_tie_rows(self) -> Floats:
        """(tie row, column)."""
        zenith_deg = self._ties.solar_zenith_angle
        tie_column = np.arange(len(self.pixels)) / self._tie_spacing[0]
        ties = np.arange(zenith_deg.shape[1])
        return np.array([np.interp(tie_column, ties, row) for row in zenith_deg], np.float32)

    def _linearised(self, position: Floats) -> tuple[Floats, Floats]:
        """At (place, 2) tie columns and rows: the km (place, 2), and their slopes (place, 2, 2)."""
        ties_km = self._ties_km
        column, across = _interval_of(position[:, 0], ties_km.shape[1])
        row, down = _interval_of(position[:, 1], ties_km.shape[0])
        corner_km = ties_km[row, column]
        per_column_km = ties_km[row, column + 1] - corner_km
        per_row_km = ties_km[row + 1, column] - corner_km
        here_km = corner_km + across[:, None] * per_column_km + down[:, None] * per_row_km
        # The twist within a square is kept from growing outside the sheet.
        twist_km = ties_km[row + 1, column + 1] - corner_km - per_column_km - per_row_km
        here_km += (across.clip(0, 1) * down.clip(0, 1))[:, None] * twist_km
        return here_km, np.stack([per_column_km, per_row_km], axis=-1)


def _interval_of(position: Floats, point_count: int) -> tuple[Integers, Floats]:
    """The point before each position, and the share of the way to the next, which may overshoot."""
    before = np.clip(position, 0, point_count - 2).astype(int)
    return before, position - before


class Bending:
    """Bends images of a sheet onto a canvas of its map, square by square."""

    def __init__(self, sheet: Sheet, canvas: Canvas) -> None:
        self.canvas = canvas
        self._side = max(round(_MESH_KM / canvas.cell_km), _LEAST_MESH_CELLS)
        columns, rows = canvas.size
        node_column = np.arange(0, columns + self._side, self._side)
        node_row = np.arange(0, rows + self._side, self._side)
        nodes = np.stack(np.meshgrid(node_column, node_row), -1).astype(float)
        on_sheet = sheet.positions_of(canvas.km_at(nodes.reshape(-1, 2))).reshape(nodes.shape)
        # (row, column, corner, 2), in Pillow's order: from the top left, against the clock.
        self._corners = np.stack(
            [on_sheet[:-1, :-1], on_sheet[1:, :-1], on_sheet[1:, 1:], on_sheet[:-1, 1:]], axis=2
        )
        touches = (self._corners.max(2) > 0) & (self._corners.min(2) < sheet.size)
        self._touches_sheet = touches.all(-1)

    def strips(
        self, image: Image.Image, background: float | tuple[int, int, int]
    ) -> Iterator[Image.Image]:
        """The image on the canvas, in strips from the top down. Each cell is its nearest pixel."""
        columns, rows = self.canvas.size
        side = self._side
        for strip, touches_sheet in enumerate(self._touches_sheet):
            mesh = []
            for square in np.flatnonzero(touches_sheet).tolist():
                box = square * side, 0, (square + 1) * side, side
                mesh.append((box, self._corners[strip, square].ravel().tolist()))
            size = columns, min(side, rows - strip * side)
            yield image.transform(size, Image.Transform.MESH, mesh, fillcolor=background)

    def whole(self, image: Image.Image, background: tuple[int, int, int]) -> Image.Image:
        """The same in one piece, in full colour."""
        bent = Image.new("RGB", self.canvas.size)
        for strip, piece in enumerate(self.strips(image.convert("RGB"), background)):
            bent.paste(piece, (0, strip * self._side))
        return bent
