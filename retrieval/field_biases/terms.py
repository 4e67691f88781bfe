"""The terms of a channel's bias, and how large each is likely to be before any view is seen."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from retrieval.biases import AIR_MASS_PREDICTORS, Bias, unknown_bias_error_k
from retrieval.instruments import treatment_of
from tovs.arrays import Booleans, Floats
from tovs.instruments import INSTRUMENTS, Instrument
from tovs.satellites import Satellite

# Across the scan, a bias is a sum of Legendre polynomials, of which the first is the constant. All
# the sizes are chosen. The constant's is that of the largest known biases, and the others fall
# with the degree, so that few views give a smooth curve and many give its detail.
_SCAN_ERRORS_K = np.array([3.0, 0.4, 0.4, 0.2, 0.2, 0.1, 0.1, 0.07, 0.07])
_SECANT_ERROR_K = 0.3  # the longer path, which is known even where the scan position is not
_AIR_MASS_ERROR = 0.015  # K for each K: half a kelvin from the tropics to the poles
_REFERENCE_SECANT = 1.4  # as in `Bias.by_secant_k`

_TERM_ERRORS = np.array(
    [*_SCAN_ERRORS_K, _SECANT_ERROR_K, *[_AIR_MASS_ERROR] * AIR_MASS_PREDICTORS]
)
TERMS = len(_TERM_ERRORS)
_SCAN = slice(0, len(_SCAN_ERRORS_K))
_SECANT = _SCAN.stop
_AIR_MASS = slice(_SECANT + 1, TERMS)


@dataclass(frozen=True)
class Channels:
    """The modelled channels of all a satellite's instruments, in one row."""

    instruments: tuple[Instrument, ...]

    @classmethod
    def of(cls, satellite: Satellite) -> "Channels":
        return cls(tuple(INSTRUMENTS[key] for key in satellite.instruments))

    def __len__(self) -> int:
        return self.slice_of(self.instruments[-1]).stop  # type: ignore[no-any-return]

    def slice_of(self, instrument: Instrument) -> slice:
        earlier = self.instruments[: self.instruments.index(instrument)]
        first = sum(len(treatment_of(other).channels) for other in earlier)
        return slice(first, first + len(treatment_of(instrument).channels))

    @property
    def is_window(self) -> Booleans:
        """Those that see little but the surface, which no weather field knows well enough."""
        treatments = [treatment_of(instrument) for instrument in self.instruments]
        return np.concatenate([np.isin(own.channels, own.window_channels) for own in treatments])

    @property
    def unknown_error_k(self) -> Floats:
        """The error that the retrieval gives each bias while it is not known."""
        return np.concatenate([unknown_bias_error_k(own) for own in self.instruments])

    @property
    def prior_variances(self) -> Floats:
        """(channel, term). A window's bias is held small, so that it tells of the surface."""
        scale = np.where(self.is_window, self.unknown_error_k / _TERM_ERRORS[0], 1)
        return np.asarray(np.outer(scale, _TERM_ERRORS) ** 2)


def terms_at(
    instrument: Instrument, scan_deg: Floats, zenith_deg: Floats, air_mass_k: Floats
) -> Floats:
    """(view, term): what each term's coefficient is multiplied by.

    Where the scan angle is NaN, the polynomials have their means over the scan.
    """
    scan_mean = _scan_terms(instrument, instrument.scan_angles_deg).mean(axis=0)
    by_scan = np.where(np.isnan(scan_deg)[:, None], scan_mean, _scan_terms(instrument, scan_deg))
    longer_path = 1 / np.cos(np.radians(zenith_deg)) - _REFERENCE_SECANT
    return np.column_stack([by_scan, longer_path, air_mass_k])


def bias_of(instrument: Instrument, coefficients: Floats, error_k: Floats, source: str) -> Bias:
    """From coefficients (channel, term). A channel whose `error_k` is NaN is left unknown."""
    by_term = np.where(np.isfinite(error_k), coefficients.T, 0)
    return Bias(
        by_position_k=_scan_terms(instrument, instrument.scan_angles_deg) @ by_term[_SCAN],
        by_air_mass=by_term[_AIR_MASS],
        by_secant_k=by_term[_SECANT],
        error_k=error_k,
        source=source,
    )


def _scan_terms(instrument: Instrument, scan_deg: Floats) -> Floats:
    across = np.clip(scan_deg / abs(instrument.first_spot_deg), -1, 1)
    return np.asarray(legvander(across, len(_SCAN_ERRORS_K) - 1))
