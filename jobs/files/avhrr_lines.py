"""work/avhrr_lines.nc: the time, the reception and the calibration views of each AVHRR line."""

import xarray as xr

from hrpt.avhrr import ImagerLines
from jobs.runner.task import Task

AVHRR_LINES = "work/avhrr_lines.nc"


def has_avhrr_lines(task: Task) -> bool:
    return task.has(AVHRR_LINES)


def write_avhrr_lines(task: Task, lines: ImagerLines) -> None:
    variables = {
        "time_ms": (["time_ms_0"], lines.time_ms),
        "is_received": (["is_received_0"], lines.is_received),
        "is_channel_3a": (["is_channel_3a_0"], lines.is_channel_3a),
        "bit_error_rate": (["bit_error_rate_0"], lines.bit_error_rate),
        "thermometer": (["thermometer_0"], lines.thermometer),
        "thermometer_number": (["thermometer_number_0"], lines.thermometer_number),
        "space": (["space_0", "space_1", "space_2"], lines.space),
        "target": (["target_0", "target_1", "target_2"], lines.target),
    }
    dataset = xr.Dataset(variables, attrs={"title": "AVHRR times and calibration views"})
    task.write(AVHRR_LINES, dataset)


def read_avhrr_lines(task: Task) -> ImagerLines:
    stored = task.read(AVHRR_LINES)
    return ImagerLines(
        time_ms=stored["time_ms"].values,
        is_received=stored["is_received"].values,
        is_channel_3a=stored["is_channel_3a"].values,
        bit_error_rate=stored["bit_error_rate"].values,
        thermometer=stored["thermometer"].values,
        thermometer_number=stored["thermometer_number"].values,
        space=stored["space"].values,
        target=stored["target"].values,
    )
