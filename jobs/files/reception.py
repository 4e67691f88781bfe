"""work/reception.nc: how well the signal was received through the pass."""

import xarray as xr

from hrpt.reception import Quality
from jobs.runner.task import Task

RECEPTION = "work/reception.nc"


def write_reception(task: Task, quality: Quality) -> None:
    variables = {
        "time_ms": (["time_ms_0"], quality.time_ms),
        "share_received": (["share_received_0"], quality.share_received),
        "bit_error_rate": (["bit_error_rate_0"], quality.bit_error_rate),
    }
    task.write(RECEPTION, xr.Dataset(variables, attrs={"title": "Reception through time"}))


def read_reception(task: Task) -> Quality:
    stored = task.read(RECEPTION)
    return Quality(
        time_ms=stored["time_ms"].values,
        share_received=stored["share_received"].values,
        bit_error_rate=stored["bit_error_rate"].values,
    )
