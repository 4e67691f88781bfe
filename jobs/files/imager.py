"""A pass's AVHRR as the later jobs use it, put together from the files of the earlier ones."""

from dataclasses import dataclass

from calib.picture import Picture, picture_of
from jobs.files.alignment import read_alignment
from jobs.files.avhrr_calibration import has_avhrr_calibration, read_avhrr_calibration
from jobs.files.avhrr_counts import read_avhrr_counts
from jobs.files.ephemeris import read_ephemeris
from jobs.inputs.constants import constants_for
from jobs.runner.task import Task
from orbit.swath import Swath
from tovs.instruments import AVHRR
from tovs.times import seconds_of


@dataclass(frozen=True)
class Imager:
    """AVHRR's pixels, and where on the Earth they lie."""

    picture: Picture
    swath: Swath


def has_imager(task: Task) -> bool:
    """Whether the pass has AVHRR, and it could be calibrated."""
    return has_avhrr_calibration(task)


def open_picture(task: Task) -> Picture:
    """The pixels alone, which need no orbit. Their counts are read from the disk when used."""
    calibration = read_avhrr_calibration(task)
    return picture_of(
        counts=read_avhrr_counts(task),
        start_s=float(seconds_of(task.start)),
        is_channel_3a=calibration.is_channel_3a,
        calibration=calibration.thermal,
        constants=constants_for(task, AVHRR),
        satellite=task.satellite,
    )


def open_imager(task: Task) -> Imager:
    """The pixels and their places, with the clock error and roll that the job `align` found."""
    picture = open_picture(task)
    ephemeris = read_ephemeris(task).ephemeris
    pointing = read_alignment(task).pointing
    return Imager(picture=picture, swath=Swath(ephemeris.states, picture.start_s, pointing))
