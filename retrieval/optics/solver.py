"""A cloud between two layers of air, by discrete ordinates (Technical Note 63, section 2.3)."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from retrieval.optics.particles import Bulk
from tovs.arrays import Floats
from tovs.errors import import_extra
from tovs.moist_air import SEA_LEVEL_HPA

HORIZON_DEG = 89.0  # chosen to stand for 90 degrees, where a slab's path has no end
_RAYLEIGH_SECOND_MOMENT = 0.1  # of the phase function 3/4 (1 + cos^2); the first is zero
# The solver cannot take a layer that absorbs nothing, has no depth, or emits nothing at all.
_MOST_ALBEDO = 1 - 1e-7
_LEAST_DEPTH = 1e-7
_LEAST_SOURCE = 1e-30


def rayleigh_depth(wavelength_um: float, pressure_hpa: float) -> float:
    """The optical depth of the air above that pressure, by equation 23."""
    dispersion = 1 + 0.0113 * wavelength_um**-2 + 0.00013 * wavelength_um**-4
    return pressure_hpa / SEA_LEVEL_HPA * 0.008569 * wavelength_um**-4 * dispersion


@dataclass(frozen=True)
class UnderSun:
    """What a slab does with a beam of sunlight (equations 25 to 27)."""

    reflectance: Floats  # (view, azimuth)
    direct_transmittance: float
    scattered_transmittance: float


@dataclass(frozen=True)
class UnderSky:
    """What a slab does with light that comes equally from all sides (equations 29 to 31)."""

    reflectance: Floats  # (view,)
    flux_reflectance: float
    transmittance: Floats  # (view,)


@dataclass(frozen=True)
class _Solution:
    """The solver's answers. Each is a function of optical depth, and a radiance of direction."""

    upward_flux: Any
    downward_fluxes: Any  # diffuse and direct
    mean_radiance: Any  # over azimuth
    radiance: Any


@dataclass(frozen=True)
class Slab:
    """A uniform cloud over a black ground, with Rayleigh scattering above and below it."""

    cloud: Bulk
    optical_depth: float  # the cloud's, at this wavelength
    wavelength_um: float
    top_hpa: float
    streams: int

    def under_sun(self, sun_deg: float, view_deg: Floats, azimuth_deg: Floats) -> UnderSun:
        """For the Sun and the views at those zenith angles. Azimuth 0 is the light's heading."""
        sun_cosine = float(_cosine(np.array(sun_deg)))
        solution = self._solve(sun_cosine)
        # The correction of Nakajima and Tanaka restores the single scattering of the forward peak.
        radiance_at = _disort().subroutines.interpolate(solution.radiance, NT_cor="eval")
        radiance = radiance_at(_cosine(view_deg), 0, np.radians(azimuth_deg))
        diffuse_flux, direct_flux = solution.downward_fluxes(self._depths_below_layers[-1])
        return UnderSun(
            reflectance=np.reshape(np.pi * radiance / sun_cosine, (len(view_deg), -1)),
            direct_transmittance=float(direct_flux / sun_cosine),
            scattered_transmittance=float(diffuse_flux / sun_cosine),
        )

    def under_sky(self, view_deg: Floats) -> UnderSky:
        """As seen from above, at those zenith angles."""
        lit_from_above = self._solve(0, b_neg=1, NFourier=1)
        lit_from_below = self._solve(0, b_pos=1, NFourier=1)
        return UnderSky(
            reflectance=_seen_from_above(lit_from_above, view_deg),
            flux_reflectance=float(lit_from_above.upward_flux(0) / np.pi),
            transmittance=_seen_from_above(lit_from_below, view_deg),
        )

    def emissivity(self, view_deg: Floats) -> Floats:
        """Equation 32: the radiance (view,) of a cloud whose Planck radiance is 1."""
        planck_by_layer = np.array([[_LEAST_SOURCE], [1], [_LEAST_SOURCE]])
        return _seen_from_above(self._solve(0, s_poly_coeffs=planck_by_layer, NFourier=1), view_deg)

    @property
    def _depths_below_layers(self) -> Floats:
        """The optical depth from space to the cloud's top, to its base and to the ground."""
        above = rayleigh_depth(self.wavelength_um, self.top_hpa)
        below = rayleigh_depth(self.wavelength_um, SEA_LEVEL_HPA - self.top_hpa)
        return np.cumsum([max(above, _LEAST_DEPTH), self.optical_depth, max(below, _LEAST_DEPTH)])

    def _solve(self, sun_cosine: float, **sources: Any) -> _Solution:
        """A cosine of 0 means no Sun. `sources` are the other lights, in PythonicDISORT's words."""
        moments = np.zeros((3, len(self.cloud.moments)))  # of air, cloud and air
        moments[1] = self.cloud.moments
        moments[:, 0] = 1
        moments[[0, 2], 2] = _RAYLEIGH_SECOND_MOMENT
        albedos = np.minimum([1, self.cloud.single_scattering_albedo, 1], _MOST_ALBEDO)
        beam_cosine = sun_cosine or 1.0
        beam_intensity = float(sun_cosine > 0)
        beam_azimuth = 0
        disort = _disort()
        with warnings.catch_warnings():
            # It warns of every albedo near 1. The tests check that energy is conserved.
            warnings.simplefilter("ignore")
            _, upward_flux, downward_fluxes, mean_radiance, radiance = disort.pydisort(
                self._depths_below_layers,
                albedos,
                self.streams,
                moments,
                beam_cosine,
                beam_intensity,
                beam_azimuth,
                f_arr=np.maximum(moments[:, self.streams], 0),
                cache_asso_leg="no_mu0",
                **sources,
            )
        return _Solution(
            upward_flux=upward_flux,
            downward_fluxes=downward_fluxes,
            mean_radiance=mean_radiance,
            radiance=radiance,
        )


def _disort() -> Any:
    return import_extra("PythonicDISORT", "optics", "Building cloud tables")


def _cosine(zenith_deg: Floats) -> Floats:
    cosine: Floats = np.cos(np.radians(np.minimum(zenith_deg, HORIZON_DEG)))
    return cosine


def _seen_from_above(solution: _Solution, view_deg: Floats) -> Floats:
    radiance_at = _disort().subroutines.interpolate(solution.mean_radiance)
    return np.ravel(radiance_at(_cosine(view_deg), 0))
