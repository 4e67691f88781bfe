"""Cloud top by the report's two methods, and its emissivity (chapter 6, section 3.7)."""

from dataclasses import dataclass

import numpy as np

from retrieval.forward import Simulation
from tovs.arrays import Floats, Integers
from tovs.levels import MODEL_HPA
from tovs.planck import Band

_CHANNELS, _WINDOW = [3, 4, 5, 6, 7], 7  # HIRS 4 to 8
_ERROR_K = 0.5  # of the computed clear radiance
_LEAST_SIGNAL = 4.0  # in units of the error
_SLICING_ABOVE_HPA = 600.0  # below it, the carbon dioxide channels hardly see a cloud
_LOW_HPA, _LOW_AMOUNT_SPREAD = 800.0, 0.5
_TOPS = np.flatnonzero((MODEL_HPA >= 100) & (MODEL_HPA <= 975))


@dataclass(frozen=True)
class Slicing:
    top_hpa: Floats  # NaN where the signal is too weak
    effective_amount: Floats  # cover times emissivity


def _between_levels(place: Floats) -> Floats:
    return np.exp(np.interp(place, np.arange(len(_TOPS)), np.log(MODEL_HPA[_TOPS])))


def co2_slicing(
    observed: Floats, noise: Floats, band: Band, clear: Simulation, tropopause_hpa: Floats, surface_hpa: Floats
) -> Slicing:
    """Equations 3-40 and 3-41, for five channels at once: the level whose ratios fit best.

    A low cloud beneath would drag the answer down, so some is allowed for.
    """
    assert clear.overcast is not None
    error = np.hypot(noise, _ERROR_K * band.radiance_per_kelvin(255.0))[..., _CHANNELS]
    signal = (clear.radiance - observed)[:, _CHANNELS] / error
    known = np.isfinite(signal)
    signal = np.nan_to_num(signal)
    black = (clear.radiance[:, None] - clear.overcast[:, _TOPS])[..., _CHANNELS] * np.where(known, 1 / error, 0)[
        :, None
    ]
    low = _LOW_AMOUNT_SPREAD * black[:, np.searchsorted(MODEL_HPA[_TOPS], _LOW_HPA), None]

    def product(one: Floats, other: Floats) -> Floats:
        total: Floats = (one * other).sum(-1) - (one * low).sum(-1) * (other * low).sum(-1) / (1 + (low**2).sum(-1))
        return total

    signal = signal[:, None]
    amount = np.clip(product(black, signal) / np.maximum(product(black, black), 1e-6), 0, 1)
    left = signal - amount[..., None] * black
    hpa = MODEL_HPA[_TOPS]
    possible = (hpa >= 0.8 * np.nan_to_num(tropopause_hpa, nan=100)[:, None]) & (hpa < surface_hpa[:, None])
    misfit = np.where(possible, product(left, left), np.inf)
    likelihood = np.exp(-0.5 * (misfit - misfit.min(1, keepdims=True)))
    likelihood /= likelihood.sum(1, keepdims=True)
    is_seen = (abs(signal[:, 0, :4]).max(1) > _LEAST_SIGNAL) & (known.sum(1) >= 3)
    top_hpa = _between_levels(likelihood @ np.arange(len(_TOPS)))
    return Slicing(
        np.where(is_seen, top_hpa, np.nan), np.where(known.sum(1) >= 3, (likelihood * amount).sum(1), np.nan)
    )


def window_top_hpa(cloud_k: Floats, overcast_k: Floats, surface_hpa: Floats) -> Floats:
    """Section 3.7.2: the lowest level at which a black cloud is that cold. `overcast_k` is (point, model level)."""
    levels_k = np.where(MODEL_HPA[_TOPS] < surface_hpa[:, None], overcast_k[:, _TOPS], np.inf)
    reached: Integers = np.where(levels_k <= cloud_k[:, None], np.arange(len(_TOPS)), -1).max(1)
    upper = np.where(reached < 0, levels_k.argmin(1), reached)
    point, lower = np.arange(len(cloud_k)), np.minimum(upper + 1, len(_TOPS) - 1)
    above_k, below_k = levels_k[point, upper], levels_k[point, lower]
    share = np.clip((cloud_k - above_k) / np.maximum(below_k - above_k, 0.01), 0, 1)
    return _between_levels(upper + share)


def best_top_hpa(slicing_hpa: Floats, window_hpa: Floats) -> Floats:
    """A thin cloud looks too low in the window, and a low one is lost to the slicing."""
    return np.where(slicing_hpa < np.fmin(_SLICING_ABOVE_HPA, window_hpa + 50), slicing_hpa, window_hpa)


def cloud_emissivity(clear: Floats, observed: Floats, coldest: Floats, cloud_fraction: Floats) -> Floats:
    """Section 3.7.10, from window radiances, with the coldest pixel taken as black."""
    black = cloud_fraction * (clear - coldest)
    return np.clip((clear - observed) / np.where(black > 0, black, np.nan), 0, 1)
