"""Planck's law for a channel. Radiance is in mW m-2 sr-1 (cm-1)-1 throughout."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tovs.arrays import Floats

# 2 h c^2 and h c / k, from the SI's defining constants.
FIRST_RADIATION_CONSTANT = 1.191042972e-5  # mW m-2 sr-1 cm4
SECOND_RADIATION_CONSTANT = 1.438776877  # K cm
COSMIC_BACKGROUND_K = 2.7255
GHZ_PER_WAVENUMBER = 29.9792458
RADIANCE_UNITS = "mW m-2 sr-1 cm"

_MICROWAVE_BELOW_PER_CM = 100
_LARGEST_EXPONENT = 80  # beyond about 88, exp overflows in single precision


class _Terms(NamedTuple):
    """Planck's law is radiance = scale / (exp(photon_k / (offset_k + slope T)) - 1)."""

    scale: Floats
    photon_k: Floats  # a photon's energy, as a temperature
    offset_k: Floats
    slope: Floats


@dataclass(frozen=True)
class Band:
    """Channels, each as one wavenumber with a correction for its width.

    Planck's law at that wavenumber takes the temperature offset_k + slope T in place of T. The
    three constants broadcast against the last axis of the arguments, and results keep the
    arguments' precision.
    """

    wavenumber_per_cm: Floats | float
    offset_k: Floats | float = 0.0
    slope: Floats | float = 1.0

    def radiance(self, temperature_k: Floats | float) -> Floats:
        """What the channels see of a black body."""
        terms = self._terms(temperature_k)
        effective_k = terms.offset_k + terms.slope * temperature_k
        return terms.scale / self._exp_minus_one(terms.photon_k / effective_k)

    def radiance_per_kelvin(self, temperature_k: Floats | float) -> Floats:
        """The derivative of `radiance` with temperature."""
        terms = self._terms(temperature_k)
        effective_k = terms.offset_k + terms.slope * temperature_k
        denominator = self._exp_minus_one(terms.photon_k / effective_k)
        per_exponent = terms.scale / denominator * (1 + 1 / denominator)
        return np.asarray(per_exponent * terms.photon_k * terms.slope / effective_k**2)

    def temperature_k(self, radiance: Floats | float) -> Floats:
        """Brightness temperature, the inverse of `radiance`. NaN where that is not positive."""
        terms = self._terms(radiance)
        positive_radiance = np.where(np.asarray(radiance) > 0, radiance, np.nan)
        effective_k = terms.photon_k / np.log1p(terms.scale / positive_radiance)
        return (effective_k - terms.offset_k) / terms.slope

    def take(self, index: int | list[int] | slice) -> "Band":
        """The channels at these places in the arrays. `index_of` gives a channel's place."""
        constants = np.broadcast_arrays(self.wavenumber_per_cm, self.offset_k, self.slope)
        wavenumber_per_cm, offset_k, slope = constants
        return Band(wavenumber_per_cm[index], offset_k[index], slope[index])

    def _terms(self, like: Floats | float) -> _Terms:
        """In the precision of `like`."""
        precision = np.dtype(np.float64)
        if isinstance(like, np.ndarray):
            precision = np.result_type(like, np.float32)
        wavenumber_per_cm = np.asarray(self.wavenumber_per_cm, np.float64)
        return _Terms(
            scale=np.asarray(FIRST_RADIATION_CONSTANT * wavenumber_per_cm**3, precision),
            photon_k=np.asarray(SECOND_RADIATION_CONSTANT * wavenumber_per_cm, precision),
            offset_k=np.asarray(self.offset_k, precision),
            slope=np.asarray(self.slope, precision),
        )

    def _exp_minus_one(self, exponent: Floats) -> Floats:
        if np.max(self.wavenumber_per_cm) < _MICROWAVE_BELOW_PER_CM:
            return np.expm1(exponent)
        # In the infrared, exp is as exact as expm1, and several times faster.
        return np.exp(np.minimum(exponent, _LARGEST_EXPONENT)) - 1
