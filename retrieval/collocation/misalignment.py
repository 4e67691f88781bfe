"""The misalignment of HIRS and AVHRR (1983 report, chapter 5, section 2).

HIRS channel 8 and AVHRR channel 4 both see the window at 11 um. So the mean of AVHRR over a spot
should equal what HIRS measured there, and the misalignment is varied until it does. The report
fits each line alone and takes the mean. Here one robust Gauss-Newton fit serves the whole pass.
"""

from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from calib.picture import Picture
from orbit.swath import PIXEL_DEG
from retrieval.collocation.footprints import Footprints, Misalignment, SpotGeometry
from retrieval.collocation.spots import AVHRR_WINDOW_CHANNEL, window_band
from retrieval.records import blocks_of, rows_of
from tovs.arrays import Floats, Integers
from tovs.instruments import AVHRR
from tovs.mapped_files import release_pages
from tovs.statistics import mean_of, spread_of

HIRS_WINDOW_CHANNEL = 8  # 11 um

# NOAA corrects this satellite's HIRS by a roll of 1.8 degrees. Which way that is, in the terms of
# `Misalignment`, is not documented, so a fit tries both.
_LARGE_OFFSETS_DEG = {"NOAA-16": 1.8}

# The spots that take part. All chosen: only a spot at an edge in the scene says where it lies, a
# few hundred of them fix five numbers well, and a shifted spot must stay inside the picture.
_LEAST_CONTRAST_K = 0.3  # from one spot to the next
_MOST_SPOTS = 600
_FEWEST_SPOTS = 60
_END_MARGIN_LINES = 40

# A spot's mean is taken at points that fill a unit disc evenly, as the seeds of a sunflower do.
_DISC_POINTS = 160  # chosen: nearly half the pixels of a spot
_HIRS_LINES_AT_A_TIME = 160  # chosen: of a whole orbit's picture, only a part is then in memory
_GOLDEN_ANGLE_RAD = np.pi * (3 - np.sqrt(5))

# For the derivatives. Chosen so that each moves the edge of a spot by about a pixel.
_STEP = Misalignment(pixels=1.5, lines=1.5, twist_deg=0.15, shear_deg=8.0, size=0.1)
# How far each may be from where the fit starts. Chosen to leave the first three free. The shear
# changes a spot too little to be seen, so it is held; in the report's table 1 it is under 0.1.
_PRIOR_ERROR = Misalignment(pixels=50, lines=50, twist_deg=2, shear_deg=0.3, size=0.1)
_SMALLEST_SIZE = 0.7  # chosen, like the next: a spot is not a third off its nominal width
_LARGEST_SIZE = 1.4

# The iteration, and when its result is believed. All chosen.
_MOST_ITERATIONS = 10
_CONVERGED_STEPS = 0.15  # the last change is under this share of `_STEP`
_REWEIGHTINGS = 3
_OUTLIER_MISFITS = 3  # a spot that is so many misfits off has half the weight
_LEAST_MISFIT = 0.05  # in radiance: about the noise of HIRS channel 8
_FREE_PRECISION = 1e-9  # of the terms that have no prior; it only keeps the matrix regular
_MOST_UNEXPLAINED_SHARE = 0.3  # the misfit, over the standard deviation of HIRS's radiances
_LARGEST_ERROR = 0.5  # of the shift, in pixels and in lines
_USUAL_SCENE_K = 270.0  # at which the misfit is given in kelvin


@dataclass(frozen=True)
class MisalignmentFit:
    """A fitted misalignment."""

    offset: Misalignment
    error: Misalignment  # the standard error of each parameter
    misfit_k: float  # the robust standard deviation of HIRS less AVHRR that is left


class NoFit(Enum):
    """Why a pass gives no misalignment, in words for the user."""

    TOO_UNIFORM = "the pass is too uniform"
    TOO_FEW_SPOTS = "too few spots were received of both instruments"
    NOT_CONVERGED = "the fit does not settle"
    DISAGREEMENT = "the two window channels do not come to agree"


@dataclass(frozen=True)
class _Step:
    """One Gauss-Newton step. The arrays are by parameter."""

    change: Floats
    error: Floats
    misfit: float  # in radiance


def has_large_offset(satellite_name: str) -> bool:
    """Whether this satellite's HIRS is known to look a whole spot aside."""
    return satellite_name in _LARGE_OFFSETS_DEG


def starting_offsets(given: Misalignment, satellite_name: str) -> list[Misalignment]:
    """Where a fit may start: at the given offset, or at a known large one to either side."""
    if not has_large_offset(satellite_name):
        return [given]
    pixels = _LARGE_OFFSETS_DEG[satellite_name] / PIXEL_DEG
    return [given, replace(given, pixels=-pixels), replace(given, pixels=pixels)]


def fit_misalignment(
    picture: Picture, geometry: SpotGeometry, window_k: Floats, starts: list[Misalignment]
) -> MisalignmentFit | NoFit:
    """The misalignment that makes AVHRR agree with HIRS channel 8, `window_k` (line, spot).

    The fit begins at the best of `starts`, which must be within about a spot of the truth.
    """
    spots = _spots_with_contrast(window_k, geometry, picture.lines)
    if spots is None:
        is_inside = (geometry.line > _END_MARGIN_LINES) & (
            geometry.line < picture.lines - _END_MARGIN_LINES
        )
        received = np.count_nonzero(is_inside & np.isfinite(window_k))
        # Only the half with more contrast takes part.
        return NoFit.TOO_FEW_SPOTS if received < 2 * _FEWEST_SPOTS else NoFit.TOO_UNIFORM
    geometry = geometry.take(spots)
    band = window_band(picture)
    hirs_radiance = band.radiance(window_k[spots])

    def misfit_of(offset: Misalignment) -> float:
        difference = hirs_radiance - _imager_radiance(picture, geometry, _as_vector(offset))
        return float(np.nan_to_num(spread_of(difference), nan=np.inf))

    start = _as_vector(min(starts, key=misfit_of))
    parameters = start
    for _ in range(_MOST_ITERATIONS):
        terms = _regression_terms(picture, geometry, parameters)
        is_usable = np.isfinite(terms).all(axis=1)
        if is_usable.sum() < _FEWEST_SPOTS:
            return NoFit.TOO_FEW_SPOTS
        step = _robust_step(terms[is_usable], hirs_radiance[is_usable], start - parameters)
        offset = _from_vector(parameters + step.change)
        offset = replace(offset, size=float(np.clip(offset.size, _SMALLEST_SIZE, _LARGEST_SIZE)))
        # The change that was made counts, not the one asked for: the size may rest at its limit.
        change = _as_vector(offset) - parameters
        parameters = _as_vector(offset)
        has_converged = bool((abs(change) < _CONVERGED_STEPS * _as_vector(_STEP)).all())
        if has_converged:
            break

    error = _from_vector(step.error)
    if step.misfit >= _MOST_UNEXPLAINED_SHARE * hirs_radiance.std():
        return NoFit.DISAGREEMENT
    if max(error.pixels, error.lines) >= _LARGEST_ERROR:
        return NoFit.TOO_UNIFORM
    if not has_converged:
        return NoFit.NOT_CONVERGED
    misfit_k = float(step.misfit / band.radiance_per_kelvin(_USUAL_SCENE_K))
    return MisalignmentFit(offset=offset, error=error, misfit_k=misfit_k)


def _spots_with_contrast(
    window_k: Floats, geometry: SpotGeometry, lines: int
) -> tuple[Integers, ...] | None:
    """The line and spot of an even sample of those with most contrast; None with too few."""
    contrast_k = np.nan_to_num(abs(np.gradient(window_k, axis=1)))
    is_near_end = (geometry.line < _END_MARGIN_LINES) | (geometry.line > lines - _END_MARGIN_LINES)
    contrast_k[is_near_end | np.isnan(window_k)] = 0
    least_k = max(float(np.median(contrast_k)), _LEAST_CONTRAST_K)
    candidates = np.flatnonzero(contrast_k > least_k)
    if len(candidates) < _FEWEST_SPOTS:
        return None
    stride = len(candidates) // _MOST_SPOTS + 1
    return np.unravel_index(candidates[::stride], window_k.shape)


def mean_temperature_k(picture: Picture, spots: Footprints, channel: int, points: int) -> Floats:
    """(line, spot) the temperature of a thermal channel's mean radiance, from so many points."""
    band = picture.band.take(picture.thermal_channels.index(channel))
    radiances = []
    for lines in blocks_of(len(spots.line), _HIRS_LINES_AT_A_TIME):
        radiances.append(_mean_radiance(picture, rows_of(spots, lines), channel, points))
        release_pages(picture.counts)
    return band.temperature_k(np.concatenate(radiances))


def _imager_radiance(picture: Picture, geometry: SpotGeometry, parameters: Floats) -> Floats:
    """(spot,) the mean radiance of AVHRR channel 4 in each, if HIRS were misaligned so."""
    spots = geometry.footprints(_from_vector(parameters))
    return _mean_radiance(picture, spots, AVHRR_WINDOW_CHANNEL, _DISC_POINTS)


def _mean_radiance(picture: Picture, spots: Footprints, channel: int, points: int) -> Floats:
    seeds = np.arange(points)
    disc = np.sqrt((seeds + 0.5) / points) * np.exp(1j * _GOLDEN_ANGLE_RAD * seeds)
    across = (spots.half_pixels * disc.real).astype(np.float32)
    # A point's line is the centre's, plus so much of the semi-axis and of the slant.
    terms = np.stack([spots.line + 0.5, spots.half_lines, spots.slant], axis=-1, dtype=np.float32)
    amounts = np.stack([np.ones(points), disc.imag, across], dtype=np.float32)
    line = np.clip(terms @ amounts, 0, picture.lines - 1).astype(np.int32)
    centre_pixel = (spots.pixel[..., None] + 0.5).astype(np.float32)
    pixel = np.clip(centre_pixel + across, 0, AVHRR.spots - 1).astype(np.int32)
    counts = picture.counts[AVHRR.index_of(channel)].reshape(-1).take(line * AVHRR.spots + pixel)
    kelvin = picture.calibrated(channel, counts, line)
    band = picture.band.take(picture.thermal_channels.index(channel))
    return mean_of(band.radiance(kelvin), -1)


def _regression_terms(picture: Picture, geometry: SpotGeometry, parameters: Floats) -> Floats:
    """(spot, term) that HIRS's radiance is regressed on: a derivative a parameter, and three more.

    The two instruments' filters differ. A constant, AVHRR's radiance and the secant of the scan
    angle take that up.
    """
    derivatives = []
    for step in np.diag(_as_vector(_STEP)):
        above = _imager_radiance(picture, geometry, parameters + step)
        below = _imager_radiance(picture, geometry, parameters - step)
        derivatives.append((above - below) / (2 * step.sum()))
    radiance = _imager_radiance(picture, geometry, parameters)
    constant = np.ones(len(radiance))
    secant = 1 / np.cos(geometry.scan_rad)
    return np.column_stack([*derivatives, constant, radiance, secant])


def _robust_step(terms: Floats, hirs_radiance: Floats, back_to_start: Floats) -> _Step:
    """Least squares with a prior at the start, repeated with less weight for the outliers."""
    parameter_count = len(back_to_start)
    free_count = terms.shape[1] - parameter_count
    prior_change = np.pad(back_to_start, (0, free_count))
    prior_precision = np.concatenate(
        [1 / _as_vector(_PRIOR_ERROR) ** 2, np.full(free_count, _FREE_PRECISION)]
    )
    weights: Floats = np.ones(len(hirs_radiance))
    misfit = 1.0
    for _ in range(_REWEIGHTINGS):
        weighted_terms = terms.T * weights / misfit**2
        covariance = np.linalg.inv(weighted_terms @ terms + np.diag(prior_precision))
        solution = covariance @ (weighted_terms @ hirs_radiance + prior_precision * prior_change)
        residual = hirs_radiance - terms @ solution
        misfit = max(float(spread_of(residual)), _LEAST_MISFIT)
        weights = 1 / (1 + (residual / (_OUTLIER_MISFITS * misfit)) ** 2)
    error = np.sqrt(np.diag(covariance)[:parameter_count])
    return _Step(change=solution[:parameter_count], error=error, misfit=misfit)


def _as_vector(offset: Misalignment) -> Floats:
    return np.array([offset.pixels, offset.lines, offset.twist_deg, offset.shear_deg, offset.size])


def _from_vector(parameters: Floats) -> Misalignment:
    pixels, lines, twist_deg, shear_deg, size = parameters.tolist()
    return Misalignment(
        pixels=pixels, lines=lines, twist_deg=twist_deg, shear_deg=shear_deg, size=size
    )
