"""The user's radiosondes, sea temperatures and ozone, read for a command that tells what it could not read."""

import argparse
import math
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from coding.dating import Calendar
from coding.ozone import is_woudc, read_ozone
from coding.points import Points
from coding.sondes import Ascent, joined, read_sondes, station_places
from jobs.runner.log import count_of, printable
from tovs.errors import InputError, TovsError
from tovs.user_files import files_under, read_text

_MOST_NAMED = 20


@dataclass
class References:
    ascents: list[Ascent] = field(default_factory=list)
    sea: list[Points] = field(default_factory=list)
    ozone: list[Points] = field(default_factory=list)
    has_failed: bool = False  # some file could not be read at all


def add_reference_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--month", type=_month, metavar="YYYY-MM", help="of TEMP and SHIP reports, which do not say")
    parser.add_argument("--stations", type=Path, metavar="FILE", help="CSV with station, latitude and longitude")


def _month(text: str) -> datetime:
    try:
        return datetime.strptime(text, "%Y-%m")
    except ValueError:
        raise argparse.ArgumentTypeError("give a month such as 2003-04") from None


def _tell(text: str) -> None:
    print(printable(f"tovs: {text}"), file=sys.stderr)


def read_references(
    paths: Iterable[Path], stations: Path | None, calendar: Calendar, sondes_only: bool = False
) -> References:
    found, places = References(), station_places(stations)
    for path in files_under(paths):
        try:
            faults = _read_into(found, path, calendar, sondes_only)
        except TovsError as error:
            error.path = error.path or path
            found.has_failed = True
            _tell(str(error))
            continue
        if faults:
            _tell(f"{path}: {count_of(len(faults), 'report')} could not be read; the rest are kept")
        for fault in faults[:_MOST_NAMED]:
            _tell(f"{path}: {fault}")
    found.ascents = joined(found.ascents, places)
    if unplaced := sorted({ascent.station for ascent in found.ascents if math.isnan(ascent.latitude)}):
        _tell(f"No place is known for {', '.join(unplaced[:_MOST_NAMED])}. Give it with --stations.")
    return found


def _read_into(found: References, path: Path, calendar: Calendar, sondes_only: bool) -> list[str]:
    try:
        reading = read_sondes(path, calendar)
    except InputError:
        if sondes_only:
            raise
        from coding.sea_temperatures import read_sea_temperatures

        if sea := read_sea_temperatures(path, calendar):
            found.sea.append(sea[0])
            return sea[1]
        if not is_woudc(text := read_text(path)):
            raise
        ozone, faults = read_ozone(text)
        found.ozone.append(ozone)
        return faults
    found.ascents += reading.ascents
    if reading.empty:
        _tell(f"{path}: {count_of(reading.empty, 'report')} with no temperature (NIL, or winds alone)")
    return reading.faults
