"""The ground in a sounder's views."""

from dataclasses import dataclass

import numpy as np

from orbit.views import Views, footprint_km
from tovs.arrays import Floats
from tovs.land import land_fraction
from tovs.terrain import height_m


@dataclass(frozen=True)
class Ground:
    """What lies in each view."""

    land_fraction: Floats  # of the whole footprint, from 0 to 1
    altitude_m: Floats  # at its centre

    def filled_from(self, other: "Ground") -> "Ground":
        """This ground, with the other's wherever it is NaN."""
        return Ground(
            land_fraction=_first_known(self.land_fraction, other.land_fraction),
            altitude_m=_first_known(self.altitude_m, other.altitude_m),
        )


def _first_known(first: Floats, second: Floats) -> Floats:
    return np.where(np.isfinite(first), first, second)


def ground_in_views(places: Views, field_of_view_deg: float) -> Ground:
    """The ground in the views of a round beam of this full width, in the shape of the places.

    The footprint is an ellipse whose long axis points toward the satellite. Where that direction
    is not known, it is a circle of the same area.
    """
    along_km, across_km = footprint_km(places.satellite_zenith_angle, field_of_view_deg)
    has_azimuth = np.isfinite(places.satellite_azimuth_angle)
    radius_km = np.sqrt(along_km * across_km)
    land = land_fraction(
        places.latitude,
        places.longitude,
        long_km=np.where(has_azimuth, along_km, radius_km),
        short_km=np.where(has_azimuth, across_km, radius_km),
        azimuth_deg=np.where(has_azimuth, places.satellite_azimuth_angle, 0),
    )
    land = np.where(np.isfinite(radius_km), land, np.nan)
    return Ground(land_fraction=land, altitude_m=height_m(places.latitude, places.longitude))
