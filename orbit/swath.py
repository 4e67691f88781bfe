"""AVHRR's geometry. Exact places are found at tie points, and the pixels between them are interpolated."""

from dataclasses import dataclass

import numpy as np

from orbit.earth import sun_direction, zenith_and_azimuth_deg
from orbit.ephemeris import States
from orbit.views import NOMINAL, Pointing, Views, ground_points, locate, places_on_ellipsoid
from tovs.arrays import Floats, Integers
from tovs.instruments import AVHRR

PIXEL_DEG = 2 * AVHRR.first_spot_deg / (AVHRR.spots - 1)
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
