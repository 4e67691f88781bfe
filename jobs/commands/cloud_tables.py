"""`tovs cloud-tables`: work out what clouds reflect, transmit and emit at some wavelengths."""

import argparse
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from jobs.files.cloud_tables import read_crystals, write_cloud_tables
from retrieval.optics.tables import AVHRR_UM, TableGrid, cloud_tables
from tovs.errors import UsageError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--wavelength",
        nargs="+",
        type=float,
        default=AVHRR_UM,
        metavar="UM",
        help="each band's centre (default: AVHRR's)",
    )
    parser.add_argument("--phase", choices=("water", "ice"), default="water")
    parser.add_argument(
        "--crystals",
        type=Path,
        metavar="FILE",
        help="for ice: single scattering in netCDF; without it, spheres",
    )
    parser.add_argument(
        "--compact",
        action="store_true",
        help="the coarser grid of the shipped tables, in place of the published one",
    )
    parser.add_argument(
        "--radius",
        nargs="+",
        type=float,
        metavar="UM",
        help="effective radii, in place of the grid's",
    )
    parser.add_argument(
        "--streams",
        type=int,
        choices=range(8, 65, 4),
        default=32,
        metavar="N",
        help="default 32; the note used 52",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="the netCDF file to write"
    )


def run(arguments: argparse.Namespace) -> int:
    _check(arguments)
    is_ice = arguments.phase == "ice"
    grid = TableGrid.compact(is_ice) if arguments.compact else TableGrid.published(is_ice)
    if arguments.radius:
        grid = replace(grid, radius_um=np.unique(arguments.radius))
    tables = cloud_tables(
        wavelengths_um=arguments.wavelength,
        is_ice=is_ice,
        grid=grid,
        streams=arguments.streams,
        crystals=partial(read_crystals, arguments.crystals) if arguments.crystals else None,
        tell=partial(print, file=sys.stderr),
    )
    write_cloud_tables(arguments.out, tables)
    print(f"Wrote {arguments.out}")
    return 0


def _check(arguments: argparse.Namespace) -> None:
    wavelengths_are_in_range = all(0.3 <= um <= 20 for um in arguments.wavelength)
    radii_are_in_range = all(1 <= um <= 100 for um in arguments.radius or ())
    if not (wavelengths_are_in_range and radii_are_in_range):
        raise UsageError(
            "A wavelength or a radius is out of range",
            "Give wavelengths from 0.3 to 20 um, and radii from 1 to 100",
        )
    if arguments.crystals and arguments.phase != "ice":
        raise UsageError("--crystals is for ice", "Add --phase ice")
