"""work/<sounder>_counts.nc: what a sounder sent, line by line."""

import xarray as xr

from hrpt.counts import Counts
from jobs.runner.task import Task
from tovs.arrays import Floats
from tovs.instruments import Instrument


def counts_file(sounder: Instrument) -> str:
    return f"work/{sounder.key}_counts.nc"


def has_counts(task: Task, sounder: Instrument) -> bool:
    return task.has(counts_file(sounder))


def write_counts(task: Task, sounder: Instrument, counts: Counts) -> None:
    variables = {
        "time_ms": (["time_ms_0"], counts.time_ms),
        "kind": (["kind_0"], counts.kind),
        "views": (["views_0", "views_1", "views_2"], counts.views),
        "thermometers": (["thermometers_0", "thermometers_1"], counts.thermometers),
    }
    optional = {
        "coefficients": counts.coefficients,
        "latitude": counts.latitude,
        "longitude": counts.longitude,
        "band": counts.band,
        "target_temperature_k": counts.target_temperature_k,
        "switches": counts.switches,
    }
    for name, values in optional.items():
        if values is not None:
            variables[name] = ([f"{name}_{axis}" for axis in range(values.ndim)], values)
    dataset = xr.Dataset(variables, attrs={"title": f"{sounder.title} counts"})
    task.write(counts_file(sounder), dataset)


def read_counts(task: Task, sounder: Instrument) -> Counts:
    stored = task.read(counts_file(sounder))

    def optional(name: str) -> Floats | None:
        return stored[name].values if name in stored else None

    return Counts(
        time_ms=stored["time_ms"].values,
        kind=stored["kind"].values,
        views=stored["views"].values,
        thermometers=stored["thermometers"].values,
        coefficients=optional("coefficients"),
        latitude=optional("latitude"),
        longitude=optional("longitude"),
        band=optional("band"),
        target_temperature_k=optional("target_temperature_k"),
        switches=optional("switches"),
    )
