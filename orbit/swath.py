"""AVHRR's geometry: from lines and pixels to the Earth, and back.

Lines and pixels count from 0, and may have fractions. Pixel 0 is on the right of the track.
"""

from dataclasses import dataclass

import numpy as np

from orbit.earth import point_km, sun_direction, zenith_and_azimuth_deg
from orbit.ephemeris import States
from orbit.views import NOMINAL, Pointing, Views, ground_points, locate, places_on_ellipsoid
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AVHRR
from tovs.sphere import nearest, unit_vectors

PIXEL_DEG = 2 * AVHRR.first_spot_deg / (AVHRR.spots - 1)  # of scan angle

# `grid` locates every so many lines exactly. Chosen: the path bends by only 6 m between them.
_LINES_BETWEEN_TIES = 16

# `lines_and_pixels` starts from the nearest node of a coarse mesh. Chosen so that every place in
# the picture has a node within reach, from which two Newton steps find it.
_MESH_STEP_LINES = 48
_MESH_NODES_ACROSS = 129
_MESH_REACH_KM = 60.0
_NEWTON_STEPS = 2
_OVERSHOOT = 20  # lines or pixels outside the picture; much further, a view could miss the Earth
_PROBE_DEG = 0.01  # the step in latitude and longitude for derivatives


@dataclass(frozen=True)
class Swath:
    """The picture of one pass, as it lies on the Earth."""

    states: States
    start_s: float  # the time code of line 0, in seconds since 1970
    pointing: Pointing = NOMINAL

    def views(self, line: Floats | Integers, pixel: Floats | Integers) -> Views:
        """Exact places and angles, at lines and pixels that broadcast together."""
        seconds, scan_deg = self._time_and_scan_angle(line, pixel)
        return locate(self.states, seconds, scan_deg, self.pointing)

    def points_km(self, line: Floats | Integers, pixel: Floats | Integers) -> Floats:
        """The same places as points (..., 3) that are fixed to the Earth."""
        seconds, scan_deg = self._time_and_scan_angle(line, pixel)
        points_km, _ = ground_points(self.states, seconds, scan_deg, self.pointing)
        return points_km

    def lines_and_pixels(
        self, latitude: Floats, longitude: Floats, lines: int
    ) -> tuple[Booleans, Floats, Floats]:
        """Where places (place,) lie in a picture of so many lines.

        The first result says which of them are in it. For those alone, the second is their line
        and pixel (place, 2). The third (place, 2, 2) is the change in line and pixel for a degree
        north, and then for a degree east.
        """
        is_inside, position = self._nearest_nodes(latitude, longitude, lines)
        latitude = latitude[is_inside]
        longitude = longitude[is_inside]
        sea_level_km = np.zeros(len(position))
        target_km = point_km(latitude, longitude, sea_level_km)

        size = np.array([lines, AVHRR.spots])
        for _ in range(_NEWTON_STEPS):
            here_km, change_per_km = self._linearised(position)
            change = (change_per_km @ (target_km - here_km)[..., None])[..., 0]
            position = np.clip(position + change, -_OVERSHOOT, size + _OVERSHOOT)
        is_found = ((position > -0.5) & (position < size - 0.5)).all(axis=1)
        is_inside[is_inside] = is_found

        northward_km = point_km(latitude + _PROBE_DEG, longitude, sea_level_km) - target_km
        eastward_km = point_km(latitude, longitude + _PROBE_DEG, sea_level_km) - target_km
        km_per_degree = (1 / _PROBE_DEG) * np.stack([northward_km, eastward_km], axis=1)
        change_per_degree = km_per_degree @ change_per_km.swapaxes(1, 2)
        return is_inside, np.maximum(position[is_found], 0), change_per_degree[is_found]

    def grid(
        self,
        lines: Integers,
        pixels: Integers,
        with_angles: bool = True,
        tie_step: int = _LINES_BETWEEN_TIES,
    ) -> dict[str, Floats]:
        """Places and angles (line, pixel) in 32 bits, under the names of the fields of `Views`.

        This is much faster than `views`, since it locates only some tie lines and interpolates
        between them. `lines` must increase. The error grows as the square of `tie_step`.
        """
        tie_lines = np.arange(lines[0], lines[-1] + tie_step + 1, tie_step)
        seconds, scan_deg = self._time_and_scan_angle(tie_lines[:, None], pixels)
        tie_points_km, sight = ground_points(self.states, seconds, scan_deg, self.pointing)

        # Points are interpolated, since longitudes jump at the date line and the poles.
        coordinates_km = _between_ties(np.moveaxis(tie_points_km, -1, 0), lines, tie_step)
        latitude, longitude = places_on_ellipsoid(np.moveaxis(coordinates_km, 0, -1))
        grid = {"latitude": latitude, "longitude": longitude}
        if not with_angles:
            return grid

        tie_latitude, tie_longitude = places_on_ellipsoid(tie_points_km)
        to_sun = sun_direction(seconds - self.pointing.clock_error_s)
        directions = {"satellite": -sight, "solar": to_sun}
        for body, direction in directions.items():
            zenith_deg, azimuth_deg = zenith_and_azimuth_deg(tie_latitude, tie_longitude, direction)
            azimuth_deg = np.unwrap(azimuth_deg, period=360, axis=0)
            unwrapped_deg = _between_ties(azimuth_deg, lines, tie_step)
            grid[f"{body}_zenith_angle"] = _between_ties(zenith_deg, lines, tie_step)
            grid[f"{body}_azimuth_angle"] = unwrapped_deg - 360 * np.floor(unwrapped_deg / 360)
        return grid

    def _time_and_scan_angle(
        self, line: Floats | Integers, pixel: Floats | Integers
    ) -> tuple[Floats, Floats]:
        seconds = self.start_s + line * AVHRR.line_period_s + pixel * AVHRR.spot_interval_s
        scan_deg = AVHRR.first_spot_deg - pixel * PIXEL_DEG
        return np.asarray(seconds), np.asarray(scan_deg)

    def _nearest_nodes(
        self, latitude: Floats, longitude: Floats, lines: int
    ) -> tuple[Booleans, Floats]:
        """Which places are near a node of the mesh, and for those its line and pixel (place, 2)."""
        mesh_lines = np.linspace(0, lines, lines // _MESH_STEP_LINES + 2)
        mesh_pixels = np.linspace(0, AVHRR.spots - 1, _MESH_NODES_ACROSS)
        nodes = np.stack(np.meshgrid(mesh_lines, mesh_pixels), axis=-1).reshape(-1, 2)
        node_line, node_pixel = nodes.T
        node_latitude, node_longitude = places_on_ellipsoid(self.points_km(node_line, node_pixel))
        index, distance_km = nearest(
            unit_vectors(latitude, longitude), unit_vectors(node_latitude, node_longitude)
        )
        is_near = distance_km[:, 0] < _MESH_REACH_KM
        return is_near, nodes[index[is_near, 0]]

    def _linearised(self, position: Floats) -> tuple[Floats, Floats]:
        """The points at (place, 2) lines and pixels, and those two's change (place, 2, 3) a km."""
        line, pixel = position.T
        here_km = self.points_km(line, pixel)
        km_per_line = self.points_km(line + 1, pixel) - here_km
        km_per_pixel = self.points_km(line, pixel + 1) - here_km
        slopes = np.stack([km_per_line, km_per_pixel], axis=1)
        pseudo_inverse = np.linalg.solve(slopes @ slopes.swapaxes(1, 2), slopes)
        return here_km, pseudo_inverse


def _between_ties(at_ties: Floats, lines: Integers, tie_step: int) -> Floats:
    """Values (..., tie line, pixel), interpolated linearly to (..., line, pixel) in 32 bits."""
    tie_before, lines_after = np.divmod(lines - lines[0], tie_step)
    fraction = (lines_after / tie_step).astype(np.float32)[:, None]
    values = at_ties.astype(np.float32)
    to_next_tie = np.diff(values, axis=-2)
    interpolated: Floats = values[..., tie_before, :] + fraction * to_next_tie[..., tie_before, :]
    return interpolated
