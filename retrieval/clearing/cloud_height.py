"""Step 3: how high each spot's cloud is, and so what share of the deficit each channel feels.

A high cloud dims nearly every channel, and a low one only those that see near the ground. The
report picks one height and takes the ratio r from a fitted curve (equations 2-34 to 2-36). Here r
is computed from the first guess for a black cloud at each of eleven levels, and each level gets a
probability, so that doubt about the height becomes part of the stated error.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.clearing.methods import CloudSignal
from tovs.arrays import Booleans, Floats
from tovs.instruments import HIRS
from tovs.levels import MODEL_HPA
from tovs.planck import Band

HIRS_WINDOW_CHANNEL = 8  # 11 um

# All chosen. The tops that are tried span the troposphere 0.5 to 2 km apart, highest first.
_TOPS_HPA = (125, 175, 225, 300, 400, 500, 600, 700, 800, 890, 950)
TOP_LEVELS = np.searchsorted(MODEL_HPA, _TOPS_HPA)
_LEAST_CONTRAST_K = 2.0  # a cloud that is not this much colder cannot be told from the ground
_OPAQUE_TOP_ERROR_K = 4.0  # about half the step between two tops, with the guess's error
_THIN_TOP_EDGE_K = 2.0  # the width of the edge between "above" and "below", for thin cloud
_LEAST_WINDOW_CONTRAST = 0.1  # in radiance. It keeps r finite at tops that are ruled out anyway
_UNMEASURED_CLOUD_K = 250.0  # keeps NaN out of the sums; such a spot's deficit is NaN too
_LOWEST_TROPOPAUSE_HPA = 500
_MOST_EXPONENT = 30  # of e, either way
_MOST_MISFIT = 2 * _MOST_EXPONENT


@dataclass(frozen=True)
class CloudTops:
    """The heights that each spot's cloud may have, and what each would do to the channels."""

    probability: Floats  # (sounding, spot, top); it sums to 1, or to 0 if no top is possible
    ratio: Floats  # (sounding, top, channel): r for a cloud at that top


def cloud_tops(
    signal: CloudSignal, clear: Floats, overcast: Floats, hirs_window: Band
) -> CloudTops:
    """The possible tops, from what HIRS would see in the first guess.

    That is the radiance `clear` (sounding, channel), and `overcast` (sounding, top, channel) over a
    black cloud at each of TOP_LEVELS.

    r is the contrast between clear sky and black cloud in a channel, over that in the window
    (equations 2-31 and 2-33). It holds for partial and thin cloud too, if that is grey.
    """
    window = HIRS.index_of(HIRS_WINDOW_CHANNEL)
    contrast = clear[:, None] - overcast
    window_contrast = np.maximum(contrast[..., [window]], _LEAST_WINDOW_CONTRAST)
    probability = top_probabilities(
        overcast_k=hirs_window.temperature_k(overcast[..., window]),
        clear_k=hirs_window.temperature_k(clear[:, window]),
        cloud_k=np.nan_to_num(signal.cloud_k, nan=_UNMEASURED_CLOUD_K),
        thin_chance=np.nan_to_num(signal.thin_chance),
    )
    return CloudTops(probability=probability, ratio=contrast / window_contrast)


def top_probabilities(
    overcast_k: Floats, clear_k: Floats, cloud_k: Floats, thin_chance: Floats
) -> Floats:
    """The probability (sounding, spot, top) that a spot's cloud is at each top.

    All temperatures are the window's: `overcast_k` (sounding, top) over a black cloud at each top,
    highest first, `clear_k` (sounding,) without cloud, and `cloud_k` (sounding, spot) as seen.

    An opaque cloud lies where a black one would look as cold (the idea of equation 2-35). A thin
    one looks warmer than it is, and so lies anywhere above that (the idea of 2-36). `thin_chance`
    (sounding, spot) mixes the two.
    """
    warmer_than_top_k = cloud_k[..., None] - overcast_k[:, None]
    # The exponents are bounded, so that a cloud unlike any top still has some probability.
    misfit = np.minimum((warmer_than_top_k / _OPAQUE_TOP_ERROR_K) ** 2, _MOST_MISFIT)
    if_opaque = np.exp(-0.5 * misfit)
    if_thin = 1 / (
        1 + np.exp(np.clip(-warmer_than_top_k / _THIN_TOP_EDGE_K, -_MOST_EXPONENT, _MOST_EXPONENT))
    )

    is_cold_enough = clear_k[:, None] - overcast_k > _LEAST_CONTRAST_K
    is_possible = (is_cold_enough & is_low_enough(overcast_k))[:, None]

    if_opaque = _normalised(if_opaque * is_possible)
    if_thin = _normalised(if_thin * is_possible)
    probability: Floats = if_opaque + thin_chance[..., None] * (if_thin - if_opaque)
    return probability.astype(np.float32)


def is_low_enough(top_k: Floats) -> Booleans:
    """(sounding, top), from each top's temperature. Cloud reaches one top above the tropopause.

    That is the coldest of the high tops: in the polar night, a low one may be colder still.
    """
    high_tops = _TOPS_HPA.index(_LOWEST_TROPOPAUSE_HPA) + 1
    tropopause = top_k[:, :high_tops].argmin(axis=1)[:, None]
    return np.asarray(np.arange(top_k.shape[1]) >= tropopause - 1)


def _normalised(by_top: Floats) -> Floats:
    """Scaled to a sum of 1 over the tops. All zeros stay zeros."""
    probability: Floats = by_top / np.maximum(by_top.sum(axis=-1, keepdims=True), 1e-30)
    return probability
