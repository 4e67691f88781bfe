"""The noise of a sounder's channels, from its published file, for a job that spans passes."""

import numpy as np

from jobs.files.calibrated import band_of
from jobs.files.instrument import instrument_file
from jobs.runner.task import Task
from retrieval.collocation.other_sounders import noise_in_kelvin
from tovs.arrays import Floats
from tovs.instruments import Instrument


def read_noise_k(task: Task, folder: str, sounder: Instrument) -> Floats:
    """(channel,) of one view at a usual scene. NaN if the pass in `folder` lacks the sounder."""
    name = f"{folder}/{instrument_file(sounder)}"
    if not task.has(name):
        return np.full(sounder.channel_count, np.nan)
    stored = task.read(name)
    return noise_in_kelvin(stored["noise"].values, band_of(stored))
