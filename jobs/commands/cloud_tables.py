"""`tovs cloud-tables`."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from archive.netcdf import write_dataset
from coding.netcdf_files import opened_netcdf
from retrieval.optics.particles import Particles
from retrieval.optics.tables import AVHRR_UM, TableGrid, cloud_tables
from tovs.errors import InputError, UsageError

_BY_SIZE = "maximum_dimension", "area", "volume"
_BY_BAND = "extinction_efficiency", "scattering_efficiency", "phase_function"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--wavelength",
        nargs="+",
        type=float,
        default=AVHRR_UM,
        metavar="UM",
        help="each band's centre (default: AVHRR's)",
    )
    add("--phase", choices=("water", "ice"), default="water")
    add("--crystals", type=Path, metavar="FILE", help="for ice: single scattering in netCDF; without it, spheres")
    add("--compact", action="store_true", help="the coarser grid of the shipped tables, in place of the published one")
    add("--radius", nargs="+", type=float, metavar="UM", help="effective radii, in place of the grid's")
    add("--streams", type=int, choices=range(8, 65, 4), default=32, metavar="N", help="default 32; the note used 52")
    add("--out", type=Path, required=True, metavar="FILE", help="the netCDF file to write")


def run(arguments: argparse.Namespace) -> int:
    is_ice, path = arguments.phase == "ice", arguments.crystals
    if not all(0.3 <= um <= 20 for um in arguments.wavelength) or not all(
        1 <= um <= 100 for um in arguments.radius or ()
    ):
        raise UsageError(
            "A wavelength or a radius is out of range", "Give wavelengths from 0.3 to 20 um, and radii from 1 to 100"
        )
    if path and not is_ice:
        raise UsageError("--crystals is for ice", "Add --phase ice")
    grid = (TableGrid.compact if arguments.compact else TableGrid.published)(is_ice)
    grid = replace(grid, radius=np.unique(arguments.radius)) if arguments.radius else grid
    crystals = (lambda um: _crystals(path, um)) if path else None
    tables = cloud_tables(
        arguments.wavelength, is_ice, grid, arguments.streams, crystals, lambda words: print(words, file=sys.stderr)
    )
    # A fifth decimal is beyond the solver's accuracy, and would double the file.
    tables["beam_reflectance"].encoding = {"zlib": True, "shuffle": True, "least_significant_digit": 4}
    write_dataset(arguments.out, tables)
    print(f"Wrote {arguments.out}")
    return 0


def _crystals(path: Path, wavelength_um: float) -> Particles:
    with opened_netcdf(path) as file:
        if missing := [name for name in (*_BY_SIZE, *_BY_BAND, "wavelength", "angle") if name not in file]:
            raise InputError(f"It lacks {', '.join(missing)}", "Lay it out as docs/products.md says", path)
        band = (
            file.isel(wavelength=int(abs(file["wavelength"].values - wavelength_um).argmin()))
            .sortby(_BY_SIZE[0])
            .sortby("angle")
        )
        if abs(float(band["wavelength"]) / wavelength_um - 1) > 0.05:
            raise InputError(
                f"It has no wavelength near {wavelength_um:g} um", "Add it; 0.55 um is always needed", path
            )
        size, area, volume, extinction, scattering = (
            band[name].values.astype(float) for name in (*_BY_SIZE, *_BY_BAND[:2])
        )
        # Between the given angles the phase function is taken as exponential, and sampled finely enough for its
        # moments.
        from scipy.special import roots_legendre

        cosines, weights = roots_legendre(3000)
        given = np.log(band["phase_function"].transpose(..., "angle").values.astype(float))
        phase = np.exp([np.interp(np.degrees(np.arccos(cosines)), band["angle"].values, row) for row in given])
    return Particles(size, area, volume, extinction, scattering, phase, cosines, weights)
