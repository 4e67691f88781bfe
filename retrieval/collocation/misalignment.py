"""The HIRS-AVHRR misalignment, from the window channel that both have (1983 report, chapter 5, section 2)."""

from dataclasses import astuple, dataclass

import numpy as np

from calib.picture import Picture
from retrieval.collocation.footprints import Misalignment, SpotGeometry
from tovs.arrays import Floats
from tovs.instruments import AVHRR
from tovs.statistics import mean_of, spread_of

_POINTS = 160
_DISC = np.sqrt((np.arange(_POINTS) + 0.5) / _POINTS) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * np.arange(_POINTS))
_SPOTS, _FEWEST_SPOTS = 600, 60
_STEPS = np.array([1.5, 1.5, 0.15, 8.0, 0.1])  # of the five parameters, for derivatives
_EXPECTED = np.array([50, 50, 2, 0.3, 0.1])  # how large each may be. The slant changes a spot too little to be seen
_SOUND_PIXELS = 0.5


@dataclass(frozen=True)
class MisalignmentFit:
    offset: Misalignment
    error: Misalignment
    misfit_k: float


def fit_misalignment(
    picture: Picture, geometry: SpotGeometry, window_k: Floats, starts: list[Misalignment]
) -> MisalignmentFit | None:
    """From HIRS channel 8 (line, spot), beginning at the best of `starts`. None if the pass is too uniform to tell."""
    band = picture.band.take(1)
    contrast = np.nan_to_num(abs(np.gradient(window_k, axis=1)))
    contrast[(geometry.line < 40) | (geometry.line > picture.lines - 40) | np.isnan(window_k)] = 0
    lively = np.flatnonzero(contrast > max(float(np.median(contrast)), 0.3))
    if len(lively) < _FEWEST_SPOTS:
        return None
    spots = np.unravel_index(lively[:: len(lively) // _SPOTS + 1], window_k.shape)
    geometry, hirs = geometry.take(spots), band.radiance(window_k[spots])

    def seen(values: Floats) -> Floats:
        spot = geometry.footprints(Misalignment(*values))
        across = spot.half_pixels * _DISC.real
        line = spot.line[:, None] + spot.half_lines[:, None] * _DISC.imag + spot.slant[:, None] * across
        lines = np.clip(line + 0.5, 0, picture.lines - 1).astype(np.int32)
        pixels = np.clip(spot.pixel[:, None] + across + 0.5, 0, AVHRR.spots - 1).astype(np.int32)
        counts = picture.counts[3].reshape(-1).take(lines * AVHRR.spots + pixels)
        return mean_of(band.radiance(picture.calibrated(4, counts, lines)), 1)

    values = min(
        (np.array(astuple(start)) for start in starts),
        key=lambda start: np.nan_to_num(spread_of(hirs - seen(start)), nan=np.inf),
    )
    centre = values.copy()
    for _ in range(10):
        here = seen(values)
        slopes = [(seen(values + step) - seen(values - step)) / (2 * step.sum()) for step in np.diag(_STEPS)]
        # The two filters differ, which a line and a limb term take up.
        terms = np.column_stack([*slopes, np.ones(len(here)), here, 1 / np.cos(geometry.scan_rad)])
        known = np.isfinite(terms).all(1)
        if known.sum() < _FEWEST_SPOTS:
            return None
        change, errors, misfit = _robust_step(terms[known], hirs[known], centre - values)
        values = values + change
        values[-1] = np.clip(values[-1], 0.7, 1.4)
        if (abs(change) < 0.15 * _STEPS).all():
            explains = misfit < 0.3 * hirs.std()
            if explains and (errors[:2] < _SOUND_PIXELS).all():
                misfit_k = float(misfit / band.radiance_per_kelvin(270.0))
                return MisalignmentFit(Misalignment(*values.tolist()), Misalignment(*errors.tolist()), misfit_k)
            break
    return None


def _robust_step(terms: Floats, observed: Floats, to_centre: Floats) -> tuple[Floats, Floats, float]:
    count, weights, misfit = len(_EXPECTED), np.ones(len(observed)), 1.0
    pull = np.concatenate([1 / _EXPECTED**2, np.full(terms.shape[1] - count, 1e-9)])
    for _ in range(3):
        weighted = terms.T * weights / misfit**2
        covariance = np.linalg.inv(weighted @ terms + np.diag(pull))
        solution = covariance @ (weighted @ observed + pull * np.pad(to_centre, (0, len(pull) - count)))
        left = observed - terms @ solution
        misfit = max(float(spread_of(left)), 0.05)
        weights = 1 / (1 + (left / (3 * misfit)) ** 2)
    return solution[:count], np.sqrt(np.diag(covariance)[:count]), misfit
