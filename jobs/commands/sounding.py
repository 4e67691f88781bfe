"""`tovs sounding`: the good sounding nearest to a place, as a table, a file or a diagram."""

import argparse
import math
import re
import sys
from dataclasses import replace
from datetime import timedelta
from itertools import islice
from pathlib import Path

import numpy as np

from archive.layout import check_output_folder
from archive.whole_files import write_text, written_whole
from coding.dating import Calendar
from coding.sondes import Ascent
from jobs.commands.arguments import utc_time
from jobs.files.nearest import KM_AN_HOUR, Candidate, Chosen, Wish, candidates_in, read_chosen
from jobs.inputs.observations import add_reference_options, read_references
from jobs.pages import sounding_text
from jobs.pages.words import place_in_words
from jobs.runner.log import printable
from tovs.errors import InputError, MissingExtraError, UsageError, import_extra
from tovs.sphere import KM_PER_DEGREE, distance_km

_CSV = ".csv"
_SHARPPY = ".txt"
_DIAGRAMS = ".png", ".pdf", ".svg"
# Chosen: wide enough to bridge a calibration gap or a bank of cloud, and half a day's passes.
_USUAL_KM = 500.0
_USUAL_HOURS = 12.0
_LONGEST_HOURS = 24 * 366.0
_PASSES_FOR_A_HINT = 20  # a mistyped place must not have a whole archive read


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="the --out folder of `tovs run` or `tovs chain`")
    add(
        "--at",
        nargs=2,
        required=True,
        metavar=("LAT", "LON"),
        help="in degrees, as in 35.8 -97.5 or 35.8N 97.5W",
    )
    add("--time", type=utc_time, help="UTC; without it, the nearest of all the passes is taken")
    add("--within", type=float, default=_USUAL_KM, metavar="KM", help="of the place; default 500")
    add("--hours", type=float, default=_USUAL_HOURS, help="from --time, at most; default 12")
    add("--with-moisture", action="store_true", help="its moisture must be good too")
    add("--each-pass", action="store_true", help="the nearest of every pass, as a series")
    add("--start", type=utc_time, metavar="TIME", help="leave out what is earlier")
    add("--end", type=utc_time, metavar="TIME", help="leave out this time and what is later")
    add("--sondes", nargs="+", type=Path, metavar="FILE", help="show the nearest ascent beside it")
    add_reference_options(parser)
    add(
        "--out",
        type=Path,
        metavar="FILE",
        help="by its ending: .csv; .txt for SHARPpy; .png, .pdf or .svg for a skew-T",
    )


def run(arguments: argparse.Namespace) -> int:
    """The exit status is 1 if there is no sounding, or if some file could not be read."""
    latitude, longitude = _place_of(*arguments.at)
    _check(arguments)
    wish = Wish(
        latitude=latitude,
        longitude=longitude,
        within_km=arguments.within,
        time=arguments.time,
        within_hours=arguments.hours,
        start=arguments.start,
        end=arguments.end,
        needs_moisture=arguments.with_moisture,
    )
    damage: list[InputError] = []
    candidates = list(candidates_in(check_output_folder(arguments.folder), wish, damage.append))
    for error in damage:
        _tell(str(error))
    if not candidates:
        raise _none_found(wish, arguments.folder)

    if arguments.each_pass:
        _give_series(candidates, arguments.out)
        return 1 if damage else 0
    chosen = read_chosen(min(candidates, key=lambda candidate: candidate.remoteness_km))
    sonde = _nearest_ascent(arguments, chosen) if arguments.sondes else None
    _give_one(chosen, sonde, arguments.out)
    return 1 if damage or (arguments.sondes and not sonde) else 0


def _place_of(latitude_text: str, longitude_text: str) -> tuple[float, float]:
    """Degrees north and east."""
    latitude = _degrees_of(latitude_text, positive="N", negative="S")
    longitude = _degrees_of(longitude_text, positive="E", negative="W")
    if not (-90 <= latitude <= 90 and -180 <= longitude <= 360):
        remedy = "Give the latitude, -90 to 90, and then the longitude east, as in --at 35.8 -97.5"
        raise UsageError(f"There is no place at {latitude_text} {longitude_text}", remedy)
    return latitude, longitude


def _degrees_of(text: str, positive: str, negative: str) -> float:
    """A number with a sign or a hemisphere's letter. Anything else, such as both, is NaN."""
    lettered = re.fullmatch(rf"(\d+\.?\d*)°? ?([{positive}{negative}])", text.upper())
    if lettered:
        degrees = float(lettered[1])
        return degrees if lettered[2] == positive else -degrees
    try:
        return float(text)
    except ValueError:
        return math.nan


def _check(arguments: argparse.Namespace) -> None:
    if not (0 < arguments.within < math.inf and 0 < arguments.hours <= _LONGEST_HOURS):
        raise UsageError("--within or --hours is out of range", "Give over 0, and at most a year")
    ending = arguments.out.suffix.lower() if arguments.out else _CSV
    if ending not in (_CSV, _SHARPPY, *_DIAGRAMS):
        remedy = "End its name in .csv, in .txt for SHARPpy, or in .png, .pdf or .svg for a skew-T"
        raise UsageError("The kind of file is not known", remedy, arguments.out)
    if arguments.each_pass and (ending != _CSV or arguments.sondes):
        raise UsageError("A series is a table or CSV, with no radiosonde", "Leave out --each-pass")


def _none_found(wish: Wish, folder: Path) -> InputError:
    place = place_in_words(wish.latitude, wish.longitude)
    kind = "sounding with good moisture" if wish.needs_moisture else "good sounding"
    cause = f"No {kind} is within {wish.within_km:g} km of {place}"
    remedy = (
        "index.html or a pass's report.html shows where the soundings lie. Check that the latitude"
        " comes first and that west is negative, or widen --within"
    )
    if wish.time:
        cause += f" and {wish.within_hours:g} hours of {wish.time:%Y-%m-%d %H:%M}"
        remedy += " or --hours"
    if wish.start or wish.end:
        cause += ", between --start and --end"
    anywhere = replace(wish, within_km=180 * KM_PER_DEGREE)
    others = candidates_in(folder, anywhere, on_damage=lambda error: None)
    distances_km = [other.distance_km for other in islice(others, _PASSES_FOR_A_HINT)]
    if distances_km:
        cause += f". There is one {math.ceil(min(distances_km))} km away"
    return InputError(cause, remedy, folder)


def _nearest_ascent(arguments: argparse.Namespace, chosen: Chosen) -> Ascent | None:
    """The nearest within the same reach as the sounding. One with no place is taken on trust."""
    calendar = Calendar(month=arguments.month, passes=[chosen.time])
    references = read_references(arguments.sondes, arguments.stations, calendar, sondes_only=True)
    in_reach = []
    for ascent in references.ascents:
        places = np.array([ascent.latitude, ascent.longitude, *chosen.place])
        apart_km = float(distance_km(*places))
        hours = abs(ascent.time - chosen.time) / timedelta(hours=1)
        if hours <= arguments.hours and not apart_km > arguments.within:
            taken_km = arguments.within if math.isnan(apart_km) else apart_km
            in_reach.append((math.hypot(taken_km, KM_AN_HOUR * hours), apart_km, hours, ascent))
    if not in_reach:
        reach = f"{arguments.within:g} km and {arguments.hours:g} hours"
        _tell(f"No ascent is within {reach} of the sounding. Widen --within or --hours.")
        return None
    _, apart_km, hours, ascent = min(in_reach, key=lambda entry: entry[0])
    way = "an unknown way" if math.isnan(apart_km) else f"{apart_km:.0f} km"
    _tell(f"The radiosonde is {ascent.station}, {way} and {hours:.1f} hours from the sounding.")
    return ascent


def _give_series(candidates: list[Candidate], out: Path | None) -> None:
    series = map(read_chosen, candidates)
    if out:
        write_text(out, sounding_text.csv_of(series))
        print(printable(f"Wrote {out}"))
        return
    print(sounding_text.SERIES_HEADER)
    for chosen in series:
        print(sounding_text.series_line(chosen))


def _give_one(chosen: Chosen, sonde: Ascent | None, out: Path | None) -> None:
    if out is None:
        rows = sounding_text.plain_rows(chosen)
        try:
            rows = sounding_text.stability_rows(chosen, sonde) + rows
        except MissingExtraError as error:
            _tell(str(error))
        for line in sounding_text.table_of(chosen, rows, sonde).splitlines():
            print(printable(line))
        return
    ending = out.suffix.lower()
    if ending == _CSV:
        write_text(out, sounding_text.csv_of([chosen]))
    elif ending == _SHARPPY:
        write_text(out, sounding_text.sharppy_of(chosen))
    else:
        _write_diagram(chosen, sonde, out)
    away = f"{chosen.candidate.distance_km:.0f} km away"
    print(printable(f"Wrote {out}: {sounding_text.heading_of(chosen)}, {away}"))


def _write_diagram(chosen: Chosen, sonde: Ascent | None, out: Path) -> None:
    import_extra("metpy", "metpy", f"{out} is not written: a skew-T")
    from jobs.pages.pictures.skew_t import skew_t_of  # it loads matplotlib

    rows = sounding_text.stability_rows(chosen, sonde) + sounding_text.plain_rows(chosen)
    content = skew_t_of(chosen, rows, sonde, out.suffix.lower().removeprefix("."))
    with written_whole(out) as partial:
        partial.write_bytes(content)


def _tell(text: str) -> None:
    print(printable(f"tovs: {text}"), file=sys.stderr)
