"""Maps with coasts, anywhere on the globe, and with no download."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.colors import Colormap
from matplotlib.figure import Figure
from pyproj import Proj

from jobs.pages.pictures.figures import Margins, colour_bar, panels, titled, usual_range
from tovs.arrays import Floats
from tovs.land import coastlines
from tovs.sphere import RADIUS_KM, places_of, unit_vectors

# The axes of the map's plane.
_X = 0
_Y = 1

# All chosen by eye.
_WIDEST_REGIONAL_DEG = 65.0  # from the centre; beyond it an azimuthal map is too distorted
_LEAST_SIDE_KM = 300
_OVERHANG_KM = 150  # lines are kept this far outside the map, so that they reach its edge
_WRAPPING_KM = 5000  # a step this long in x goes round the back of the world
_GLOBAL_COAST_STEP = 3  # a world map draws every third point of the coasts
_SMALLEST_DOT_POINTS = 1.2
_POINTS_PER_INCH = 72


@dataclass(frozen=True)
class _Graticule:
    lines_km: Floats  # (2, point), with NaN between the lines
    meridian_labels: dict[float, str]  # by x, along the lower edge
    parallel_labels: dict[float, str]  # by y, along the left edge


class Map:
    """A map that holds some points: azimuthal about them, or of the world if they are far apart.

    `low_km` and `high_km` are the (x, y) of its lower left and upper right corners.
    """

    def __init__(self, latitude: Floats, longitude: Floats) -> None:
        has_place = np.isfinite(latitude + longitude)
        latitude = latitude[has_place]
        longitude = longitude[has_place]
        points = unit_vectors(latitude, longitude)
        centre_latitude, centre_longitude = map(float, places_of(points.mean(0)))
        self._centre = unit_vectors(np.array(centre_latitude), np.array(centre_longitude))
        farthest_cosine = (points @ self._centre).min()
        self.is_global = bool(farthest_cosine < np.cos(np.radians(_WIDEST_REGIONAL_DEG)))

        radius_m = 1000 * RADIUS_KM
        if self.is_global:
            self._projection = Proj(R=radius_m, units="km", proj="eqc")
            x_km, y_km = self.project(np.array([-90.0, 90]), np.array([-180.0, 180]))
        else:
            self._projection = Proj(
                R=radius_m, units="km", proj="laea", lat_0=centre_latitude, lon_0=centre_longitude
            )
            x_km, y_km = self.project(latitude, longitude)

        # A narrow pass gets room at its sides, and a regional map a little room all round.
        least_side_km = np.max([0.5 * np.ptp(x_km), 0.6 * np.ptp(y_km), _LEAST_SIDE_KM])
        sides_km = np.maximum([np.ptp(x_km), np.ptp(y_km)], least_side_km)
        half_sides_km = sides_km * (0.5 if self.is_global else 0.52)
        middle_km = np.array([x_km.max() + x_km.min(), y_km.max() + y_km.min()]) / 2
        self.low_km: Floats = middle_km - half_sides_km
        self.high_km: Floats = middle_km + half_sides_km

    @property
    def sides_km(self) -> Floats:
        """The map's width and height."""
        return self.high_km - self.low_km

    @property
    def longest_side_km(self) -> float:
        """The greater of its width and height."""
        return float(self.sides_km.max())

    def project(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        """The places' x and y in km, which are NaN where the projection cannot show them."""
        x_km, y_km = self._projection(np.asarray(longitude, float), np.asarray(latitude, float))
        return np.where(np.isfinite(x_km), x_km, np.nan), np.where(np.isfinite(y_km), y_km, np.nan)

    def panels(self, rows: int, columns: int, longest_in: float) -> tuple[Figure, list[Any]]:
        """A figure with panels of the map's shape, each with room for a colour bar."""
        width_in, height_in = self.sides_km / self.longest_side_km * longest_in
        return panels(rows, columns, width_in, height_in, Margins(left=0.5, right=0.8, below=0.3))

    def frame(self, axes: Any, title: str, coast_colour: str = "black") -> None:
        """Finish a panel: the meridians and parallels, the coasts, its limits and its title."""
        graticule = self._graticule
        axes.plot(*graticule.lines_km, color="#888888", linewidth=0.3)
        axes.plot(*self._coasts_km, color=coast_colour, linewidth=0.5)
        axes.set_xticks(list(graticule.meridian_labels), list(graticule.meridian_labels.values()))
        axes.set_yticks(list(graticule.parallel_labels), list(graticule.parallel_labels.values()))
        axes.set_xlim(self.low_km[_X], self.high_km[_X])
        axes.set_ylim(self.low_km[_Y], self.high_km[_Y])
        titled(axes, title)

    def dots(
        self,
        axes: Any,
        latitude: Floats,
        longitude: Floats,
        values: Floats,
        across_km: Floats | float,
        label: str,
        colours: str | Colormap = "viridis",
        limits: tuple[float, float] | None = None,
    ) -> Any:
        """Draw each value as a dot of that diameter, and return the colour bar."""
        width_points = _POINTS_PER_INCH * axes.get_position().width * axes.figure.get_figwidth()
        points_per_km = width_points / self.sides_km[_X]
        across_points = np.maximum(across_km * points_per_km, _SMALLEST_DOT_POINTS)
        least, greatest = limits or usual_range(values)
        has_value = np.isfinite(values)
        x_km, y_km = self.project(latitude[has_value], longitude[has_value])
        drawn = axes.scatter(
            x_km,
            y_km,
            s=np.broadcast_to(across_points**2, values.shape)[has_value],
            c=values[has_value],
            cmap=colours,
            vmin=least,
            vmax=greatest,
            linewidths=0,
        )
        return colour_bar(axes, drawn, label)

    def raster(self, latitude: Floats, longitude: Floats, values: Floats, cells: int) -> Floats:
        """The values' mean (row, column) in square cells, of which the longest side has `cells`.

        Row 0 is the lowest. A hole is filled for two cells from its edges, and beyond that is NaN.
        """
        cell_km = self.longest_side_km / cells
        columns, rows = np.ceil(self.sides_km / cell_km).astype(int)
        has_value = np.isfinite(values + latitude)
        x_km, y_km = self.project(latitude[has_value], longitude[has_value])
        column = np.clip((x_km - self.low_km[_X]) // cell_km, 0, columns - 1)
        row = np.clip((y_km - self.low_km[_Y]) // cell_km, 0, rows - 1)
        cell = (row * columns + column).astype(int)
        total: Floats = np.bincount(cell, values[has_value], rows * columns).astype(float)
        count: Floats = np.bincount(cell, None, rows * columns).astype(float)
        total = total.reshape(rows, columns)
        count = count.reshape(rows, columns)
        for _ in range(2):
            is_empty = count == 0
            total = np.where(is_empty, _sum_of_neighbours(total), total)
            count = np.where(is_empty, _sum_of_neighbours(count), count)
        return total / np.where(count > 0, count, np.nan)

    def image(self, axes: Any, raster: Floats, label: str, colours: str) -> None:
        """Draw what `raster` gave, with a colour bar."""
        least, greatest = usual_range(raster[::4, ::4], 0.005)
        drawn = axes.imshow(
            raster,
            colours,
            vmin=least,
            vmax=greatest,
            origin="lower",
            extent=(self.low_km[_X], self.high_km[_X], self.low_km[_Y], self.high_km[_Y]),
            aspect="auto",
            interpolation="nearest",
        )
        colour_bar(axes, drawn, label)

    def _line_km(self, latitude: Floats, longitude: Floats) -> Floats:
        """A line's x and y (2, point), with one NaN wherever it leaves the map or wraps round."""
        faces_us = self.is_global | (unit_vectors(latitude, longitude) @ self._centre > 0)
        line_km = np.stack(self.project(np.where(faces_us, latitude, np.nan), longitude))
        is_above_low = self.low_km - _OVERHANG_KM < line_km.T
        is_below_high = self.high_km + _OVERHANG_KM > line_km.T
        wraps = abs(np.diff(line_km[_X], prepend=line_km[_X, 0])) > _WRAPPING_KM
        is_drawn = (is_above_low & is_below_high).all(1) & ~wraps
        follows_drawn = np.roll(is_drawn, 1)
        kept: Floats = np.where(is_drawn, line_km, np.nan)[:, is_drawn | follows_drawn]
        return kept

    @cached_property
    def _coasts_km(self) -> Floats:
        longitude, latitude = coastlines().T
        if not self.is_global:
            return self._line_km(latitude, longitude)
        # NaN parts one coast from the next, and must survive the thinning.
        kept = np.arange(0, len(longitude), _GLOBAL_COAST_STEP)
        ends_a_coast = np.isnan(np.add.reduceat(longitude, kept))
        return self._line_km(np.where(ends_a_coast, np.nan, latitude[kept]), longitude[kept])

    @cached_property
    def _graticule(self) -> _Graticule:
        if self.is_global:
            parallel_step_deg = 30
            meridian_step_deg = 60
            meridian_room_km = self.longest_side_km / 15
        else:
            parallel_step_deg = 10 if self.longest_side_km > 2500 else 5
            meridian_step_deg = parallel_step_deg
            meridian_room_km = self.longest_side_km / 7
        parallel_room_km = self.longest_side_km / 15

        along = np.linspace(-1, 1, 721)
        meridians = {}
        for degrees in range(-180, 180, meridian_step_deg):
            meridians[degrees] = self._line_km(90 * along, np.full_like(along, degrees))
        parallels = {}
        for degrees in range(parallel_step_deg - 90, 90, parallel_step_deg):
            parallels[degrees] = self._line_km(np.full_like(along, degrees), 180 * along)

        pieces = []
        for line_km in (*meridians.values(), *parallels.values()):
            pieces += [line_km, np.full((2, 1), np.nan)]
        return _Graticule(
            lines_km=np.concatenate(pieces, 1),
            meridian_labels=self._edge_labels(meridians, _X, ("E", "W"), meridian_room_km),
            parallel_labels=self._edge_labels(parallels, _Y, ("N", "S"), parallel_room_km),
        )

    def _edge_labels(
        self, lines_km: dict[int, Floats], along: int, letters: tuple[str, str], room_km: float
    ) -> dict[float, str]:
        """Label each line where it first crosses the edge along that axis, if there is room."""
        across = _Y if along == _X else _X
        positive, negative = letters
        labels: dict[float, str] = {}
        for degrees, line_km in lines_km.items():
            # The edge is taken 1 km inside, because a world map's lines end exactly on it.
            inside_km = line_km[across] - self.low_km[across] - 1
            crossings = np.flatnonzero(inside_km[1:] * inside_km[:-1] < 0)
            if not len(crossings):
                continue
            place_km = float(line_km[along, crossings[0]])
            if all(abs(place_km - other_km) > room_km for other_km in labels):
                letter = negative if degrees < 0 else positive
                labels[place_km] = f"{abs(degrees)}°{letter if degrees % 180 else ''}"
        return labels


def _sum_of_neighbours(cells: Floats) -> Floats:
    """Of the four cells beside each."""
    padded = np.pad(cells, 1)
    return padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]
