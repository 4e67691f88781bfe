"""The correction for the satellite's own transmitters, which AMSU-B and MHS pick up.

On NOAA-15 it matters most. The header gives each transmitter's effect in counts at a reference
power, and each line gives the transmitters' powers. The method is that of NCEP's decoder:

    count = stored count + sum over transmitters of (effect x power / reference power)
"""

import numpy as np

from tovs.arrays import Floats, Integers

TRANSMITTERS = 4  # three for data, and the search and rescue repeater
_TABLE_SPOTS = np.array([1, *range(5, 91, 5)])  # the table then has space, and the warm load
TABLE_PLACES = len(_TABLE_SPOTS) + 2
_REFERENCE_POWER_UNIT = 0.1
_MIN_POWER_RATIO = 0.01  # below which NCEP takes a transmitter to be off


def interference_correction(
    table: Integers, stored_reference_powers: Integers, powers: Integers, calibration_views: int
) -> Floats:
    """What to add to the (line, view, channel) counts.

    `table` is (transmitter, place, channel). `powers` is (line, 5), since the repeater has two.
    """
    power = powers[:, :TRANSMITTERS].astype(float)
    power[:, -1] += powers[:, TRANSMITTERS]
    reference_power = _REFERENCE_POWER_UNIT * stored_reference_powers
    ratio = power / np.where(reference_power > 0, reference_power, np.inf)
    ratio[ratio <= _MIN_POWER_RATIO] = 0

    earth = _at_every_spot(table[:, : len(_TABLE_SPOTS)].astype(float))
    calibration = table[:, len(_TABLE_SPOTS) :].repeat(calibration_views, axis=1)
    effect = np.concatenate([earth, calibration], axis=1)
    return np.tensordot(ratio, effect, axes=1).astype(np.float32)


def _at_every_spot(table: Floats) -> Floats:
    """(transmitter, spot, channel), by a parabola between each two of the table's spots."""
    spots = np.arange(1, _TABLE_SPOTS[-1] + 1)
    right = np.maximum(np.searchsorted(_TABLE_SPOTS, spots), 1)
    left = right - 1
    past_left = (spots - _TABLE_SPOTS[left])[:, None]
    share = past_left / (_TABLE_SPOTS[right] - _TABLE_SPOTS[left])[:, None]
    straight = (1 - share) * table[:, left] + share * table[:, right]
    slope = np.gradient(table, _TABLE_SPOTS, axis=1, edge_order=2)
    bow = (slope[:, left] - slope[:, right]) * past_left * (1 - share) / 2
    values: Floats = straight + bow
    return values
