"""`tovs info`: what is in a recording. It writes nothing."""

import argparse
from datetime import timedelta
from pathlib import Path

import numpy as np

from hrpt.avhrr import ImagerLines
from hrpt.counts import Counts, LineKind
from hrpt.decoders import DECODERS, Decoder
from hrpt.frame import DAY_MS
from hrpt.grouping import group_recordings
from hrpt.reception import Reception
from hrpt.recording import open_recording
from jobs.inputs.identity import clues_of, identify, possible_satellites
from jobs.inputs.orbits import read_orbit_files
from jobs.runner.log import Log, count_of, printable
from jobs.settings import Settings
from jobs.settings.reading import add_options, settings_from
from tovs.errors import InputError
from tovs.instruments import AVHRR, INSTRUMENTS
from tovs.notes import Note
from tovs.satellites import Satellite
from tovs.times import in_words, time_in_year
from tovs.user_files import files_under

Row = tuple[str, str]  # a label, and its text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "inputs", nargs="+", type=Path, metavar="INPUT", help="recordings, or folders of them"
    )
    add_options(parser, ["satellite", "year", "orbit"])


def run(arguments: argparse.Namespace) -> int:
    """Describe every pass. The exit status is 1 if any recording could not be read."""
    settings = settings_from(arguments)
    recordings = group_recordings(files_under(arguments.inputs))
    if not recordings:
        remedy = "Give a recording, or a folder of them"
        raise InputError("There is no file in it", remedy, arguments.inputs[0])
    status = 0
    for paths in recordings:
        try:
            _print_passes(paths, settings)
        except InputError as error:
            Log().say(f"tovs: {error}", is_trouble=True)
            status = 1
    return status


def _print_passes(paths: tuple[Path, ...], settings: Settings) -> None:
    with open_recording(paths) as receptions:
        for reception in receptions:
            rows = _describe_pass(reception, paths[0].name, settings)
            print(printable(" + ".join(str(path) for path in paths)))
            for label, text in rows:
                print(printable(f"  {label:<11}{text}"))


def _describe_pass(reception: Reception, file_name: str, settings: Settings) -> list[Row]:
    clues = clues_of(reception, file_name)
    warnings: list[Note] = []
    satellite, year = identify(
        clues,
        given_satellite=settings.satellite,
        given_year=settings.year,
        orbit_files=lambda: read_orbit_files(files_under(settings.orbit), warnings.append),
        tell=warnings.append,
    )
    possible = possible_satellites(clues)
    rows = [
        ("layout", reception.layout),
        ("satellite", _describe_satellite(reception, satellite, possible)),
        ("start", _describe_time(reception.start_ms, year)),
        ("end", _describe_time(reception.end_ms, year)),
        ("length", f"{(reception.end_ms - reception.start_ms) / 1000:.0f} s"),
    ]
    rows += _describe_instruments(reception, satellite or possible[0])
    rows += [("damage", f"{words}: {count}") for words, count in reception.damage.items()]
    if not reception.damage:
        rows.append(("damage", "none"))
    rows += [("warning", str(warning)) for warning in warnings]
    return rows


def _describe_satellite(
    reception: Reception, satellite: Satellite | None, possible: list[Satellite]
) -> str:
    if satellite:
        name = satellite.name
    else:
        name = f"one of {possible[0].name} to {possible[-1].name}: give --satellite"
    address = reception.tip_address if reception.hrpt_address is None else reception.hrpt_address
    return name if address is None else f"{name} (address {address})"


def _describe_time(time_ms: float, year: int | None) -> str:
    if year:
        return f"{in_words(time_in_year(year, time_ms))} UTC"
    day = time_ms // DAY_MS + 1
    time_of_day = timedelta(seconds=time_ms % DAY_MS // 1000)
    return f"day {day:.0f}, {time_of_day} UTC (year not known)"


def _describe_instruments(reception: Reception, satellite: Satellite) -> list[Row]:
    """A row for each instrument received, and one for the others that the satellite can carry."""
    text_by_key = {}
    for decoder in DECODERS:
        key = decoder.instrument.key
        if key in reception.sounders:
            text_by_key[key] = _describe_sounder(decoder, reception.sounders[key])
    if reception.imager:
        text_by_key[AVHRR.key] = _describe_imager(reception.imager)
    rows = [(INSTRUMENTS[key].title, text) for key, text in text_by_key.items()]
    absent = [INSTRUMENTS[key].title for key in satellite.instruments if key not in text_by_key]
    if absent:
        rows.append(("not in it", ", ".join(absent)))
    return rows


def _describe_sounder(decoder: Decoder, counts: Counts) -> str:
    earth_lines = int((counts.kind == LineKind.EARTH).sum())
    good_share = np.isfinite(counts.views).mean()
    parts = [count_of(earth_lines, "Earth line"), f"{good_share:.0%} of values sound"]
    if decoder.calibration_line is not None:
        cycles = int((counts.kind == decoder.calibration_line).sum())
        parts.append(count_of(cycles, "calibration cycle") if cycles else "no calibration line")
    return ", ".join(parts)


def _describe_imager(lines: ImagerLines) -> str:
    received = count_of(int(lines.is_received.sum()), "line")
    return f"{received}, {lines.is_channel_3a.sum()} with channel 3A"
