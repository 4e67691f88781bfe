"""What `tovs validate` and `tovs train` both begin with."""

import argparse
import sys
from pathlib import Path

import xarray as xr

from archive.layout import check_output_folder, pass_folders, pass_start
from archive.locks import locked
from coding.dating import Calendar
from coding.points import Points
from jobs.inputs.observations import add_reference_options, read_references
from jobs.matchups.observations import PAIR, Kind, table_of, table_of_ascents
from jobs.matchups.store import stored_pairs, update_store
from jobs.runner.log import count_of, printable
from jobs.settings.reading import add_options, settings_from
from tovs.errors import InputError

_MOST_NAMED = 10


def add_matchup_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("root", type=Path, metavar="DIR", help="the --out folder of run or chain")
    words = "radiosondes, sea temperatures and total ozone; files or folders. Without it, the stored match-ups serve"
    parser.add_argument("--sondes", nargs="+", action="extend", type=Path, default=[], metavar="FILE", help=words)
    add_reference_options(parser)
    add_options(parser, ["match_distance", "match_hours", "match_sea_distance"])


def gathered_pairs(arguments: argparse.Namespace) -> tuple[xr.Dataset, bool]:
    """All of the store, once the new observations are in it; and whether some file could not be read."""
    root, settings = check_output_folder(arguments.root), settings_from(arguments)
    calendar = Calendar(arguments.month, [pass_start(folder.name) for folder in pass_folders(root)])
    found = read_references(arguments.sondes, arguments.stations, calendar)
    ascents, faults = table_of_ascents(found.ascents)
    if faults:
        print(f"tovs: {count_of(len(faults), 'ascent')} failed the checks", file=sys.stderr)
    for fault in faults[:_MOST_NAMED]:
        print(printable(f"tovs: {fault}"), file=sys.stderr)
    tables = [ascents, table_of(Kind.SEA, Points.joined(found.sea)), table_of(Kind.OZONE, Points.joined(found.ozone))]
    with locked(root / "validation"):
        miss = update_store(root, [table for table in tables if table.sizes[PAIR]], settings)
        pairs = stored_pairs(root, settings)
    if pairs is None and miss:
        remedy = "Check --month, or widen --match-distance and --match-hours"
        raise InputError(printable(f"There is no match-up. The nearest miss is {miss.words}"), remedy, root)
    if pairs is None:
        raise InputError(
            "There is no match-up: it has no good sounding, or no observation was given", "Give --sondes", root
        )
    return pairs, found.has_failed
