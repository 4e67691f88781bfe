"""Where the HIRS spots lie in the AVHRR picture."""

from dataclasses import dataclass, replace

import numpy as np

from orbit.swath import PIXEL_DEG, Swath
from orbit.views import Pointing, spacecraft_axes
from tovs.arrays import Floats, Integers
from tovs.instruments import AVHRR, HIRS

_LINES_A_RADIAN = 775.0  # of pitch: 850 km of height over 1.1 km a line (the report's equation 5)


@dataclass(frozen=True)
class Misalignment:
    """The report's four parameters, and the size of the spot."""

    pixels: float = 0.0  # delta J: HIRS looks toward AVHRR's higher pixels, to the left
    lines: float = 0.0  # delta I: HIRS looks ahead
    twist_deg: float = 0.0  # theta AH: the right end of its scan lies ahead of AVHRR's
    shear_deg: float = 0.0  # theta A: AVHRR's scan is not square to the track, which slants the spot in the picture
    size: float = 1.0  # of the spot, relative to the nominal

    def applied_to(self, imager: Pointing) -> Pointing:
        """HIRS's pointing."""
        pitch_deg = float(np.degrees(self.lines / _LINES_A_RADIAN))
        return replace(
            imager, roll_deg=imager.roll_deg - self.pixels * PIXEL_DEG, pitch_deg=pitch_deg, yaw_deg=self.twist_deg
        )


@dataclass(frozen=True)
class Footprints:
    """Ellipses in AVHRR lines and pixels, by HIRS (line, spot)."""

    line: Floats
    pixel: Floats
    half_lines: Floats
    half_pixels: float
    slant: Floats  # lines for each pixel


@dataclass(frozen=True)
class SpotGeometry:
    """What does not depend on the misalignment."""

    line: Floats  # that AVHRR scans as HIRS takes the view
    scan_rad: Floats
    lines_a_radian: Floats  # along the track
    field_of_view_deg: float

    @classmethod
    def of(cls, swath: Swath, line_s: Floats, field_of_view_deg: float) -> "SpotGeometry":
        pixel = (AVHRR.first_spot_deg - HIRS.scan_angles_deg) / PIXEL_DEG
        seconds = line_s[:, None] + HIRS.spot_delays_s
        line = (seconds - pixel * AVHRR.spot_interval_s - swath.start_s) / AVHRR.line_period_s
        position, ahead, _, _ = spacecraft_axes(swath.states, seconds)
        here = swath.points_km(line, pixel)
        km_a_line = ((swath.points_km(line + 1, pixel) - here) * ahead).sum(-1)
        scan_rad = np.broadcast_to(np.radians(HIRS.scan_angles_deg), line.shape)
        return cls(line, scan_rad, np.linalg.norm(here - position, axis=-1) / km_a_line, field_of_view_deg)

    def take(self, spots: tuple[Integers, ...]) -> "SpotGeometry":
        return replace(
            self, line=self.line[spots], scan_rad=self.scan_rad[spots], lines_a_radian=self.lines_a_radian[spots]
        )

    def footprints(self, offset: Misalignment) -> Footprints:
        forward_rad = offset.lines / _LINES_A_RADIAN * np.cos(self.scan_rad) + np.radians(offset.twist_deg) * np.sin(
            self.scan_rad
        )
        half_deg = self.field_of_view_deg * offset.size / 2
        return Footprints(
            self.line + forward_rad * self.lines_a_radian,
            (AVHRR.first_spot_deg - np.degrees(self.scan_rad)) / PIXEL_DEG + offset.pixels,
            np.radians(half_deg) * self.lines_a_radian,
            half_deg / PIXEL_DEG,
            np.radians(offset.shear_deg) * np.radians(PIXEL_DEG) * self.lines_a_radian,
        )
