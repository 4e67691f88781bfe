"""biases/biases_<cycle>.json: the radiance biases that a chain has learnt up to a cycle."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from archive.layout import biases_name
from jobs.runner.task import Task
from retrieval.biases import Bias
from retrieval.field_biases.fit import BiasFit
from retrieval.field_biases.running import RunningBiases
from retrieval.field_biases.terms import TERMS, Channels
from retrieval.instruments import treatment_of
from tovs.arrays import Floats
from tovs.errors import InputError
from tovs.satellites import satellite_named

_DIGITS = 5  # significant: far finer than any error, and a third of the full size


@dataclass(frozen=True)
class LearntBiases:
    """Both are by the satellite's name."""

    running: dict[str, RunningBiases]
    # (channel,) on its `Channels`, NaN where not known. Only for the satellites of this cycle.
    noise_k: dict[str, Floats]


def write_learnt_biases(task: Task, cycle: datetime, learnt: LearntBiases) -> None:
    satellites = {
        name: _stored(running, Channels.of(satellite_named(name)), learnt.noise_k.get(name))
        for name, running in learnt.running.items()
    }
    task.write_json(biases_name(cycle), {"cycle": cycle.isoformat(), "satellites": satellites})


def read_running_biases(task: Task, name: str | None) -> dict[str, RunningBiases]:
    """By the satellite's name. Empty if there is no such file."""
    if not (name and task.has(name)):
        return {}
    try:
        satellites = task.read_json(name)["satellites"]
        return {
            satellite_name: _running_in(entry, Channels.of(satellite_named(satellite_name)))
            for satellite_name, entry in satellites.items()
        }
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"It is not a whole file of biases ({type(error).__name__}: {error})"
        remedy = "Delete it, and run the chain again"
        raise InputError(cause, remedy, task.input(name)) from error


def chain_biases(task: Task) -> dict[str, Bias]:
    """For a job of a pass: what earlier cycles have learnt of its satellite, by instrument."""
    running = read_running_biases(task, task.chain_biases).get(task.satellite.name)
    return running.biases_at(task.start, Channels.of(task.satellite)) if running else {}


def _stored(running: RunningBiases, channels: Channels, noise_k: Floats | None) -> dict[str, Any]:
    fit = running.fit
    instruments = {}
    for instrument in channels.instruments:
        own = channels.slice_of(instrument)
        instruments[instrument.key] = {
            "channels": treatment_of(instrument).channels,
            "mean_k": _rounded(fit.mean_k[own]),
            "error_k": _rounded(fit.error_k[own]),
            "noise_k": None if noise_k is None else _rounded(noise_k[own]),
            "coefficients": _rounded(fit.coefficients[own].ravel()),
            "variances": _rounded(fit.variances[own].ravel()),
        }
    return {"time": str(running.time), "cycles": running.cycles, "instruments": instruments}


def _rounded(values: Floats) -> list[float | None]:
    """JSON has no NaN, so a missing value is null."""
    return [float(f"{value:.{_DIGITS}g}") if np.isfinite(value) else None for value in values]


def _running_in(entry: dict[str, Any], channels: Channels) -> RunningBiases:
    """An instrument that the file lacks has not been learnt."""
    fit = BiasFit(
        coefficients=np.zeros((len(channels), TERMS)),
        variances=channels.prior_variances,
        mean_k=np.full(len(channels), np.nan),
        error_k=np.full(len(channels), np.nan),
    )
    for instrument in channels.instruments:
        stored = entry["instruments"].get(instrument.key)
        if stored is None:
            continue
        own = channels.slice_of(instrument)
        fit.coefficients[own] = np.array(stored["coefficients"], float).reshape(-1, TERMS)
        fit.variances[own] = np.array(stored["variances"], float).reshape(-1, TERMS)
        fit.mean_k[own] = np.array(stored["mean_k"], float)
        fit.error_k[own] = np.array(stored["error_k"], float)
    return RunningBiases(fit=fit, time=np.datetime64(entry["time"]), cycles=float(entry["cycles"]))
