"""`tovs sondes`."""

import argparse
import csv
import math
import sys
from pathlib import Path

from coding.dating import Calendar
from coding.tables import as_text
from jobs.inputs.observations import add_reference_options, read_references

_HEADER = "station", "time", "latitude", "longitude", "pressure_hPa", "temperature_K", "dewpoint_K"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="TEMP, IGRA 2, Wyoming, BUFR or CSV")
    add_reference_options(parser)


def run(arguments: argparse.Namespace) -> int:
    found = read_references(arguments.files, arguments.stations, Calendar(arguments.month), sondes_only=True)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(_HEADER)
    for ascent in found.ascents:
        head = [
            as_text(ascent.station),
            f"{ascent.time:%Y-%m-%dT%H:%M:%S}Z",
            _cell(ascent.latitude),
            _cell(ascent.longitude),
        ]
        writer.writerows(head + list(map(_cell, level)) for level in ascent.levels.tolist())
    return int(found.has_failed)


def _cell(value: float) -> str:
    return "" if math.isnan(value) else repr(round(float(value), 4))
