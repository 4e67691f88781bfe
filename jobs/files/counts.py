"""work/<sounder>_counts.nc: what a sounder sent, line by line."""

import xarray as xr

from hrpt.counts import Counts
from jobs.runner.task import Task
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
    if counts.coefficients is not None:
        dimensions = ["coefficients_0", "coefficients_1", "coefficients_2"]
        variables["coefficients"] = (dimensions, counts.coefficients)
    if counts.latitude is not None:
        variables["latitude"] = (["latitude_0", "latitude_1"], counts.latitude)
    if counts.longitude is not None:
        variables["longitude"] = (["longitude_0", "longitude_1"], counts.longitude)
    dataset = xr.Dataset(variables, attrs={"title": f"{sounder.title} counts"})
    task.write(counts_file(sounder), dataset)


def read_counts(task: Task, sounder: Instrument) -> Counts:
    stored = task.read(counts_file(sounder))
    return Counts(
        time_ms=stored["time_ms"].values,
        kind=stored["kind"].values,
        views=stored["views"].values,
        thermometers=stored["thermometers"].values,
        coefficients=stored["coefficients"].values if "coefficients" in stored else None,
        latitude=stored["latitude"].values if "latitude" in stored else None,
        longitude=stored["longitude"].values if "longitude" in stored else None,
    )
