"""Maps with coasts, anywhere on the globe, and with no download."""

from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from pyproj import Proj

from jobs.pages.pictures.figures import colour_bar, panels, titled, usual_range
from tovs.arrays import Floats
from tovs.land import coastlines
from tovs.sphere import RADIUS_KM, places_of, unit_vectors

_WIDEST_REGIONAL_DEG = 65.0


class Map:
    """Azimuthal about the points that it must hold, or of the whole world if they are too far apart."""

    def __init__(self, latitude: Floats, longitude: Floats) -> None:
        known = np.isfinite(latitude + longitude)
        points = unit_vectors(latitude[known], longitude[known])
        north, east = (float(angle) for angle in places_of(points.mean(0)))
        self._centre = unit_vectors(np.array(north), np.array(east))
        self.is_global = bool((points @ self._centre).min() < np.cos(np.radians(_WIDEST_REGIONAL_DEG)))
        place = {"proj": "eqc"} if self.is_global else {"proj": "laea", "lat_0": north, "lon_0": east}
        self._projection = Proj(R=1000 * RADIUS_KM, units="km", **place)
        x, y = self.project(
            *(
                (np.array([-90.0, 90]), np.array([-180.0, 180]))
                if self.is_global
                else (latitude[known], longitude[known])
            )
        )
        # A narrow pass gets room at its sides.
        half = np.maximum([np.ptp(x), np.ptp(y)], np.max([0.5 * np.ptp(x), 0.6 * np.ptp(y), 300])) * (
            0.5 if self.is_global else 0.52
        )
        middle = np.array([x.max() + x.min(), y.max() + y.min()]) / 2
        self.low_km, self.high_km = middle - half, middle + half

    def project(self, latitude: Floats, longitude: Floats) -> tuple[Floats, Floats]:
        x, y = self._projection(np.asarray(longitude, float), np.asarray(latitude, float))
        return np.where(np.isfinite(x), x, np.nan), np.where(np.isfinite(y), y, np.nan)

    def panels(self, rows: int, columns: int, longest_in: float) -> tuple[Figure, list[Any]]:
        size = (self.high_km - self.low_km) / (self.high_km - self.low_km).max() * longest_in
        return panels(rows, columns, size[0], size[1], (0.5, 0.8, 0.3, 0.35))

    def _line(self, latitude: Floats, longitude: Floats) -> Floats:
        """(2, point), broken where it leaves the map or wraps round it."""
        near = self.is_global | (unit_vectors(latitude, longitude) @ self._centre > 0)
        line = np.stack(self.project(np.where(near, latitude, np.nan), longitude))
        inside = ((self.low_km - 150 < line.T) & (self.high_km + 150 > line.T)).all(1)
        inside &= ~(abs(np.diff(line[0], prepend=line[0, 0])) > 5000)
        kept: Floats = np.where(inside, line, np.nan)[:, inside | np.roll(inside, 1)]
        return kept

    @cached_property
    def _coasts(self) -> Floats:
        longitude, latitude = coastlines()[:: 3 if self.is_global else 1].T
        if self.is_global:  # thinning must not join separate coasts
            latitude = np.where(
                np.isnan(np.add.reduceat(coastlines()[:, 0], np.arange(0, len(coastlines()), 3))), np.nan, latitude
            )
        return self._line(latitude, longitude)

    @cached_property
    def _graticule(self) -> tuple[Floats, list[dict[float, str]]]:
        """Its lines, and the labels where meridians cross the lower edge and parallels the left."""
        step = 30 if self.is_global else 10 if (self.high_km - self.low_km).max() > 2500 else 5
        along, lines, labels = np.linspace(-1, 1, 721), [], list[dict[float, str]]([{}, {}])
        for axis, degrees in [(0, d) for d in range(-180, 180, step * (2 if self.is_global else 1))] + [
            (1, d) for d in range(step - 90, 90, step)
        ]:
            line = (
                self._line(90 * along, degrees + 0 * along)
                if axis == 0
                else self._line(degrees + 0 * along, 180 * along)
            )
            lines += [line, np.full((2, 1), np.nan)]
            beyond = line[1 - axis] - self.low_km[1 - axis] - 1
            for at in np.flatnonzero(beyond[1:] * beyond[:-1] < 0)[:1]:
                room_km = (self.high_km - self.low_km).max() / (7 if axis == 0 and not self.is_global else 15)
                if all(abs(line[axis, at] - other) > room_km for other in labels[axis]):
                    labels[axis][float(line[axis, at])] = (
                        f"{abs(degrees)}°{('EW', 'NS')[axis][degrees < 0] if degrees % 180 else ''}"
                    )
        return np.concatenate(lines, 1), labels

    def frame(self, axes: Any, title: str, coast_colour: str = "black") -> None:
        lines, (below, left) = self._graticule
        axes.plot(*lines, color="#888888", linewidth=0.3)
        axes.plot(*self._coasts, color=coast_colour, linewidth=0.5)
        axes.set_xticks(list(below), list(below.values()))
        axes.set_yticks(list(left), list(left.values()))
        axes.set(xlim=(self.low_km[0], self.high_km[0]), ylim=(self.low_km[1], self.high_km[1]))
        titled(axes, title)

    def dots(
        self,
        axes: Any,
        latitude: Floats,
        longitude: Floats,
        values: Floats,
        across_km: Floats | float,
        label: str,
        colours: str = "viridis",
        limits: tuple[float, float] | None = None,
    ) -> Any:
        """Gives the colour bar."""
        points_a_km = 72 * axes.get_position().width * axes.figure.get_figwidth() / (self.high_km[0] - self.low_km[0])
        least, greatest = limits or usual_range(values)
        known = np.isfinite(values)
        size = np.broadcast_to(np.maximum(across_km * points_a_km, 1.2) ** 2, values.shape)[known]
        shown = axes.scatter(
            *self.project(latitude[known], longitude[known]),
            size,
            values[known],
            cmap=colours,
            vmin=least,
            vmax=greatest,
            linewidths=0,
        )
        return colour_bar(axes, shown, label)

    def raster(self, latitude: Floats, longitude: Floats, values: Floats, cells: int) -> Floats:
        """The mean of the values in each of about `cells` cells a side, with small holes filled from their edges."""
        cell_km = (self.high_km - self.low_km).max() / cells
        columns, rows = np.ceil((self.high_km - self.low_km) / cell_km).astype(int)
        known = np.isfinite(values + latitude)
        x, y = (
            (axis - low) // cell_km
            for axis, low in zip(self.project(latitude[known], longitude[known]), self.low_km, strict=True)
        )
        cell = (np.clip(y, 0, rows - 1) * columns + np.clip(x, 0, columns - 1)).astype(int)
        sums = np.stack(
            [np.bincount(cell, weights, rows * columns).reshape(rows, columns) for weights in (values[known], None)]
        )
        for _ in range(2):
            padded = np.pad(sums, ((0, 0), (1, 1), (1, 1)))
            around = padded[:, :-2, 1:-1] + padded[:, 2:, 1:-1] + padded[:, 1:-1, :-2] + padded[:, 1:-1, 2:]
            sums = np.where(sums[1] > 0, sums, around)
        mean: Floats = sums[0] / np.where(sums[1] > 0, sums[1], np.nan)
        return mean

    def image(self, axes: Any, raster: Floats, label: str, colours: str) -> None:
        least, greatest = usual_range(raster[::4, ::4], 0.005)
        extent = self.low_km[0], self.high_km[0], self.low_km[1], self.high_km[1]
        colour_bar(
            axes,
            axes.imshow(
                raster,
                colours,
                vmin=least,
                vmax=greatest,
                origin="lower",
                extent=extent,
                aspect="auto",
                interpolation="nearest",
            ),
            label,
        )
