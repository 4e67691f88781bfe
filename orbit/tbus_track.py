"""Parts I to III of TBUS: the nodes, and one orbit's subpoints. Each is checked against all the others."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from orbit.earth import point_km, subpoint, turned
from orbit.tbus_text import BulletinText, number, place_in_octant
from tovs.arrays import Booleans, Floats
from tovs.sphere import distance_km, wrapped_deg
from tovs.times import DAY_S

ORBITS_ON = np.array([0, 4, 8, 12])
TRACK_MINUTES = np.arange(-4.0, 112, 2)
_HARMONICS = 3
_FEWEST_SUBPOINTS = 20
_WRONG_KM, _WRONG_HEIGHT_KM = 17.0, 14.0  # twice what the code's last figure can hide


@dataclass(frozen=True)
class Nodes:
    """The reference node and those 4, 8 and 12 orbits on. NaN where garbled."""

    of_day_s: Floats  # since the start of the reference node's day
    longitude: Floats  # running on westward, with no wrap
    period_s: float
    increment_deg: float


def nodes_of(groups: list[str]) -> tuple[Nodes | None, list[str]]:
    """And the garbled groups. Nodes that keep an even pace outvote the stated period and increment."""
    if len(groups) != 15:
        return None, []
    clocks = [groups[1][3:] + groups[2][1:], *(groups[i][4:] + groups[i + 1] for i in (6, 9, 12))]
    of_day_s = np.array([3600 * number(c[:2]) + 60 * number(c[2:4]) + number(c[4:]) for c in clocks])
    places = [groups[i] for i in (3, 8, 11, 14)]
    longitude = np.array([place_in_octant(group[0], 0, number(group[1:], 2))[1] for group in places])
    period_s = 6000 + 60 * number(groups[4][1:3]) + number(groups[4][3:])
    times = _evenly_paced(of_day_s, period_s, DAY_S, 6100.0, 1.0)
    longitudes = _evenly_paced(longitude, -number(groups[5][1:], 2), 360.0, -25.4, 0.01)
    if times is None or longitudes is None:
        return None, []
    (of_day_s, fitted_s), (longitude, increment_deg) = times, longitudes
    orbits = np.array([number(groups[0][1:]), *(number(groups[i][:4]) for i in (6, 9, 12))])
    first_orbit = (orbits - ORBITS_ON) % 10000
    time_groups = [" ".join(groups[i : i + 2]) for i in (1, 6, 9, 12)]
    garbled = [
        *(groups[i] for i, own in zip((0, 6, 9, 12), first_orbit, strict=True) if (first_orbit == own).sum() < 2),
        *(group for group, value in zip(time_groups + places, [*of_day_s, *longitude], strict=True) if np.isnan(value)),
        *[groups[4]] * (not abs(period_s - fitted_s) < 1.5),
        *[groups[5]] * (not abs(number(groups[5][1:], 2) + increment_deg) < 0.02),
    ]
    return Nodes(of_day_s, longitude, fitted_s, increment_deg), garbled


def _evenly_paced(values: Floats, stated: float, wrap: float, usual: float, unit: float) -> tuple[Floats, float] | None:
    """The values that lie on the best line, unwrapped, and its slope. `unit` is the code's last figure."""
    best: tuple[int, Floats, float] | None = None
    for one, other in combinations(range(4), 2):
        orbits = ORBITS_ON[other] - ORBITS_ON[one]
        slope = usual + ((values[other] - values[one] - usual * orbits + wrap / 2) % wrap - wrap / 2) / orbits
        line = (values[one] - slope * ORBITS_ON[one]) % wrap + slope * ORBITS_ON
        off = (values - line + wrap / 2) % wrap - wrap / 2
        kept = np.where(abs(off) <= 2 * unit, line + off, np.nan)
        votes = int(np.isfinite(kept).sum() + (abs(slope - stated) <= 1.5 * unit))
        if votes >= 3 and abs(slope / usual - 1) < 0.03 and (best is None or votes > best[0]):
            known = np.isfinite(kept)
            best = votes, kept, float(np.polyfit(ORBITS_ON[known], kept[known], 1)[0])
    return best[1:] if best else None


def reference_longitude(nodes: Nodes) -> float:
    return float(np.nanmean(nodes.longitude - nodes.increment_deg * ORBITS_ON))


def track_of(bulletin: BulletinText, nodes: Nodes) -> tuple[Floats | None, list[str]]:
    """Positions at `TRACK_MINUTES` after a node, in a frame that turns with the orbit's plane; and the garbled groups.

    In that frame the path repeats each orbit, so a few harmonics fit it. They stand in for the garbled points, and
    smooth the rounding of the rest.
    """
    pairs = bulletin.before + bulletin.after
    minutes = np.array([number(first[:2]) if len(first) == 5 else np.nan for first, _ in pairs])
    minutes[: len(bulletin.before)] *= -1
    late = np.arange(len(pairs)) > len(bulletin.before) + 30
    minutes[late & (minutes < 20)] += 100
    # The figures are cut off, not rounded: half a unit is added back.
    height_km = np.array([10 * number(first[2:4]) + 5 for first, _ in pairs])
    places = [
        place_in_octant(first[4:], number(second[:3], 1) + 0.05, number(second[3:], 1) + 0.05)
        if len(second) == 6
        else (np.nan, np.nan)
        for first, second in pairs
    ]
    latitude, longitude = np.reshape(places, (-1, 2)).T
    readable = np.isfinite(minutes + height_km + longitude) & (abs(latitude) <= 90)
    if readable.sum() < _FEWEST_SUBPOINTS:
        return None, []
    turn_deg = reference_longitude(nodes) + nodes.increment_deg * minutes * 60 / nodes.period_s
    longitude, kept = wrapped_deg(longitude - turn_deg), readable.copy()
    latitude, longitude, height_km, minutes = (
        np.where(readable, part, 0) for part in (latitude, longitude, height_km, minutes)
    )
    points, terms = point_km(latitude, longitude, height_km), _harmonics(minutes, nodes)
    while True:
        coefficients = np.linalg.lstsq(terms[kept], points[kept], rcond=None)[0]
        north, east, height = subpoint(terms @ coefficients)
        misplaced = distance_km(latitude, longitude, north, east) / _WRONG_KM
        wrong = np.where(kept, np.maximum(misplaced, abs(height - height_km) / _WRONG_HEIGHT_KM), 0)
        if not wrong.max() > 1 or kept.sum() < _FEWEST_SUBPOINTS:
            break
        kept[wrong.argmax()] = False
    if not _covers_the_orbit(minutes, kept, nodes):
        return None, []
    garbled = [" ".join(pair).strip() for pair, is_kept in zip(pairs, kept, strict=True) if not is_kept]
    return _harmonics(TRACK_MINUTES, nodes) @ coefficients, garbled


def _harmonics(minutes: Floats, nodes: Nodes) -> Floats:
    phase = 2 * np.pi * minutes[:, None] * 60 / nodes.period_s * np.arange(1, _HARMONICS + 1)
    return np.column_stack([np.ones(len(minutes)), np.cos(phase), np.sin(phase)])


def _covers_the_orbit(minutes: Floats, kept: Booleans, nodes: Nodes) -> bool:
    phases = np.sort(minutes[kept] * 60 / nodes.period_s % 1)
    return bool(kept.sum() >= _FEWEST_SUBPOINTS and np.diff(phases, append=phases[0] + 1).max() < 0.3)


def on_the_earth(track_km: Floats, minutes: Floats, node_deg: Floats, degrees_a_minute: float) -> Floats:
    """Points of a track, for an orbit whose node is at that longitude."""
    return turned(track_km, np.radians(node_deg + degrees_a_minute * minutes))
