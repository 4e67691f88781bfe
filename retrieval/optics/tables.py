"""The seven quantities of the note's table 2, on the grid of its table 3 or any other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from retrieval.optics.particles import Particles, bulk_of, numbers_of, spheres
from retrieval.optics.solver import Slab, rayleigh_depth
from tovs.arrays import Floats

REFERENCE_UM = 0.55  # at which optical thickness is given
AVHRR_UM = 0.63, 1.61, 3.74, 10.8, 12.0  # channels 1, 3A, 3B, 4 and 5, each taken as its nominal centre
SUNLIT_BELOW_UM = 5.0
_SCATTERING_DEG = np.arange(0, 180.1, 0.25)
_CLOUD = "thickness", "radius"
_VARIABLES = {
    "beam_reflectance": (
        ("solar_wavelength", *_CLOUD, "solar_zenith", "view_zenith", "azimuth"),
        "rho BB: of sunlight, to a view",
    ),
    "direct_transmittance": (("solar_wavelength", *_CLOUD, "solar_zenith"), "T B: of sunlight, unscattered"),
    "scattered_transmittance": (("solar_wavelength", *_CLOUD, "solar_zenith"), "T FBD: of sunlight, as diffuse flux"),
    "diffuse_reflectance": (("wavelength", *_CLOUD, "view_zenith"), "rho D: of diffuse light, to a view"),
    "flux_reflectance": (("wavelength", *_CLOUD), "rho FD: of diffuse light, as flux"),
    "diffuse_transmittance": (("wavelength", *_CLOUD, "view_zenith"), "T D: of diffuse light, to a view"),
    "emissivity": (("wavelength", *_CLOUD, "view_zenith"), "epsilon C"),
    "depth_ratio": (("wavelength", "radius"), "optical thickness over that at 0.55 um"),
    "single_scattering_albedo": (("wavelength", "radius"), "single-scattering albedo"),
    "asymmetry_factor": (("wavelength", "radius"), "asymmetry factor"),
    "peak_share": (("wavelength", "radius"), "share of the scattering that the solver takes as straight on"),
    "phase_function": (("wavelength", "radius", "scattering_angle"), "phase function"),
}


@dataclass(frozen=True)
class TableGrid:
    thickness: Floats
    radius: Floats
    solar_zenith: Floats
    view_zenith: Floats
    azimuth: Floats  # 0 where the view looks toward the Sun's mirror image

    @classmethod
    def published(cls, is_ice: bool) -> "TableGrid":
        zenith = np.arange(0.0, 91, 5)
        return cls(
            2.0 ** np.arange(-4, 9),
            np.arange(4.0, 81, 4) if is_ice else np.arange(2.0, 31, 2),
            zenith,
            zenith,
            np.arange(0.0, 181, 9),
        )

    @classmethod
    def compact(cls, is_ice: bool) -> "TableGrid":
        radius = np.array([6.0, 10, 16, 24, 36, 54, 80] if is_ice else [3.0, 4, 5, 6.5, 8, 10, 13, 16, 20, 25, 30])
        return cls(
            2.0 ** np.arange(-4, 9), radius, np.arange(0.0, 81, 10), np.arange(0.0, 71, 10), np.arange(0.0, 181, 15)
        )


def cloud_tables(
    wavelengths_um: Sequence[float],
    is_ice: bool,
    grid: TableGrid,
    streams: int,
    crystals: Callable[[float], Particles] | None = None,
    tell: Callable[[str], None] = lambda _: None,
) -> xr.Dataset:
    """`crystals` gives the ice's single scattering by wavelength; without it, ice is spheres."""
    wavelengths_um, top_hpa = sorted(set(wavelengths_um)), 300.0 if is_ice else 700.0
    solar = [um for um in wavelengths_um if um < SUNLIT_BELOW_UM]
    axes = {"wavelength": wavelengths_um, "solar_wavelength": solar, **vars(grid), "scattering_angle": _SCATTERING_DEG}
    values = {name: np.zeros([len(axes[dim]) for dim in dims], np.float32) for name, (dims, _) in _VARIABLES.items()}
    sizes_um = grid.radius.min() / 8, grid.radius.max() * 3.2
    reference = crystals(REFERENCE_UM) if crystals else spheres(REFERENCE_UM, is_ice, *sizes_um, with_phase=False)
    for band, um in enumerate(wavelengths_um):
        particles = crystals(um) if crystals else spheres(um, is_ice, *sizes_um)
        for size, radius_um in enumerate(grid.radius):
            tell(f"{um:g} um, effective radius {radius_um:g} um")
            cloud, areas = (
                bulk_of(particles, radius_um, is_ice),
                numbers_of(reference, radius_um, is_ice) * reference.area_um2,
            )
            ratio = cloud.extinction_efficiency * areas.sum() / (areas @ reference.extinction_efficiency)
            phase = np.polynomial.legendre.legval(
                np.cos(np.radians(_SCATTERING_DEG)), (2 * np.arange(len(cloud.moments)) + 1) * cloud.moments
            )
            for name, value in zip(
                list(_VARIABLES)[7:],
                (ratio, cloud.albedo, cloud.moments[1], max(cloud.moments[streams], 0), phase),
                strict=True,
            ):
                values[name][band, size] = value
            for depth, thickness in enumerate(grid.thickness):
                _fill(
                    values, (band, depth, size), Slab(cloud, thickness * ratio, um, top_hpa, streams), grid, um in solar
                )
    variables = {
        name: xr.Variable(dims, values[name], {"long_name": words, "units": "1"})
        for name, (dims, words) in _VARIABLES.items()
    }
    variables["rayleigh_depth"] = xr.Variable(
        "wavelength",
        [rayleigh_depth(um, top_hpa) for um in wavelengths_um],
        {"long_name": "above the cloud", "units": "1"},
    )
    units = {"wavelength": "um", "solar_wavelength": "um", "thickness": "1", "radius": "um"}
    coords = {
        name: xr.Variable(
            name, np.array(axis, float), {"long_name": name.replace("_", " "), "units": units.get(name, "degree")}
        )
        for name, axis in axes.items()
    }
    made_of = (
        "water drops"
        if not is_ice
        else "ice crystals from the user's table"
        if crystals
        else "ice spheres, a stand-in for crystals"
    )
    return xr.Dataset(
        variables, coords, {"title": f"Cloud tables of {made_of}", "particles": made_of, "streams": streams}
    )


def _fill(values: dict[str, Any], at: tuple[int, int, int], slab: Slab, grid: TableGrid, is_sunlit: bool) -> None:
    names = list(_VARIABLES)
    for sun, sun_deg in enumerate(grid.solar_zenith if is_sunlit else ()):
        for name, value in zip(names[:3], slab.under_sun(sun_deg, grid.view_zenith, grid.azimuth), strict=True):
            values[name][(*at, sun)] = value
    for name, value in zip(
        names[3:7], (*slab.under_sky(grid.view_zenith), slab.emissivity(grid.view_zenith)), strict=True
    ):
        values[name][at] = value
