"""Where a scanner looks (1983 report, chapter 5, section 4.2)."""

from dataclasses import dataclass

import numpy as np

from orbit.earth import EQUATOR_KM, POLE_KM, earth_fixed, sun_direction, zenith_and_azimuth_deg
from orbit.ephemeris import States
from tovs.arrays import Floats
from tovs.sphere import RADIUS_KM, bearing_deg, distance_km, places_of, unit_vectors

_AXES_KM = np.array([EQUATOR_KM, EQUATOR_KM, POLE_KM])
_HEIGHT_KM = 840.0


@dataclass(frozen=True)
class Pointing:
    """How an instrument departs from the nominal."""

    clock_error_s: float = 0.0  # the time codes are ahead by this
    roll_deg: float = 0.0  # it looks to the right of the direction of flight
    pitch_deg: float = 0.0  # it looks ahead
    yaw_deg: float = 0.0  # the right end of its scan lies ahead


NOMINAL = Pointing()


@dataclass(frozen=True)
class Views:
    latitude: Floats
    longitude: Floats
    satellite_zenith_angle: Floats
    satellite_azimuth_angle: Floats
    solar_zenith_angle: Floats
    solar_azimuth_angle: Floats


def spacecraft_axes(states: States, seconds: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Fixed to the Earth: its position, and the directions ahead, right and down (equations 9 to 13)."""
    position, velocity = states(seconds)
    down = -position / np.linalg.norm(position, axis=-1, keepdims=True)
    right = np.cross(down, velocity)
    right /= np.linalg.norm(right, axis=-1, keepdims=True)
    position, ahead, right, down = earth_fixed(np.stack([position, np.cross(right, down), right, down]), seconds)
    return position, ahead, right, down


def ground_points(
    states: States, seconds: Floats, scan_deg: Floats, pointing: Pointing = NOMINAL
) -> tuple[Floats, Floats]:
    """Where the lines of sight meet the ellipsoid (NaN where they miss), and the lines themselves."""
    position, ahead, right, down = spacecraft_axes(states, seconds - pointing.clock_error_s)
    scan = np.radians(scan_deg + pointing.roll_deg)[..., None]
    forward = np.radians(pointing.pitch_deg) * np.cos(scan) + np.radians(pointing.yaw_deg) * np.sin(scan)
    sight = forward * ahead + np.sin(scan) * right + np.cos(scan) * down
    start, step = position / _AXES_KM, sight / _AXES_KM
    along, square = (start * step).sum(-1), (step * step).sum(-1)
    reach = along**2 - square * ((start * start).sum(-1) - 1)
    range_km = (-along - np.sqrt(np.where(reach >= 0, reach, np.nan))) / square
    return position + range_km[..., None] * sight, sight


def places_on_ellipsoid(points_km: Floats) -> tuple[Floats, Floats]:
    x, y, z = np.moveaxis(points_km, -1, 0)
    return np.degrees(np.arctan2(z * (EQUATOR_KM / POLE_KM) ** 2, np.sqrt(x * x + y * y))), np.degrees(np.arctan2(y, x))


def locate(states: States, seconds: Floats, scan_deg: Floats, pointing: Pointing = NOMINAL) -> Views:
    points, sight = ground_points(states, seconds, scan_deg, pointing)
    latitude, longitude = places_on_ellipsoid(points)
    to_satellite = zenith_and_azimuth_deg(latitude, longitude, -sight)
    return Views(
        latitude, longitude, *to_satellite, *zenith_and_azimuth_deg(latitude, longitude, sun_direction(seconds))
    )


def views_at_places(latitude: Floats, longitude: Floats, seconds: Floats, scan_deg: Floats) -> Views:
    """For lines (line, spot) that come located. The zenith angle is the scan angle plus the arc from nadir."""
    middle = latitude.shape[1] // 2
    nadir = places_of(unit_vectors(latitude, longitude)[:, middle - 1 : middle + 1].sum(1, keepdims=True))
    zenith = abs(scan_deg) + np.degrees(distance_km(latitude, longitude, *nadir) / RADIUS_KM)
    to_sun = zenith_and_azimuth_deg(latitude, longitude, sun_direction(seconds))
    return Views(latitude, longitude, zenith, bearing_deg(latitude, longitude, *nadir), *to_sun)


def footprint_km(zenith_deg: Floats, field_of_view_deg: float) -> tuple[Floats, Floats]:
    """Semi-axes along and across the line of sight, from the series' usual height."""
    cosine = np.cos(np.radians(zenith_deg))
    range_km = np.sqrt((RADIUS_KM * cosine) ** 2 + _HEIGHT_KM * (2 * RADIUS_KM + _HEIGHT_KM)) - RADIUS_KM * cosine
    across_km = range_km * np.radians(field_of_view_deg) / 2
    return across_km / cosine, across_km
