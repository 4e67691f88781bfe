"""The job that turns a recording into each instrument's counts."""

from collections.abc import Sequence
from pathlib import Path

from hrpt.reception import Reception
from hrpt.recording import open_recording
from jobs.files.avhrr_counts import write_avhrr_counts
from jobs.files.avhrr_lines import write_avhrr_lines
from jobs.files.counts import write_counts
from jobs.files.reception import write_reception
from jobs.files.summary import Summary, write_summary
from jobs.inputs.identity import clues_of, identity
from jobs.runner.task import Task
from tovs.errors import InputError
from tovs.instruments import AVHRR, INSTRUMENTS
from tovs.notes import Note
from tovs.satellites import satellite_named
from tovs.times import time_in_year


def run(task: Task, recordings: Sequence[Path]) -> None:
    """Write a folder for each pass in the recording, which may consist of several files.

    A pass whose satellite or year is not known is left out with a warning. The job fails only if
    that leaves none.
    """
    refusals = []
    with open_recording(recordings) as receptions:
        for reception in receptions:
            clues = clues_of(reception, recordings[0].name)
            try:
                satellite_name, year = task.lookup(identity, clues)
            except InputError as error:
                refusals.append(error)
                continue
            summary = _summary_of(reception, satellite_name, year, recordings)
            pass_task = task.for_pass(satellite_named(satellite_name), summary.start)
            _write_pass(pass_task, reception, summary)
        if not task.passes:
            raise refusals[0]
    for refusal in refusals:
        task.note(Note(f"One pass in it is left out: {refusal.cause}", refusal.remedy))


def _summary_of(
    reception: Reception, satellite_name: str, year: int, recordings: Sequence[Path]
) -> Summary:
    line_counts = {key: len(counts.time_ms) for key, counts in reception.sounders.items()}
    if reception.imager:
        line_counts[AVHRR.key] = int(reception.imager.is_received.sum())
    return Summary(
        satellite=satellite_name,
        year=year,
        start_iso=str(time_in_year(year, reception.start_ms)),
        end_iso=str(time_in_year(year, reception.end_ms)),
        recordings=tuple(str(path) for path in recordings),
        layout=reception.layout,
        lines_by_instrument=line_counts,
        damage=reception.damage,
        annotation=reception.annotation,
    )


def _write_pass(task: Task, reception: Reception, summary: Summary) -> None:
    for key, counts in reception.sounders.items():
        write_counts(task, INSTRUMENTS[key], counts)
    if reception.imager and reception.picture:
        write_avhrr_lines(task, reception.imager)
        write_avhrr_counts(task, reception.picture(), line_count=len(reception.imager.time_ms))
    write_reception(task, reception.quality)
    if reception.damage:
        faults = [f"{words}: {count}" for words, count in reception.damage.items()]
        task.note(f"Damage: {'; '.join(faults)}")
    write_summary(task, summary)
