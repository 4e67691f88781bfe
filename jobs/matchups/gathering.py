"""What `tovs validate` and `tovs train` both begin with: reading observations and matching them."""

import argparse
from datetime import datetime
from functools import partial
from pathlib import Path

from archive.catalogue import Entry, current_entries
from archive.layout import check_output_folder, pass_start
from archive.locks import locked
from coding.dating import Calendar
from coding.points import Points
from jobs.commands.arguments import utc_time
from jobs.files.matchups import Matchups
from jobs.files.observations import VALIDATION_FOLDER
from jobs.inputs.observations import add_reference_options, read_references
from jobs.matchups.complaints import Complaints
from jobs.matchups.ground_truth import truth_of_ascents, truth_of_points
from jobs.matchups.selection import counting_matchups
from jobs.matchups.store import Approach, MatchupStore
from jobs.runner.log import count_of, printable
from jobs.settings.reading import add_options, settings_from
from retrieval.matchups.matching import Limits
from retrieval.matchups.pairs import GroundTruth, TruthKind
from tovs.errors import InputError

_MOST_FAULTS_NAMED = 10  # Chosen: enough to show their kind, without filling the screen


class NoMatchupError(InputError):
    """No observation has a good sounding near it."""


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
    add = parser.add_argument
    add("--start", type=utc_time, metavar="TIME", help="take the passes from this time on, UTC")
    add("--end", type=utc_time, metavar="TIME", help="and before this time")
    add_reference_options(parser)
    add_options(parser, ["match_distance", "match_hours", "match_sea_distance"])


def is_in_period(arguments: argparse.Namespace, pass_name: str) -> bool:
    """Whether the pass began within --start and --end, to the minute."""
    start = arguments.start or datetime.min
    end = arguments.end or datetime.max
    return start.replace(second=0, microsecond=0) <= pass_start(pass_name) < end


def checked_entries(arguments: argparse.Namespace, complaints: Complaints) -> list[Entry]:
    """All the folder's passes. Those of the period that have a damaged file are named."""
    entries = current_entries(check_output_folder(arguments.root))
    for entry in entries:
        if entry.damage and is_in_period(arguments, entry.name):
            complaints.fail(entry.damage)
    return entries


def gathered_matchups(arguments: argparse.Namespace, complaints: Complaints) -> Matchups:
    """The store's match-ups of the period, once the new observations are in it."""
    root = check_output_folder(arguments.root)
    settings = settings_from(arguments)
    limits = Limits(
        distance_km=settings.match_distance,
        sea_distance_km=settings.match_sea_distance,
        hours=settings.match_hours,
    )
    entries = checked_entries(arguments, complaints)
    tables = _given_observations(arguments, entries, complaints)
    with locked(root / VALIDATION_FOLDER):
        store = MatchupStore(root, entries, limits, complaints)
        store.update(tables)
        is_wanted = partial(is_in_period, arguments)
        matchups = counting_matchups(root, entries, limits, is_wanted, complaints)
        if matchups is None:
            has_period = bool(arguments.start or arguments.end)
            raise _no_matchup_error(root, store.nearest_approach(tables), has_period)
    return matchups


def _given_observations(
    arguments: argparse.Namespace, entries: list[Entry], complaints: Complaints
) -> list[GroundTruth]:
    """A table for each kind of observation that --sondes holds."""
    calendar = Calendar(arguments.month, [pass_start(entry.name) for entry in entries])
    observations = read_references(arguments.sondes, arguments.stations, calendar)
    complaints.has_failed |= observations.has_failed

    ascents, faults = truth_of_ascents(observations.ascents)
    if faults:
        complaints.tell(f"{count_of(len(faults), 'ascent')} failed the checks")
    for fault in faults[:_MOST_FAULTS_NAMED]:
        complaints.tell(fault)
    sea = truth_of_points(TruthKind.SEA, Points.joined(observations.sea))
    ozone = truth_of_points(TruthKind.OZONE, Points.joined(observations.ozone))
    return [table for table in (ascents, sea, ozone) if len(table)]


def _no_matchup_error(root: Path, nearest: Approach | None, has_period: bool) -> NoMatchupError:
    if has_period:
        cause = "There is no match-up in that period"
        return NoMatchupError(cause, "Widen --start and --end, or give --sondes for it", root)
    if nearest is None:
        cause = "There is no match-up: it has no good sounding, or no observation was given"
        return NoMatchupError(cause, "Give --sondes", root)
    cause = printable(f"There is no match-up. The nearest miss is {nearest.words}")
    remedy = "Check --month, or widen --match-distance and --match-hours"
    return NoMatchupError(cause, remedy, root)
