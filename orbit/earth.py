"""The turning Earth, and the Sun. Vectors are (..., 3) in km; times are seconds since 1970, UTC."""

import numpy as np

from tovs.arrays import Floats
from tovs.times import DAY_S

EQUATOR_KM, POLE_KM = 6378.137, 6356.752314  # WGS 84
GRAVITY_KM3_PER_S2, J2 = 398600.4418, 1.08263e-3
_J2000_S = 946728000.0


def sidereal_angle_rad(seconds: Floats) -> Floats:
    """Greenwich mean sidereal time (IAU 1982). UTC stands for UT1, which costs 0.4 km at most."""
    days = (seconds - _J2000_S) / DAY_S
    angle: Floats = np.radians((280.46061837 + 360.98564736629 * days + 2.9e-13 * days**2) % 360)
    return angle


def turned(vectors: Floats, angle_rad: Floats) -> Floats:
    """Eastward about the pole."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    cosine, sine = np.cos(angle_rad), np.sin(angle_rad)
    return np.stack(np.broadcast_arrays(cosine * x - sine * y, sine * x + cosine * y, z), -1)


def earth_fixed(inertial: Floats, seconds: Floats) -> Floats:
    return turned(inertial, -sidereal_angle_rad(seconds))


def point_km(latitude: Floats, longitude: Floats, height_km: Floats) -> Floats:
    from pyproj import Transformer

    parts = np.broadcast_arrays(longitude, latitude, 1000 * height_km)
    return np.asarray(
        np.stack(Transformer.from_pipeline("+proj=cart +ellps=WGS84").transform(parts[0], parts[1], parts[2]), -1)
        / 1000
    )


def subpoint(fixed_km: Floats) -> tuple[Floats, Floats, Floats]:
    """Latitude, longitude and height in km."""
    from pyproj import Transformer

    to_geodetic = Transformer.from_pipeline("+proj=cart +ellps=WGS84 +inv")
    longitude, latitude, height_m = map(np.asarray, to_geodetic.transform(*np.moveaxis(1000 * fixed_km, -1, 0)))
    return latitude, longitude, height_m / 1000


def sun_direction(seconds: Floats) -> Floats:
    """Fixed to the Earth. The Astronomical Almanac's short formula, good to 0.01 degrees."""
    days = (seconds - _J2000_S) / DAY_S
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    tilt = np.radians(23.439 - 4e-7 * days)
    inertial = np.stack([np.cos(longitude), np.cos(tilt) * np.sin(longitude), np.sin(tilt) * np.sin(longitude)], -1)
    return earth_fixed(inertial, seconds)


def sun_distance_au(seconds: float) -> float:
    return float(1.00014 - 0.01671 * np.cos(np.radians(357.528 + 0.9856003 * (seconds - _J2000_S) / DAY_S)))


def zenith_and_azimuth_deg(latitude: Floats, longitude: Floats, direction: Floats) -> tuple[Floats, Floats]:
    """Of a direction, as seen at a place. The azimuth is clockwise from north."""
    outward, east, polar = np.moveaxis(turned(direction, -np.radians(longitude)), -1, 0)
    cosine, sine = np.cos(np.radians(latitude)), np.sin(np.radians(latitude))
    up, north = cosine * outward + sine * polar, cosine * polar - sine * outward
    return np.degrees(np.arctan2(np.hypot(east, north), up)), np.degrees(np.arctan2(east, north)) % 360
