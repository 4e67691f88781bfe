"""The job that turns a recording into each instrument's counts."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hrpt.counts import LineKind
from hrpt.reception import Reception, damage_in_words
from hrpt.recording import open_recording
from jobs.files.avhrr_counts import write_avhrr_counts
from jobs.files.avhrr_lines import write_avhrr_lines
from jobs.files.counts import write_counts
from jobs.files.reception import write_reception
from jobs.files.summary import Summary, write_summary
from jobs.inputs.calibrated import is_calibrated_file, take_calibrated_input
from jobs.inputs.identity import OpenYearError, clues_of, identity, note_on_year
from jobs.inputs.reception_notes import notes_on_reception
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
    if is_calibrated_file(recordings[0]):
        take_calibrated_input(task, recordings)
        return

    refusals = []
    with open_recording(recordings) as receptions:
        for received in receptions:
            try:
                reception = _with_earth_lines(received)
                summary = _summary_of(task, reception, recordings)
            except InputError as error:
                refusals.append(error)
                continue
            pass_task = task.for_pass(satellite_named(summary.satellite), summary.start)
            _write_pass(pass_task, reception, summary)
        if not task.passes:
            raise refusals[0]
    for refusal in refusals:
        task.note(Note(f"One pass in it is left out: {refusal.cause}", refusal.remedy))


def _with_earth_lines(reception: Reception) -> Reception:
    """Without the Level 1b files of which NOAA's flags have left only calibration lines."""
    is_level1b = reception.satellite is not None
    if not is_level1b:
        return reception
    sounders = {
        key: counts
        for key, counts in reception.sounders.items()
        if (counts.kind == LineKind.EARTH).any()
    }
    if not sounders:
        reasons = damage_in_words(reception.damage) or "it has none"
        raise InputError(f"No Earth line of it is sound ({reasons})", "Give another orbit")
    return replace(reception, sounders=sounders)


def _identify(task: Task, reception: Reception, path: Path) -> list[Any]:
    """The answer of `identity`. Where the orbit files leave several years open, each is tried."""
    clues = clues_of(reception, path)
    try:
        return task.lookup(identity, clues)
    except OpenYearError as error:
        if not error.years_with_elements:
            raise
        from jobs.inputs.year_trial import year_that_fits  # it brings calibration and navigation

        year = year_that_fits(task, reception, error.satellite, error.years_with_elements)
        if year is None:
            raise
    clues["year_by_trial"] = year
    return task.lookup(identity, clues)


def _summary_of(task: Task, reception: Reception, recordings: Sequence[Path]) -> Summary:
    # The answer in a ledger of the first release has no source for the year.
    satellite_name, year, *year_source = _identify(task, reception, recordings[0])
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
        year_source=year_source[0] if year_source else None,
    )


def _write_pass(task: Task, reception: Reception, summary: Summary) -> None:
    for key, counts in reception.sounders.items():
        write_counts(task, INSTRUMENTS[key], counts)
    if reception.imager and reception.picture:
        write_avhrr_lines(task, reception.imager)
        write_avhrr_counts(task, reception.picture(), line_count=len(reception.imager.time_ms))
    write_reception(task, reception.quality)
    if year_note := note_on_year(summary.year, summary.year_source):
        task.note(year_note)
    if reception.damage:
        task.note(f"Damage: {damage_in_words(reception.damage)}")
    for note in notes_on_reception(reception, satellite_named(summary.satellite)):
        task.note(note)
    write_summary(task, summary)
