"""Which 2 x 2 HIRS spots make each sounding."""

import numpy as np

from tovs.arrays import Integers, Times
from tovs.instruments import HIRS


def boxes_of(line_times: Times) -> tuple[Integers, Integers]:
    """The line and the spot (sounding, member) of each box. No box spans a gap; a line with no partner is left out."""
    steps_s = np.diff(line_times) / np.timedelta64(1, "s")
    joined = abs(steps_s - HIRS.line_period_s) < HIRS.line_period_s / 2
    lines = np.arange(len(joined))
    run_start = np.maximum.accumulate(np.where(joined, 0, lines + 1))
    first_lines = lines[joined & ((lines - run_start) % 2 == 0)]
    line, spot = np.meshgrid(first_lines, np.arange(0, HIRS.spots, 2), indexing="ij")
    return line.reshape(-1, 1) + np.array([0, 0, 1, 1]), spot.reshape(-1, 1) + np.array([0, 1, 0, 1])
