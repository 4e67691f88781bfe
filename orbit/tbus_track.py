"""Parts II and III of TBUS: the points under the satellite through one orbit.

In a frame that turns with the orbit's plane, the path repeats each orbit, so a few harmonics fit
it. The fit shows which subpoints are garbled, stands in for them, and smooths the code's rounding.
"""

from dataclasses import dataclass

import numpy as np

from orbit.earth import point_km, subpoint
from orbit.tbus_nodes import Nodes
from orbit.tbus_text import (
    PLACE_GROUP_FIGURES,
    TIME_GROUP_FIGURES,
    BulletinText,
    number_in,
    place_in_octant,
)
from tovs.arrays import Booleans, Floats
from tovs.sphere import distance_km, wrapped_deg

TRACK_STEP_MINUTES = 2  # as in the bulletin
# After a node. They reach past both ends of an orbit, since the interpolation takes four at a time.
TRACK_MINUTES = np.arange(-4.0, 112, TRACK_STEP_MINUTES)

# The code drops the hundred from minute 100 on. So a small minute late in the list has lost it.
_LATE_AFTER_SUBPOINTS = 30
_SMALL_MINUTES = 20

# All chosen.
_HARMONICS = 3  # a circle, its eccentricity, and the pull of the equator's bulge
_FEWEST_SUBPOINTS = 20  # about three for each coefficient of the fit
_WIDEST_GAP_ORBITS = 0.3  # over a wider gap, the fit is not held
_GARBLED_BEYOND_KM = 17.0  # twice what the code's last figure can hide
_GARBLED_BEYOND_HEIGHT_KM = 14.0


@dataclass(frozen=True)
class _Subpoints:
    """By subpoint. Those that are not readable are 0 throughout."""

    minutes: Floats  # after the reference node
    latitude: Floats
    from_node_deg: Floats  # east of where the orbit's plane cuts the equator at that minute
    height_km: Floats
    is_readable: Booleans


def track_of(bulletin: BulletinText, nodes: Nodes) -> tuple[Floats | None, list[str]]:
    """The satellite's positions (minute, 3) in km at `TRACK_MINUTES`, and the garbled groups.

    The frame turns with the orbit's plane: x points to the ascending node, and z to the north.
    There is no track if the sound subpoints are too few, or leave a wide gap in the orbit.
    """
    subpoints = _read_subpoints(bulletin, nodes)
    if subpoints.is_readable.sum() < _FEWEST_SUBPOINTS:
        return None, []
    coefficients, is_sound = _fit_without_garbled(subpoints, nodes.period_s)
    if not _covers_the_orbit(subpoints.minutes[is_sound], nodes.period_s):
        return None, []
    pairs = bulletin.before_node + bulletin.after_node
    garbled = [" ".join(pairs[index]).strip() for index in np.flatnonzero(~is_sound)]
    return _harmonics(TRACK_MINUTES, nodes.period_s) @ coefficients, garbled


def _read_subpoints(bulletin: BulletinText, nodes: Nodes) -> _Subpoints:
    pairs = bulletin.before_node + bulletin.after_node
    rows = [_read_pair(time_group, place_group) for time_group, place_group in pairs]
    minutes, height_km, latitude, longitude = np.reshape(rows, (-1, 4)).T

    count_before = len(bulletin.before_node)
    minutes[:count_before] *= -1
    is_late = np.arange(len(pairs)) > count_before + _LATE_AFTER_SUBPOINTS
    minutes[is_late & (minutes < _SMALL_MINUTES)] += 100

    is_readable = np.isfinite(minutes + height_km + longitude) & (abs(latitude) <= 90)
    node_longitude = nodes.reference_longitude + nodes.increment_deg * minutes * 60 / nodes.period_s
    return _Subpoints(
        minutes=np.where(is_readable, minutes, 0),
        latitude=np.where(is_readable, latitude, 0),
        from_node_deg=np.where(is_readable, wrapped_deg(longitude - node_longitude), 0),
        height_km=np.where(is_readable, height_km, 0),
        is_readable=is_readable,
    )


def _read_pair(time_group: str, place_group: str) -> tuple[float, float, float, float]:
    """Minute, height in km, latitude and longitude; NaN where unreadable.

    The code cuts its figures off and does not round them, so half a unit is added back.
    """
    minute = number_in(time_group[:2]) if len(time_group) == TIME_GROUP_FIGURES else np.nan
    height_km = 10 * number_in(time_group[2:4]) + 5
    if len(place_group) != PLACE_GROUP_FIGURES:
        return minute, height_km, np.nan, np.nan
    latitude, longitude = place_in_octant(
        octant=time_group[4:],
        latitude=number_in(place_group[:3], decimals=1) + 0.05,
        longitude=number_in(place_group[3:], decimals=1) + 0.05,
    )
    return minute, height_km, latitude, longitude


def _fit_without_garbled(subpoints: _Subpoints, period_s: float) -> tuple[Floats, Booleans]:
    """The harmonics' coefficients (term, 3), and the subpoints that they fit.

    The worst subpoint is left out and the fit is repeated, until all the rest are near it.
    """
    points_km = point_km(subpoints.latitude, subpoints.from_node_deg, subpoints.height_km)
    terms = _harmonics(subpoints.minutes, period_s)
    is_sound = subpoints.is_readable.copy()
    while True:
        coefficients = np.linalg.lstsq(terms[is_sound], points_km[is_sound], rcond=None)[0]
        latitude, from_node_deg, height_km = subpoint(terms @ coefficients)
        aside_km = distance_km(subpoints.latitude, subpoints.from_node_deg, latitude, from_node_deg)
        above_km = abs(height_km - subpoints.height_km)
        of_limit = np.maximum(aside_km / _GARBLED_BEYOND_KM, above_km / _GARBLED_BEYOND_HEIGHT_KM)
        of_limit = np.where(is_sound, of_limit, 0)
        if not of_limit.max() > 1 or is_sound.sum() < _FEWEST_SUBPOINTS:
            return coefficients, is_sound
        is_sound[of_limit.argmax()] = False


def _harmonics(minutes: Floats, period_s: float) -> Floats:
    """(minute, term): a constant, and the cosines and sines of multiples of the orbit's phase."""
    phase = 2 * np.pi * minutes[:, None] * 60 / period_s * np.arange(1, _HARMONICS + 1)
    return np.column_stack([np.ones(len(minutes)), np.cos(phase), np.sin(phase)])


def _covers_the_orbit(minutes: Floats, period_s: float) -> bool:
    if len(minutes) < _FEWEST_SUBPOINTS:
        return False
    orbits = np.sort(minutes * 60 / period_s % 1)
    gaps = np.diff(orbits, append=orbits[0] + 1)
    return bool(gaps.max() < _WIDEST_GAP_ORBITS)
