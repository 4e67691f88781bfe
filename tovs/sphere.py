"""Nearness on the Earth, taken as a sphere, which gives distances to 0.5 %.

Places are handled as unit vectors, which have no seam at the date line or the poles. Latitudes
and longitudes are in degrees.
"""

import numpy as np

from tovs.arrays import Floats, Integers

RADIUS_KM = 6371.0  # the Earth's mean radius
KM_PER_DEGREE = RADIUS_KM * np.pi / 180
_OFF_THE_SPHERE = 9.0  # a coordinate that is further from every place than any two places are


def unit_vectors(latitude: Floats, longitude: Floats) -> Floats:
    """(..., 3): x toward Greenwich on the equator, and z toward the North Pole."""
    latitude_rad = np.radians(np.asarray(latitude, float))
    longitude_rad = np.radians(np.asarray(longitude, float))
    x = np.cos(latitude_rad) * np.cos(longitude_rad)
    y = np.cos(latitude_rad) * np.sin(longitude_rad)
    z = np.sin(latitude_rad)
    return np.stack(np.broadcast_arrays(x, y, z), -1)


def places_of(vectors: Floats) -> tuple[Floats, Floats]:
    """The latitude and longitude of vectors (..., 3), which need not be of unit length."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    latitude = np.degrees(np.arctan2(z, np.hypot(x, y)))
    longitude = np.degrees(np.arctan2(y, x))
    return latitude, longitude


def wrapped_deg(longitude: Floats) -> Floats:
    """The same longitude, from -180 up to 180."""
    return (longitude + 180) % 360 - 180


def _arc_km(chord: Floats) -> Floats:
    """The way along the ground between two unit vectors that are `chord` apart."""
    arc_km: Floats = 2 * RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))
    return arc_km


def distance_km(
    latitude: Floats, longitude: Floats, to_latitude: Floats, to_longitude: Floats
) -> Floats:
    """Along the great circle. The two sets of places broadcast against each other."""
    start = unit_vectors(latitude, longitude)
    end = unit_vectors(to_latitude, to_longitude)
    return _arc_km(np.linalg.norm(start - end, axis=-1))


def bearing_deg(
    latitude: Floats, longitude: Floats, to_latitude: Floats, to_longitude: Floats
) -> Floats:
    """The direction in which the great circle sets out, clockwise from north, 0 to 360."""
    start_rad = np.radians(latitude)
    end_rad = np.radians(to_latitude)
    apart_rad = np.radians(to_longitude - longitude)
    eastward = np.sin(apart_rad) * np.cos(end_rad)
    northward = np.cos(start_rad) * np.sin(end_rad)
    northward = northward - np.sin(start_rad) * np.cos(end_rad) * np.cos(apart_rad)
    bearing: Floats = np.degrees(np.arctan2(eastward, northward)) % 360
    return bearing


def nearest(points: Floats, among: Floats, count: int = 1) -> tuple[Integers, Floats]:
    """For each point, the `count` nearest of `among`, and how many km away: both (point, count).

    Both are unit vectors (n, 3), and may hold NaN. The distance is infinite for a point that is
    NaN, and where `among` has too few.
    """
    from scipy.spatial import cKDTree

    located = np.flatnonzero(np.isfinite(among).all(1))
    if not len(located):
        return np.zeros((len(points), count), int), np.full((len(points), count), np.inf)
    ranks = list(range(1, count + 1))
    chord, index = cKDTree(among[located]).query(np.nan_to_num(points, nan=_OFF_THE_SPHERE), ranks)
    km = np.where(chord <= 2, _arc_km(chord), np.inf)
    return located[np.minimum(index, len(located) - 1)], km
