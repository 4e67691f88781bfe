"""The clock's error and the spacecraft's roll, from the coasts in the picture.

In the 1983 report (chapter 5, section 3) an operator compared a printed coast with a map. Here
that is done on chips: small squares of the picture with a coast in them. A clock error shifts
every coast by the same number of lines, and a roll by the same number of pixels. So each chip
votes for the shifts at which its edges lie on the map's, and the votes are summed. The edges of
clouds vote for nothing in particular.
"""

from dataclasses import dataclass, replace

import numpy as np

from calib.picture import Picture
from orbit.swath import PIXEL_DEG, Swath
from orbit.views import places_on_ellipsoid
from retrieval.collocation.spots import AVHRR_WINDOW_CHANNEL
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AVHRR
from tovs.land import is_land
from tovs.sphere import wrapped_deg

# Every figure here is chosen; the report has none.
_CHIP_SIDE = 64  # lines and pixels: enough for a coast to bend, which fixes both directions
_REACH_LINES = 48  # the largest shift that is tried each way: 8 s of the clock
_REACH_PIXELS = 16  # 0.87 degrees of roll

# Choosing the chips.
_LIMB_MARGIN_PIXELS = 200  # nearer the limb, the pixels are too large
_SAMPLE_STEP = 8  # chips are judged by every eighth line and pixel, for speed
_LAND_SHARE_FROM_HALF = 0.44  # a coastal chip is 6 % to 94 % land
_LEAST_RECEIVED_SHARE = 0.7
_MOST_CHIPS = 72  # bounds the time taken
_TIES = 5  # along each side of a chip's map. They place it to 10 m, even at 84 degrees north

# Matching them. Land and sea differ most in channel 2 by day, and in channel 4 by night.
_DAY_CHANNEL = 2
_SUNLIT_UNTIL_DEG = 80  # of solar zenith angle
_EDGE_K = 0.4  # for each pixel. A weaker gradient counts for less, a stronger for little more
_EDGE_PERCENT = 0.8
_COAST_ENERGY_FLOOR = 20  # added to a chip's sum of squares, so that an islet has a small vote
_EDGE_ENERGY_FLOOR = 1  # likewise for a picture without edges

# Believing the result.
_AGREEING_CORRELATION = 0.12  # from this on, a chip agrees with the shift
_FEWEST_CHIPS = 4  # that agree
_HALVES_AGREE_WITHIN = 1.5  # lines or pixels, between the shifts from two halves of the chips
_PEAK_OVER_MEDIAN = 4  # the winning shift's votes, against those of a usual shift


@dataclass(frozen=True)
class LandmarkFit:
    """The whole clock error and roll, with the signs of `orbit.views.Pointing`."""

    clock_error_s: float
    roll_deg: float
    chips: int  # how many agree


def fit_landmarks(picture: Picture, swath: Swath) -> LandmarkFit | None:
    """The clock error and roll that put the picture's coasts on the map's.

    They are sought within 8 s and 0.87 degrees of the swath's own pointing. None unless enough
    clear coast agrees. An error of the orbit along the track is taken for one of the clock.
    """
    line, pixel = _coastal_chips(picture, swath)
    if len(line) < _FEWEST_CHIPS:
        return None
    chips = _chip_pictures(picture, swath, line, pixel)
    land = _map_around(swath, line, pixel)
    # Squared, because land may be brighter or darker than the sea.
    votes = _correlations(chips, land) ** 2

    total = votes.sum(axis=0)
    best_row, best_column = np.unravel_index(total.argmax(), total.shape)
    agrees = votes[:, best_row, best_column] > _AGREEING_CORRELATION**2
    is_weak = total.max() < _PEAK_OVER_MEDIAN * np.median(total)
    if agrees.sum() < _FEWEST_CHIPS or is_weak or not _halves_agree(votes):
        return None
    return _fit_for_shift(swath, line, pixel, agrees, _peak(total))


def _coastal_chips(picture: Picture, swath: Swath) -> tuple[Integers, Integers]:
    """The first line and pixel of the chips that have the most coast and the least cloud."""
    rows = picture.lines // _CHIP_SIDE
    columns = (AVHRR.spots - 2 * _LIMB_MARGIN_PIXELS) // _CHIP_SIDE
    if not rows:
        return np.zeros(0, int), np.zeros(0, int)
    lines = np.arange(0, rows * _CHIP_SIDE, _SAMPLE_STEP)
    pixels = _LIMB_MARGIN_PIXELS + np.arange(0, columns * _CHIP_SIDE, _SAMPLE_STEP)
    places = swath.grid(lines, pixels, with_angles=False, tie_step=_CHIP_SIDE)
    sampled_land = is_land(places["latitude"], places["longitude"]).astype(np.float32)
    sampled_k = picture.rows(
        AVHRR_WINDOW_CHANNEL,
        slice(0, lines[-1] + 1, _SAMPLE_STEP),
        slice(pixels[0], pixels[-1] + 1, _SAMPLE_STEP),
    )
    land = _by_chip(sampled_land, rows, columns)
    kelvin = _by_chip(sampled_k, rows, columns)

    has_coast = abs(land.mean(axis=1) - 0.5) < _LAND_SHARE_FROM_HALF
    is_received = np.isfinite(kelvin).mean(axis=1) > _LEAST_RECEIVED_SHARE
    coastal = np.flatnonzero(has_coast & is_received)
    likeness = _likeness_to_map(kelvin[coastal], land[coastal])
    best = coastal[np.argsort(-likeness)[:_MOST_CHIPS]]
    row, column = np.divmod(np.sort(best), columns)
    return row * _CHIP_SIDE, _LIMB_MARGIN_PIXELS + column * _CHIP_SIDE


def _by_chip(samples: Floats, rows: int, columns: int) -> Floats:
    """Samples (line, pixel) of so many rows and columns of chips, as (chip, sample)."""
    side = _CHIP_SIDE // _SAMPLE_STEP
    return samples.reshape(rows, side, columns, side).swapaxes(1, 2).reshape(rows * columns, -1)


def _likeness_to_map(kelvin: Floats, land: Floats) -> Floats:
    """(chip,) the size of the correlation between temperature and land. Cloud lowers it."""
    anomaly_k = np.nan_to_num(kelvin - np.nanmean(kelvin, axis=1, keepdims=True))
    covariance = (land * anomaly_k).mean(axis=1)
    deviations = land.std(axis=1) * anomaly_k.std(axis=1) + 1e-3  # never 0
    likeness: Floats = abs(covariance) / deviations
    return likeness


def _chip_pictures(picture: Picture, swath: Swath, line: Integers, pixel: Integers) -> Floats:
    """(chip, line, pixel), in units in which a clear edge has a gradient of 1 or more."""
    shape = (_CHIP_SIDE, _CHIP_SIDE)
    chips = picture.windows(AVHRR_WINDOW_CHANNEL, line, pixel, shape) / _EDGE_K
    is_sunlit = swath.views(line, pixel).solar_zenith_angle < _SUNLIT_UNTIL_DEG
    percent = picture.windows(_DAY_CHANNEL, line[is_sunlit], pixel[is_sunlit], shape, solar=True)
    chips[is_sunlit] = percent / _EDGE_PERCENT
    return chips


def _map_around(swath: Swath, line: Integers, pixel: Integers) -> Floats:
    """(chip, line, pixel) 1 for land and 0 for sea, over each chip and the reach about it.

    It has a border of one more line and pixel, for its gradients. For speed, only some tie points
    are located exactly. Polynomials through them give the rest.
    """
    tie_lines, line_weights = _polynomial_weights(_REACH_LINES + 1)
    tie_pixels, pixel_weights = _polynomial_weights(_REACH_PIXELS + 1)
    ties_km = swath.points_km(
        line[:, None, None] + tie_lines[:, None], pixel[:, None, None] + tie_pixels
    )
    tie_latitude, tie_longitude = places_on_ellipsoid(ties_km)
    corner_deg = tie_longitude[:, :1, :1]
    tie_longitude = corner_deg + wrapped_deg(tie_longitude - corner_deg)  # no jump at the date line
    land = np.empty((len(line), len(line_weights), len(pixel_weights)), np.float32)
    for chip in range(len(line)):
        latitude = line_weights @ tie_latitude[chip] @ pixel_weights.T
        longitude = line_weights @ tie_longitude[chip] @ pixel_weights.T
        land[chip] = is_land(latitude, longitude)
    return land


def _polynomial_weights(reach: int) -> tuple[Floats, Floats]:
    """The ties along one axis of a chip and its reach, and each place's weights (place, tie)."""
    places = np.arange(-reach, _CHIP_SIDE + reach, dtype=float)
    ties = np.linspace(places[0], places[-1], _TIES)
    weights = np.vander(places, _TIES) @ np.linalg.inv(np.vander(ties, _TIES))
    return ties, np.asarray(weights, float)


def _correlations(chips: Floats, land: Floats) -> Floats:
    """(chip, line shift, pixel shift) between the picture's gradients and the map's.

    A shift of nothing is in the middle of the last two axes.
    """
    edges = _gradients(chips)
    # The bright edge of a cloud must not outweigh a faint coast, so mainly its direction is kept.
    edges /= 1 + np.sqrt(edges[0] ** 2 + edges[1] ** 2)

    # Summed by parts, the edges times the map's gradient is their convergence times the map itself.
    along, across = np.pad(edges, [(0, 0), (0, 0), (2, 2), (2, 2)])
    convergence = along[:, :-2, 1:-1] - along[:, 2:, 1:-1]
    convergence += across[:, 1:-1, :-2] - across[:, 1:-1, 2:]
    convergence /= 2

    # The sums of products for every shift at once, by the convolution theorem.
    shape = land.shape[1:]
    spectrum = np.fft.rfft2(land) * np.fft.rfft2(convergence, shape).conj()
    products = np.fft.irfft2(spectrum, shape)[:, : 2 * _REACH_LINES + 1, : 2 * _REACH_PIXELS + 1]

    with_border = land[:, _REACH_LINES:-_REACH_LINES, _REACH_PIXELS:-_REACH_PIXELS]
    coast_in_chip = _gradients(with_border)[..., 1:-1, 1:-1]
    coast_energy = (coast_in_chip**2).sum(axis=(0, 2, 3)) + _COAST_ENERGY_FLOOR
    edge_energy = (edges**2).sum(axis=(0, 2, 3)) + _EDGE_ENERGY_FLOOR
    correlations: Floats = products / np.sqrt(coast_energy * edge_energy)[:, None, None]
    return correlations


def _gradients(chips: Floats) -> Floats:
    """(2, chip, line, pixel) along and across the track; 0 beside a lost pixel."""
    gradients = np.array(np.gradient(chips, axis=(1, 2)))
    return np.where(np.isnan(gradients), 0, gradients)


def _halves_agree(votes: Floats) -> bool:
    """Whether the even chips and the odd chips find the same shift, as chance would not."""
    lines_apart, pixels_apart = _peak(votes[::2].sum(axis=0)) - _peak(votes[1::2].sum(axis=0))
    return bool(np.hypot(lines_apart, pixels_apart) < _HALVES_AGREE_WITHIN)


def _peak(votes: Floats) -> Floats:
    """The winning shift as (lines, pixels), with fractions; NaN at the edge of the reach."""
    row, column = np.unravel_index(votes.argmax(), votes.shape)
    rows, columns = votes.shape
    if not (0 < row < rows - 1 and 0 < column < columns - 1):
        return np.full(2, np.nan)
    whole_shift = np.array([row - _REACH_LINES, column - _REACH_PIXELS])

    # The top of a Gaussian through the peak and its two neighbours, each way. The small terms
    # keep the logarithm and the quotient finite.
    along = votes[row - 1 : row + 2, column]
    across = votes[row, column - 1 : column + 2]
    before, top, after = np.log(1e-12 + np.stack([along, across], axis=-1))
    fraction = (before - after) / (2 * (before + after - 2 * top) - 1e-9)
    shift: Floats = whole_shift + fraction
    return shift


def _fit_for_shift(
    swath: Swath, line: Integers, pixel: Integers, agrees: Booleans, shift: Floats
) -> LandmarkFit:
    """The clock error and roll that move the agreeing chips by a shift in (lines, pixels).

    The Earth turns a little while the clock is off, so the clock moves a coast across the track
    too. The shift is therefore shared between the two causes by their true effects on the ground.
    """
    shift_lines, shift_pixels = shift
    given = swath.pointing
    nominal_km = swath.points_km(line, pixel)[agrees]
    shifted_km = swath.points_km(line + shift_lines, pixel + shift_pixels)[agrees]

    one_second_more = replace(given, clock_error_s=given.clock_error_s + 1)
    one_pixel_more = replace(given, roll_deg=given.roll_deg + PIXEL_DEG)
    effects_km = []
    for pointing in (one_second_more, one_pixel_more):
        points_km = replace(swath, pointing=pointing).points_km(line, pixel)[agrees]
        effects_km.append((points_km - nominal_km).ravel())

    displacement_km = (shifted_km - nominal_km).ravel()
    seconds, pixels = np.linalg.lstsq(np.stack(effects_km, -1), displacement_km, rcond=None)[0]
    return LandmarkFit(
        clock_error_s=given.clock_error_s + float(seconds),
        roll_deg=given.roll_deg + float(pixels) * PIXEL_DEG,
        chips=int(agrees.sum()),
    )
