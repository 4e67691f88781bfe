"""The job that brings a chain's radiance biases up to date, from a cycle's passes and forecasts."""

from collections import defaultdict
from datetime import datetime
from functools import reduce
from operator import add

import numpy as np

from jobs.files.background import has_background, read_background
from jobs.files.channel_noise import read_noise_k
from jobs.files.learnt_biases import LearntBiases, read_running_biases, write_learnt_biases
from jobs.files.soundings import read_soundings
from jobs.runner.task import Task
from retrieval.field_biases.evidence import Evidence, evidence_of, sample_of
from retrieval.field_biases.running import next_biases
from retrieval.field_biases.terms import Channels
from retrieval.records import rows_of
from tovs.arrays import Floats
from tovs.notes import Note
from tovs.satellites import satellite_named
from tovs.statistics import median_of


def run(task: Task, cycle: str, passes: list[str], previous: str | None) -> None:
    """Write the biases as of `cycle`, a time in ISO 8601, unless nothing has ever been learnt.

    `passes` are the folders of its passes, and `previous` names the file of the cycle before. Only
    later cycles use the result, so no pass is corrected by its own radiances.
    """
    cycle_time = datetime.fromisoformat(cycle)
    evidence: dict[str, list[Evidence]] = defaultdict(list)
    noises_k: dict[str, list[Floats]] = defaultdict(list)
    for folder in passes:
        found = _evidence_of_pass(task, folder)
        if found:
            name, of_pass = found
            evidence[name].append(of_pass)
            noises_k[name].append(_noise_k(task, folder, Channels.of(satellite_named(name))))

    running = read_running_biases(task, previous)
    for name, of_passes in evidence.items():
        running[name] = next_biases(
            earlier=running.get(name),
            evidence=reduce(add, of_passes),
            time=np.datetime64(cycle_time, "s"),
            channels=Channels.of(satellite_named(name)),
        )
        learnt_count = np.isfinite(running[name].fit.error_k).sum()
        task.note(f"The forecasts have given the biases of {learnt_count} channels of {name}")
    if running:
        noise_k = {name: median_of(np.array(by_pass), 0) for name, by_pass in noises_k.items()}
        write_learnt_biases(task, cycle_time, LearntBiases(running=running, noise_k=noise_k))


def _evidence_of_pass(task: Task, folder: str) -> tuple[str, Evidence] | None:
    """With the name of its satellite. None if it had no forecast, or no view to learn from."""
    if not has_background(task, folder):
        return None
    guess = read_background(task, folder).guess
    if not guess.from_forecast.any():
        return None
    soundings = read_soundings(task, folder)
    satellite = satellite_named(soundings.origin.satellite_name)
    sample = sample_of(soundings)
    evidence = evidence_of(soundings, sample, rows_of(guess, sample), satellite)
    if evidence is None:
        cause = f"No bias is learnt from {folder}: its forecast does not fit what it saw"
        task.note(Note(cause, "Check the forecast's date, and the pass's year and orbit"))
        return None
    return satellite.name, evidence


def _noise_k(task: Task, folder: str, channels: Channels) -> Floats:
    noise_k = np.full(len(channels), np.nan)
    for instrument in channels.instruments:
        if instrument.is_sounder:
            noise_k[channels.slice_of(instrument)] = read_noise_k(task, folder, instrument)
    return noise_k
