"""A cloud between two Rayleigh layers, by discrete ordinates (Technical Note 63, section 2.3)."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from retrieval.optics.particles import Bulk
from tovs.arrays import Floats
from tovs.errors import import_extra
from tovs.moist_air import SEA_LEVEL_HPA

_MOST_ALBEDO = 1 - 1e-7  # the solver cannot take a layer that absorbs nothing
_LOWEST_DEG = 89.0  # stands for the horizon


def rayleigh_depth(wavelength_um: float, pressure_hpa: float) -> float:
    """Equation 23."""
    return (
        pressure_hpa
        / SEA_LEVEL_HPA
        * 0.008569
        * wavelength_um**-4
        * (1 + 0.0113 * wavelength_um**-2 + 0.00013 * wavelength_um**-4)
    )


def cosine_of(zenith_deg: Floats) -> Floats:
    cosine: Floats = np.cos(np.radians(np.minimum(zenith_deg, _LOWEST_DEG)))
    return cosine


@dataclass(frozen=True)
class Slab:
    """Over a black ground."""

    cloud: Bulk
    depth: float  # the cloud's, at this wavelength
    wavelength_um: float
    top_hpa: float
    streams: int

    @property
    def _depths(self) -> Floats:
        above, below = (rayleigh_depth(self.wavelength_um, hpa) for hpa in (self.top_hpa, SEA_LEVEL_HPA - self.top_hpa))
        return np.cumsum([max(above, 1e-7), self.depth, max(below, 1e-7)])

    def _solved(self, sun_cosine: float, **sources: Any) -> tuple[Any, ...]:
        disort = import_extra("PythonicDISORT", "optics", "Building cloud tables")
        moments = np.zeros((3, len(self.cloud.moments)))
        moments[1], moments[:, 0], moments[[0, 2], 2] = self.cloud.moments, 1, 0.1
        albedos = np.minimum([1, self.cloud.albedo, 1], _MOST_ALBEDO)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # it warns of every albedo near 1; the tests check that energy is kept
            solution = disort.pydisort(
                self._depths, albedos, self.streams, moments, sun_cosine or 1.0, float(sun_cosine > 0), 0,
                f_arr=np.maximum(moments[:, self.streams], 0), cache_asso_leg="no_mu0", **sources,
            )  # fmt: skip
        return disort.subroutines.interpolate, *solution[1:]

    def under_sun(self, sun_deg: float, view_deg: Floats, azimuth_deg: Floats) -> tuple[Floats, float, float]:
        """Equations 25 to 27: reflectance (view, azimuth), direct and diffuse transmittance. Azimuth 0 is ahead."""
        cosine = float(cosine_of(np.array(sun_deg)))
        interpolate, _, downward, _, radiance = self._solved(cosine)
        seen = interpolate(radiance, NT_cor="eval")(cosine_of(view_deg), 0, np.radians(azimuth_deg))
        diffuse, direct = downward(self._depths[-1])
        return np.reshape(np.pi * seen / cosine, (len(view_deg), -1)), float(direct / cosine), float(diffuse / cosine)

    def under_sky(self, view_deg: Floats) -> tuple[Floats, float, Floats]:
        """Equations 29 to 31, for light from all sides: reflectance by view, that of the flux, and transmittance by
        view.
        """
        interpolate, upward, _, radiance, _ = self._solved(0, b_neg=1, NFourier=1)
        # What is seen from above through the cloud is lit from below.
        from_below = self._solved(0, b_pos=1, NFourier=1)[3]
        reflected, transmitted = (
            np.ravel(interpolate(field)(cosine_of(view_deg), 0)) for field in (radiance, from_below)
        )
        return reflected, float(upward(0) / np.pi), transmitted

    def emissivity(self, view_deg: Floats) -> Floats:
        """Equation 32."""
        sources = np.array([[1e-30], [1], [1e-30]])  # a layer with none at all gives NaN
        interpolate, _, _, radiance, _ = self._solved(0, s_poly_coeffs=sources, NFourier=1)
        return np.ravel(interpolate(radiance)(cosine_of(view_deg), 0))
