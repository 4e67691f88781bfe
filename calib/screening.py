"""Finding Earth views that cannot be right, whoever calibrated them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calib.calibrated import Faults, ViewFlag
from calib.spikes import lone_spikes, spectral_spikes
from tovs.arrays import Booleans, Floats
from tovs.planck import Band

# Chosen: noise takes a view this far beyond its true radiance once in three million.
_NOISE_MARGIN_SIGMAS = 5


@dataclass(frozen=True, kw_only=True)
class Screening:
    """What one instrument can see of the Earth."""

    coldest_k: float
    warmest_k: float
    # These change sharply from view to view, at coasts or clouds. The others see smoother air.
    surface_channels: tuple[int, ...]
    # By channel, more than weather changes from one view to the next. An instrument with small
    # views has no such limit, and its channels must vouch for each other.
    least_spike_k: Mapping[int, float] | None = None


def is_impossible(radiance: Floats, noise: Floats, band: Band, screening: Screening) -> Booleans:
    """(..., channel) whether no scene on Earth gives this radiance, even with noise (channel,)."""
    margin = _NOISE_MARGIN_SIGMAS * np.nan_to_num(noise)
    is_too_cold = radiance < band.radiance(screening.coldest_k) - margin
    is_too_warm = radiance > band.radiance(screening.warmest_k) + margin
    return is_too_cold | is_too_warm


def radiance_faults(
    radiance: Floats, line_ms: Floats, noise: Floats, band: Band, screening: Screening
) -> Faults:
    """The views (line, spot, channel) of a scan that no scene can give, and its spikes."""
    is_out_of_range = is_impossible(radiance, noise, band, screening)
    possible = np.where(is_out_of_range, np.nan, radiance)
    if screening.least_spike_k is None:
        is_spike = spectral_spikes(possible, line_ms, noise, band)
    else:
        least_spike_k = np.array([kelvin for _, kelvin in sorted(screening.least_spike_k.items())])
        is_spike = lone_spikes(band.temperature_k(possible), line_ms, least_spike_k)
    # Noise can take a cold scene's radiance below nil. That is a fair neighbour in the search for
    # spikes, but it has no brightness temperature, so it is left out. The mean of the views that
    # remain is then too warm, which matters only at 4 micrometres in scenes colder than 220 K.
    has_no_temperature = radiance <= 0
    return {ViewFlag.OUT_OF_RANGE: is_out_of_range | has_no_temperature, ViewFlag.SPIKE: is_spike}
