"""A pass's AVHRR as the later jobs use it, put together from the files of the earlier ones."""

from dataclasses import dataclass, field, fields

import numpy as np

from calib.picture import Picture, picture_of
from jobs.files.alignment import read_alignment
from jobs.files.avhrr_calibration import has_avhrr_calibration, read_avhrr_calibration
from jobs.files.avhrr_counts import read_avhrr_counts
from jobs.files.ephemeris import read_ephemeris
from jobs.inputs.constants import constants_for
from jobs.runner.task import Task
from orbit.swath import Swath
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AVHRR
from tovs.times import seconds_of


@dataclass(frozen=True)
class Imager:
    """AVHRR's pixels, and where on the Earth they lie."""

    picture: Picture
    swath: Swath

    @property
    def is_out_of_step(self) -> Booleans:
        """(line,) whether HIRS contradicts the line, whose pixels are then NaN."""
        if isinstance(self.picture, _ScreenedPicture):
            return self.picture.is_refused
        return np.zeros(self.picture.lines, bool)


@dataclass(frozen=True)
class _ScreenedPicture(Picture):
    """A picture that gives NaN on some lines, in every channel."""

    is_refused: Booleans = field(kw_only=True)  # (line,)

    def calibrated(
        self, channel: int, counts: Integers, line: Integers, solar: bool = False
    ) -> Floats:
        values = super().calibrated(channel, counts, line, solar)
        return np.where(self.is_refused[line], np.nan, values)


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
    """The pixels and their places, with the clock error and roll that the job `align` found.

    The lines that it refused are NaN.
    """
    picture = open_picture(task)
    ephemeris = read_ephemeris(task).ephemeris
    alignment = read_alignment(task)
    if alignment.refused_imager_lines:
        picture = _screened(picture, alignment.refused_imager_lines)
    swath = Swath(ephemeris.states, picture.start_s, alignment.pointing)
    return Imager(picture=picture, swath=swath)


def _screened(picture: Picture, stretches: tuple[tuple[int, int], ...]) -> Picture:
    is_refused = np.zeros(picture.lines, bool)
    for first, end in stretches:
        is_refused[first:end] = True
    content = {each.name: getattr(picture, each.name) for each in fields(picture)}
    return _ScreenedPicture(**content, is_refused=is_refused)
