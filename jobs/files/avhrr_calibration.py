"""work/avhrr_calibration.nc: AVHRR's views of space and of its warm target, through the pass."""

import numpy as np
import xarray as xr

from calib.avhrr import ThermalCalibration
from calib.avhrr_views import AvhrrCalibration
from jobs.runner.task import Task

AVHRR_CALIBRATION = "work/avhrr_calibration.nc"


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
        "is_mended": ("target_k_0", calibration.is_mended),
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
    # The first release's files do not say which blocks were mended.
    none_mended = np.zeros(len(thermal.target_k), bool)
    return AvhrrCalibration(
        thermal=thermal,
        is_channel_3a=dataset["is_channel_3a"].values,
        is_mended=dataset["is_mended"].values if "is_mended" in dataset else none_mended,
    )
