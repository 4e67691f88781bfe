"""Whether the coasts in a sounder's window channel lie on the map's, here or elsewhere.

The steps of temperature from view to view are compared with the map's steps from sea to land. A
wrong year, old elements and a wrong clock all leave the satellite on nearly the same circle, but at
another point of it. So if the coasts do not fit here, the rest of the circle is tried.
"""

from dataclasses import dataclass

import numpy as np

from orbit.circle import Circle
from orbit.earth import sidereal_angle_rad
from orbit.views import ground_points, places_on_ellipsoid
from retrieval.checks.findings import Finding, Outcome
from retrieval.checks.samples import Sample
from tovs.arrays import Booleans, Floats, Integers
from tovs.land import is_land
from tovs.statistics import spread_of

NAME = "coasts"
# All the figures are chosen.
_TILES_ACROSS = 4
_TILE_S = 50.0  # within some 400 km, land is everywhere warmer than the sea or everywhere colder
_MOST_S = 1000.0  # a longer pass is matched by its middle, which bounds the time taken
_NEARBY_S = 130.0  # the shifts that are tried first, each way
_RIGHT_WITHIN_S = 13.0  # 85 km: elements that are two months old may be so far off
_WRONG_FROM_S = 32.0  # 210 km
_CLEAR_MATCH = 6.0  # in standard deviations of the matches that chance gives
_CLEAR_MATCH_ELSEWHERE = 8.0  # more is asked of the best of a thousand shifts
_CLEARLY_BETTER = 1.5  # times as good a match
_GROUND_SPEED_KM_PER_S = 6.6


@dataclass(frozen=True)
class CoastMatch:
    """The finding, and how far the satellite was ahead of its orbit, if the coasts show that."""

    finding: Finding
    ahead_s: float | None = None


@dataclass(frozen=True)
class _Edges:
    """A window channel's steps from each view to the next, on evenly spaced lines."""

    line_s: Floats  # (line,)
    along: Floats  # (line, spot) from -1 to 1, and 0 where either view is missing
    across: Floats
    line_of_sample: Integers  # which of these lines each of the sample's is, or -1
    tile_lines: int
    is_microwave: bool


def check_coasts(samples: list[Sample], circle: Circle | None, everywhere: bool) -> CoastMatch:
    """Match each sounder in turn, the microwave ones first, since they see through cloud.

    Without a `circle` the samples' own places are all that is tried. With one, so are the places
    some minutes ahead and behind, and if `everywhere`, those round the whole orbit.
    """
    usable = [each for each in samples if each.instrument.is_sounder and _has_window(each)]
    usable.sort(key=lambda each: (not each.instrument.is_microwave, each.instrument.spots))
    edges = [_edges_of(sample) for sample in usable]
    if circle is None:
        for sample, its_edges in zip(usable, edges, strict=True):
            if _match_as_placed(sample, its_edges) > _CLEAR_MATCH:
                return CoastMatch(_confirmation(sample))
    else:
        reaches_s = (_NEARBY_S, circle.period_s / 2) if everywhere else (_NEARBY_S,)
        for reach_s in reaches_s:
            for sample, its_edges in zip(usable, edges, strict=True):
                if match := _best_shift(sample, its_edges, circle, reach_s):
                    return match
    return CoastMatch(Finding(NAME, Outcome.NOT_MADE, "too little coast is seen"))


def _has_window(sample: Sample) -> bool:
    channel = sample.instrument.window_channel
    return channel is not None and bool(np.isfinite(sample.channel_k(channel)).any())


def _confirmation(sample: Sample) -> Finding:
    return Finding(NAME, Outcome.CONFIRMS, f"{sample.instrument.title}'s lie on the map's")


def _best_shift(sample: Sample, edges: _Edges, circle: Circle, reach_s: float) -> CoastMatch | None:
    """What the best match within reach says; None if there is no clear one."""
    period_s = sample.instrument.line_period_s
    reach_lines = int(reach_s / period_s)
    ahead_s = period_s * np.arange(-reach_lines, reach_lines + 1)
    matches = _matches_round(sample, edges, circle, reach_lines)
    if reach_s > _NEARBY_S:
        # So many shifts show what chance gives in this scene, which is more than in pure noise.
        matches = matches / max(float(spread_of(matches[matches != 0])), 1)

    best = int(matches.argmax())
    best_s = float(ahead_s[best])
    is_here = abs(ahead_s) <= max(_RIGHT_WITHIN_S, period_s)
    here = matches[is_here].max()
    if is_here[best]:
        return CoastMatch(_confirmation(sample)) if here > _CLEAR_MATCH else None

    is_at_end = reach_s <= _NEARBY_S and best in (0, len(matches) - 1)
    if is_at_end or matches[best] < max(_CLEAR_MATCH_ELSEWHERE, _CLEARLY_BETTER * here):
        return None
    distance_km = round(abs(best_s) * _GROUND_SPEED_KM_PER_S, -1)
    way = "further on" if best_s > 0 else "further back"
    words = f"{sample.instrument.title}'s fit the map {distance_km:.0f} km {way} along the orbit"
    outcome = Outcome.DISAGREES if abs(best_s) >= _WRONG_FROM_S else Outcome.DOUBTS
    return CoastMatch(Finding(NAME, outcome, words), best_s)


def _edges_of(sample: Sample) -> _Edges:
    instrument = sample.instrument
    assert instrument.window_channel
    period_s = instrument.line_period_s
    tile_lines = max(round(_TILE_S / period_s), 2)
    first_s = max(np.nanmin(sample.line_s), np.nanmedian(sample.line_s) - _MOST_S / 2)
    first_s = sample.line_s[np.nanargmin(abs(sample.line_s - first_s))]
    line = np.rint(np.nan_to_num((sample.line_s - first_s) / period_s, nan=-1)).astype(int)
    line[(line < 0) | (line > _MOST_S / period_s)] = -1
    lines = (line.max() // tile_lines + 1) * tile_lines
    window_k = np.full((lines, instrument.spots), np.nan, np.float32)
    window_k[line[line >= 0]] = sample.channel_k(instrument.window_channel)[line >= 0]

    def softened(axis: int) -> Floats:
        """The edge of a cloud must not outweigh a faint coast, so mainly its sign is kept."""
        step_k = np.nan_to_num(np.diff(window_k, axis=axis, append=np.nan))
        return (step_k / (abs(step_k) + sample.checked.coast_step_k)).astype(np.float32)

    return _Edges(
        line_s=first_s + period_s * np.arange(lines),
        along=softened(0),
        across=softened(1),
        line_of_sample=line,
        tile_lines=tile_lines,
        is_microwave=instrument.is_microwave,
    )


def _match_as_placed(sample: Sample, edges: _Edges) -> float:
    is_used = edges.line_of_sample >= 0
    land = np.zeros(edges.along.shape, bool)
    places = sample.places
    land[edges.line_of_sample[is_used]] = is_land(places.latitude, places.longitude)[is_used]
    return _match(edges, land)


def _matches_round(sample: Sample, edges: _Edges, circle: Circle, reach_lines: int) -> Floats:
    """(shift,) the match if the satellite was so many lines ahead, from -reach to +reach."""
    instrument = sample.instrument
    lines = len(edges.line_s)
    steps = np.arange(-reach_lines, lines + reach_lines)
    line_s = edges.line_s[0] + instrument.line_period_s * steps
    seconds = line_s[:, None] + instrument.spot_delays_s
    points_km, _ = ground_points(circle.states, seconds, sample.scan_deg)
    latitude, longitude = places_on_ellipsoid(points_km.astype(np.float32))
    earth_angle_deg = np.degrees(sidereal_angle_rad(line_s)).tolist()

    matches = []
    for first in range(2 * reach_lines + 1):
        # The satellite is there at the pass's own time, when the Earth has not yet turned so far.
        turn_deg = (earth_angle_deg[first] - earth_angle_deg[reach_lines]) % 360
        shifted = slice(first, first + lines)
        matches.append(_match(edges, is_land(latitude[shifted], longitude[shifted] + turn_deg)))
    return np.array(matches)


def _match(edges: _Edges, land: Booleans) -> float:
    """How well the steps lie on this map's coasts. Chance gives about 0, give or take 1."""
    line, spot, products = _products_at_coasts(edges, land.view(np.int8))
    if not products.any():
        return 0.0
    if edges.is_microwave:  # land is always the warmer
        return float(products.sum() / np.sqrt((products**2).sum()))

    # Each tile's sum is scaled to a standard normal value. Its square serves either sign.
    tile = line // edges.tile_lines * _TILES_ACROSS + spot * _TILES_ACROSS // land.shape[1]
    sums = np.bincount(tile, products)
    sums_of_squares = np.bincount(tile, products**2)
    has_coast = sums_of_squares > 0
    squares = sums[has_coast] ** 2 / sums_of_squares[has_coast]
    return float((squares - 1).sum() / np.sqrt(2 * len(squares)))


def _products_at_coasts(edges: _Edges, land: Integers) -> tuple[Integers, Integers, Floats]:
    """The line and spot of each step that crosses a coast, and that step toward the land."""
    lines = []
    spots = []
    products = []
    for axis, steps in enumerate((edges.along, edges.across)):
        toward_land = np.diff(land, axis=axis)
        line, spot = np.nonzero(toward_land)
        lines.append(line)
        spots.append(spot)
        products.append(toward_land[line, spot] * steps[line, spot])
    return np.concatenate(lines), np.concatenate(spots), np.concatenate(products)
