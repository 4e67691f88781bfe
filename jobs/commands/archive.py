"""`tovs archive`: select soundings, verify, rebuild the catalogue, prune, and remove passes."""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from archive.catalogue import PassList, current_entries
from archive.database import CATALOGUE, Access, journal_of, opened
from archive.layout import check_output_folder
from archive.locks import locked
from archive.upkeep import prune_old, verify
from archive.whole_files import written_whole
from jobs.commands.arguments import utc_time
from jobs.runner.housekeeping import pruning_report, write_index_page
from jobs.runner.log import count_of, printable
from jobs.runner.removal import remove_passes, restore_passes
from tovs.errors import InputError, UsageError
from tovs.satellites import satellite_named

if TYPE_CHECKING:
    import xarray as xr

    from archive.selection import Selection

# Each has a quality flag <quantity>_qc in soundings.nc.
_CHECKED_QUANTITIES = ("temperature", "moisture", "surface", "ozone", "clear")

_Action = Callable[[Path, argparse.Namespace], int]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)

    def add_action(name: str, action: _Action, purpose: str) -> argparse.ArgumentParser:
        subparser = actions.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        subparser.add_argument(
            "root", type=Path, metavar="DIR", help="the --out folder of run or chain"
        )
        subparser.set_defaults(action=action)
        return subparser

    select_parser = add_action(
        "select",
        _select,
        "write the soundings of a time, a box, a satellite or a quality to netCDF or CSV",
    )
    _add_selection_options(select_parser)
    add_action("verify", _verify, "read every stored file, and compare it with its checksum")
    add_action("rebuild", _rebuild, "make the catalogue and the index page again from the files")
    prune_parser = add_action(
        "prune",
        _prune,
        "remove old intermediate files; a rerun that needs them decodes the recording again",
    )
    prune_parser.add_argument(
        "--keep-intermediate", type=float, required=True, metavar="DAYS", help="spare younger files"
    )
    for name, action, purpose in (
        ("remove", _remove, "take passes out of the results, into retired/, and keep them out"),
        ("restore", _restore, "bring back passes that were removed"),
    ):
        add_action(name, action, purpose).add_argument(
            "passes", nargs="+", type=Path, metavar="PASS", help="its name, or its folder"
        )


def _add_selection_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, required=True, metavar="FILE", help="ending in .nc or .csv"
    )
    parser.add_argument("--start", type=utc_time, metavar="TIME", help="from this time on, UTC")
    parser.add_argument("--end", type=utc_time, metavar="TIME", help="before this time")
    parser.add_argument(
        "--box",
        type=float,
        nargs=4,
        metavar=("SOUTH", "NORTH", "WEST", "EAST"),
        help="may cross the date line",
    )
    parser.add_argument("--satellite", nargs="+", default=[], metavar="NAME")
    parser.add_argument(
        "--good",
        nargs="+",
        default=[],
        choices=_CHECKED_QUANTITIES,
        metavar="QUANTITY",
        help=f"only where these passed their checks: {', '.join(_CHECKED_QUANTITIES)}",
    )


def run(arguments: argparse.Namespace) -> int:
    action: _Action = arguments.action
    return action(check_output_folder(arguments.root), arguments)


def _select(root: Path, arguments: argparse.Namespace) -> int:
    from archive.selection import selected_soundings
    from jobs.files.exports import (
        evened,
        uneven_variables,
        write_soundings_csv,
        write_soundings_netcdf,
    )

    out = arguments.out
    if out.suffix not in (".nc", ".csv"):
        raise UsageError("Its format is not known", "End the name in .nc or .csv", out)
    if out.resolve().is_relative_to(root / "passes"):
        raise UsageError("It lies among the passes", "Write the selection elsewhere", out)
    selection = _selection_from(arguments)
    counts_by_pass: list[int] = []
    damage: list[str] = []

    def tell_damage(text: str) -> None:
        damage.append(text)
        print(printable(f"tovs: {text}"), file=sys.stderr)

    def counted_soundings() -> Iterator["xr.Dataset"]:
        # The columns must be known before the first row, so the passes are read twice.
        uneven = uneven_variables(selected_soundings(root, selection, lambda _: None))
        for soundings in selected_soundings(root, selection, tell_damage):
            counts_by_pass.append(soundings.sizes["sounding"])
            yield evened(soundings, uneven)
        if not counts_by_pass:  # raised while the file is being written, so that none is left
            remedy = "Widen it; `tovs status` lists the passes"
            raise InputError("No sounding meets the selection", remedy, root)

    if out.suffix == ".csv":
        write_soundings_csv(out, counted_soundings())
    else:
        write_soundings_netcdf(out, counted_soundings())
    soundings = count_of(sum(counts_by_pass), "sounding")
    passes = count_of(len(counts_by_pass), "pass")
    print(f"Wrote {soundings} of {passes} to {out}")
    return 1 if damage else 0


def _selection_from(arguments: argparse.Namespace) -> "Selection":
    from archive.selection import Selection

    box = None
    if arguments.box:
        south, north, west, east = arguments.box
        if not (-90 <= south <= north <= 90 and -180 <= west <= 360 and -180 <= east <= 360):
            remedy = "Give south, north (-90 to 90), west and east (-180 to 360)"
            raise UsageError(f"--box cannot be {arguments.box}", remedy)
        box = (south, north, west, east)
    return Selection(
        start=arguments.start,
        end=arguments.end,
        box=box,
        satellites=tuple(satellite_named(name).name for name in arguments.satellite),
        good=tuple(arguments.good),
    )


def _verify(root: Path, arguments: argparse.Namespace) -> int:
    file_count = 0
    bad_count = 0
    with locked(root):
        for file, fault in verify(root):
            file_count += 1
            if fault:
                bad_count += 1
                print(printable(f"{file}: {fault}"))
    summary = f"{count_of(file_count, 'file')} checked, {bad_count} bad."
    if bad_count:
        summary += " Restore them from a backup, or run the passes again to make them anew."
    print(summary)
    return 1 if bad_count else 0


def _rebuild(root: Path, arguments: argparse.Namespace) -> int:
    """The old catalogue stays until the new one is whole. The next run indexes the inputs anew."""
    with locked(root):
        with written_whole(root / CATALOGUE) as partial:
            with opened(root, Access.WRITE, partial) as database:
                entries = PassList(database).in_time_order()
            journal_of(root / CATALOGUE).unlink(missing_ok=True)  # it would spoil the new one
        write_index_page(root, entries)
    damaged = [entry for entry in entries if entry.damage]
    for entry in damaged:
        print(printable(f"tovs: {entry.damage}"), file=sys.stderr)
    print(f"The catalogue lists {count_of(len(entries), 'pass')}")
    return 1 if damaged else 0


def _prune(root: Path, arguments: argparse.Namespace) -> int:
    keep_days = arguments.keep_intermediate
    if not keep_days >= 0:  # NaN is refused too
        raise UsageError(f"--keep-intermediate cannot be {keep_days}", "Give 0 or more days")
    with locked(root):
        freed_bytes = prune_old(root, current_entries(root), keep_days)
    print(pruning_report(freed_bytes))
    return 0


def _remove(root: Path, arguments: argparse.Namespace) -> int:
    with locked(root):
        for line in remove_passes(root, [path.name for path in arguments.passes]):
            print(line)
    return 0


def _restore(root: Path, arguments: argparse.Namespace) -> int:
    with locked(root):
        for line in restore_passes(root, [path.name for path in arguments.passes]):
            print(line)
    return 0
