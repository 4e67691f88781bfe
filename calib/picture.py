"""AVHRR's counts with their tables.

A pass is 500 MB as floats, so it is kept as counts, and pixels are calibrated when asked for.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from calib.avhrr import (
    FIRST_SOLAR_CHANNEL,
    FIRST_THERMAL_CHANNEL,
    TABLE_COUNTS,
    TABLE_LINES,
    ThermalCalibration,
    reflectance_tables,
    temperature_tables,
)
from calib.instrument_constants import Constants
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AVHRR
from tovs.planck import Band
from tovs.satellites import Satellite
from tovs.times import DAY_S, seconds_of

# From NOAA-15 on, each line has either the solar 3A or the thermal 3B as this channel.
_SHARED_CHANNEL = 3
_YEAR_S = 365.25 * DAY_S


@dataclass(frozen=True)
class Picture:
    """A pass of AVHRR. Its methods take a channel's own number, 1 to 5.

    They give brightness temperature in K or, with `solar`, reflectance in per cent for an overhead
    Sun. Both are in 32 bits, and NaN where a pixel is lost or the line has no such channel.
    """

    counts: Integers  # (channel, line, pixel)
    start_s: float  # the time code of line 0, in seconds since 1970
    is_channel_3a: Booleans  # (line,)
    temperature_tables: Floats  # (thermal channel, block, count)
    reflectance_tables: Floats  # (solar channel, count)
    band: Band  # of the thermal channels
    noise_counts: Floats  # (thermal channel,)

    @property
    def lines(self) -> int:
        return int(self.counts.shape[1])

    @property
    def thermal_channels(self) -> list[int]:
        """3, 4 and, where the instrument has it, 5."""
        return [FIRST_THERMAL_CHANNEL + index for index in range(len(self.temperature_tables))]

    @property
    def solar_channels(self) -> list[int]:
        """1, 2 and, if any line of the pass has 3A, 3."""
        return [1, 2, 3] if self.is_channel_3a.any() else [1, 2]

    def seconds(self, line: Floats | Integers) -> Floats:
        """The time codes of these lines, in seconds since 1970."""
        return np.asarray(self.start_s + line * AVHRR.line_period_s)

    def calibrated(
        self, channel: int, counts: Integers, line: Integers, solar: bool = False
    ) -> Floats:
        """The values of counts that were seen on these lines, which broadcast against them."""
        tables = self.reflectance_tables if solar else self.temperature_tables
        index = channel - (FIRST_SOLAR_CHANNEL if solar else FIRST_THERMAL_CHANNEL)
        if index >= len(tables):
            return np.full(counts.shape, np.nan, np.float32)

        values: Floats
        if solar:
            values = tables[index].take(counts)
        else:
            # One look-up in the blocks' tables laid end to end is quicker than two indices.
            table_start = (line // TABLE_LINES * TABLE_COUNTS).astype(np.int32)
            values = tables[index].take(table_start + counts)

        if channel == _SHARED_CHANNEL and (solar or self.is_channel_3a.any()):
            has_channel = self.is_channel_3a[line] == solar
            return np.where(has_channel, values, np.nan)
        return np.asarray(values)

    def rows(
        self, channel: int, lines: slice, pixels: slice = slice(None), solar: bool = False
    ) -> Floats:
        """(line, pixel) the values in one part of the picture."""
        counts = self.counts[AVHRR.index_of(channel), lines, pixels]
        line_numbers = np.arange(self.lines)[lines, None]
        return self.calibrated(channel, counts, line_numbers, solar)

    def windows(
        self,
        channel: int,
        line: Integers,
        pixel: Integers,
        shape: tuple[int, int],
        solar: bool = False,
    ) -> Floats:
        """(window, line, pixel) the values in many boxes of one shape, which is (lines, pixels).

        `line` and `pixel` (window,) are each box's first, and must leave room for it.
        """
        all_windows = sliding_window_view(self.counts[AVHRR.index_of(channel)], shape)
        line_numbers = line[:, None] + np.arange(shape[0])
        return self.calibrated(channel, all_windows[line, pixel], line_numbers[..., None], solar)

    def noise_k(self, channel: int, at_k: float) -> float:
        """One pixel's noise in a scene of this temperature, halfway through the pass.

        It is NaN for a thermal channel that the instrument lacks.
        """
        index = channel - FIRST_THERMAL_CHANNEL
        if index >= len(self.temperature_tables):
            return np.nan
        middle_block = self.temperature_tables.shape[1] // 2
        table_k = self.temperature_tables[index, middle_block]
        nearest_count = np.nan_to_num(abs(table_k - at_k), nan=np.inf).argmin()
        count = int(np.clip(nearest_count, 1, TABLE_COUNTS - 2))
        kelvin_per_count = abs(table_k[count + 1] - table_k[count - 1]) / 2
        return float(kelvin_per_count * self.noise_counts[index])


def picture_of(
    counts: Integers,
    start_s: float,
    is_channel_3a: Booleans,
    calibration: ThermalCalibration,
    constants: Constants,
    satellite: Satellite,
) -> Picture:
    """The counts (channel, line, pixel) of a pass, with the tables that its calibration gives."""
    launch_s = seconds_of(np.datetime64(satellite.launch))
    years_since_launch = float(start_s - launch_s) / _YEAR_S
    return Picture(
        counts=counts,
        start_s=start_s,
        is_channel_3a=is_channel_3a,
        temperature_tables=temperature_tables(calibration, constants),
        reflectance_tables=reflectance_tables(constants, years_since_launch),
        band=constants.band,
        noise_counts=calibration.noise_counts,
    )
