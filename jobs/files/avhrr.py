"""avhrr.nc: calibrated, located AVHRR. A pass is 500 MB as floats, so it is written in blocks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntFlag

import numpy as np
import xarray as xr

from archive.netcdf import appended_datasets
from calib.instrument_constants import Constants
from jobs.files.alignment import Alignment, stored_pointing
from jobs.files.variables import cf_variables, channel_numbers, variable, with_places
from jobs.runner.task import Task
from tovs.arrays import Floats, Integers, Times
from tovs.flags import flag_attributes
from tovs.instruments import AVHRR

AVHRR_FILE = "avhrr.nc"
_BY_PIXEL = ("line", "spot")
# Angles are stored in 16 bits, to a hundredth of a degree.
_ANGLE_PACKING = {"scale_factor": np.float32(0.01), "add_offset": np.float32(180)}


class LineFlag(IntFlag):
    """What a user must know of one line."""

    LOST = 1
    CHANNEL_3A = 2  # channel 3 is then a reflectance, and has no temperature
    BIT_ERRORS = 4  # its spikes are NaN, but errors of a few counts remain
    OUT_OF_STEP = 8  # HIRS shows that the scan has slipped, and the pixels are NaN
    WRONG_MODE_BIT = 16  # the frame's bit for 3A or 3B was overruled by the line's own counts
    MENDED_CALIBRATION = 32  # a spoilt view of space or of the target was left out
    NO_THERMAL_CALIBRATION = 64  # some thermal channel that was sent has no temperatures


@dataclass(frozen=True)
class AvhrrBlock:
    """Some lines of the picture."""

    time: Times  # (line,)
    quality: Integers  # (line,) the bits of `LineFlag`
    thermal_channels: list[int]
    brightness_temperature_k: Floats  # (line, pixel, thermal channel)
    solar_channels: list[int]
    reflectance_percent: Floats  # (line, pixel, solar channel)
    places: Mapping[str, Floats]  # each (line, pixel) in degrees, as `Swath.grid` gives them


def write_avhrr(
    task: Task,
    blocks: Iterable[AvhrrBlock],
    line_count: int,
    constants: Constants,
    alignment: Alignment,
) -> None:
    """Write the blocks, which come in order and have `line_count` lines in all."""
    attributes = {
        "title": f"{AVHRR.title} on {task.satellite.name}",
        "satellite": task.satellite.name,
        "constants": constants.source,
        "stand_ins": constants.stand_ins_in_words,
        "orbit": alignment.orbit,
        "landmarks": alignment.landmarks,
        **stored_pointing(alignment.pointing),
        **task.provenance(),
    }
    with appended_datasets(task.output(AVHRR_FILE), "line", attributes, line_count) as append:
        for block in blocks:
            append(_block_dataset(block))


def _block_dataset(block: AvhrrBlock) -> xr.Dataset:
    places = cf_variables(
        _BY_PIXEL, latitude=block.places["latitude"], longitude=block.places["longitude"]
    )
    angles = cf_variables(
        _BY_PIXEL,
        satellite_zenith_angle=block.places["satellite_zenith_angle"],
        satellite_azimuth_angle=block.places["satellite_azimuth_angle"],
        solar_zenith_angle=block.places["solar_zenith_angle"],
        solar_azimuth_angle=block.places["solar_azimuth_angle"],
    )
    for angle in angles.values():
        angle.attrs |= _ANGLE_PACKING
    reflectance = variable(
        (*_BY_PIXEL, "solar_channel"),
        block.reflectance_percent,
        "reflectance, for an overhead Sun at its mean distance",
        "percent",
    )
    quality_attributes = flag_attributes(LineFlag, "quality", np.int8)
    variables = {
        "time": variable("line", block.time, "time code of the line"),
        **channel_numbers("channel", AVHRR.title, block.thermal_channels),
        **channel_numbers("solar_channel", AVHRR.title, block.solar_channels),
        **cf_variables(
            (*_BY_PIXEL, "channel"), brightness_temperature=block.brightness_temperature_k
        ),
        "reflectance": reflectance,
        **places,
        **angles,
        "quality": xr.Variable("line", block.quality.astype(np.int8), quality_attributes),
    }
    return with_places(xr.Dataset(variables))
