"""AVHRR's counts with their tables. Pixels are calibrated on demand, so a pass is never held as floats."""

from dataclasses import dataclass

import numpy as np

from calib.avhrr import TABLE_LINES
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import AVHRR
from tovs.planck import Band


@dataclass(frozen=True)
class Picture:
    counts: Integers  # (channel, line, pixel)
    start_s: float  # the time code of line 0
    is_channel_3a: Booleans
    temperature_tables: Floats  # (channel from 3, block, count)
    reflectance_tables: Floats  # (channel from 1, count)
    band: Band  # from channel 3
    noise_counts: Floats

    @property
    def lines(self) -> int:
        return int(self.counts.shape[1])

    def seconds(self, line: Floats | Integers) -> Floats:
        return np.asarray(self.start_s + line * AVHRR.line_period_s)

    def calibrated(self, channel: int, counts: Integers, line: Integers, solar: bool = False) -> Floats:
        """Kelvin, or with `solar` reflectance in per cent. `line` broadcasts against the counts. NaN where there is
        none.
        """
        tables = self.reflectance_tables if solar else self.temperature_tables
        index = channel - (1 if solar else 3)
        if index >= len(tables):
            return np.full(counts.shape, np.nan, np.float32)
        values: Floats = tables[index].take(counts if solar else (line // TABLE_LINES * 1024).astype(np.int32) + counts)
        if channel == 3 and (solar or self.is_channel_3a.any()):
            return np.where(self.is_channel_3a[line] == solar, values, np.nan)
        return values

    def rows(self, channel: int, lines: slice, pixels: slice = slice(None), solar: bool = False) -> Floats:
        return self.calibrated(
            channel, self.counts[channel - 1, lines, pixels], np.arange(self.lines)[lines, None], solar
        )

    def windows(
        self, channel: int, line: Integers, pixel: Integers, shape: tuple[int, int], solar: bool = False
    ) -> Floats:
        """(window, line, pixel) from these corners, which must leave room for them."""
        counts = np.lib.stride_tricks.sliding_window_view(self.counts[channel - 1], shape)[line, pixel]
        return self.calibrated(channel, counts, (line[:, None] + np.arange(shape[0]))[..., None], solar)

    def noise_k(self, channel: int, at_k: float) -> float:
        """NaN for a channel that there is not."""
        if channel - 3 >= len(self.temperature_tables):
            return np.nan
        table = self.temperature_tables[channel - 3, self.temperature_tables.shape[1] // 2]
        count = int(np.clip(np.nan_to_num(abs(table - at_k), nan=np.inf).argmin(), 1, 1022))
        return float(abs(table[count + 1] - table[count - 1]) / 2 * self.noise_counts[channel - 3])
