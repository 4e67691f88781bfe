"""The turning Earth, and the Sun.

Vectors are (..., 3), with z toward the north pole. Inertial ones have x toward the vernal equinox,
and those fixed to the Earth have x in the meridian of Greenwich. Times are seconds since 1970, UTC.
"""

import numpy as np

from tovs.arrays import Floats
from tovs.times import DAY_S

# WGS 84.
EQUATOR_KM = 6378.137
POLE_KM = 6356.752314
GRAVITY_KM3_PER_S2 = 398600.4418  # the gravitational constant times the Earth's mass
J2 = 1.08263e-3  # the term of the gravity field that the flattening gives

_J2000_S = 946728000.0  # noon on 1 January 2000, from which the astronomical formulas count
_M_PER_KM = 1000


def sidereal_angle_rad(seconds: Floats) -> Floats:
    """Greenwich mean sidereal time (IAU 1982). UTC stands for UT1, which costs 0.4 km at most."""
    days = (seconds - _J2000_S) / DAY_S
    angle_deg = 280.46061837 + 360.98564736629 * days + 2.9e-13 * days**2
    angle_rad: Floats = np.radians(angle_deg % 360)
    return angle_rad


def rotated_eastward(vectors: Floats, angle_rad: Floats) -> Floats:
    """The vectors (..., 3) rotated about the pole, by angles that broadcast against (...)."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    cosine = np.cos(angle_rad)
    sine = np.sin(angle_rad)
    new_x = cosine * x - sine * y
    new_y = sine * x + cosine * y
    return np.stack(np.broadcast_arrays(new_x, new_y, z), axis=-1)


def earth_fixed(inertial: Floats, seconds: Floats) -> Floats:
    """Inertial positions or directions, in the axes that are fixed to the Earth at those times."""
    return rotated_eastward(inertial, -sidereal_angle_rad(seconds))


def point_km(latitude: Floats, longitude: Floats, height_km: Floats) -> Floats:
    """The point (..., 3), fixed to the Earth, at a geodetic place and a height over WGS 84."""
    from pyproj import Transformer

    to_cartesian = Transformer.from_pipeline("+proj=cart +ellps=WGS84")
    longitude, latitude, height_m = np.broadcast_arrays(longitude, latitude, _M_PER_KM * height_km)
    point_m = np.stack(to_cartesian.transform(longitude, latitude, height_m), axis=-1)
    return np.asarray(point_m / _M_PER_KM)


def subpoint(fixed_km: Floats) -> tuple[Floats, Floats, Floats]:
    """The reverse of `point_km`: latitude and longitude in degrees, and height in km."""
    from pyproj import Transformer

    to_geodetic = Transformer.from_pipeline("+proj=cart +ellps=WGS84 +inv")
    x_m, y_m, z_m = np.moveaxis(_M_PER_KM * fixed_km, -1, 0)
    longitude, latitude, height_m = to_geodetic.transform(x_m, y_m, z_m)
    return np.asarray(latitude), np.asarray(longitude), np.asarray(height_m) / _M_PER_KM


def sun_direction(seconds: Floats) -> Floats:
    """The unit vector (..., 3) toward the Sun, fixed to the Earth.

    This is the Astronomical Almanac's short formula, which is good to 0.01 degrees.
    """
    days = (seconds - _J2000_S) / DAY_S
    anomaly = np.radians(_sun_mean_anomaly_deg(days))
    mean_longitude_deg = 280.460 + 0.9856474 * days
    longitude_deg = mean_longitude_deg + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly)
    ecliptic_longitude = np.radians(longitude_deg)
    obliquity = np.radians(23.439 - 4e-7 * days)
    x = np.cos(ecliptic_longitude)
    y = np.cos(obliquity) * np.sin(ecliptic_longitude)
    z = np.sin(obliquity) * np.sin(ecliptic_longitude)
    return earth_fixed(np.stack([x, y, z], axis=-1), seconds)


def sun_distance_au(seconds: float) -> float:
    """The Sun's distance in astronomical units, by the leading terms of the same formula."""
    days = (seconds - _J2000_S) / DAY_S
    anomaly = np.radians(_sun_mean_anomaly_deg(days))
    return float(1.00014 - 0.01671 * np.cos(anomaly))


def _sun_mean_anomaly_deg(days: Floats | float) -> Floats | float:
    return 357.528 + 0.9856003 * days


def zenith_and_azimuth_deg(
    latitude: Floats, longitude: Floats, direction: Floats
) -> tuple[Floats, Floats]:
    """Of a direction (..., 3) that is fixed to the Earth, as seen at a geodetic place.

    The azimuth is clockwise from north, from 0 to 360. Refraction is ignored.
    """
    in_meridian = rotated_eastward(direction, -np.radians(longitude))
    from_axis, east, along_axis = np.moveaxis(in_meridian, -1, 0)
    cosine = np.cos(np.radians(latitude))
    sine = np.sin(np.radians(latitude))
    up = cosine * from_axis + sine * along_axis
    north = cosine * along_axis - sine * from_axis
    zenith_deg = np.degrees(np.arctan2(np.hypot(east, north), up))
    azimuth_deg = np.degrees(np.arctan2(east, north)) % 360
    return zenith_deg, azimuth_deg
