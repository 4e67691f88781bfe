"""Maps with coasts, anywhere on the globe: their projection, their extent and their lines."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyproj import Proj

from jobs.pages.pictures.panels import Axis, Tick
from tovs.arrays import Booleans, Floats
from tovs.land import coastlines
from tovs.sphere import places_of, unit_vectors

# The axes of the map's plane.
_X = 0
_Y = 1

# All chosen by eye.
_WIDEST_REGIONAL_DEG = 65.0  # from the centre; beyond it an azimuthal map is too distorted
_LEAST_SIDE_KM = 300
_ROOM_KM = 100  # around the places, for the footprints of those at the edge
_OVERHANG_KM = 200  # lines are kept this far outside the map, so that they reach its edge
_WRAPPING_KM = 5000  # a step this long in x goes round the back of the world
_LABELS_ALONG_X = 6
_LABELS_ALONG_Y = 12


@dataclass(frozen=True)
class Graticule:
    """The meridians and parallels, and their labels along the lower and the left edge."""

    lines_km: Floats  # (point, 2), with NaN between the lines
    x_axis: Axis
    y_axis: Axis


class Map:
    """A map that holds some places, of which at least one must be known.

    It is Lambert's azimuthal equal-area projection about them, with north up at its centre. If they
    are too far apart for that, it is of the whole world in equal steps of latitude and longitude.
    `low_km` and `high_km` are the (x, y) of its lower left and upper right corners.
    """

    def __init__(self, latitude: Floats, longitude: Floats) -> None:
        has_place = np.isfinite(latitude + longitude)
        latitude = latitude[has_place]
        longitude = longitude[has_place]
        points = unit_vectors(latitude, longitude)
        centre_latitude, centre_longitude = (round(float(x), 2) for x in places_of(points.mean(0)))
        self._centre = unit_vectors(np.array(centre_latitude), np.array(centre_longitude))
        farthest_cosine = (points @ self._centre).min()
        self.is_global = bool(farthest_cosine < np.cos(np.radians(_WIDEST_REGIONAL_DEG)))

        if self.is_global:
            self.definition = "+proj=eqc +datum=WGS84 +units=m"
        else:
            centre = f"+lat_0={centre_latitude} +lon_0={centre_longitude}"
            self.definition = f"+proj=laea {centre} +datum=WGS84 +units=m"
        self._projection = Proj(self.definition)

        if self.is_global:
            self.low_km, self.high_km = self.project(np.array([-90, 90.0]), np.array([-180, 180.0]))
        else:
            self.low_km, self.high_km = _corners_km(self.project(latitude, longitude))

    @property
    def sides_km(self) -> Floats:
        """The map's width and height."""
        sides_km: Floats = self.high_km - self.low_km
        return sides_km

    def project(self, latitude: Floats, longitude: Floats) -> Floats:
        """The places' x and y (..., 2) in km, which are NaN where the projection has none."""
        x_m, y_m = self._projection(np.asarray(longitude, float), np.asarray(latitude, float))
        places_km = np.stack([x_m, y_m], -1) / 1000
        return np.where(np.isfinite(places_km), places_km, np.nan)

    @cached_property
    def coasts_km(self) -> Floats:
        """The coasts on the map (point, 2), with NaN between the lines."""
        longitude, latitude = coastlines().T
        return self.line_km(latitude, longitude)

    def line_km(self, latitude: Floats, longitude: Floats) -> Floats:
        """A line's x and y (point, 2), with one NaN wherever it leaves the map or wraps round."""
        is_near = self.is_global | (unit_vectors(latitude, longitude) @ self._centre > 0)
        is_kept = _with_gaps(is_near)
        line_km = self.project(np.where(is_near, latitude, np.nan)[is_kept], longitude[is_kept])
        is_above_low = line_km > self.low_km - _OVERHANG_KM
        is_below_high = line_km < self.high_km + _OVERHANG_KM
        wraps = abs(np.diff(line_km[:, _X], prepend=np.nan)) > _WRAPPING_KM
        is_drawn = (is_above_low & is_below_high).all(1) & ~wraps
        return np.where(is_drawn[:, None], line_km, np.nan)[_with_gaps(is_drawn)]

    @cached_property
    def graticule(self) -> Graticule:
        if self.is_global:
            parallel_step_deg = 30
            meridian_step_deg = 60
        else:
            parallel_step_deg = 10 if self.sides_km.max() > 2500 else 5
            meridian_step_deg = parallel_step_deg

        along = np.linspace(-1, 1, 361)
        meridians = {}
        for degrees in range(-180, 180, meridian_step_deg):
            meridians[degrees] = self.line_km(90 * along, np.full_like(along, degrees))
        parallels = {}
        for degrees in range(parallel_step_deg - 90, 90, parallel_step_deg):
            parallels[degrees] = self.line_km(np.full_like(along, degrees), 180 * along)

        pieces = []
        for line_km in (*meridians.values(), *parallels.values()):
            pieces += [line_km, np.full((1, 2), np.nan)]
        return Graticule(
            lines_km=np.concatenate(pieces),
            x_axis=self._edge_labels(meridians, _X, ("E", "W"), _LABELS_ALONG_X),
            y_axis=self._edge_labels(parallels, _Y, ("N", "S"), _LABELS_ALONG_Y),
        )

    def _edge_labels(
        self, lines_km: dict[int, Floats], along: int, letters: tuple[str, str], most: int
    ) -> Axis:
        """Label each line where it first crosses the edge along that axis, if there is room."""
        across = _Y if along == _X else _X
        positive, negative = letters
        ticks: list[Tick] = []
        for degrees, line_km in lines_km.items():
            # The edge is taken 1 km inside, because a world map's lines end exactly on it.
            inside_km = line_km[:, across] - self.low_km[across] - 1
            crossings = np.flatnonzero(inside_km[1:] * inside_km[:-1] < 0)
            if not len(crossings):
                continue
            before_km, after_km = inside_km[crossings[0] : crossings[0] + 2]
            start_km, end_km = line_km[crossings[0] : crossings[0] + 2, along]
            place_km = start_km + (end_km - start_km) * before_km / (before_km - after_km)
            share = (place_km - self.low_km[along]) / self.sides_km[along]
            has_room = all(abs(share - tick.share) > 0.99 / most for tick in ticks)
            if has_room and 0 <= share < 0.97:
                letter = negative if degrees < 0 else positive
                label = f"{abs(degrees)}°{letter if degrees % 180 else ''}"
                ticks.append(Tick(share=float(share), label=label))
        return Axis(ticks=ticks)


def _corners_km(places_km: Floats) -> tuple[Floats, Floats]:
    """The lower left and upper right of a regional map. A narrow pass gets room at its sides."""
    least_km = places_km.min(0)
    greatest_km = places_km.max(0)
    width_km, height_km = greatest_km - least_km + 2 * _ROOM_KM
    least_side_km = max(0.4 * width_km, 0.7 * height_km, _LEAST_SIDE_KM)
    half_sides_km = np.maximum([width_km, height_km], least_side_km) / 2
    middle_km = (least_km + greatest_km) / 2
    return middle_km - half_sides_km, middle_km + half_sides_km


def _with_gaps(is_kept: Booleans) -> Booleans:
    """The kept points of a line, and the first point of each gap, which is there to part it."""
    return is_kept | np.roll(is_kept, 1)
