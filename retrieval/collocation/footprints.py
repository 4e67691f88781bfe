"""Where the HIRS spots lie in the AVHRR picture (1983 report, chapter 5, section 2).

Both instruments ride on one spacecraft. So a spot's scan angle gives its pixel, and its time gives
its line, but for the small misalignment between the two.
"""

from dataclasses import dataclass, replace

import numpy as np

from orbit.swath import PIXEL_DEG, Swath
from orbit.views import Pointing, spacecraft_axes
from tovs.arrays import Floats, Integers
from tovs.instruments import AVHRR, HIRS

# The report's equation 5, for a height of 850 km and 1.1 km from one AVHRR line to the next.
_LINES_PER_RADIAN_OF_PITCH = 775.0


@dataclass(frozen=True)
class Misalignment:
    """How HIRS departs from AVHRR: the report's four parameters, and the size of the spot."""

    pixels: float = 0.0  # delta J: HIRS looks toward AVHRR's higher pixels, to the left
    lines: float = 0.0  # delta I: HIRS looks ahead
    twist_deg: float = 0.0  # theta AH: the right end of its scan lies ahead of AVHRR's
    shear_deg: float = 0.0  # theta A: AVHRR's scan is not square to the track, which slants a spot
    size: float = 1.0  # of the spot, relative to the nominal

    def applied_to(self, imager: Pointing) -> Pointing:
        """HIRS's pointing, given AVHRR's (the report's equation 5)."""
        return replace(
            imager,
            roll_deg=imager.roll_deg - self.pixels * PIXEL_DEG,
            pitch_deg=float(np.degrees(self.lines / _LINES_PER_RADIAN_OF_PITCH)),
            yaw_deg=self.twist_deg,
        )


@dataclass(frozen=True)
class Footprints:
    """HIRS's spots as ellipses in the picture. The arrays are by spot, in lines and pixels."""

    line: Floats  # of the centre
    pixel: Floats
    half_lines: Floats  # the semi-axis along the track
    half_pixels: float  # across it; the same for all, since a pixel is a fixed step of angle
    slant: Floats  # how many lines the middle of the ellipse rises for each pixel


@dataclass(frozen=True)
class SpotGeometry:
    """What does not depend on the misalignment. The arrays are by spot."""

    line: Floats  # that AVHRR scans as HIRS takes the view
    scan_rad: Floats  # HIRS's scan angle
    lines_per_radian: Floats  # how many AVHRR lines an angle along the track spans there
    field_of_view_deg: float

    @classmethod
    def of(cls, swath: Swath, line_s: Floats, field_of_view_deg: float) -> "SpotGeometry":
        """By (line, spot), for HIRS lines that begin at `line_s`, in seconds since 1970."""
        pixel = (AVHRR.first_spot_deg - HIRS.scan_angles_deg) / PIXEL_DEG
        seconds = line_s[:, None] + HIRS.spot_delays_s
        line = (seconds - pixel * AVHRR.spot_interval_s - swath.start_s) / AVHRR.line_period_s

        spacecraft = spacecraft_axes(swath.states, seconds)
        centre_km = swath.points_km(line, pixel)
        to_next_line_km = swath.points_km(line + 1, pixel) - centre_km
        km_per_line = (to_next_line_km * spacecraft.ahead).sum(axis=-1)
        range_km = np.linalg.norm(centre_km - spacecraft.position_km, axis=-1)
        return cls(
            line=line,
            scan_rad=np.broadcast_to(np.radians(HIRS.scan_angles_deg), line.shape),
            lines_per_radian=range_km / km_per_line,
            field_of_view_deg=field_of_view_deg,
        )

    def take(self, spots: tuple[Integers, ...]) -> "SpotGeometry":
        """The spots at these indices."""
        return replace(
            self,
            line=self.line[spots],
            scan_rad=self.scan_rad[spots],
            lines_per_radian=self.lines_per_radian[spots],
        )

    def footprints(self, offset: Misalignment) -> Footprints:
        """The ellipses for this misalignment, whose angles must be small."""
        # A pitch moves the middle of the scan ahead, and a twist moves its ends.
        by_pitch_rad = offset.lines / _LINES_PER_RADIAN_OF_PITCH * np.cos(self.scan_rad)
        by_twist_rad = np.radians(offset.twist_deg) * np.sin(self.scan_rad)
        nominal_pixel = (AVHRR.first_spot_deg - np.degrees(self.scan_rad)) / PIXEL_DEG
        half_width_deg = self.field_of_view_deg * offset.size / 2
        return Footprints(
            line=self.line + (by_pitch_rad + by_twist_rad) * self.lines_per_radian,
            pixel=nominal_pixel + offset.pixels,
            half_lines=np.radians(half_width_deg) * self.lines_per_radian,
            half_pixels=half_width_deg / PIXEL_DEG,
            slant=np.radians(offset.shear_deg) * np.radians(PIXEL_DEG) * self.lines_per_radian,
        )
