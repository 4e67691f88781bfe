"""A chain's biases and noise through time, gathered from its cycles' files for the index page.

biases/history.json remembers what each cycle's file said, so that only new files are read. It is
made again if it is damaged or deleted.
"""

import json
import sys
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from archive.fingerprints import stamp_of
from archive.whole_files import write_text
from tovs.arrays import Floats, Times
from tovs.instruments import INSTRUMENTS, Instrument

_FOLDER = "biases"
_MALFORMED = (OSError, ValueError, KeyError, TypeError, AttributeError, IndexError)

# The satellite's name, the instrument's key, the cycle, and by channel the bias and the noise.
_Row = list[Any]


@dataclass(frozen=True)
class BiasHistory:
    """One instrument of one satellite, at each cycle that had a pass of it with a forecast."""

    satellite_name: str
    instrument: Instrument
    time: Times  # (cycle,)
    bias_k: Floats  # (cycle, channel), on average over the views; NaN where it was not learnt
    noise_k: Floats  # (cycle, channel) of one view, at a scene of 250 K


def read_bias_history(root: Path) -> list[BiasHistory]:
    """Empty for a folder whose chain has had no forecast. A damaged file is named, and left out."""
    paths = sorted((root / _FOLDER).glob("biases_*.json"))
    cache = root / _FOLDER / "history.json"
    try:
        remembered = dict(json.loads(cache.read_bytes()))
        _histories(remembered)
    except _MALFORMED:
        remembered = {}

    rows_by_file = {}
    for path in paths:
        try:
            key = f"{path.name} {stamp_of(path.stat())}"
            rows_by_file[key] = remembered[key] if key in remembered else _rows_in(path)
        except _MALFORMED as error:
            print(f"tovs: {path} is left out of the biases' history ({error})", file=sys.stderr)
    if rows_by_file.keys() != remembered.keys():
        with suppress(OSError):  # a folder that is only read still has its history
            write_text(cache, json.dumps(rows_by_file, separators=(",", ":")))
    return _histories(rows_by_file)


def _rows_in(path: Path) -> list[_Row]:
    content = json.loads(path.read_bytes())
    rows = []
    for satellite_name, entry in content["satellites"].items():
        for key, stored in entry["instruments"].items():
            noise_k = stored["noise_k"]
            if noise_k is None or not any(noise_k):
                continue  # it was only carried over from an earlier cycle, or never received
            pairs = zip(stored["mean_k"], stored["error_k"], strict=True)
            bias_k = [None if error_k is None else round(mean_k, 3) for mean_k, error_k in pairs]
            rows.append([satellite_name, key, content["cycle"], bias_k, noise_k])
    return rows


def _histories(rows_by_file: dict[str, list[_Row]]) -> list[BiasHistory]:
    by_instrument = defaultdict(list)
    for rows in rows_by_file.values():
        for satellite_name, key, *values in rows:
            by_instrument[satellite_name, key].append(values)
    histories = []
    for (satellite_name, key), values in by_instrument.items():
        times, biases_k, noises_k = zip(*values, strict=True)
        history = BiasHistory(
            satellite_name=satellite_name,
            instrument=INSTRUMENTS[key],
            time=np.array(times, "datetime64[s]"),
            bias_k=np.array(biases_k, float),
            noise_k=np.array(noises_k, float),
        )
        histories.append(history)
    return histories
