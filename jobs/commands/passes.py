"""`tovs passes`."""

import argparse
import sys
import time
from datetime import UTC

import numpy as np

from jobs.commands.arguments import utc_time
from jobs.inputs.orbits import check_age, choose, orbit_of, read_orbit_files
from jobs.settings.reading import add_options, settings_from
from orbit.overpasses import Overpass, overpasses
from tovs.errors import InputError, UsageError
from tovs.notes import Note
from tovs.satellites import all_satellites
from tovs.times import DAY_S, in_words, time_of
from tovs.user_files import files_under


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--station", type=float, nargs=2, required=True, metavar=("LAT", "LON"), help="degrees north and east"
    )
    parser.add_argument("--start", type=utc_time, metavar="TIME", help="UTC, such as 1982-07-13T12:00 (default: now)")
    parser.add_argument("--days", type=float, default=1.0, metavar="N", help="(default: 1)")
    parser.add_argument(
        "--horizon", type=float, default=5.0, metavar="DEGREES", help="the least elevation (default: 5)"
    )
    parser.add_argument("--brief", action="store_true", help="one line a pass, without the antenna's angles")
    add_options(parser, ["orbit", "max_orbit_age", "orbit_model", "satellite"])


def run(arguments: argparse.Namespace) -> int:
    settings, (latitude, longitude) = settings_from(arguments), arguments.station
    if not (abs(latitude) <= 90 and -180 <= longitude <= 360):
        raise UsageError(f"--station cannot be {latitude:g} {longitude:g}", "Give latitude (-90 to 90), then longitude")
    if not (0 < arguments.days <= 366 and 0 <= arguments.horizon < 90):
        raise UsageError("--days or --horizon is out of range", "Give up to 366 days, and 0 to 90 degrees")
    if not settings.orbit:
        raise UsageError("The passes need an orbit", "Give --orbit")
    notes: dict[Note, None] = {}
    files = read_orbit_files(files_under(settings.orbit), notes.setdefault)
    start_s = arguments.start.replace(tzinfo=UTC).timestamp() if arguments.start else time.time()
    end_s = start_s + arguments.days * DAY_S
    found: list[tuple[str, Overpass]] = []
    failures, served = dict[str, InputError](), False
    for satellite in (s for s in all_satellites() if settings.satellite in (None, s.name)):
        for day_s in np.arange(start_s, end_s, DAY_S).tolist():
            until_s = min(day_s + DAY_S, end_s)
            if not (choice := choose(files, satellite, (day_s + until_s) / 2)):
                break
            try:
                orbit = orbit_of(choice, day_s, settings.orbit_model)
                check_age(orbit, day_s, settings.max_orbit_age, lambda note: None)
            except InputError as error:
                failures.setdefault(
                    satellite.name,
                    InputError(f"{satellite.name}: {error.cause}", f"{error.remedy}, or another --start"),
                )
                continue
            served = True
            notes |= dict.fromkeys(Note(remark) for remark in orbit.remarks)
            found += [
                (satellite.name, one)
                for one in overpasses(orbit.states, (latitude, longitude), day_s, until_s, arguments.horizon)
            ]
    if not served:
        nothing = InputError(
            f"There are no elements of {settings.satellite or 'a NOAA satellite'} in it",
            "Give others",
            settings.orbit[0],
        )
        raise next(iter(failures.values()), nothing)
    for warning in (*notes, *failures.values()):
        print(f"warning: {warning}", file=sys.stderr)
    for name, overpass in sorted(found, key=lambda item: item[1].rise_s):
        _show(name, overpass, arguments.brief)
    if not found:
        print("No pass rises above the horizon in that time.")
    return 0


def _show(satellite: str, overpass: Overpass, brief: bool) -> None:
    heading = "northbound" if overpass.is_northbound else "southbound"
    times = f"{in_words(time_of(overpass.rise_s))} to {in_words(time_of(overpass.set_s))[11:]} UTC"
    print(f"{satellite}  {times}  {heading}, highest elevation {overpass.highest_deg:.1f}")
    for row in () if brief else zip(overpass.seconds, overpass.azimuth_deg, overpass.elevation_deg, strict=True):
        print(f"    {in_words(time_of(row[0]))[11:]}  azimuth {row[1]:5.1f}  elevation {row[2]:4.1f}")
