"""A cloud's top by the report's two methods, and its emissivity (chapter 6, section 3.7).

The report gives no thresholds, so those here are chosen.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.forward import Simulation
from tovs.arrays import Floats
from tovs.levels import MODEL_HPA
from tovs.planck import Band

# The model's levels at which a top may be, from the highest down.
_TOP_LEVELS = np.flatnonzero((MODEL_HPA >= 100) & (MODEL_HPA <= 975))
_TOPS_HPA = MODEL_HPA[_TOP_LEVELS]
_OVERSHOOT = 0.8  # a top's pressure is at least this share of the tropopause's
_UNKNOWN_TROPOPAUSE_HPA = 100

_CO2_CHANNELS = (4, 5, 6, 7)
SLICING_CHANNELS = (*_CO2_CHANNELS, 8)
_FEWEST_CHANNELS = 3
_CLEAR_ERROR_K = 0.5  # of the computed clear radiance
_TYPICAL_SCENE_K = 255.0  # at which that error is turned into radiance
_LEAST_SIGNAL = 4.0  # standard errors, in some carbon dioxide channel

# A low cloud under the one that is sliced would drag the answer down, so one is allowed for.
_LOW_CLOUD_HPA = 800.0
_LOW_CLOUD_AMOUNT_ERROR = 0.5

_LOWEST_SLICED_HPA = 600.0  # lower down, the carbon dioxide channels hardly see a cloud
_SLICING_ERROR_HPA = 50


@dataclass(frozen=True)
class Slicing:
    """What carbon dioxide slicing finds, (point,). Both are NaN with too few channels."""

    top_hpa: Floats  # NaN too where the signal is too weak
    effective_amount: Floats  # cloud fraction times emissivity


def co2_slicing(
    observed: Floats,
    noise: Floats,
    band: Band,
    clear: Simulation,
    tropopause_hpa: Floats,
    surface_hpa: Floats,
) -> Slicing:
    """The top and the effective amount of one grey cloud, from HIRS 4 to 8.

    A cloud lowers each channel's radiance by its effective amount times what a black cloud at its
    level would (equation 3-40 and the next). The report compares two channels. Here the amount is
    fitted to all five at each level, and the levels are averaged by how likely their fits are.

    `observed` is HIRS's radiance (point, channel), and `noise` is (channel,). `clear` is computed
    from the sounding, with its overcast radiances. All have only the `SLICING_CHANNELS`.
    """
    assert clear.overcast is not None
    clear_error = _CLEAR_ERROR_K * band.radiance_per_kelvin(_TYPICAL_SCENE_K)
    error = np.hypot(noise, clear_error)

    # A signal is the clear radiance less the cloudy one, in standard errors; 0 if it is missing.
    signal = (clear.radiance - observed) / error
    has_channel = np.isfinite(signal)
    signal = np.nan_to_num(signal)
    black_contrast = clear.radiance[:, None] - clear.overcast[:, _TOP_LEVELS]
    black_signal = black_contrast * np.where(has_channel, 1 / error, 0)[:, None]
    amount, chi_square = _fit_at_each_level(signal, black_signal)

    highest_hpa = _OVERSHOOT * np.nan_to_num(tropopause_hpa, nan=_UNKNOWN_TROPOPAUSE_HPA)
    is_possible = (highest_hpa[:, None] <= _TOPS_HPA) & (surface_hpa[:, None] > _TOPS_HPA)
    chi_square = np.where(is_possible, chi_square, np.inf)
    likelihood = np.exp(-0.5 * (chi_square - chi_square.min(axis=1, keepdims=True)))
    likelihood /= likelihood.sum(axis=1, keepdims=True)
    top_hpa = _pressure_at(likelihood @ np.arange(len(_TOPS_HPA)))
    effective_amount = (likelihood * amount).sum(axis=1)

    has_enough = has_channel.sum(axis=1) >= _FEWEST_CHANNELS
    co2_signal = signal[:, np.isin(SLICING_CHANNELS, _CO2_CHANNELS)]
    is_seen = abs(co2_signal).max(axis=1) > _LEAST_SIGNAL
    return Slicing(
        top_hpa=np.where(has_enough & is_seen, top_hpa, np.nan),
        effective_amount=np.where(has_enough, effective_amount, np.nan),
    )


def _fit_at_each_level(signal: Floats, black_signal: Floats) -> tuple[Floats, Floats]:
    """The best amount of a cloud at each level, and its chi-square; both (point, level).

    `signal` is (point, channel), and `black_signal` (point, level, channel). The signal of a low
    cloud of unknown amount counts as one more error, which all the channels share.
    """
    low_level = np.searchsorted(_TOPS_HPA, _LOW_CLOUD_HPA)
    low_cloud = _LOW_CLOUD_AMOUNT_ERROR * black_signal[:, low_level, None]
    low_cloud_norm = 1 + (low_cloud**2).sum(axis=-1)

    def product(one: Floats, other: Floats) -> Floats:
        return np.asarray(np.einsum("...c,...c->...", one, other))

    def weighted_product(one: Floats, other: Floats) -> Floats:
        """one^T (I + low low^T)^-1 other, by the Sherman-Morrison formula."""
        shared = product(one, low_cloud) * product(other, low_cloud)
        return np.asarray(product(one, other) - shared / low_cloud_norm)

    signal = signal[:, None]
    black_squared = np.maximum(weighted_product(black_signal, black_signal), 1e-6)
    amount = np.clip(weighted_product(black_signal, signal) / black_squared, 0, 1)
    residual = signal - amount[..., None] * black_signal
    return amount, weighted_product(residual, residual)


def window_top_hpa(cloud_k: Floats, overcast_k: Floats, surface_hpa: Floats) -> Floats:
    """(point,) the lowest pressure level at which a black cloud looks as cold as `cloud_k`.

    This is section 3.7.2. `overcast_k` is (point, model level): the window's brightness temperature
    over a black cloud at each level. A cloud that is colder than any is put at the coldest.
    """
    levels = np.arange(len(_TOPS_HPA))
    is_above_ground = surface_hpa[:, None] > _TOPS_HPA
    level_k = np.where(is_above_ground, overcast_k[:, _TOP_LEVELS], np.inf)
    lowest_as_cold = np.where(level_k <= cloud_k[:, None], levels, -1).max(axis=1)
    upper = np.where(lowest_as_cold < 0, level_k.argmin(axis=1), lowest_as_cold)
    lower = np.minimum(upper + 1, levels[-1])

    points = np.arange(len(cloud_k))
    upper_k = level_k[points, upper]
    lower_k = level_k[points, lower]
    share = np.clip((cloud_k - upper_k) / np.maximum(lower_k - upper_k, 0.01), 0, 1)
    return _pressure_at(upper + share)


def best_top_hpa(slicing_hpa: Floats, window_hpa: Floats) -> Floats:
    """The sliced top for a thin high cloud, which looks too low in the window.

    Where the two agree within the error of slicing, the cloud is black, and the window is surer.
    """
    limit_hpa = np.fmin(_LOWEST_SLICED_HPA, window_hpa - _SLICING_ERROR_HPA)
    return np.where(slicing_hpa < limit_hpa, slicing_hpa, window_hpa)


def cloud_emissivity(
    clear: Floats, observed: Floats, coldest: Floats, cloud_fraction: Floats
) -> Floats:
    """From window radiances (point,), with the coldest pixel taken as black (section 3.7.10).

    It is NaN where there is no cloud, or the cloud is no colder than the clear view.
    """
    black_contrast = cloud_fraction * (clear - coldest)
    black_contrast = np.where(black_contrast > 0, black_contrast, np.nan)
    return np.clip((clear - observed) / black_contrast, 0, 1)


def _pressure_at(level: Floats) -> Floats:
    """In hPa, at fractional places among the possible tops."""
    return np.exp(np.interp(level, np.arange(len(_TOPS_HPA)), np.log(_TOPS_HPA)))
