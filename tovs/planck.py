"""Planck's law for a channel. Radiance is in mW m-2 sr-1 (cm-1)-1 throughout."""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Floats

FIRST_RADIATION_CONSTANT = 1.191042972e-5  # mW m-2 sr-1 cm4
SECOND_RADIATION_CONSTANT = 1.438776877  # K cm
COSMIC_BACKGROUND_K = 2.7255
GHZ_PER_WAVENUMBER = 29.9792458
RADIANCE_UNITS = "mW m-2 sr-1 cm"


@dataclass(frozen=True)
class Band:
    """Channels as a wavenumber each, with the correction T* = offset + slope T for their width.

    The three constants broadcast against the last axis of the arguments, whose precision the results keep.
    """

    wavenumber_per_cm: Floats | float
    offset_k: Floats | float = 0.0
    slope: Floats | float = 1.0

    def _terms(self, like: Floats | float) -> tuple[Floats, ...]:
        precision = np.result_type(like, np.float32) if isinstance(like, np.ndarray) else np.dtype(np.float64)
        wavenumber = np.asarray(self.wavenumber_per_cm, np.float64)
        terms = FIRST_RADIATION_CONSTANT * wavenumber**3, SECOND_RADIATION_CONSTANT * wavenumber
        return tuple(np.asarray(term, precision) for term in (*terms, self.offset_k, self.slope))

    def radiance(self, temperature_k: Floats | float) -> Floats:
        first, second, offset, slope = self._terms(temperature_k)
        return first / self._growth(second / (offset + slope * temperature_k))

    def _growth(self, exponent: Floats) -> Floats:
        """In the infrared, exp is as exact as expm1, and several times faster."""
        return np.expm1(exponent) if np.max(self.wavenumber_per_cm) < 100 else np.exp(np.minimum(exponent, 80)) - 1

    def radiance_per_kelvin(self, temperature_k: Floats | float) -> Floats:
        first, second, offset, slope = self._terms(temperature_k)
        effective_k = offset + slope * temperature_k
        growth = self._growth(second / effective_k)
        return np.asarray(first / growth * (1 + 1 / growth) * second * slope / effective_k**2)

    def temperature_k(self, radiance: Floats | float) -> Floats:
        """Brightness temperature; NaN where the radiance is not positive."""
        first, second, offset, slope = self._terms(radiance)
        positive = np.where(np.asarray(radiance) > 0, radiance, np.nan)
        return (second / np.log1p(first / positive) - offset) / slope

    def take(self, index: int | list[int] | slice) -> "Band":
        """The channels at `index`, counted from 0."""
        constants = np.broadcast_arrays(self.wavenumber_per_cm, self.offset_k, self.slope)
        return Band(*(constant[index] for constant in constants))
