"""The cloud in each sounding: what HIRS and AVHRR saw, against the retrieved clear air."""

import numpy as np

from retrieval.clearing.result import ClearRadiances
from retrieval.clouds.tops import (
    SLICING_CHANNELS,
    best_top_hpa,
    cloud_emissivity,
    co2_slicing,
    window_top_hpa,
)
from retrieval.forward import Simulation
from retrieval.soundings import Clouds
from tovs.arrays import Floats
from tovs.instruments import HIRS
from tovs.planck import Band

_HIRS_WINDOW = SLICING_CHANNELS.index(8)
_LEAST_CLOUD_FRACTION = 0.05  # chosen: less may be a few misjudged pixels, and is given no top


def clouds_in_soundings(
    clearing: ClearRadiances,
    band: Band,
    computed: Simulation,
    tropopause_hpa: Floats,
    surface_hpa: Floats,
) -> Clouds:
    """`computed` is HIRS's radiances from the soundings, with the overcast ones, in its `band`.

    Both have only the `SLICING_CHANNELS`.
    """
    assert computed.overcast is not None
    channels = HIRS.indices_of(SLICING_CHANNELS)
    observed_k = clearing.observed_k[:, channels]
    observed = band.radiance(observed_k)
    noise = np.nan_to_num(clearing.noise_k[:, channels] * band.radiance_per_kelvin(observed_k))
    slicing = co2_slicing(
        observed, np.median(noise, axis=0), band, computed, tropopause_hpa, surface_hpa
    )

    window = band.take(_HIRS_WINDOW)
    emissivity = cloud_emissivity(
        clear=computed.radiance[:, _HIRS_WINDOW],
        observed=observed[:, _HIRS_WINDOW],
        coldest=window.radiance(clearing.imager_coldest_k),
        cloud_fraction=clearing.cloud_fraction,
    )

    # Without AVHRR, HIRS's effective amount stands for the fraction, and its window for the
    # coldest pixel.
    looks_clear = clearing.sees_ground & np.isnan(slicing.top_hpa)
    fraction = _or_else(clearing.cloud_fraction, np.where(looks_clear, 0, slicing.effective_amount))
    cloud_k = _or_else(clearing.imager_coldest_k, observed_k[:, _HIRS_WINDOW])
    overcast_k = window.temperature_k(computed.overcast[..., _HIRS_WINDOW])

    has_cloud = fraction >= _LEAST_CLOUD_FRACTION
    window_hpa = np.where(has_cloud, window_top_hpa(cloud_k, overcast_k, surface_hpa), np.nan)
    slicing_hpa = np.where(has_cloud, slicing.top_hpa, np.nan)
    return Clouds(
        fraction=fraction,
        top_hpa=best_top_hpa(slicing_hpa, window_hpa),
        slicing_top_hpa=slicing_hpa,
        window_top_hpa=window_hpa,
        emissivity=np.where(has_cloud, emissivity, np.nan),
        effective_amount=slicing.effective_amount,
    )


def unknown_clouds(soundings: int) -> Clouds:
    """All NaN, for a pass without HIRS."""
    missing = np.full(soundings, np.nan)
    return Clouds(
        fraction=missing,
        top_hpa=missing,
        slicing_top_hpa=missing,
        window_top_hpa=missing,
        emissivity=missing,
        effective_amount=missing,
    )


def _or_else(values: Floats, fallback: Floats) -> Floats:
    return np.where(np.isfinite(values), values, fallback)
