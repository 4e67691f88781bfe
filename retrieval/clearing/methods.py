"""Method QA, which measures the cloud with AVHRR, and Method Q8, which has only HIRS's own window channel."""

from dataclasses import dataclass

import numpy as np

from retrieval.clearing.estimate import CLOUD_LEVELS, Cleared, clear_radiance, level_likelihoods
from retrieval.clearing.reference import Reference
from retrieval.collocation.spots import SpotStatistics
from retrieval.forward import Simulation
from tovs.arrays import Booleans, Floats
from tovs.planck import Band
from tovs.statistics import mean_of, quantile_of

WINDOW = 7  # HIRS channel 8
# Chapter 10, equations 2 and 3. The report gives the limits, and leaves the weights of the range open.
_GAMMA_QA, _GAMMA_Q8, _RANGE_WEIGHT_QA, _RANGE_WEIGHT_Q8 = 0.4, 0.8, 1.0, 0.5
_MISMATCH = 0.02  # of the range of radiance in a spot: the two instruments do not weigh its ground quite alike


@dataclass(frozen=True)
class CloudSignal:
    """By (sounding, spot), in the radiance of HIRS channel 8."""

    deficit: Floats
    own_error: Floats
    shared_error: Floats
    cloud_k: Floats
    thin_share: Floats
    gamma: Floats  # by sounding, over its limit: 1 or more is clear enough

    def where(self, chosen: Booleans, other: "CloudSignal") -> "CloudSignal":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return CloudSignal(*(np.where(chosen.reshape(-1, *[1] * (a.ndim - 1)), a, b) for a, b in pairs))


def method_qa(spots: SpotStatistics, reference: Reference, imager_band: Band, window: Band) -> CloudSignal:
    """`spots` is by (sounding, spot). AVHRR's temperatures stand for HIRS's, since only their differences are used."""

    def in_window(radiance: Floats) -> Floats:
        return window.radiance(imager_band.temperature_k(radiance))

    cover, mean = spots.cloud_fraction, in_window(spots.mean_radiance)
    # A spot's own clear pixels are its best reference, if there are many.
    trust = np.where(
        reference.is_measured[:, None] & np.isfinite(spots.clear_radiance),
        spots.clear_pixels / (spots.clear_pixels + 30),
        0,
    )
    clear = window.radiance(reference.kelvin)[:, None]
    clear = clear + trust * np.nan_to_num(in_window(spots.clear_radiance) - clear)
    cover = np.where(reference.is_measured[:, None] | np.isnan(cover), cover, 1)
    error = (reference.error_k * window.radiance_per_kelvin(reference.kelvin))[:, None] * np.sqrt(cover)
    own_error = (
        _MISMATCH * (in_window(spots.greatest_radiance) - in_window(spots.least_radiance)) * np.minimum(10 * cover, 1)
    )
    cloud_k = imager_band.temperature_k(
        np.fmax((spots.least_radiance + spots.cloudy_radiance) / 2, spots.least_radiance)
    )
    gamma = (1 - mean_of(cover, 1)) ** 2 + _RANGE_WEIGHT_QA * (quantile_of(cover, 1) - quantile_of(cover, 0))
    deficit = (clear - mean) * np.minimum(20 * cover, 1)
    return CloudSignal(deficit, own_error, error, cloud_k, 0.1 + 0.8 * spots.thin_share, gamma / _GAMMA_QA)


def method_q8(radiance: Floats, noise: float, reference: Reference, window: Band) -> CloudSignal:
    """From channel 8 (sounding, spot). Nothing says how high the cloud is, but that it is no warmer than the spot."""
    clear = window.radiance(reference.kelvin)
    error = (reference.error_k * window.radiance_per_kelvin(reference.kelvin))[:, None] * np.ones(radiance.shape)
    gamma = (mean_of(radiance, 1) + _RANGE_WEIGHT_Q8 * (quantile_of(radiance, 1) - quantile_of(radiance, 0))) / clear
    deficit, ones = np.maximum(clear[:, None] - radiance, 0), np.ones(radiance.shape)
    return CloudSignal(deficit, noise * ones, error, window.temperature_k(radiance), 0.8 * ones, gamma / _GAMMA_Q8)


def cleared(radiance: Floats, noise: Floats, band: Band, signal: CloudSignal, guess: Simulation) -> Cleared:
    """`guess` is the first guess's simulation of HIRS, with its overcast radiances."""
    assert guess.overcast is not None
    overcast, window = guess.overcast[:, CLOUD_LEVELS], band.take(WINDOW)
    contrast = guess.radiance[:, None] - overcast
    overcast_k, clear_k = window.temperature_k(overcast[..., WINDOW]), window.temperature_k(guess.radiance[:, WINDOW])
    likelihoods = level_likelihoods(
        overcast_k, clear_k, np.nan_to_num(signal.cloud_k, nan=250), np.nan_to_num(signal.thin_share)
    )
    ratios = contrast / np.maximum(contrast[..., [WINDOW]], 0.1)
    # Where no cloud would be colder than the ground, as in the polar night, a cold spot can only be left out.
    unexplained = (likelihoods.sum(-1) < 0.5) & (signal.deficit > 2 * signal.shared_error)
    errors = signal.own_error, signal.shared_error
    deficit = np.where(unexplained, np.nan, signal.deficit)
    return clear_radiance(radiance, noise, np.asarray(band.wavenumber_per_cm), deficit, errors, ratios, likelihoods)
