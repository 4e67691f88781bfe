"""The job that writes calibrated, located AVHRR. It goes block by block: a pass is 500 MB as floats."""

from dataclasses import asdict
from enum import IntFlag

import numpy as np
import xarray as xr

from archive.netcdf import appended_datasets
from calib.picture import Picture
from jobs.calibrate import constants_for
from jobs.files.imager import ALIGNMENT, Imager, has_imager, open_imager
from jobs.files.variables import cf_variables, channel_numbers, variable, with_places
from jobs.runner.task import Task
from tovs.flags import flag_attributes
from tovs.instruments import AVHRR
from tovs.notes import Note
from tovs.times import time_of

_BLOCK_LINES = 256
_ANGLE_PACKING = {"scale_factor": np.float32(0.01), "add_offset": np.float32(180)}
_PIXELS = "line", "spot"


class LineFlag(IntFlag):
    LOST = 1
    CHANNEL_3A = 2  # channel 3 is then a reflectance, and has no temperature
    BIT_ERRORS = 4  # its spikes are NaN, but errors of a few counts remain


def run(task: Task) -> None:
    if not has_imager(task):
        task.note(Note("There is no AVHRR in it, so there is no imagery", "Give an HRPT recording"))
        return
    imager, constants, lines = open_imager(task), constants_for(task, "avhrr"), task.read("work/avhrr_lines.nc")
    flags = LineFlag.LOST * ~lines["is_received"].values + LineFlag.CHANNEL_3A * imager.picture.is_channel_3a
    flags += LineFlag.BIT_ERRORS * (lines["bit_error_rate"].values > 0)
    attributes = {
        "title": f"AVHRR on {task.satellite.name}",
        "satellite": task.satellite.name,
        "constants": constants.source,
        "stand_ins": "; ".join(constants.stand_ins) or "none",
        **{name: task.read_json(ALIGNMENT)[name] for name in ("orbit", "landmarks")},
        **asdict(imager.swath.pointing),
    }
    with appended_datasets(task.output("avhrr.nc"), "line", attributes | task.provenance(), len(flags)) as append:
        for first in range(0, len(flags), _BLOCK_LINES):
            block = slice(first, first + _BLOCK_LINES)
            quality = xr.Variable("line", flags[block].astype(np.int8), flag_attributes(LineFlag, "quality", np.int8))
            part = imagery(imager, block).assign(quality=quality)
            for angle in (name for name in part.data_vars if str(name).endswith("_angle")):
                part[angle].attrs |= _ANGLE_PACKING
            append(part)


def calibrated_pixels(picture: Picture, block: slice) -> xr.Dataset:
    thermal, solar = 3 + np.arange(len(picture.temperature_tables)), 1 + np.arange(2 + picture.is_channel_3a.any())
    kelvin = np.stack([picture.rows(channel, block) for channel in thermal.tolist()], -1)
    percent = np.stack([picture.rows(channel, block, solar=True) for channel in solar.tolist()], -1)
    long_name = "reflectance, for an overhead Sun at its mean distance"
    return xr.Dataset({
        "time": variable("line", time_of(picture.seconds(np.arange(picture.lines)[block])), "time code of the line"),
        **channel_numbers("channel", "AVHRR", thermal),
        **channel_numbers("solar_channel", "AVHRR", solar),
        **cf_variables((*_PIXELS, "channel"), brightness_temperature=kelvin),
        "reflectance": variable((*_PIXELS, "solar_channel"), percent, long_name, "percent"),
    })  # fmt: skip


def imagery(imager: Imager, block: slice) -> xr.Dataset:
    views = imager.swath.grid(np.arange(imager.picture.lines)[block], np.arange(AVHRR.spots))
    return with_places(calibrated_pixels(imager.picture, block).assign(cf_variables(_PIXELS, **views)))
