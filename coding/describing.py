"""What will be read from a forecast or a file of observations, in words for `tovs info`."""

from collections.abc import Collection, Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from coding.dating import Calendar, UndatedError
from coding.netcdf_files import is_netcdf
from coding.ozone import is_woudc, read_ozone
from coding.points import Points
from coding.sea_temperatures import sea_temperatures_in, sea_times_in
from coding.sondes import Ascent, joined, read_sondes, station_places
from coding.sondes.bufr import is_bufr
from coding.sondes.formats import is_sonde_text
from coding.weather.description import describe_weather
from coding.weather.formats import is_grib
from tovs.errors import InputError
from tovs.times import in_words
from tovs.user_files import decode_text, head_of, naming, read_text, remarks_on_names

Row = tuple[str, str]  # a label, and its text

_HEAD_BYTES = 2**16  # chosen: room for the top of a saved web page
_LONGEST_PREAMBLE = 256  # chosen: room for the heading before a GRIB or BUFR message
_MOST_NAMED = 8  # chosen: a line of stations, or a few lines of faults
# Reports without a month are read in this one, and only their days are shown. It has 31 days.
_ANY_MONTH = datetime(1900, 1, 1)


def describe_file(path: Path) -> list[Row] | None:
    """None if the file is no forecast, and holds no radiosondes, sea temperatures or ozone.

    For that answer only the file's first bytes are read. Raises InputError if the file is of one of
    these kinds and cannot be used.
    """
    head = head_of(path, _HEAD_BYTES)
    with naming(path):
        if is_netcdf(head):
            return _weather_rows(path, "netCDF") or _sea_grid_rows(path)
        if is_grib(head[:_LONGEST_PREAMBLE]):
            return _weather_rows(path, "GRIB") or _refuse_grib()
        if is_bufr(head[:_LONGEST_PREAMBLE]):
            return _sonde_rows(path)
        if _is_binary(head[:_LONGEST_PREAMBLE]):
            return None
        return _text_rows(path, decode_text(head))


def _is_binary(head: bytes) -> bool:
    """A text has few control characters: line ends, and a bulletin's marks of start and end."""
    text = decode_text(head)
    return sum(letter < " " and not letter.isspace() for letter in text) > len(text) / 20


def _text_rows(path: Path, opening: str) -> list[Row] | None:
    if is_sonde_text(opening):
        return _sonde_rows(path)
    if is_woudc(opening):
        return [("holds", "total ozone"), *_point_rows(*read_ozone(read_text(path)), "DU")]

    if sea_temperatures_in(opening, path.name, Calendar()) is None:
        return None
    calendar = Calendar(month=_ANY_MONTH) if sea_times_in(path) is None else Calendar()
    reading = sea_temperatures_in(read_text(path), path.name, calendar)
    points, faults = reading or (Points.of([]), [])
    notes = [("note", remark) for remark in remarks_on_names(set(points.station), path)]
    return [("holds", "sea temperatures"), *_point_rows(points, faults, "K"), *notes]


def _weather_rows(path: Path, format_name: str) -> list[Row]:
    rows = describe_weather(path)
    return [("holds", f"a forecast or reanalysis, in {format_name}"), *rows] if rows else []


def _refuse_grib() -> list[Row]:
    cause = "It is GRIB, and holds nothing that a first guess takes"
    raise InputError(cause, "Give temperature on pressure levels")


def _sea_grid_rows(path: Path) -> list[Row]:
    try:
        times = sea_times_in(path)
    except InputError as error:
        cause = f"It is netCDF, but no views file and no forecast. {error.cause}"
        raise InputError(cause, "Give one of these, or a recording") from error
    fields = [] if times is None else times.tolist()
    return [("holds", "sea temperatures on a grid"), ("times", _span_of(fields))]


def _sonde_rows(path: Path) -> list[Row]:
    try:
        reading = read_sondes(path, Calendar())
    except InputError as error:
        if not isinstance(error.__cause__, UndatedError):
            raise
        reading = read_sondes(path, Calendar(month=_ANY_MONTH))
    ascents = joined(reading.ascents, station_places(None), reading.faults.append)
    rows = [("holds", f"radiosondes, as {reading.format_name}"), ("ascents", str(len(ascents)))]
    if ascents:
        rows += _ascent_rows(ascents)
    if reading.empty_count:
        rows.append(("empty", f"{reading.empty_count} with no temperature (NIL, or winds alone)"))
    return rows + [("note", remark) for remark in reading.remarks] + _fault_rows(reading.faults)


def _ascent_rows(ascents: Sequence[Ascent]) -> list[Row]:
    pressure_hpa, _, dew_point_k = np.concatenate([ascent.levels for ascent in ascents]).T
    levels = f"{len(pressure_hpa)} from {pressure_hpa.max():g} to {pressure_hpa.min():g} hPa"
    rows = [
        ("stations", _some_of({ascent.station for ascent in ascents})),
        ("times", _span_of([ascent.time for ascent in ascents])),
        ("levels", f"{levels}, {np.isfinite(dew_point_k).sum()} with a dew point"),
    ]
    if unplaced := {ascent.station for ascent in ascents if np.isnan(ascent.latitude)}:
        rows.append(("no place", f"{_some_of(unplaced)}: give --stations"))
    return rows


def _point_rows(points: Points, faults: list[str], unit: str) -> list[Row]:
    if not len(points.value):
        return [("values", "0"), *_fault_rows(faults)]
    extremes = f"from {points.value.min():.1f} to {points.value.max():.1f} {unit}"
    return [
        ("values", f"{len(points.value)}, {extremes}"),
        ("stations", _some_of(set(points.station))),
        ("times", _span_of(points.time.tolist())),
        *_fault_rows(faults),
    ]


def _some_of(names: Collection[str]) -> str:
    first_names = ", ".join(sorted(names)[:_MOST_NAMED])
    more = len(names) - _MOST_NAMED
    return f"{first_names} and {more} more" if more > 0 else first_names


def _span_of(times: Sequence[datetime]) -> str:
    if not times:
        return "none"
    ends = list(dict.fromkeys([min(times), max(times)]))
    if ends[0].year == _ANY_MONTH.year:
        days = " to ".join(f"day {time.day}, {time:%H:%M}" for time in ends)
        return f"{days} UTC (month not known: give --month)"
    return " to ".join(in_words(np.datetime64(time), "m") for time in ends) + " UTC"


def _fault_rows(faults: list[str]) -> list[Row]:
    rows = [("left out", fault) for fault in faults[:_MOST_NAMED]]
    if len(faults) > _MOST_NAMED:
        rows.append(("left out", f"and {len(faults) - _MOST_NAMED} more"))
    return rows
