"""What a sounder's calibrator gives: its Earth views as radiances, with their flags."""

from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from tovs.arrays import Booleans, Floats, Integers
from tovs.errors import InputError

# Chosen: the warm targets fly near 290 K, so a reading 40 K from that is a fault.
PLAUSIBLE_TARGET_K = 250.0, 330.0


class ViewFlag(IntFlag):
    """What is wrong with one channel of one view. With any flag but the last, its value is NaN."""

    LOST = 1  # not received, or its parity failed
    SPIKE = 2  # a bit error that parity did not catch
    NO_CALIBRATION = 4  # the channel is dead
    OUT_OF_RANGE = 8  # no scene on Earth gives this value
    FAR_FROM_CALIBRATION = 16  # the value is given, but the instrument may have drifted


_WITHOUT_VALUE = ViewFlag.LOST | ViewFlag.SPIKE | ViewFlag.NO_CALIBRATION | ViewFlag.OUT_OF_RANGE

# For each flag, where it is to be set. The arrays broadcast against (line, spot, channel).
Faults = dict[ViewFlag, Booleans]


class NoCalibrationError(InputError):
    """The pass gives nothing to calibrate an instrument with."""


@dataclass(frozen=True)
class History:
    """The calibration through the pass."""

    time_ms: Floats  # (time,) since the year began
    target_k: Floats  # (time, channel), the temperature of the warm target
    gain: Floats  # (time, channel), counts for a unit of radiance


@dataclass(frozen=True)
class Calibrated:
    """A sounder's Earth views as radiances, in mW m-2 sr-1 cm."""

    lines: Integers  # (line,) which of the counts' lines these are
    radiance: Floats  # (line, spot, channel)
    flags: Integers  # (line, spot, channel), the bits of `ViewFlag`
    noise: Floats  # (channel,) of one view, in radiance, measured in the calibration views
    history: History
    remarks: tuple[str, ...] = ()  # for the user


@dataclass(frozen=True)
class RelativeViews:
    """Earth views, each as its place between space (0) and the warm target (1)."""

    warm_share: Floats  # (line, spot, channel)
    flags: Integers  # (line, spot, channel), the bits of `ViewFlag`
    noise: Floats  # (channel,) of one view's `warm_share`


def apply_flags(counts: Floats, values: Floats, faults: Faults) -> tuple[Floats, Integers]:
    """The values with NaN wherever a flag forbids one, and the flags. All (line, spot, channel).

    Beside the `faults`, a view without a count is flagged LOST, and one that has a count but no
    value is flagged NO_CALIBRATION.
    """
    is_lost = np.isnan(counts)
    is_uncalibrated = np.isnan(values) & ~is_lost
    all_faults = {ViewFlag.LOST: is_lost, ViewFlag.NO_CALIBRATION: is_uncalibrated} | faults
    flags = np.zeros(values.shape, np.int8)
    for flag, is_set in all_faults.items():
        flags |= is_set * np.int8(flag)
    return np.where(flags & _WITHOUT_VALUE, np.nan, values), flags
