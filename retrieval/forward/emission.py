"""Planck's law for the air's many layers, where most of the forward model's time would go.

It is `tovs.planck.Band`'s, for temperatures (..., channel, profile) such as air and ground have.
"""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Floats
from tovs.planck import (
    COSMIC_BACKGROUND_K,
    FIRST_RADIATION_CONSTANT,
    SECOND_RADIATION_CONSTANT,
    Band,
)

# Up to 300 GHz and down to 120 K, three terms of a series are exact to single precision.
_SERIES_BELOW_PER_CM = 10
_NEGLIGIBLE_RADIANCE = 1e-12  # chosen: far smaller numbers slow the processor down


@dataclass(frozen=True)
class Emission:
    """The radiance is scale / (exp(photon_k / (T + offset_k)) - 1). Arrays are (channel, 1)."""

    scale: Floats
    photon_k: Floats
    offset_k: Floats
    cosmic: Floats  # the radiance of space
    is_microwave: bool

    def radiance(self, temperature_k: Floats) -> Floats:
        """That of a black body."""
        exponent = self.photon_k / (temperature_k + self.offset_k)
        if self.is_microwave:
            return np.asarray(self.scale * (1 / exponent - 0.5 + exponent / 12))
        return np.asarray(self.scale / (np.exp(exponent) - 1))

    def per_kelvin(self, temperature_k: Floats, radiance: Floats) -> Floats:
        """The derivative of `radiance`, given its value at that temperature."""
        per_exponent = radiance * (radiance + self.scale)
        effective_k = temperature_k + self.offset_k
        return np.asarray(per_exponent * (self.photon_k / self.scale) / effective_k**2)


def emission_of(band: Band) -> Emission:
    """For a band whose constants are (channel,)."""
    wavenumber_per_cm = np.asarray(band.wavenumber_per_cm, float)
    space = band.radiance(COSMIC_BACKGROUND_K)

    def by_channel(values: Floats | float) -> Floats:
        return np.asarray(values, np.float32).reshape(-1, 1)

    return Emission(
        scale=by_channel(FIRST_RADIATION_CONSTANT * wavenumber_per_cm**3),
        photon_k=by_channel(SECOND_RADIATION_CONSTANT * wavenumber_per_cm / band.slope),
        offset_k=by_channel(band.offset_k / band.slope),
        cosmic=by_channel(np.where(space > _NEGLIGIBLE_RADIANCE, space, 0)),
        is_microwave=bool(wavenumber_per_cm.max() < _SERIES_BELOW_PER_CM),
    )
