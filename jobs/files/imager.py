"""A pass's AVHRR, as the later jobs use it."""

from dataclasses import dataclass

import numpy as np

from calib.avhrr import ThermalCalibration, reflectance_tables, temperature_tables
from calib.constants import Constants
from calib.picture import Picture
from jobs.calibrate import constants_for
from jobs.decode import PICTURE
from jobs.files.records import from_dataset
from jobs.navigate import EPHEMERIS
from jobs.runner.task import Task
from orbit.ephemeris import Ephemeris
from orbit.swath import Swath
from orbit.views import Pointing
from tovs.arrays import Booleans, Integers
from tovs.satellites import Satellite
from tovs.times import DAY_S, seconds_of

ALIGNMENT = "work/alignment.json"


@dataclass(frozen=True)
class Imager:
    picture: Picture
    swath: Swath


def has_imager(task: Task) -> bool:
    return task.has("work/avhrr_calibration.nc")


def picture_from(
    counts: Integers,
    start_s: float,
    is_3a: Booleans,
    calibration: ThermalCalibration,
    constants: Constants,
    satellite: Satellite,
) -> Picture:
    years = float(start_s - seconds_of(np.datetime64(satellite.launch))) / (365.25 * DAY_S)
    tables = temperature_tables(calibration, constants), reflectance_tables(constants, years)
    return Picture(counts, start_s, is_3a, *tables, constants.band, calibration.noise_counts)


def open_picture(task: Task) -> Picture:
    calibration = task.read("work/avhrr_calibration.nc")
    counts = np.asarray(np.load(task.input(PICTURE), mmap_mode="r"))
    thermal = from_dataset(ThermalCalibration, calibration.drop_vars("is_channel_3a"))
    start_s, is_3a = float(seconds_of(task.start)), calibration["is_channel_3a"].values
    return picture_from(counts, start_s, is_3a, thermal, constants_for(task, "avhrr"), task.satellite)


def open_imager(task: Task) -> Imager:
    """With the corrections that `align` found."""
    picture, ephemeris = open_picture(task), from_dataset(Ephemeris, task.read(EPHEMERIS))
    return Imager(picture, Swath(ephemeris.states, picture.start_s, Pointing(**task.read_json(ALIGNMENT)["avhrr"])))
