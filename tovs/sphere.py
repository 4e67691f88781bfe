"""Nearness on the Earth, taken as a sphere. Unit vectors have no seam at the date line or the poles."""

import numpy as np

from tovs.arrays import Floats, Integers

RADIUS_KM = 6371.0
KM_PER_DEGREE = RADIUS_KM * np.pi / 180


def unit_vectors(latitude: Floats, longitude: Floats) -> Floats:
    north, east = np.radians(np.asarray(latitude, float)), np.radians(np.asarray(longitude, float))
    return np.stack(np.broadcast_arrays(np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)), -1)


def places_of(vectors: Floats) -> tuple[Floats, Floats]:
    """Latitude and longitude. The vectors need not be of unit length."""
    x, y, z = np.moveaxis(vectors, -1, 0)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def wrapped_deg(longitude: Floats) -> Floats:
    return (longitude + 180) % 360 - 180


def distance_km(latitude: Floats, longitude: Floats, to_latitude: Floats, to_longitude: Floats) -> Floats:
    chord = np.linalg.norm(unit_vectors(latitude, longitude) - unit_vectors(to_latitude, to_longitude), axis=-1)
    distance: Floats = 2 * RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1))
    return distance


def bearing_deg(latitude: Floats, longitude: Floats, to_latitude: Floats, to_longitude: Floats) -> Floats:
    """Clockwise from north, 0 to 360."""
    start, end, east = np.radians(latitude), np.radians(to_latitude), np.radians(to_longitude - longitude)
    northward = np.cos(start) * np.sin(end) - np.sin(start) * np.cos(end) * np.cos(east)
    bearing: Floats = np.degrees(np.arctan2(np.sin(east) * np.cos(end), northward)) % 360
    return bearing


def nearest(points: Floats, among: Floats, count: int = 1) -> tuple[Integers, Floats]:
    """For unit vectors (n, 3): the (n, count) nearest of `among`, and how many km away; inf where there are too few."""
    from scipy.spatial import cKDTree

    known = np.flatnonzero(np.isfinite(among).all(1))
    if not len(known):
        return np.zeros((len(points), count), int), np.full((len(points), count), np.inf)
    chord, index = cKDTree(among[known]).query(np.nan_to_num(points, nan=9.0), list(range(1, count + 1)))
    km = np.where(chord <= 2, 2 * RADIUS_KM * np.arcsin(np.minimum(chord / 2, 1)), np.inf)
    return known[np.minimum(index, len(known) - 1)], km
