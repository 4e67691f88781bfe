"""The clear radiance of four spots, with its error across the channels.

Each spot's radiance is the clear one less q r: q is what cloud takes from the window channel, and r is the ratio for
this channel (equations 2-33 and 2-37). r depends on the cloud's height, which is known only as likelihoods by level.
The spots are weighted as equation 2-25 does, but their errors in r are partly shared, so that the differences between
the spots correct it. No guess of the clear radiance enters, so the retrieval does not count its first guess twice.
"""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Floats
from tovs.levels import MODEL_HPA

CLOUD_LEVELS = np.searchsorted(MODEL_HPA, [125, 175, 225, 300, 400, 500, 600, 700, 800, 890, 950])
_SHARED = 0.75  # of the variance of r, among the spots of a sounding
_LEAST_CONTRAST_K = 2.0
_TOP_SPREAD_K = 4.0
_GUESS_SHARE = 0.08  # error of r from the first guess, in each channel on its own
_SHORT_WAVE_SHARE, _LONG_WAVE_SHARE = 0.2, 0.06  # how far cloud is from grey, at 4 um and from 7 to 15 um


@dataclass(frozen=True)
class Cleared:
    radiance: Floats  # (sounding, channel)
    covariance: Floats  # (sounding, channel, channel): from the cloud alone
    noise: Floats  # (sounding, channel): the instrument's, as the weights carry it through


def level_likelihoods(overcast_k: Floats, clear_k: Floats, cloud_k: Floats, thin_share: Floats) -> Floats:
    """(sounding, spot, level), from the window channel over black cloud at each level, and the cloud's own temperature.

    An opaque cloud lies where the air is that cold (equation 2-35). One that may be thin lies anywhere above (2-36).
    """
    colder_k = cloud_k[..., None] - overcast_k[:, None]
    opaque = np.exp(-0.5 * np.minimum((colder_k / _TOP_SPREAD_K) ** 2, 60))
    higher = 1 / (1 + np.exp(np.clip(-colder_k / 2, -30, 30)))
    tops = np.arange(overcast_k.shape[1])
    # Cloud stops at the tropopause, and one as warm as the ground cannot be told from it.
    possible = ((clear_k[:, None] - overcast_k > _LEAST_CONTRAST_K) & (tops >= overcast_k.argmin(1)[:, None] - 1))[
        :, None
    ]
    opaque, higher = (
        part / np.maximum(part.sum(-1, keepdims=True), 1e-30) for part in (opaque * possible, higher * possible)
    )
    likelihoods: Floats = opaque + thin_share[..., None] * (higher - opaque)
    return likelihoods.astype(np.float32)


def clear_radiance(
    radiance: Floats, noise: Floats, wavenumber: Floats, deficit: Floats, deficit_errors: tuple[Floats, Floats],
    ratios: Floats, likelihoods: Floats,
) -> Cleared:  # fmt: skip
    """`radiance` is (sounding, spot, channel), `deficit` (sounding, spot) is q, and `ratios` (sounding, level, channel)
    r.

    `deficit_errors` are those of each spot's q on its own, and that which all share.
    """
    ratio = likelihoods @ ratios
    q, own_error, shared_error = (
        np.nan_to_num(part)[..., None].astype(np.float32) for part in (deficit, *deficit_errors)
    )
    known = np.isfinite(radiance) & np.isfinite(deficit)[..., None]
    is_short = wavenumber > 2000
    colours = np.stack([_SHORT_WAVE_SHARE * is_short, _LONG_WAVE_SHARE * ~is_short * (wavenumber - 900) / 300]).astype(
        np.float32
    )
    # (sounding, spot, cause, channel): how r may be off, by each level and by the two colours
    causes = np.concatenate(
        [np.sqrt(likelihoods)[..., None] * (ratios[:, None] - ratio[:, :, None]), ratio[:, :, None] * colours], 2
    )
    spread = q * np.sqrt((causes**2).sum(2) + (_GUESS_SHARE * ratio) ** 2)
    precision = known / (noise**2 + (1 - _SHARED) * spread**2 + (own_error * ratio) ** 2)
    pull = (precision * spread).sum(1, keepdims=True) / (1 / _SHARED + (precision * spread**2).sum(1, keepdims=True))
    weights = precision * (1 - spread * pull)
    weights = (weights / np.where(known.any(1, keepdims=True), weights.sum(1, keepdims=True), np.inf)).astype(
        np.float32
    )

    errors, carried = causes * (weights * q)[:, :, None], weights * ratio
    rows = np.concatenate(
        [
            np.float32(np.sqrt(_SHARED)) * errors.sum(1),
            np.float32(np.sqrt(1 - _SHARED)) * errors.reshape(len(q), -1, len(noise)),
            carried * own_error,
            (carried * shared_error).sum(1, keepdims=True),
        ],
        1,
    )
    from_guess = _GUESS_SHARE**2 * (_SHARED * (carried * q).sum(1) ** 2 + (1 - _SHARED) * ((carried * q) ** 2).sum(1))
    return Cleared(
        np.where(known.any(1), (weights * (np.nan_to_num(radiance) + q * ratio)).sum(1), np.nan),
        rows.swapaxes(1, 2) @ rows + from_guess[..., None] * np.eye(len(noise), dtype=np.float32),
        noise * np.sqrt((weights**2).sum(1)),
    )
