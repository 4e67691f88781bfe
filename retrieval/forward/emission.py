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

# Up to 200 GHz and from 170 to 340 K, Planck's law keeps within 0.005 K of its tangent at 250 K.
_LINEAR_BELOW_PER_CM = 6.7
_TANGENT_AT_K = 250.0
_NEGLIGIBLE_RADIANCE = 1e-12  # chosen: far smaller numbers slow the processor down


@dataclass(frozen=True)
class Emission:
    """The radiance is scale / (exp(photon_k / (T + offset_k)) - 1). Arrays are (channel, 1)."""

    scale: Floats
    photon_k: Floats
    offset_k: Floats
    cosmic: Floats  # the radiance of space
    tangent: tuple[Floats, Floats] | None  # for microwaves: its radiance at 0 K, and its slope

    def radiance(self, temperature_k: Floats) -> Floats:
        """That of a black body."""
        if self.tangent:
            at_zero, slope = self.tangent
            return np.asarray(temperature_k * slope + at_zero)
        exponent = self.photon_k / (temperature_k + self.offset_k)
        return np.asarray(self.scale / (np.exp(exponent) - 1))

    def per_kelvin(self, temperature_k: Floats, radiance: Floats) -> Floats:
        """The derivative of `radiance`, given its value there. For microwaves, (channel, 1)."""
        if self.tangent:
            return self.tangent[1]
        per_exponent = radiance * (radiance + self.scale)
        effective_k = temperature_k + self.offset_k
        return np.asarray(per_exponent * (self.photon_k / self.scale) / effective_k**2)


def emission_of(band: Band) -> Emission:
    """For a band whose constants are (channel,)."""
    wavenumber_per_cm = np.asarray(band.wavenumber_per_cm, float)
    space = band.radiance(COSMIC_BACKGROUND_K)

    def by_channel(values: Floats | float) -> Floats:
        return np.asarray(values, np.float32).reshape(-1, 1)

    tangent = None
    if wavenumber_per_cm.max() < _LINEAR_BELOW_PER_CM:
        slope = band.radiance_per_kelvin(_TANGENT_AT_K)
        at_zero = band.radiance(_TANGENT_AT_K) - slope * _TANGENT_AT_K
        tangent = by_channel(at_zero), by_channel(slope)
    return Emission(
        scale=by_channel(FIRST_RADIATION_CONSTANT * wavenumber_per_cm**3),
        photon_k=by_channel(SECOND_RADIATION_CONSTANT * wavenumber_per_cm / band.slope),
        offset_k=by_channel(band.offset_k / band.slope),
        cosmic=by_channel(np.where(space > _NEGLIGIBLE_RADIANCE, space, 0)),
        tangent=tangent,
    )
