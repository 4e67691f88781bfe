"""`tovs sondes`: print radiosondes of any format as CSV, one level a line."""

import argparse
import csv
import io
import math
import sys
from pathlib import Path

from coding.dating import Calendar
from coding.tables import as_text
from jobs.inputs.observations import add_reference_options, read_references

_HEADER = (
    "station",
    "time",
    "latitude",
    "longitude",
    "pressure_hPa",
    "temperature_K",
    "dewpoint_K",
)
_DECIMALS = 4  # IGRA gives places this finely


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", type=Path, metavar="FILE", help="TEMP, IGRA 2, Wyoming, BUFR or CSV"
    )
    add_reference_options(parser)


def run(arguments: argparse.Namespace) -> int:
    """Print the ascents. The exit status is 1 if some file could not be read at all."""
    calendar = Calendar(month=arguments.month)
    references = read_references(arguments.files, arguments.stations, calendar, sondes_only=True)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # The table is a file's content, so a station's name must not depend on the locale.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(_HEADER)
    for ascent in references.ascents:
        launch_cells = [
            as_text(ascent.station),
            f"{ascent.time:%Y-%m-%dT%H:%M:%S}Z",
            _cell(ascent.latitude),
            _cell(ascent.longitude),
        ]
        for level in ascent.levels.tolist():
            writer.writerow(launch_cells + [_cell(value) for value in level])
    return 1 if references.has_failed else 0


def _cell(value: float) -> str:
    if math.isnan(value):
        return ""
    return repr(round(float(value), _DECIMALS))
