"""The other sounders, such as MSU, AMSU-A and MHS, brought to the soundings.

All the instruments ride on one spacecraft, so the time and the scan angle of a view say where it
looks. The mapping is therefore done in those two, and needs no map. Views that are about as large
as a sounding are interpolated to its centre, and much smaller ones are averaged over it.
"""

from dataclasses import dataclass

import numpy as np

from orbit.views import Views
from retrieval.boxes import Layout
from tovs.arrays import Floats, Integers
from tovs.grids import weighted
from tovs.instruments import Instrument
from tovs.planck import Band
from tovs.sphere import distance_km, places_of, unit_vectors
from tovs.statistics import quantile_of
from tovs.times import seconds_of

# Chosen: SSU skips a line for its calibration, and this bridges one more line that is lost.
_WIDEST_GAP_LINES = 3.5
# Chosen: at the ends of a pass and of a wider gap, a line serves a little past where the next
# would have been.
_FURTHEST_BEYOND_LINES = 1.2
# Chosen: a view with less than this share of an even weight says little about the sounding.
_LEAST_WEIGHT_IN_RANGE = 0.2
# Chosen: with this many views across a sounding, interpolation would leave most of them out.
_AVERAGED_FROM_VIEWS = 2
_USUAL_SCENE_K = 250.0  # chosen: about the middle of what the sounding channels see

# The four corners about a place are the earlier and the later line of one spot, then of the next.
_CORNER_SPOT_STEP = np.array([0, 0, 1, 1])
_CORNER_IS_LATER = np.array([0, 1, 0, 1])


@dataclass(frozen=True)
class MappedViews:
    """A sounder's views at the soundings. NaN where no view is near.

    The first three are (sounding, channel) in one unit: kelvin, or for an MSU without constants
    the warm share. The others are (sounding,).
    """

    values: Floats
    range_among_views: Floats  # the greatest less the least of the views that were used
    noise: Floats  # of the interpolated value
    distance_km: Floats  # from the sounding to the weighted centre of the views
    satellite_zenith_deg: Floats
    land_fraction: Floats
    # The instrument's own scan angle, positive to the right: NaN where the input does not give it,
    # and None in a file that was stored without it.
    scan_deg: Floats | None = None


def map_to_soundings(
    instrument: Instrument,
    soundings: Layout,
    *,
    line_s: Floats,
    places: Views,
    land_fraction: Floats,
    values: Floats,
    noise: Floats,
    own_scan_deg: Floats | None = None,
) -> MappedViews:
    """A sounder's `values` (line, spot, channel) at the soundings.

    `line_s` (line,) is in seconds since 1970. `places` and `land_fraction` are (line, spot).
    `noise` (channel,) is that of one view, in the unit of the values. `own_scan_deg` (line, spot)
    is given for single views, which every instrument shares: each sounding then takes its own.
    """
    if own_scan_deg is None:
        view_scan_deg = np.broadcast_to(instrument.scan_angles_deg, land_fraction.shape)
        views, weights = _weights_at(instrument, line_s, soundings)
    else:
        view_scan_deg = own_scan_deg
        views = soundings.line[:, :1] * land_fraction.shape[1] + soundings.spot[:, :1]
        weights = np.ones(views.shape)
    view_values = _by_view(values)

    even_weight = 1 / np.maximum((weights > 0).sum(axis=1, keepdims=True), len(_CORNER_IS_LATER))
    is_used = weights > _LEAST_WEIGHT_IN_RANGE * even_weight
    used_values = np.where(is_used[..., None], view_values[views], np.nan)
    greatest = quantile_of(used_values, 1, 1)
    least = quantile_of(used_values, 0, 1)

    # The views' noises are independent, so they add as squares. A lost view does not lessen them.
    received_weights = weights[..., None] * np.isfinite(view_values[views])
    total_weight = received_weights.sum(axis=1)
    root_sum_square = np.sqrt((received_weights**2).sum(axis=1))
    noise_factor = root_sum_square / np.where(total_weight > 0, total_weight, 1)

    # Radiance follows the length of the path through the air, so the secant is interpolated.
    view_secant = 1 / np.cos(np.radians(_by_view(places.satellite_zenith_angle)))
    secant = weighted(view_secant, views, weights)

    view_vectors = unit_vectors(_by_view(places.latitude), _by_view(places.longitude))
    latitude, longitude = places_of(weighted(view_vectors, views, weights))

    return MappedViews(
        values=weighted(view_values, views, weights),
        range_among_views=greatest - least,
        noise=noise_factor * noise,
        distance_km=distance_km(latitude, longitude, soundings.latitude, soundings.longitude),
        satellite_zenith_deg=np.degrees(np.arccos(np.minimum(1 / secant, 1))),
        land_fraction=weighted(_by_view(land_fraction), views, weights),
        scan_deg=weighted(_by_view(view_scan_deg), views, weights),
    )


def _weights_at(
    instrument: Instrument, line_s: Floats, soundings: Layout
) -> tuple[Integers, Floats]:
    """The views that make each sounding's value, and their weights; both are (sounding, view)."""
    grid = soundings.grid
    spot_delay_s = grid.spot_delays_s[soundings.spot].mean(axis=1)
    seconds = seconds_of(soundings.time) + spot_delay_s
    side = int(np.ptp(soundings.spot[0])) + 1  # in the grid's spots, and as many lines
    width_deg = side * _step_deg(grid)
    if width_deg < _AVERAGED_FROM_VIEWS * _step_deg(instrument) or instrument is grid:
        return corner_weights(instrument, line_s, seconds, soundings.scan_deg)
    length_s = side * grid.line_period_s
    return area_weights(instrument, line_s, seconds, soundings.scan_deg, width_deg, length_s)


def _step_deg(instrument: Instrument) -> float:
    return 2 * abs(instrument.first_spot_deg) / (instrument.spots - 1)


def area_weights(
    instrument: Instrument,
    line_s: Floats,
    seconds: Floats,
    scan_deg: Floats,
    width_deg: float,
    length_s: float,
) -> tuple[Integers, Floats]:
    """The views under a rectangle about each place, and the share of it that each one covers.

    The rectangle is `width_deg` of scan angle by `length_s` of flight, and a view covers one step
    of each. The other arguments and the results are as in `corner_weights`. The shares add up to
    less than 1 where lines are lost.
    """
    half_spots = width_deg / _step_deg(instrument) / 2
    exact_spot = np.interp(scan_deg, instrument.scan_angles_deg, np.arange(instrument.spots))
    spot = _whole_numbers_about(np.rint(exact_spot).astype(int), half_spots)
    share_across = _overlap(spot - exact_spot[:, None], half_spots)
    share_across *= (spot >= 0) & (spot < instrument.spots)
    share_across /= share_across.sum(axis=1, keepdims=True)  # the scan may end within the rectangle

    half_lines = length_s / instrument.line_period_s / 2
    spot_delay_s = np.interp(exact_spot, np.arange(instrument.spots), instrument.spot_delays_s)
    ideal_line_s = seconds - spot_delay_s
    line = _whole_numbers_about(np.searchsorted(line_s, ideal_line_s), half_lines + 0.5)
    is_in_pass = (line >= 0) & (line < len(line_s))
    line = np.clip(line, 0, len(line_s) - 1)
    lines_away = (line_s[line] - ideal_line_s[:, None]) / instrument.line_period_s
    share_along = _overlap(lines_away, half_lines) * is_in_pass

    spot = np.clip(spot, 0, instrument.spots - 1)
    views = line[:, :, None] * instrument.spots + spot[:, None, :]
    weights = share_along[:, :, None] * share_across[:, None, :]
    return views.reshape(len(views), -1), weights.reshape(len(views), -1)


def _whole_numbers_about(middle: Integers, reach: float) -> Integers:
    steps = int(np.ceil(reach))
    return middle[:, None] + np.arange(-steps, steps + 1)


def _overlap(centre: Floats, half_width: float) -> Floats:
    """The share of the span from -half_width to half_width that a cell of width 1 covers."""
    upper = np.minimum(centre + 0.5, half_width)
    lower = np.maximum(centre - 0.5, -half_width)
    return np.asarray(np.maximum(upper - lower, 0) / (2 * half_width))


def noise_in_kelvin(radiance_noise: Floats, band: Band) -> Floats:
    """A noise (channel,) in radiance, as brightness temperature at a usual scene."""
    return radiance_noise / band.radiance_per_kelvin(_USUAL_SCENE_K)


def corner_weights(
    instrument: Instrument, line_s: Floats, seconds: Floats, scan_deg: Floats
) -> tuple[Integers, Floats]:
    """The four views about each place, and their bilinear weights; both are (place, 4).

    `line_s` (line,) holds the times of the instrument's lines, in order. `seconds` and `scan_deg`
    (place,) say when and at which scan angle the spacecraft saw each place. A view is given as
    line * spots + spot. Beyond the ends of the scan the outermost views serve, and the weights
    are 0 where no line is near.
    """
    exact_spot = np.interp(scan_deg, instrument.scan_angles_deg, np.arange(instrument.spots))
    first_spot = np.minimum(exact_spot.astype(int), instrument.spots - 2)
    spot = first_spot[:, None] + _CORNER_SPOT_STEP
    weight_across = 1 - abs(exact_spot[:, None] - spot)

    # When a line would have had to begin, for that spot to be seen at the place's time.
    ideal_line_s = seconds[:, None] - instrument.spot_delays_s[spot]
    line, weight_along = _lines_around(line_s, ideal_line_s, instrument.line_period_s)
    return line * instrument.spots + spot, weight_along * weight_across


def _lines_around(line_s: Floats, ideal_s: Floats, period_s: float) -> tuple[Integers, Floats]:
    """For each corner (place, 4), its line, and that line's weight along the track."""
    last_line = len(line_s) - 1
    later_line = np.searchsorted(line_s, ideal_s)
    line = np.clip(later_line - 1 + _CORNER_IS_LATER, 0, last_line)
    opposite_line = np.clip(later_line - _CORNER_IS_LATER, 0, last_line)
    distance_lines = abs(line_s[line] - ideal_s) / period_s
    gap_lines = abs(line_s[line] - line_s[opposite_line]) / period_s

    is_bridged = (gap_lines > 0) & (gap_lines < _WIDEST_GAP_LINES)
    linear_weight = 1 - distance_lines / np.maximum(gap_lines, 0.5)  # never divided by 0

    # Beyond an end of the pass both corners are the same line, so each takes half.
    is_near = distance_lines < _FURTHEST_BEYOND_LINES
    lone_weight = is_near * np.where(gap_lines > 0, 1, 0.5)
    return line, np.where(is_bridged, linear_weight, lone_weight)


def _by_view(values: Floats) -> Floats:
    """(line, spot, ...) as (view, ...), in 64 bits."""
    return values.reshape(-1, *values.shape[2:]).astype(float)
