"""work/avhrr_calibration.nc: AVHRR's views of space and of its warm target, through the pass."""

from dataclasses import dataclass

import xarray as xr

from calib.avhrr import ThermalCalibration
from jobs.runner.task import Task
from tovs.arrays import Booleans

AVHRR_CALIBRATION = "work/avhrr_calibration.nc"


@dataclass(frozen=True)
class AvhrrCalibration:
    """All that is needed, beside the constants, to calibrate any of AVHRR's pixels."""

    thermal: ThermalCalibration
    is_channel_3a: Booleans  # (line,) whether channel 3 is the solar 3A, and not the thermal 3B


def has_avhrr_calibration(task: Task) -> bool:
    return task.has(AVHRR_CALIBRATION)


def write_avhrr_calibration(task: Task, calibration: AvhrrCalibration) -> None:
    thermal = calibration.thermal
    variables = {
        "target_k": ("target_k_0", thermal.target_k),
        "space_count": (("space_count_0", "space_count_1"), thermal.space_count),
        "target_count": (("target_count_0", "target_count_1"), thermal.target_count),
        "noise_counts": ("noise_counts_0", thermal.noise_counts),
        "is_channel_3a": ("line", calibration.is_channel_3a),
    }
    task.write(AVHRR_CALIBRATION, xr.Dataset(variables, attrs={"title": "AVHRR calibration"}))


def read_avhrr_calibration(task: Task) -> AvhrrCalibration:
    dataset = task.read(AVHRR_CALIBRATION)
    thermal = ThermalCalibration(
        target_k=dataset["target_k"].values,
        space_count=dataset["space_count"].values,
        target_count=dataset["target_count"].values,
        noise_counts=dataset["noise_counts"].values,
    )
    return AvhrrCalibration(thermal=thermal, is_channel_3a=dataset["is_channel_3a"].values)
