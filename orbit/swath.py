"""AVHRR's geometry. Exact places are found at tie points, and the pixels between them are interpolated."""

from dataclasses import dataclass

import numpy as np

from orbit.earth import point_km, sun_direction, zenith_and_azimuth_deg
from orbit.ephemeris import States
from orbit.views import NOMINAL, Pointing, Views, ground_points, locate, places_on_ellipsoid
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AVHRR
from tovs.sphere import nearest, unit_vectors

PIXEL_DEG = 2 * AVHRR.first_spot_deg / (AVHRR.spots - 1)
_BETWEEN_TIES_KM = 60.0
_TIE_LINES = 16  # the path bends by 6 m between them


@dataclass(frozen=True)
class Swath:
    states: States
    start_s: float
    pointing: Pointing = NOMINAL

    def _looks(self, line: Floats | Integers, pixel: Floats | Integers) -> tuple[Floats, Floats]:
        seconds = self.start_s + line * AVHRR.line_period_s + pixel * AVHRR.spot_interval_s
        return np.asarray(seconds), np.asarray(AVHRR.first_spot_deg - pixel * PIXEL_DEG)

    def views(self, line: Floats | Integers, pixel: Floats | Integers) -> Views:
        """Exactly, at lines and pixels that broadcast together."""
        return locate(self.states, *self._looks(line, pixel), self.pointing)

    def points_km(self, line: Floats | Integers, pixel: Floats | Integers) -> Floats:
        return ground_points(self.states, *self._looks(line, pixel), self.pointing)[0]

    def lines_and_pixels(self, latitude: Floats, longitude: Floats, lines: int) -> tuple[Booleans, Floats, Floats]:
        """Which places are in a picture of so many lines; for those, line and pixel (place, 2), and the change in both
        (place, 2, 2) for a degree north and for a degree east.
        """
        ties = np.stack(
            np.meshgrid(np.linspace(0, lines, lines // 48 + 2), np.linspace(0, AVHRR.spots - 1, 129)), -1
        ).reshape(-1, 2)
        index, km = nearest(
            unit_vectors(latitude, longitude), unit_vectors(*places_on_ellipsoid(self.points_km(*ties.T)))
        )
        inside = km[:, 0] < _BETWEEN_TIES_KM
        at, north, east = ties[index[inside, 0]], latitude[inside], longitude[inside]
        wanted, *moved = (
            point_km(north + up, east + right, np.zeros(len(at))) for up, right in ((0, 0), (0.01, 0), (0, 0.01))
        )
        for _ in range(2):
            here = self.points_km(*at.T)
            slopes = np.stack([self.points_km(*(at + step).T) - here for step in np.eye(2)], 1)
            inverse = np.linalg.solve(slopes @ slopes.swapaxes(1, 2), slopes)
            at = np.clip(at + (inverse @ (wanted - here)[..., None])[..., 0], -20, [lines + 20, AVHRR.spots + 20])
        within = ((at > -0.5) & (at < [lines - 0.5, AVHRR.spots - 0.5])).all(1)
        inside[inside] = within
        by_degree = 100 * np.stack([point - wanted for point in moved], 1) @ inverse.swapaxes(1, 2)
        return inside, np.maximum(at[within], 0), by_degree[within]

    def grid(self, lines: Integers, pixels: Integers, with_angles: bool = True) -> dict[str, Floats]:
        """(line, pixel) in 32 bits, for increasing lines, under the names of `Views`."""
        ties = np.arange(lines[0], lines[-1] + _TIE_LINES + 1, _TIE_LINES)
        seconds, scan_deg = self._looks(ties[:, None], pixels)
        points, sight = ground_points(self.states, seconds, scan_deg, self.pointing)
        upper, rest = np.divmod(lines - lines[0], _TIE_LINES)
        share = (rest / _TIE_LINES).astype(np.float32)[:, None]

        def between(values: Floats) -> Floats:
            single = values.astype(np.float32)
            filled: Floats = single[..., upper, :] + share * np.diff(single, axis=-2)[..., upper, :]
            return filled

        latitude, longitude = places_on_ellipsoid(np.moveaxis(between(np.moveaxis(points, -1, 0)), 0, -1))
        found = {"latitude": latitude, "longitude": longitude}
        places = places_on_ellipsoid(points)
        for name, direction in (("satellite", -sight), ("solar", sun_direction(seconds))) if with_angles else ():
            zenith, azimuth = zenith_and_azimuth_deg(*places, direction)
            azimuth = between(np.unwrap(azimuth, period=360, axis=0))
            found |= {
                f"{name}_zenith_angle": between(zenith),
                f"{name}_azimuth_angle": azimuth - 360 * np.floor(azimuth / 360),
            }
        return found
