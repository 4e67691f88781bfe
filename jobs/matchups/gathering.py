"""What `tovs validate` and `tovs train` both begin with: reading observations and matching them."""

import argparse
import sys
from pathlib import Path

from archive.layout import check_output_folder, pass_folders, pass_start
from archive.locks import locked
from coding.dating import Calendar
from coding.points import Points
from jobs.files.matchups import VALIDATION_FOLDER, JoinedMatchups
from jobs.inputs.observations import add_reference_options, read_references
from jobs.matchups.ground_truth import truth_of_ascents, truth_of_points
from jobs.matchups.store import Approach, stored_matchups, update_store
from jobs.runner.log import count_of, printable
from jobs.settings.reading import add_options, settings_from
from retrieval.matchups.matching import Limits
from retrieval.matchups.pairs import TruthKind
from tovs.errors import InputError

_MOST_FAULTS_NAMED = 10  # Chosen: enough to show their kind, without filling the screen


def add_matchup_options(parser: argparse.ArgumentParser) -> None:
    """Add the arguments that `gathered_matchups` reads."""
    parser.add_argument("root", type=Path, metavar="DIR", help="the --out folder of run or chain")
    parser.add_argument(
        "--sondes",
        nargs="+",
        action="extend",
        type=Path,
        default=[],
        metavar="FILE",
        help="radiosondes, sea temperatures and total ozone; files or folders. "
        "Without it, the stored match-ups serve",
    )
    add_reference_options(parser)
    add_options(parser, ["match_distance", "match_hours", "match_sea_distance"])


def gathered_matchups(arguments: argparse.Namespace) -> tuple[JoinedMatchups, bool]:
    """The whole store with the new observations in it, and whether any file could not be read."""
    root = check_output_folder(arguments.root)
    settings = settings_from(arguments)
    limits = Limits(
        distance_km=settings.match_distance,
        sea_distance_km=settings.match_sea_distance,
        hours=settings.match_hours,
    )
    pass_starts = [pass_start(folder.name) for folder in pass_folders(root)]
    calendar = Calendar(arguments.month, pass_starts)
    observations = read_references(arguments.sondes, arguments.stations, calendar)

    ascents, faults = truth_of_ascents(observations.ascents)
    _report_faults(faults)
    sea = truth_of_points(TruthKind.SEA, Points.joined(observations.sea))
    ozone = truth_of_points(TruthKind.OZONE, Points.joined(observations.ozone))
    tables = [table for table in (ascents, sea, ozone) if len(table)]

    with locked(root / VALIDATION_FOLDER):
        nearest = update_store(root, tables, limits)
        matchups = stored_matchups(root, limits)
    if matchups is None:
        raise _no_matchup_error(root, nearest)
    return matchups, observations.has_failed


def _report_faults(faults: list[str]) -> None:
    if faults:
        print(f"tovs: {count_of(len(faults), 'ascent')} failed the checks", file=sys.stderr)
    for fault in faults[:_MOST_FAULTS_NAMED]:
        print(printable(f"tovs: {fault}"), file=sys.stderr)


def _no_matchup_error(root: Path, nearest: Approach | None) -> InputError:
    if nearest is None:
        cause = "There is no match-up: it has no good sounding, or no observation was given"
        return InputError(cause, "Give --sondes", root)
    cause = printable(f"There is no match-up. The nearest miss is {nearest.words}")
    return InputError(cause, "Check --month, or widen --match-distance and --match-hours", root)
