"""Tables of what a cloud reflects, transmits and emits (Technical Note 63, tables 2 and 3).

The tables are one labelled dataset, whose variables and axes are declared here.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from retrieval.optics.particles import Bulk, Particles, bulk_of, size_distribution, spheres
from retrieval.optics.solver import Slab, rayleigh_depth
from tovs.arrays import Floats

REFERENCE_UM = 0.55  # the wavelength at which optical thickness is given
# Each AVHRR channel is taken as one wavelength, its nominal centre.
AVHRR_CHANNEL_UM = {"1": 0.63, "3A": 1.61, "3B": 3.74, "4": 10.8, "5": 12.0}
AVHRR_UM = tuple(AVHRR_CHANNEL_UM.values())

_LONGEST_SOLAR_UM = 5.0  # chosen: beyond it, reflected sunlight is lost in the Earth's emission
_WATER_TOP_HPA = 700.0  # the tops of the note's own examples; they set the Rayleigh layers
_ICE_TOP_HPA = 300.0
_SCATTERING_DEG = np.arange(0, 180.1, 0.25)  # chosen: fine enough for the rainbow and the glory
_THICKNESSES = 2.0 ** np.arange(-4, 9)  # table 3

_SUNLIT = "solar_wavelength", "thickness", "radius", "solar_zenith"
_DIFFUSE = "wavelength", "thickness", "radius"
_SINGLE = "wavelength", "radius"
# name: dimensions, and long name. The first seven are table 2, and begin with the note's symbols.
_VARIABLES = {
    "beam_reflectance": ((*_SUNLIT, "view_zenith", "azimuth"), "rho BB: of sunlight, to a view"),
    "direct_transmittance": (_SUNLIT, "T B: of sunlight, unscattered"),
    "scattered_transmittance": (_SUNLIT, "T FBD: of sunlight, as diffuse flux"),
    "diffuse_reflectance": ((*_DIFFUSE, "view_zenith"), "rho D: of diffuse light, to a view"),
    "flux_reflectance": (_DIFFUSE, "rho FD: of diffuse light, as flux"),
    "diffuse_transmittance": ((*_DIFFUSE, "view_zenith"), "T D: of diffuse light, to a view"),
    "emissivity": ((*_DIFFUSE, "view_zenith"), "epsilon C"),
    "depth_ratio": (_SINGLE, "optical thickness over that at 0.55 um"),
    "single_scattering_albedo": (_SINGLE, "single-scattering albedo"),
    "asymmetry_factor": (_SINGLE, "asymmetry factor"),
    "peak_share": (_SINGLE, "share of the scattering that the solver takes as straight on"),
    "phase_function": ((*_SINGLE, "scattering_angle"), "phase function"),
}
_AXIS_UNITS = {
    "wavelength": "um",
    "solar_wavelength": "um",
    "thickness": "1",
    "radius": "um",
    "solar_zenith": "degree",
    "view_zenith": "degree",
    "azimuth": "degree",
    "scattering_angle": "degree",
}


@dataclass(frozen=True)
class TableGrid:
    """The clouds and the angles for which the tables are worked out."""

    thickness: Floats  # optical, at the reference wavelength
    radius_um: Floats  # effective
    solar_zenith_deg: Floats
    view_zenith_deg: Floats
    azimuth_deg: Floats  # 0 where the view looks toward the Sun's mirror image

    @classmethod
    def published(cls, is_ice: bool) -> "TableGrid":
        """The note's table 3."""
        return cls(
            thickness=_THICKNESSES,
            radius_um=np.arange(4.0, 81, 4) if is_ice else np.arange(2.0, 31, 2),
            solar_zenith_deg=np.arange(0.0, 91, 5),
            view_zenith_deg=np.arange(0.0, 91, 5),
            azimuth_deg=np.arange(0.0, 181, 9),
        )

    @classmethod
    def compact(cls, is_ice: bool) -> "TableGrid":
        """That of the shipped tables. Chosen to keep them small, within AVHRR's angles."""
        ice_um = [6.0, 10, 16, 24, 36, 54, 80]
        water_um = [3.0, 4, 5, 6.5, 8, 10, 13, 16, 20, 25, 30]
        return cls(
            thickness=_THICKNESSES,
            radius_um=np.array(ice_um if is_ice else water_um),
            solar_zenith_deg=np.arange(0.0, 81, 10),
            view_zenith_deg=np.arange(0.0, 71, 10),
            azimuth_deg=np.arange(0.0, 181, 15),
        )


def cloud_tables(
    wavelengths_um: Sequence[float],
    is_ice: bool,
    grid: TableGrid,
    streams: int,
    crystals: Callable[[float], Particles] | None = None,
    tell: Callable[[str], None] = lambda _: None,
) -> xr.Dataset:
    """The tables of a water or an ice cloud, by discrete ordinates with so many streams.

    `crystals` gives the ice's single scattering at a wavelength; without it, ice is spheres.
    `tell` is given a line of progress for each wavelength and radius.
    """
    wavelengths_um = sorted(set(wavelengths_um))
    top_hpa = _ICE_TOP_HPA if is_ice else _WATER_TOP_HPA
    axes = _axes(wavelengths_um, grid)
    values: dict[str, Floats] = {}
    for name, (dims, _) in _VARIABLES.items():
        values[name] = np.zeros([len(axes[dim]) for dim in dims], np.float32)

    # All the crystals are read first, so that a missing wavelength is known before the long work.
    crystals_at = {um: crystals(um) for um in (REFERENCE_UM, *wavelengths_um)} if crystals else {}

    def particles_at(wavelength_um: float, with_phase: bool = True) -> Particles:
        if crystals_at:
            return crystals_at[wavelength_um]
        # Chosen to hold both tails of the size distributions.
        least_um = grid.radius_um.min() / 8
        greatest_um = grid.radius_um.max() * 3.2
        return spheres(wavelength_um, is_ice, least_um, greatest_um, with_phase)

    at_reference = particles_at(REFERENCE_UM, with_phase=False)
    for band, wavelength_um in enumerate(wavelengths_um):
        particles = particles_at(wavelength_um)
        for size, radius_um in enumerate(grid.radius_um):
            tell(f"{wavelength_um:g} um, effective radius {radius_um:g} um")
            cloud = bulk_of(particles, radius_um, is_ice)
            depth_ratio = _depth_ratio(cloud, at_reference, radius_um, is_ice)
            values["depth_ratio"][band, size] = depth_ratio
            values["single_scattering_albedo"][band, size] = cloud.single_scattering_albedo
            values["asymmetry_factor"][band, size] = cloud.asymmetry_factor
            values["peak_share"][band, size] = cloud.forward_peak_share(streams)
            values["phase_function"][band, size] = cloud.phase_function(_SCATTERING_DEG)
            for depth, thickness in enumerate(grid.thickness):
                slab = Slab(
                    cloud=cloud,
                    optical_depth=thickness * depth_ratio,
                    wavelength_um=wavelength_um,
                    top_hpa=top_hpa,
                    streams=streams,
                )
                _enter_slab(values, (band, depth, size), slab, grid)

    if not is_ice:
        made_of = "water drops"
    elif crystals:
        made_of = "ice crystals from the user's table"
    else:
        made_of = "ice spheres, a stand-in for crystals"
    attributes = {"title": f"Cloud tables of {made_of}", "particles": made_of, "streams": streams}
    return _labelled(values, axes, top_hpa).assign_attrs(attributes)


def are_ice_tables_for_avhrr(tables: xr.Dataset) -> bool:
    """Whether they are of ice, at all AVHRR's wavelengths, with radii to interpolate between."""
    if "ice" not in tables.attrs.get("particles", ""):
        return False
    return bool(np.isin(AVHRR_UM, tables["wavelength"]).all()) and tables.sizes["radius"] >= 2


def _axes(wavelengths_um: Sequence[float], grid: TableGrid) -> dict[str, Floats]:
    wavelengths = np.array(wavelengths_um, float)
    return {
        "wavelength": wavelengths,
        # The wavelengths rise, so a solar one has the same index on both axes.
        "solar_wavelength": wavelengths[wavelengths < _LONGEST_SOLAR_UM],
        "thickness": grid.thickness,
        "radius": grid.radius_um,
        "solar_zenith": grid.solar_zenith_deg,
        "view_zenith": grid.view_zenith_deg,
        "azimuth": grid.azimuth_deg,
        "scattering_angle": _SCATTERING_DEG,
    }


def _depth_ratio(cloud: Bulk, at_reference: Particles, radius_um: float, is_ice: bool) -> float:
    """The cloud's optical depth, over its optical thickness at the reference wavelength."""
    areas = size_distribution(at_reference, radius_um, is_ice) * at_reference.area_um2
    reference_extinction = areas @ at_reference.extinction_efficiency
    return float(cloud.extinction_efficiency * areas.sum() / reference_extinction)


def _enter_slab(
    values: dict[str, Floats], entry: tuple[int, int, int], slab: Slab, grid: TableGrid
) -> None:
    """Fill in table 2's quantities at one entry: a wavelength, a thickness and a radius."""
    if slab.wavelength_um < _LONGEST_SOLAR_UM:
        for sun, sun_deg in enumerate(grid.solar_zenith_deg):
            under_sun = slab.under_sun(sun_deg, grid.view_zenith_deg, grid.azimuth_deg)
            values["beam_reflectance"][entry][sun] = under_sun.reflectance
            values["direct_transmittance"][entry][sun] = under_sun.direct_transmittance
            values["scattered_transmittance"][entry][sun] = under_sun.scattered_transmittance
    under_sky = slab.under_sky(grid.view_zenith_deg)
    values["diffuse_reflectance"][entry] = under_sky.reflectance
    values["flux_reflectance"][entry] = under_sky.flux_reflectance
    values["diffuse_transmittance"][entry] = under_sky.transmittance
    values["emissivity"][entry] = slab.emissivity(grid.view_zenith_deg)


def _labelled(values: dict[str, Floats], axes: dict[str, Floats], top_hpa: float) -> xr.Dataset:
    variables = {}
    for name, (dims, long_name) in _VARIABLES.items():
        variables[name] = xr.Variable(dims, values[name], {"long_name": long_name, "units": "1"})
    depths = [rayleigh_depth(float(um), top_hpa) for um in axes["wavelength"]]
    variables["rayleigh_depth"] = xr.Variable(
        "wavelength", depths, {"long_name": "above the cloud", "units": "1"}
    )
    coordinates = {}
    for name, axis in axes.items():
        attributes = {"long_name": name.replace("_", " "), "units": _AXIS_UNITS[name]}
        coordinates[name] = xr.Variable(name, np.array(axis, float), attributes)
    return xr.Dataset(variables, coordinates)
