"""avhrr.nc: calibrated, located AVHRR. A pass is 500 MB as floats, so it is written in blocks.

Values are packed in 16 bits and compressed, which xarray, satpy and GDAL all undo on reading.
"""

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
# Temperatures from 0 to 577 K to 0.01 K, and reflectances within 320 % to 0.01 %.
_TEMPERATURE_PACKING = {"scale_factor": np.float32(0.01), "add_offset": np.float32(250)}
_REFLECTANCE_PACKING = {"scale_factor": np.float32(0.01), "add_offset": np.float32(0)}
_GREATEST_REFLECTANCE_PERCENT = 320
_MISSING = np.int16(-32768)
# Places are rounded to this step, which is 7 m. Their last bits are then nil, and compress.
_PLACE_STEP_DEG = 2.0**-14
# The lines that are compressed together. Chosen: half a megabyte of one channel.
CHUNK_LINES = 128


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
            append(_block_dataset(block, line_count))


def _rounded_deg(degrees: Floats) -> Floats:
    rounded: Floats = np.rint(degrees / _PLACE_STEP_DEG) * _PLACE_STEP_DEG
    return rounded


def _block_dataset(block: AvhrrBlock, line_count: int) -> xr.Dataset:
    places = cf_variables(
        _BY_PIXEL,
        latitude=_rounded_deg(block.places["latitude"]),
        longitude=_rounded_deg(block.places["longitude"]),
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
    # Only the ageing formula, taken far beyond its years, could give a greater reflectance.
    is_storable = abs(block.reflectance_percent) < _GREATEST_REFLECTANCE_PERCENT
    reflectance = variable(
        (*_BY_PIXEL, "solar_channel"),
        np.where(is_storable, block.reflectance_percent, np.nan),
        "reflectance, for an overhead Sun at its mean distance",
        "percent",
    )
    reflectance.attrs |= _REFLECTANCE_PACKING
    temperatures = cf_variables(
        (*_BY_PIXEL, "channel"), brightness_temperature=block.brightness_temperature_k
    )
    temperatures["brightness_temperature"].attrs |= _TEMPERATURE_PACKING

    chunk = (min(CHUNK_LINES, line_count), AVHRR.spots)
    for by_pixel in (*places.values(), *angles.values()):
        by_pixel.encoding = {"chunksizes": chunk}
    for by_channel in (reflectance, *temperatures.values()):
        by_channel.encoding = {"chunksizes": (*chunk, 1), "_FillValue": _MISSING}

    quality_attributes = flag_attributes(LineFlag, "quality", np.int8)
    variables = {
        "time": variable("line", block.time, "time code of the line"),
        **channel_numbers("channel", AVHRR.title, block.thermal_channels),
        **channel_numbers("solar_channel", AVHRR.title, block.solar_channels),
        **temperatures,
        "reflectance": reflectance,
        **places,
        **angles,
        "quality": xr.Variable("line", block.quality.astype(np.int8), quality_attributes),
    }
    return with_places(xr.Dataset(variables))
