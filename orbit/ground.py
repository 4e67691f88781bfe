"""The ground in a sounder's views."""

from dataclasses import dataclass

from orbit.views import Views, footprint_km
from tovs.arrays import Floats
from tovs.land import land_fraction
from tovs.terrain import height_m


@dataclass(frozen=True)
class Ground:
    """What lies in each view."""

    land_fraction: Floats  # of the whole footprint, from 0 to 1
    altitude_m: Floats  # at its centre


def ground_in_views(places: Views, field_of_view_deg: float) -> Ground:
    """The ground in the views of a round beam of this full width, in the shape of the places.

    The footprint is an ellipse whose long axis points toward the satellite.
    """
    along_km, across_km = footprint_km(places.satellite_zenith_angle, field_of_view_deg)
    land = land_fraction(
        places.latitude, places.longitude, along_km, across_km, places.satellite_azimuth_angle
    )
    return Ground(land_fraction=land, altitude_m=height_m(places.latitude, places.longitude))
