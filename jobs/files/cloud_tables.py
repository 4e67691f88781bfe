"""Files of cloud tables, shipped or the user's, and the user's file of ice crystals."""

from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from archive.netcdf import read_dataset, write_dataset
from coding.netcdf_files import opened_netcdf
from retrieval.optics.particles import Particles, resampled_phase_function
from retrieval.optics.tables import are_ice_tables_for_avhrr
from tovs.errors import InputError
from tovs.tables import shipped_path

_CRYSTAL_VARIABLES = (
    "maximum_dimension",
    "area",
    "volume",
    "extinction_efficiency",
    "scattering_efficiency",
    "phase_function",
    "wavelength",
    "angle",
)
_FARTHEST_WAVELENGTH_SHARE = 0.05  # chosen: about the half-width of an AVHRR channel


@dataclass(frozen=True)
class CloudTables:
    """The tables of both phases, as `retrieval.optics.tables` lays them out."""

    water: xr.Dataset
    ice: xr.Dataset
    ice_particles: str  # what the ice is taken to be, in words


def read_cloud_tables(ice_path: Path | None = None) -> CloudTables:
    """The shipped tables, with the user's for ice if a file is given."""
    ice = read_dataset(ice_path or shipped_path("retrieval", "cloud_ice.nc"))
    if not are_ice_tables_for_avhrr(ice):
        raise InputError(
            "It is not tables of ice for AVHRR",
            "Make it with `tovs cloud-tables --phase ice --compact`",
            ice_path,
        )
    water = read_dataset(shipped_path("retrieval", "cloud_water.nc"))
    return CloudTables(water=water, ice=ice, ice_particles=ice.attrs["particles"])


def write_cloud_tables(path: Path, tables: xr.Dataset) -> None:
    """Write the tables of one phase."""
    stored = tables.copy()
    # A fifth decimal is beyond the solver's accuracy, and would double the file.
    stored["beam_reflectance"].encoding = {
        "zlib": True,
        "shuffle": True,
        "least_significant_digit": 4,
    }
    write_dataset(path, stored)


def read_crystals(path: Path, wavelength_um: float) -> Particles:
    """The single scattering of the user's ice crystals, at the file's nearest wavelength."""
    with opened_netcdf(path) as file:
        missing = [name for name in _CRYSTAL_VARIABLES if name not in file]
        if missing:
            cause = f"It lacks {', '.join(missing)}"
            raise InputError(cause, "Lay it out as docs/methods/companions.md says", path)
        nearest = int(abs(file["wavelength"].values - wavelength_um).argmin())
        band = file.isel(wavelength=nearest).sortby("maximum_dimension").sortby("angle")
        if abs(float(band["wavelength"]) / wavelength_um - 1) > _FARTHEST_WAVELENGTH_SHARE:
            cause = f"It has no wavelength near {wavelength_um:g} um"
            raise InputError(cause, "Add it; 0.55 um is always needed", path)
        tabulated = band["phase_function"].transpose(..., "angle").values.astype(float)
        phase_function, cosines, weights = resampled_phase_function(tabulated, band["angle"].values)
        return Particles(
            size_um=band["maximum_dimension"].values.astype(float),
            area_um2=band["area"].values.astype(float),
            volume_um3=band["volume"].values.astype(float),
            extinction_efficiency=band["extinction_efficiency"].values.astype(float),
            scattering_efficiency=band["scattering_efficiency"].values.astype(float),
            phase_function=phase_function,
            cosines=cosines,
            weights=weights,
        )
