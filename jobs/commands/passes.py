"""`tovs passes`: when the satellites come over a station, and where to point its antenna."""

import argparse
import sys
import time
from dataclasses import dataclass, field
from datetime import UTC

import numpy as np

from jobs.commands.arguments import utc_time
from jobs.inputs.orbits import OrbitFile, check_age, choose, orbit_of, read_orbit_files
from jobs.settings import Settings
from jobs.settings.reading import add_options, settings_from
from orbit.overpasses import Overpass, overpasses
from tovs.errors import InputError, UsageError
from tovs.notes import Note
from tovs.satellites import Satellite, all_satellites
from tovs.times import DAY_S, in_words, time_of
from tovs.user_files import files_under

_MOST_DAYS = 366


@dataclass(frozen=True)
class _Request:
    """Which passes are wanted."""

    station: tuple[float, float]  # latitude and longitude
    start_s: float
    end_s: float
    horizon_deg: float


@dataclass
class _Timetable:
    """What the search has found so far."""

    passes: list[tuple[str, Overpass]] = field(default_factory=list)  # with the satellite's name
    notes: list[Note] = field(default_factory=list)
    failures: dict[str, InputError] = field(default_factory=dict)  # each satellite's first
    has_orbit: bool = False  # for any satellite on any day

    def note(self, note: Note) -> None:
        if note not in self.notes:
            self.notes.append(note)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--station",
        type=float,
        nargs=2,
        required=True,
        metavar=("LAT", "LON"),
        help="degrees north and east",
    )
    parser.add_argument(
        "--start",
        type=utc_time,
        metavar="TIME",
        help="UTC, such as 1982-07-13T12:00 (default: now)",
    )
    parser.add_argument("--days", type=float, default=1.0, metavar="N", help="(default: 1)")
    parser.add_argument(
        "--horizon",
        type=float,
        default=5.0,
        metavar="DEGREES",
        help="the least elevation (default: 5)",
    )
    parser.add_argument(
        "--brief", action="store_true", help="one line a pass, without the antenna's angles"
    )
    add_options(parser, ["orbit", "max_orbit_age", "orbit_model", "satellite"])


def run(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments)
    request = _request_from(arguments)
    if not settings.orbit:
        raise UsageError("The passes need an orbit", "Give --orbit")

    timetable = _Timetable()
    files = read_orbit_files(files_under(settings.orbit), timetable.note)
    for satellite in all_satellites():
        if settings.satellite in (None, satellite.name):
            _add_passes(timetable, satellite, files, request, settings)
    if not timetable.has_orbit:
        raise _no_orbit_error(timetable, settings)

    for warning in (*timetable.notes, *timetable.failures.values()):
        print(f"warning: {warning}", file=sys.stderr)
    for name, overpass in sorted(timetable.passes, key=lambda named: named[1].rise_s):
        _print_pass(name, overpass)
        if not arguments.brief:
            _print_antenna_angles(overpass)
    if not timetable.passes:
        print("No pass rises above the horizon in that time.")
    return 0


def _request_from(arguments: argparse.Namespace) -> _Request:
    latitude, longitude = arguments.station
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        cause = f"--station cannot be {latitude:g} {longitude:g}"
        raise UsageError(cause, "Give latitude (-90 to 90), then longitude")
    if not (0 < arguments.days <= _MOST_DAYS and 0 <= arguments.horizon < 90):
        remedy = f"Give up to {_MOST_DAYS} days, and 0 to 90 degrees"
        raise UsageError("--days or --horizon is out of range", remedy)
    start_s = arguments.start.replace(tzinfo=UTC).timestamp() if arguments.start else time.time()
    return _Request(
        station=(latitude, longitude),
        start_s=start_s,
        end_s=start_s + arguments.days * DAY_S,
        horizon_deg=arguments.horizon,
    )


def _add_passes(
    timetable: _Timetable,
    satellite: Satellite,
    files: list[OrbitFile],
    request: _Request,
    settings: Settings,
) -> None:
    """Day by day, so that each day has the orbit that is nearest to it."""
    for from_s in np.arange(request.start_s, request.end_s, DAY_S).tolist():
        until_s = min(from_s + DAY_S, request.end_s)
        middle_s = (from_s + until_s) / 2
        choice = choose(files, satellite, middle_s)
        if choice is None:
            return
        try:
            orbit = orbit_of(choice, middle_s, settings.orbit_model)
            # A few km matter to a picture but not to an antenna, so that warning is not passed on.
            check_age(orbit, middle_s, settings.max_orbit_age, tell=lambda note: None)
        except InputError as error:
            cause = f"{satellite.name}: {error.cause}"
            failure = InputError(cause, f"{error.remedy}, or another --start")
            timetable.failures.setdefault(satellite.name, failure)
            continue
        timetable.has_orbit = True
        for remark in orbit.remarks:
            timetable.note(Note(remark))
        of_day = overpasses(orbit.states, request.station, from_s, until_s, request.horizon_deg)
        timetable.passes += [(satellite.name, overpass) for overpass in of_day]


def _no_orbit_error(timetable: _Timetable, settings: Settings) -> InputError:
    if timetable.failures:
        return next(iter(timetable.failures.values()))
    cause = f"There are no elements of {settings.satellite or 'a NOAA satellite'} in it"
    return InputError(cause, "Give others", settings.orbit[0])


def _print_pass(satellite_name: str, overpass: Overpass) -> None:
    times = f"{in_words(time_of(overpass.rise_s))} to {_time_of_day(overpass.set_s)} UTC"
    heading = "northbound" if overpass.is_northbound else "southbound"
    print(f"{satellite_name}  {times}  {heading}, highest elevation {overpass.highest_deg:.1f}")


def _print_antenna_angles(overpass: Overpass) -> None:
    rows = zip(overpass.seconds, overpass.azimuth_deg, overpass.elevation_deg, strict=True)
    for seconds, azimuth_deg, elevation_deg in rows:
        angles = f"azimuth {azimuth_deg:5.1f}  elevation {elevation_deg:4.1f}"
        print(f"    {_time_of_day(seconds)}  {angles}")


def _time_of_day(seconds: float) -> str:
    return in_words(time_of(seconds))[len("YYYY-MM-DD ") :]
