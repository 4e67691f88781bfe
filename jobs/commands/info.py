"""`tovs info`."""

import argparse
from datetime import timedelta
from pathlib import Path

import numpy as np

from hrpt.counts import LineKind
from hrpt.frame import DAY_MS
from hrpt.grouping import group_recordings
from hrpt.reception import Reception
from hrpt.recording import open_recording
from jobs.inputs.identity import candidates_of, clues_of, identify
from jobs.inputs.orbits import read_orbit_files
from jobs.runner.log import Log, count_of, printable
from jobs.settings import Settings
from jobs.settings.reading import add_options, settings_from
from tovs.errors import InputError
from tovs.instruments import INSTRUMENTS
from tovs.notes import Note
from tovs.times import in_words, time_in_year
from tovs.user_files import files_under


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("inputs", nargs="+", type=Path, metavar="INPUT", help="recordings, or folders of them")
    add_options(parser, ["satellite", "year", "orbit"])


def run(arguments: argparse.Namespace) -> int:
    settings, status = settings_from(arguments), 0
    recordings = group_recordings(files_under(arguments.inputs))
    if not recordings:
        raise InputError("There is no file in it", "Give a recording, or a folder of them", arguments.inputs[0])
    for paths in recordings:
        try:
            with open_recording(paths) as receptions:
                for reception in receptions:
                    rows = _described(reception, paths[0].name, settings)
                    print(printable(" + ".join(map(str, paths))))
                    print(*(printable(f"  {name:<11}{text}") for name, text in rows), sep="\n")
        except InputError as error:
            Log().say(f"tovs: {error}", trouble=True)
            status = 1
    return status


def _described(reception: Reception, file_name: str, settings: Settings) -> list[tuple[str, str]]:
    clues = clues_of(reception, file_name)
    notes: list[Note] = []
    satellite, year = identify(
        clues,
        settings.satellite,
        settings.year,
        lambda: read_orbit_files(files_under(settings.orbit), notes.append),
        notes.append,
    )
    possible = candidates_of(clues)
    address = reception.tip_address if reception.hrpt_address is None else reception.hrpt_address
    name = satellite.name if satellite else f"one of {possible[0].name} to {possible[-1].name}: give --satellite"

    def when(milliseconds: float) -> str:
        if year:
            return f"{in_words(time_in_year(year, milliseconds))} UTC"
        return (
            f"day {milliseconds // DAY_MS + 1:.0f}, {timedelta(seconds=milliseconds % DAY_MS // 1000)} UTC (year"
            " not known)"
        )

    rows = [
        ("layout", reception.layout),
        ("satellite", name + (f" (address {address})" if address is not None else "")),
        ("start", when(reception.start_ms)),
        ("end", when(reception.end_ms)),
        ("length", f"{(reception.end_ms - reception.start_ms) / 1000:.0f} s"),
    ]
    for key, counts in reception.sounders.items():
        text = (
            f"{count_of(int((counts.kind == LineKind.EARTH).sum()), 'Earth line')},"
            f" {np.isfinite(counts.views).mean():.0%} of values sound"
        )
        cycles = int(np.isin(counts.kind, (LineKind.WARM_TARGET, LineKind.SPACE_THEN_TARGET)).sum())
        if key in ("hirs", "ssu"):
            text += f", {count_of(cycles, 'calibration cycle') if cycles else 'no calibration line'}"
        rows.append((INSTRUMENTS[key].title, text))
    if reception.imager:
        lines = reception.imager
        rows.append(
            ("AVHRR", f"{count_of(int(lines.is_received.sum()), 'line')}, {lines.is_channel_3a.sum()} with channel 3A")
        )
    expected = (satellite or possible[0]).instruments
    absent = [INSTRUMENTS[key].title for key in expected if INSTRUMENTS[key].title not in dict(rows)]
    rows += [("not in it", ", ".join(absent))] * bool(absent)
    rows += [("damage", f"{words}: {count}") for words, count in reception.damage.items()] or [("damage", "none")]
    return rows + [("warning", str(note)) for note in notes]
