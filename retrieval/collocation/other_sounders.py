"""MSU, SSU and AMSU-A at the soundings. They ride on one spacecraft, so time and scan angle say where each looks."""

import numpy as np

from tovs.arrays import Floats, Integers
from tovs.instruments import Instrument

_WIDEST_GAP_LINES = 3.5  # SSU skips one line for calibration
_BEYOND_LINES = 1.2


def corner_weights(scanner: Instrument, line_s: Floats, seconds: Floats, scan_deg: Floats) -> tuple[Integers, Floats]:
    """The four views (sounding, 4) about each sounding, as flat indices, and their weights; 0 where none is near.

    Beyond the ends of the scan, the outermost views serve.
    """
    place = np.interp(scan_deg, scanner.scan_angles_deg, np.arange(scanner.spots))
    spot = np.minimum(place.astype(int), scanner.spots - 2)[:, None] + np.array([0, 0, 1, 1])
    own_s = seconds[:, None] - scanner.spot_delays_s[spot]
    after = np.searchsorted(line_s, own_s)
    line, other = (
        np.clip(after - side, 0, len(line_s) - 1) for side in (np.array([1, 0, 1, 0]), np.array([0, 1, 0, 1]))
    )
    away, apart = (abs(line_s[line] - to) / scanner.line_period_s for to in (own_s, line_s[other]))
    bridged = (apart > 0) & (apart < _WIDEST_GAP_LINES)
    along = np.where(bridged, 1 - away / np.maximum(apart, 0.5), (away < _BEYOND_LINES) * np.where(apart > 0, 1, 0.5))
    return line * scanner.spots + spot, along * (1 - abs(place[:, None] - spot))
