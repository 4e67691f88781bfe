"""`tovs info`: what is in a recording, or in any other input. It writes nothing."""

import argparse
from pathlib import Path

import numpy as np

from coding.describing import describe_file
from hrpt.avhrr import ImagerLines
from hrpt.counts import Counts, LineKind
from hrpt.decoders import DECODERS, Decoder
from hrpt.frame import DAY_MS
from hrpt.grouping import group_recordings
from hrpt.reception import Reception
from hrpt.recording import open_recording
from hrpt.side_files import plainly_no_recording
from jobs.inputs.calibrated import (
    describe_calibrated_input,
    group_calibrated_files,
    is_calibrated_file,
)
from jobs.inputs.identity import Identity, clues_of, identify, note_on_year, possible_satellites
from jobs.inputs.orbits import describe_orbit_file, read_orbit_files
from jobs.inputs.reception_notes import notes_on_reception, time_of_day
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
        "inputs", nargs="+", type=Path, metavar="INPUT", help="files, or folders of them"
    )
    add_options(parser, ["satellite", "year", "orbit"])


def run(arguments: argparse.Namespace) -> int:
    """Describe every file. The exit status is 1 if any could not be read."""
    settings = settings_from(arguments)
    files = files_under(arguments.inputs)
    if not files:
        remedy = "Give a recording, or a folder of them"
        raise InputError("There is no file in it", remedy, arguments.inputs[0])
    calibrated = [path for path in files if is_calibrated_file(path)]
    others = sorted(set(files).difference(calibrated))
    status = 0
    for paths in sorted(group_calibrated_files(calibrated) + group_recordings(others)):
        try:
            if paths[0] in calibrated:
                _print(paths, describe_calibrated_input(paths))
            else:
                _print_other(paths, settings, is_named=paths[0] in arguments.inputs)
        except InputError as error:
            Log().say(f"tovs: {error}", is_trouble=True)
            status = 1
    return status


def _print(paths: tuple[Path, ...], lines: list[str]) -> None:
    print(printable(" + ".join(str(path) for path in paths)))
    for line in lines:
        print(printable(f"  {line}"))


def _lines_of(rows: list[Row]) -> list[str]:
    return [f"{label:<10} {text}" for label, text in rows]


def _print_other(paths: tuple[Path, ...], settings: Settings, is_named: bool) -> None:
    """A side file is a failure only if the user named it, and did not just give its folder."""
    refusal = None
    try:
        lines = describe_orbit_file(paths[0]) or _lines_of(describe_file(paths[0]) or [])
    except InputError as error:
        refusal = error
        lines = []  # a recording whose compression is damaged can still be read in part
    if not (lines or is_named) and (kind := plainly_no_recording(paths[0])):
        lines = _lines_of([("skipped", f"{kind}, not a recording")])
        lines += _lines_of([("note", refusal.cause)]) if refusal else []
    if lines:
        _print(paths, lines)
        return
    try:
        _print_passes(paths, settings)
    except InputError as error:
        raise refusal or error from None


def _print_passes(paths: tuple[Path, ...], settings: Settings) -> None:
    with open_recording(paths) as receptions:
        for reception in receptions:
            _print(paths, _lines_of(_describe_pass(reception, paths[0], settings)))


def _describe_pass(reception: Reception, path: Path, settings: Settings) -> list[Row]:
    clues = clues_of(reception, path)
    notes: list[Note] = []
    found = identify(
        clues,
        given_satellite=settings.satellite,
        given_year=settings.year,
        orbit_files=lambda: read_orbit_files(files_under(settings.orbit), notes.append),
        tell=notes.append,
    )
    possible = possible_satellites(clues)
    rows = [
        ("layout", reception.layout),
        ("satellite", _describe_satellite(reception, found.satellite, possible)),
        ("start", _describe_time(reception.start_ms, found.year)),
        ("end", _describe_time(reception.end_ms, found.year)),
        ("length", f"{(reception.end_ms - reception.start_ms) / 1000:.0f} s"),
    ]
    rows += _describe_instruments(reception, found.satellite or possible[0])
    rows += [("damage", f"{words}: {count}") for words, count in reception.damage.items()]
    if not reception.damage:
        rows.append(("damage", "none"))
    notes += _notes_on_year(found) + notes_on_reception(reception, found.satellite)
    rows += [("warning" if note.remedy else "note", str(note)) for note in notes]
    return rows


def _notes_on_year(found: Identity) -> list[Note]:
    if found.year:
        note = note_on_year(found.year, found.year_source)
        return [note] if note else []
    if years := found.years_with_elements:
        return [Note(f"The orbit files allow {years[0]} to {years[-1]}, which `tovs run` will try")]
    return []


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
    return f"day {day:.0f}, {time_of_day(time_ms)} UTC (year not known)"


def _describe_instruments(reception: Reception, satellite: Satellite) -> list[Row]:
    """A row for each instrument received, and one for the others that the satellite can carry."""
    text_by_key = {}
    for decoder in DECODERS:
        key = decoder.instrument.key
        if key in reception.sounders:
            text_by_key[key] = _describe_sounder(decoder, reception.sounders[key])
    if reception.imager:
        text_by_key[AVHRR.key] = _describe_imager(reception.imager)
    for instrument in reception.undecoded:
        if instrument.key in satellite.instruments:
            text_by_key[instrument.key] = "not decoded"
    rows = [(INSTRUMENTS[key].title, text) for key, text in text_by_key.items()]
    absent = [INSTRUMENTS[key].title for key in satellite.instruments if key not in text_by_key]
    if absent:
        rows.append(("not in it", ", ".join(absent)))
    return rows


def _describe_sounder(decoder: Decoder, counts: Counts) -> str:
    earth_lines = int((counts.kind == LineKind.EARTH).sum())
    parts = ["no Earth line is sound"]
    if earth_lines:
        good_share = np.isfinite(counts.views[counts.kind == LineKind.EARTH]).mean()
        parts = [count_of(earth_lines, "Earth line"), f"{good_share:.0%} of values sound"]
    if decoder.calibration_line is not None:
        cycles = int((counts.kind == decoder.calibration_line).sum())
        parts.append(count_of(cycles, "calibration cycle") if cycles else "no calibration line")
    return ", ".join(parts)


def _describe_imager(lines: ImagerLines) -> str:
    received = count_of(int(lines.is_received.sum()), "line")
    return f"{received}, {lines.is_channel_3a.sum()} with channel 3A"
