"""The user's radiosondes, sea temperatures and ozone, as the commands read them.

Whatever cannot be read is named on the standard error, and the rest is kept.
"""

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
from tovs.user_files import files_under, read_text, remarks_on_names

_MOST_NAMED = 20  # chosen: a screenful of one file's faults, or of stations


@dataclass
class References:
    """The observations against which soundings are validated."""

    ascents: list[Ascent] = field(default_factory=list)
    sea: list[Points] = field(default_factory=list)  # in kelvin; one entry a file
    ozone: list[Points] = field(default_factory=list)  # in Dobson units; one entry a file
    has_failed: bool = False  # whether some file could not be read at all


def add_reference_options(parser: argparse.ArgumentParser) -> None:
    """Add the options that supply what the reports themselves lack."""
    parser.add_argument(
        "--month", type=_month, metavar="YYYY-MM", help="of TEMP and SHIP reports, which do not say"
    )
    parser.add_argument(
        "--stations", type=Path, metavar="FILE", help="CSV with station, latitude and longitude"
    )


def _month(text: str) -> datetime:
    try:
        return datetime.strptime(text, "%Y-%m")
    except ValueError:
        raise argparse.ArgumentTypeError("give a month such as 2003-04") from None


def read_references(
    paths: Iterable[Path], stations: Path | None, calendar: Calendar, sondes_only: bool = False
) -> References:
    """All the observations in the files and folders, with each ascent's parts merged and placed.

    `stations` is the user's list of stations, if there is one. With `sondes_only`, a file of sea
    temperatures or ozone counts as one that cannot be read.
    """
    places = station_places(stations)
    references = References()
    for path in files_under(paths):
        try:
            faults = _add_file(references, path, calendar, sondes_only)
        except TovsError as error:
            error.path = error.path or path
            references.has_failed = True
            _tell(str(error))
        else:
            _tell_of_faults(path, faults)
    references.ascents = joined(references.ascents, places, _tell)
    _tell_of_unplaced(references.ascents)
    return references


def _add_file(
    references: References, path: Path, calendar: Calendar, sondes_only: bool
) -> list[str]:
    """Add the file's observations, and give its faults.

    A file is first read as radiosondes. If it is nothing else either, that reader's error stands.
    """
    try:
        reading = read_sondes(path, calendar)
    except InputError:
        if sondes_only:
            raise
        faults = _add_sea_or_ozone(references, path, calendar)
        if faults is None:
            raise
        return faults
    references.ascents += reading.ascents
    for remark in reading.remarks:
        _tell(f"{path}: {remark}")
    if reading.empty_count:
        reports = count_of(reading.empty_count, "report")
        _tell(f"{path}: {reports} with no temperature (NIL, or winds alone)")
    return reading.faults


def _add_sea_or_ozone(references: References, path: Path, calendar: Calendar) -> list[str] | None:
    """The file's faults, or None if it holds neither."""
    # Imported here, since it loads xarray, which `tovs sondes` does not need.
    from coding.sea_temperatures import read_sea_temperatures, sea_times_in

    sea_reading = read_sea_temperatures(path, calendar)
    if sea_reading is not None:
        points, faults = sea_reading
        references.sea.append(points)
        for remark in remarks_on_names(set(points.station), path):
            _tell(f"{path}: {remark}")
        if len(points.time) and calendar.month is None and sea_times_in(path) is None:
            _tell(f"{path}: Reports without a month are dated by the times of the passes")
        return faults
    text = read_text(path)
    if is_woudc(text):
        points, faults = read_ozone(text)
        references.ozone.append(points)
        return faults
    return None


def _tell_of_faults(path: Path, faults: list[str]) -> None:
    if faults:
        _tell(f"{path}: {count_of(len(faults), 'fault')}; only what each touches is left out")
    for fault in faults[:_MOST_NAMED]:
        _tell(f"{path}: {fault}")


def _tell_of_unplaced(ascents: list[Ascent]) -> None:
    stations = sorted({ascent.station for ascent in ascents if math.isnan(ascent.latitude)})
    if stations:
        names = ", ".join(stations[:_MOST_NAMED])
        _tell(f"No place is known for {names}. Give it with --stations.")


def _tell(text: str) -> None:
    print(printable(f"tovs: {text}"), file=sys.stderr)
