"""The job that turns a recording into each instrument's counts."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from archive.whole_files import written_whole
from hrpt.avhrr import Picture
from hrpt.reception import Reception
from hrpt.recording import open_recording
from jobs.files.records import as_dataset
from jobs.inputs.identity import clues_of, identity
from jobs.runner.task import Task
from tovs.errors import InputError
from tovs.instruments import AVHRR, INSTRUMENTS
from tovs.notes import Note
from tovs.satellites import satellite_named
from tovs.times import time_in_year

PICTURE = "work/avhrr_counts.npy"


def run(task: Task, recordings: Sequence[Path]) -> None:
    refusals = []
    with open_recording(recordings) as receptions:
        for reception in receptions:
            try:
                name, year = task.lookup(identity, clues_of(reception, recordings[0].name))
            except InputError as error:
                refusals.append(error)
                continue
            start = time_in_year(year, reception.start_ms).ravel()[0]
            _write(task.for_pass(satellite_named(name), start), reception, name, year, recordings)
        if not task.passes:
            raise refusals[0]
    for refusal in refusals:
        task.note(Note(f"One pass in it is left out: {refusal.cause}", refusal.remedy))


def damage_in_words(damage: dict[str, int]) -> str:
    return "; ".join(f"{words}: {count}" for words, count in damage.items())


def _write(task: Task, reception: Reception, satellite: str, year: int, recordings: Sequence[Path]) -> None:
    lines = {key: len(counts.time_ms) for key, counts in reception.sounders.items()}
    for key, counts in reception.sounders.items():
        task.write(f"work/{key}_counts.nc", as_dataset(counts, f"{INSTRUMENTS[key].title} counts"))
    if reception.imager and reception.picture:
        lines["avhrr"] = int(reception.imager.is_received.sum())
        task.write("work/avhrr_lines.nc", as_dataset(reception.imager, "AVHRR times and calibration views"))
        _write_picture(task.output(PICTURE), reception.picture, len(reception.imager.time_ms))
    task.write("work/reception.nc", as_dataset(reception.quality, "Reception through time"))
    if reception.damage:
        task.note(f"Damage: {damage_in_words(reception.damage)}")
    summary = {
        "satellite": satellite,
        "year": year,
        "start": str(time_in_year(year, reception.start_ms)),
        "end": str(time_in_year(year, reception.end_ms)),
        "recordings": [str(path) for path in recordings],
        "layout": reception.layout,
        "instruments": lines,
        "damage": reception.damage,
        "annotation": asdict(reception.annotation) if reception.annotation else None,
    }
    task.write_json("work/pass.json", summary)


def _write_picture(target: Path, picture: Picture, lines: int) -> None:
    """(channel, line, pixel), block by block. Lines that are never written read as lost."""
    line_bytes = 2 * AVHRR.spots
    with written_whole(target) as partial, partial.open("wb") as file:
        header = {"descr": "<u2", "fortran_order": False, "shape": (AVHRR.channel_count, lines, AVHRR.spots)}
        np.lib.format.write_array_header_1_0(file, header)
        start = file.tell()
        file.truncate(start + AVHRR.channel_count * lines * line_bytes)
        for first, block in picture():
            for channel, counts in enumerate(block):
                file.seek(start + (channel * lines + first) * line_bytes)
                file.write(counts.astype("<u2", copy=False).data)
