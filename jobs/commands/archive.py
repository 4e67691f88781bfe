"""`tovs archive`."""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from archive.catalogue import CATALOGUE
from archive.layout import check_output_folder
from archive.locks import locked
from archive.upkeep import distrust, prune, verify
from jobs.commands.arguments import utc_time
from jobs.runner.housekeeping import update_catalogue
from jobs.runner.log import count_of, printable
from tovs.errors import InputError, UsageError
from tovs.satellites import satellite_named

if TYPE_CHECKING:
    import xarray as xr

_QUANTITIES = ("temperature", "moisture", "surface", "ozone", "clear")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)
    parsers = {}
    for name, action in {"select": _select, "verify": _verify, "rebuild": _rebuild, "prune": _prune}.items():
        parsers[name] = actions.add_parser(name, help=action.__doc__, description=action.__doc__, allow_abbrev=False)
        parsers[name].add_argument("root", type=Path, metavar="DIR", help="the --out folder of run or chain")
        parsers[name].set_defaults(action=action)
    select = parsers["select"].add_argument
    select("--out", type=Path, required=True, metavar="FILE", help="ending in .nc or .csv")
    select("--start", type=utc_time, metavar="TIME", help="from this time on, UTC")
    select("--end", type=utc_time, metavar="TIME", help="before this time")
    select("--box", type=float, nargs=4, metavar=("SOUTH", "NORTH", "WEST", "EAST"), help="may cross the date line")
    select("--satellite", nargs="+", default=[], metavar="NAME")
    select(
        "--good",
        nargs="+",
        default=[],
        choices=_QUANTITIES,
        metavar="QUANTITY",
        help=f"only where these passed their checks: {', '.join(_QUANTITIES)}",
    )
    parsers["prune"].add_argument(
        "--keep-intermediate", type=float, required=True, metavar="DAYS", help="spare younger files"
    )


def run(arguments: argparse.Namespace) -> int:
    return int(arguments.action(check_output_folder(arguments.root), arguments))


def _select(root: Path, arguments: argparse.Namespace) -> int:
    """write the soundings of a time, a box, a satellite or a quality to netCDF or CSV"""
    from archive.selection import Selection, selected_soundings

    out, box = arguments.out, arguments.box
    if out.suffix not in (".nc", ".csv"):
        raise UsageError("Its format is not known", "End the name in .nc or .csv", out)
    if out.resolve().is_relative_to(root / "passes"):
        raise UsageError("It lies among the passes", "Write the selection elsewhere", out)
    if box and not (-90 <= box[0] <= box[1] <= 90 and all(-180 <= edge <= 360 for edge in box[2:])):
        raise UsageError(f"--box cannot be {box}", "Give south, north (-90 to 90), west and east (-180 to 360)")
    satellites = tuple(satellite_named(name).name for name in arguments.satellite)
    selection = Selection(arguments.start, arguments.end, box and tuple(box), satellites, tuple(arguments.good))
    counts: list[int] = []

    def counted() -> Iterator["xr.Dataset"]:
        for part in selected_soundings(root, selection):
            counts.append(part.sizes["sounding"])
            yield part
        if not counts:
            raise InputError("No sounding meets the selection", "Widen it; `tovs status` lists the passes", root)

    from jobs.files.exports import write_soundings_csv, write_soundings_netcdf

    (write_soundings_csv if out.suffix == ".csv" else write_soundings_netcdf)(out, counted())
    print(f"Wrote {count_of(sum(counts), 'sounding')} of {count_of(len(counts), 'pass')} to {out}")
    return 0


def _verify(root: Path, arguments: argparse.Namespace) -> int:
    """read every stored file, and compare it with its checksum"""
    count, bad = 0, set()
    with locked(root):
        for file, fault in verify(root):
            count += 1
            if fault:
                bad.add(file)
                print(printable(f"{file}: {fault}"))
        if bad:
            distrust(root, bad)
    remedy = " Restore them from a backup, or run the passes again to make them anew." if bad else ""
    print(f"{count_of(count, 'file')} checked, {len(bad)} bad.{remedy}")
    return 1 if bad else 0


def _rebuild(root: Path, arguments: argparse.Namespace) -> int:
    """make the catalogue and the index page again from the files"""
    with locked(root):
        for suffix in ("", "-journal"):
            (root / f"{CATALOGUE}{suffix}").unlink(missing_ok=True)
        print(f"The catalogue lists {count_of(update_catalogue(root, with_index=True, always=True), 'pass')}")
    return 0


def _prune(root: Path, arguments: argparse.Namespace) -> int:
    """remove old intermediate files; a rerun that needs them decodes the recording again"""
    if not arguments.keep_intermediate >= 0:
        raise UsageError(f"--keep-intermediate cannot be {arguments.keep_intermediate}", "Give 0 or more days")
    with locked(root):
        passes, size_bytes = prune(root, arguments.keep_intermediate)
    print(f"Removed {size_bytes / 1e6:.0f} MB of intermediate files from {count_of(passes, 'pass')}")
    return 0
