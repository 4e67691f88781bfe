"""The job that writes calibrated, located AVHRR."""

from collections.abc import Iterator

import numpy as np

from calib.avhrr import TABLE_LINES
from calib.avhrr_views import AvhrrCalibration
from hrpt.avhrr import ImagerLines
from jobs.files.alignment import read_alignment
from jobs.files.avhrr import CHUNK_LINES, AvhrrBlock, LineFlag, write_avhrr
from jobs.files.avhrr_calibration import has_avhrr_calibration, read_avhrr_calibration
from jobs.files.avhrr_lines import read_avhrr_lines
from jobs.files.imager import Imager, open_imager
from jobs.inputs.constants import constants_for
from jobs.runner.task import Task
from tovs.arrays import Integers
from tovs.instruments import AVHRR
from tovs.notes import Note
from tovs.times import time_of

# Chosen: a block of this many lines is some 25 MB as floats.
_BLOCK_LINES = 2 * CHUNK_LINES


def run(task: Task) -> None:
    """Write avhrr.nc, or say that the pass has no AVHRR."""
    if not has_avhrr_calibration(task):
        task.note(Note("There is no AVHRR in it, so there is no imagery", "Give an HRPT recording"))
        return
    imager = open_imager(task)
    quality = _line_quality(read_avhrr_lines(task), read_avhrr_calibration(task))
    quality[imager.is_out_of_step] |= LineFlag.OUT_OF_STEP
    write_avhrr(
        task,
        blocks=_blocks(imager, quality),
        line_count=len(quality),
        constants=constants_for(task, AVHRR),
        alignment=read_alignment(task),
    )


def _line_quality(lines: ImagerLines, calibration: AvhrrCalibration) -> Integers:
    quality = np.zeros(len(lines.time_ms), np.int64)
    quality[~lines.is_received] |= LineFlag.LOST
    quality[calibration.is_channel_3a] |= LineFlag.CHANNEL_3A
    quality[lines.bit_error_rate > 0] |= LineFlag.BIT_ERRORS
    quality[lines.is_channel_3a != calibration.is_channel_3a] |= LineFlag.WRONG_MODE_BIT

    block = np.arange(len(quality)) // TABLE_LINES
    is_uncalibrated = np.isnan(calibration.thermal.target_count[block])  # (line, thermal channel)
    is_uncalibrated[calibration.is_channel_3a, 0] = False  # 3B was not sent
    quality[calibration.is_mended[block]] |= LineFlag.MENDED_CALIBRATION
    quality[is_uncalibrated.any(axis=1)] |= LineFlag.NO_THERMAL_CALIBRATION
    return quality


def _blocks(imager: Imager, quality: Integers) -> Iterator[AvhrrBlock]:
    for first_line in range(0, len(quality), _BLOCK_LINES):
        yield _block(imager, quality, slice(first_line, first_line + _BLOCK_LINES))


def _block(imager: Imager, quality: Integers, lines: slice) -> AvhrrBlock:
    picture = imager.picture
    line_numbers = np.arange(picture.lines)[lines]
    kelvin = [picture.rows(channel, lines) for channel in picture.thermal_channels]
    percent = [picture.rows(channel, lines, solar=True) for channel in picture.solar_channels]
    return AvhrrBlock(
        time=time_of(picture.seconds(line_numbers)),
        quality=quality[lines],
        thermal_channels=picture.thermal_channels,
        brightness_temperature_k=np.stack(kelvin, axis=-1),
        solar_channels=picture.solar_channels,
        reflectance_percent=np.stack(percent, axis=-1),
        places=imager.swath.grid(line_numbers, np.arange(AVHRR.spots)),
    )
