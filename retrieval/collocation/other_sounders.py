"""The other sounders, such as MSU, SSU and AMSU-A, interpolated to the soundings.

All the instruments ride on one spacecraft, so the time and the scan angle of a view say where it
looks. The interpolation is therefore done in those two, and needs no map.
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
# Chosen: a view with less weight than this says little about the scene at the sounding.
_LEAST_WEIGHT_IN_RANGE = 0.05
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


def map_to_soundings(
    instrument: Instrument,
    soundings: Layout,
    *,
    line_s: Floats,
    places: Views,
    land_fraction: Floats,
    values: Floats,
    noise: Floats,
) -> MappedViews:
    """A sounder's `values` (line, spot, channel), interpolated among the four views around.

    `line_s` (line,) is in seconds since 1970. `places` and `land_fraction` are (line, spot).
    `noise` (channel,) is that of one view, in the unit of the values.
    """
    spot_delay_s = soundings.grid.spot_delays_s[soundings.spot].mean(axis=1)
    seconds = seconds_of(soundings.time) + spot_delay_s
    corners, weights = corner_weights(instrument, line_s, seconds, soundings.scan_deg)
    view_values = _by_view(values)

    is_used = weights > _LEAST_WEIGHT_IN_RANGE
    used_values = np.where(is_used[..., None], view_values[corners], np.nan)
    greatest = quantile_of(used_values, 1, 1)
    least = quantile_of(used_values, 0, 1)

    # The views' noises are independent, so they add as squares.
    noise_factor = np.sqrt((weights**2).sum(axis=1))

    # Radiance follows the length of the path through the air, so the secant is interpolated.
    view_secant = 1 / np.cos(np.radians(_by_view(places.satellite_zenith_angle)))
    secant = weighted(view_secant, corners, weights)

    view_vectors = unit_vectors(_by_view(places.latitude), _by_view(places.longitude))
    latitude, longitude = places_of(weighted(view_vectors, corners, weights))

    return MappedViews(
        values=weighted(view_values, corners, weights),
        range_among_views=greatest - least,
        noise=noise_factor[:, None] * noise,
        distance_km=distance_km(latitude, longitude, soundings.latitude, soundings.longitude),
        satellite_zenith_deg=np.degrees(np.arccos(np.minimum(1 / secant, 1))),
        land_fraction=weighted(_by_view(land_fraction), corners, weights),
    )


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
