"""Whether the coasts and mountains in a sounder's window channel lie on the map's, or elsewhere.

The steps of temperature from view to view are compared with the map's steps from sea to land and,
in the infrared, from low ground to high. A wrong year, old elements and a wrong clock all leave the
satellite near the same circle, but at another point of it. So if the map does not fit here, the
rest of the circle is tried.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from orbit.circle import Circle
from orbit.earth import sidereal_angle_rad
from orbit.views import ground_points, places_on_ellipsoid
from retrieval.checks.findings import Finding, Outcome
from retrieval.checks.other_planes import BLOCK_LINES, TURN_STEP_DEG, likeliest_places
from retrieval.checks.samples import Sample
from tovs.arrays import Floats, Integers
from tovs.land import is_land
from tovs.terrain import height_m

COASTS = "coasts and mountains"
# All the figures are chosen.
_TILES_ACROSS = 4
_TILE_S = 50.0  # within some 400 km, land is everywhere warmer than the sea or everywhere colder
_MOST_S = 1000.0  # a longer pass is matched by its middle, which bounds the time taken
_NEARBY_S = 130.0  # the shifts that are tried first, each way
_RIGHT_WITHIN_S = 13.0  # 85 km: elements that are two months old may be so far off
_WRONG_FROM_S = 32.0  # 210 km
_CLOUD_STEP_K = 8.0  # a view so much colder than the warmest near it counts half
_CLOUD_REACH_VIEWS = 2
_MOUNTAIN_STEP_M = 300.0  # a step of this height counts half
_CLEAR_MATCH = 5.5  # in standard deviations of the matches that chance gives
_CLEAR_MATCH_ELSEWHERE = 7.0  # more is asked of the best of a thousand shifts
_FINE_TURNS = 7  # that are tried about each likely place in another plane
_CLEARLY_BETTER = 1.5  # times as good a match
_GROUND_SPEED_KM_PER_S = 6.6
# Neighbouring steps are not independent. These are the mean and the standard deviation of what the
# sums for the coasts give, when real and simulated passes are put in wrong places.
_INFRARED_BY_CHANCE = (2.0, 1.5)
_MICROWAVE_DEVIATION_BY_CHANCE = 1.4


@dataclass(frozen=True)
class CoastMatch:
    """The finding, and how far the satellite was ahead of its orbit, if the coasts show that."""

    finding: Finding
    ahead_s: float | None = None


@dataclass(frozen=True)
class _Edges:
    """A window channel's steps from each view to the next, on evenly spaced lines."""

    line_s: Floats  # (line,)
    window_k: Floats  # (line, spot)
    steps: Floats  # (along and across, line, spot) from -1 to 1; 0 where either view is missing
    sharp_steps: Floats  # each less the mean of the two beside it, so that a broad slope gives 0
    line_of_sample: Integers  # which of these lines each of the sample's is, or -1
    tile_lines: int
    is_microwave: bool


def check_coasts(samples: list[Sample], circle: Circle | None, everywhere: bool) -> CoastMatch:
    """Match each sounder in turn, the coarsest first: it is the quickest, and sees through cloud.

    Without a `circle` the samples' own places are all that is tried. With one, so are the places
    some minutes ahead and behind, and if `everywhere`, those round the whole orbit and beside it.
    """
    usable = [each for each in samples if each.instrument.is_sounder and _has_window(each)]
    usable.sort(key=lambda each: each.instrument.spots)
    for sample in usable:
        edges = _edges_of(sample)
        if circle is None:
            if _match_as_placed(sample, edges) > _CLEAR_MATCH:
                return CoastMatch(_confirmation(sample))
        elif match := _best_shift(sample, edges, circle, _NEARBY_S):
            return match
    if usable and circle and everywhere and (match := _far_away(usable[0], circle)):
        return match
    return CoastMatch(Finding(COASTS, Outcome.NOT_MADE, "too few are seen"))


def _far_away(sample: Sample, circle: Circle) -> CoastMatch | None:
    edges = _edges_of(sample)
    match = _best_shift(sample, edges, circle, circle.period_s / 2)
    if match or edges.is_microwave:  # microwaves show a wrong plane by land and sea
        return match
    return _in_other_plane(sample, edges, circle)


def _has_window(sample: Sample) -> bool:
    channel = sample.instrument.window_channel
    return channel is not None and bool(np.isfinite(sample.channel_k(channel)).any())


def _confirmation(sample: Sample) -> Finding:
    return Finding(COASTS, Outcome.CONFIRMS, f"{sample.instrument.title}'s lie on the map's")


def _best_shift(sample: Sample, edges: _Edges, circle: Circle, reach_s: float) -> CoastMatch | None:
    """What the best match within reach says; None if there is no clear one."""
    period_s = sample.instrument.line_period_s
    reach_lines = int(reach_s / period_s)
    ahead_s = period_s * np.arange(-reach_lines, reach_lines + 1)
    matches = _matches_round(sample, edges, circle, reach_lines)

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
    return CoastMatch(Finding(COASTS, outcome, words), best_s)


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

    # The edge of a cloud must not outweigh a faint coast, so mainly a step's sign is kept.
    weight = np.ones(window_k.shape) if instrument.is_microwave else _clearness(window_k)
    steps = []
    sharp_steps = []
    for axis in (0, 1):
        step_k = np.nan_to_num(np.diff(window_k, axis=axis, append=np.nan))
        pair_weight = np.minimum(weight, np.roll(weight, -1, axis))
        step = pair_weight * step_k / (abs(step_k) + sample.checked.coast_step_k)
        beside = (np.roll(step, 1, axis) + np.roll(step, -1, axis)) / 2
        steps.append(step)
        sharp_steps.append(np.where(step != 0, step - beside, 0))

    return _Edges(
        line_s=first_s + period_s * np.arange(lines),
        window_k=window_k,
        steps=np.array(steps, np.float32),
        sharp_steps=np.array(sharp_steps, np.float32),
        line_of_sample=line,
        tile_lines=tile_lines,
        is_microwave=instrument.is_microwave,
    )


def _clearness(window_k: Floats) -> Floats:
    """(line, spot) 1 for the warmest view of its neighbourhood, and near 0 for high cloud."""
    padded_k = np.pad(np.nan_to_num(window_k), _CLOUD_REACH_VIEWS)
    side = 2 * _CLOUD_REACH_VIEWS + 1
    warmest_k = sliding_window_view(padded_k, (side, side)).max(axis=(2, 3))
    clearness: Floats = np.nan_to_num(1 / (1 + ((warmest_k - window_k) / _CLOUD_STEP_K) ** 2))
    return clearness


def _match_as_placed(sample: Sample, edges: _Edges) -> float:
    is_used = edges.line_of_sample >= 0
    places = np.full(edges.steps.shape, np.nan, np.float32)
    places[0, edges.line_of_sample[is_used]] = sample.places.latitude[is_used]
    places[1, edges.line_of_sample[is_used]] = sample.places.longitude[is_used]
    latitude, longitude = places
    return _match(edges, latitude, longitude)


def _places_round(
    sample: Sample, edges: _Edges, circle: Circle, reach_lines: int
) -> tuple[Floats, Floats, Floats]:
    """The latitudes and longitudes (line, spot) of the pass and of so many lines before and after.

    The third result is by shift, from -reach to +reach: what to add to the longitudes if the
    satellite was there at the pass's own time, when the Earth had not yet turned so far.
    """
    instrument = sample.instrument
    steps = np.arange(-reach_lines, len(edges.line_s) + reach_lines)
    line_s = edges.line_s[0] + instrument.line_period_s * steps
    seconds = line_s[:, None] + instrument.spot_delays_s
    points_km, _ = ground_points(circle.states, seconds, sample.scan_deg)
    latitude, longitude = places_on_ellipsoid(points_km.astype(np.float32))
    earth_angle_deg = np.degrees(sidereal_angle_rad(line_s[: 2 * reach_lines + 1]))
    earth_turn_deg = (earth_angle_deg - earth_angle_deg[reach_lines]) % 360
    return latitude, longitude, earth_turn_deg.astype(np.float32)


def _matches_round(sample: Sample, edges: _Edges, circle: Circle, reach_lines: int) -> Floats:
    """(shift,) the match if the satellite was so many lines ahead, from -reach to +reach."""
    latitude, longitude, earth_turn_deg = _places_round(sample, edges, circle, reach_lines)
    matches = []
    for shift, turn_deg in enumerate(earth_turn_deg):
        lines = slice(shift, shift + len(edges.line_s))
        matches.append(_match(edges, latitude[lines], longitude[lines] + turn_deg))
    return np.array(matches)


def _in_other_plane(sample: Sample, edges: _Edges, circle: Circle) -> CoastMatch | None:
    """A clear match beside the orbit, if there is one."""
    period_s = sample.instrument.line_period_s
    reach_lines = int(circle.period_s / 2 / period_s)
    latitude, longitude, earth_turn_deg = _places_round(sample, edges, circle, reach_lines)
    clearness = _clearness(edges.window_k)
    likely = likeliest_places(edges.window_k, clearness, latitude, longitude, earth_turn_deg)
    least = max(_CLEAR_MATCH_ELSEWHERE, _CLEARLY_BETTER * _match_as_placed(sample, edges))
    fine_turns_deg = 0.75 * TURN_STEP_DEG * np.linspace(-1, 1, _FINE_TURNS)
    for middle, east_deg in likely:
        is_here = abs(middle - reach_lines) <= BLOCK_LINES and abs(east_deg) <= TURN_STEP_DEG
        first = max(middle - BLOCK_LINES + 1, 0)
        shifts = range(first, min(middle + BLOCK_LINES, len(earth_turn_deg)))
        for shift, fine_deg in product(shifts, fine_turns_deg.tolist()):
            lines = slice(shift, shift + len(edges.line_s))
            turned = longitude[lines] + (earth_turn_deg[shift] + east_deg + fine_deg)
            if _match(edges, latitude[lines], turned) > least:
                if is_here:  # old elements may be off to one side too, by up to some 200 km
                    return None
                words = f"{sample.instrument.title}'s fit the map under another orbit"
                return CoastMatch(Finding(COASTS, Outcome.DISAGREES, words))
    return None


def _match(edges: _Edges, latitude: Floats, longitude: Floats) -> float:
    """How well the steps lie on the map at these places. Chance gives 0, give or take 1."""
    land = is_land(latitude, longitude)
    if not land.any():
        return 0.0
    toward_land = _map_steps(land.view(np.int8))
    if edges.is_microwave:  # land is always the warmer
        return _standardised_sum(edges.steps * toward_land) / _MICROWAVE_DEVIATION_BY_CHANCE

    altitude_m = np.zeros(land.shape, np.float32)
    altitude_m[land] = np.nan_to_num(height_m(latitude[land], longitude[land]))
    rise_m = _map_steps(altitude_m)
    downhill = -rise_m / (abs(rise_m) + _MOUNTAIN_STEP_M)
    by_mountains = _standardised_sum(edges.sharp_steps * downhill)  # high ground is the colder
    by_coasts = _infrared_coast_match(edges, toward_land)
    return float(max(by_coasts, by_mountains, (by_coasts + by_mountains) / np.sqrt(2)))


def _map_steps(values: Floats | Integers) -> Floats:
    """(along and across, line, spot) the change to the next view; 0 for the last."""
    steps = np.zeros((2, *values.shape), np.float32)
    steps[0, :-1] = values[1:] - values[:-1]
    steps[1, :, :-1] = values[:, 1:] - values[:, :-1]
    return steps


def _standardised_sum(products: Floats) -> float:
    """A standard normal value, if the products have random signs."""
    return float(products.sum() / np.sqrt(np.vdot(products, products) + 1))


def _infrared_coast_match(edges: _Edges, toward_land: Floats) -> float:
    """Land may be warmer or colder than the sea, so each tile's sum counts by its square."""
    way, line, spot = np.nonzero(toward_land)
    products = toward_land[way, line, spot] * edges.steps[way, line, spot]
    spots = toward_land.shape[2]
    tile = line // edges.tile_lines * _TILES_ACROSS + spot * _TILES_ACROSS // spots
    sums = np.bincount(tile, products)
    sums_of_squares = np.bincount(tile, products**2)
    has_coast = sums_of_squares > 0
    if not has_coast.any():
        return 0.0
    squares = sums[has_coast] ** 2 / sums_of_squares[has_coast]
    mean, deviation = _INFRARED_BY_CHANCE
    return float(((squares - 1).sum() / np.sqrt(2 * len(squares)) - mean) / deviation)
