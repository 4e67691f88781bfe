"""What a sounder's calibrator gives: its Earth views as radiances, with their flags."""

from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from calib.wording import counted
from tovs.arrays import Booleans, Floats, Integers
from tovs.errors import InputError
from tovs.instruments import Instrument

# Chosen: the warm targets fly near 290 K, so a reading 40 K from that is a fault.
PLAUSIBLE_TARGET_K = 250.0, 330.0
# The advice when the instrument is at fault, and not the recording.
TRY_LEVEL_1B = "No setting mends that: try NOAA's Level 1b of the pass, or another pass"


class ViewFlag(IntFlag):
    """What is wrong with one channel of one view. Its value is NaN unless the comment gives it."""

    LOST = 1  # not received, or its parity failed
    SPIKE = 2  # a bit error that parity did not catch
    NO_CALIBRATION = 4  # the channel is dead, or its calibration views are of no use
    OUT_OF_RANGE = 8  # no scene on Earth gives this value
    FAR_FROM_CALIBRATION = 16  # the value is given, but the instrument may have drifted
    CONTRADICTED = 32  # another instrument contradicts it
    MENDED_CALIBRATION = 64  # the value is given, but a calibration view near it was left out
    FAILED_CHANNEL = 128  # the channel's Earth views are stuck, or are noise
    REFUSED_BY_SOURCE = 256  # the flags that came with calibrated input forbid it


_WITHOUT_VALUE = ~(ViewFlag.FAR_FROM_CALIBRATION | ViewFlag.MENDED_CALIBRATION)

# For each flag, where it is to be set. The arrays broadcast against (line, spot, channel).
Faults = dict[ViewFlag, Booleans]


class NoCalibrationError(InputError):
    """The pass gives nothing to calibrate an instrument with."""


def thermometers_error(instrument: Instrument) -> NoCalibrationError:
    """For an instrument whose warm target has no temperature anywhere in the pass."""
    cause = (
        f"The thermometers of {instrument.title}'s warm target give no plausible temperature:"
        " they are dead, lost or at odds"
    )
    remedy = f"If you gave --constants, check [{instrument.key}] there; else try another pass"
    return NoCalibrationError(cause, remedy)


@dataclass(frozen=True)
class Method:
    """Whose calibration a pass's lines rest on. A line with some channels of each counts twice."""

    noaas_lines: int  # by NOAA's coefficients in a Level 1b file
    own_lines: int  # by the views of space and of the warm target

    def __str__(self) -> str:
        noaas = "NOAA's coefficients in the file"
        own = "space and the warm target"
        if not self.noaas_lines:
            return own
        if not self.own_lines:
            return noaas
        return f"{noaas}, and {own} where those are lacking ({counted(self.own_lines, 'line')})"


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
    method: Method
    remarks: tuple[str, ...] = ()  # for the user


@dataclass(frozen=True)
class RelativeViews:
    """Earth views, each as its place between space (0) and the warm target (1)."""

    warm_share: Floats  # (line, spot, channel)
    flags: Integers  # (line, spot, channel), the bits of `ViewFlag`
    noise: Floats  # (channel,) of one view's `warm_share`
    remarks: tuple[str, ...] = ()  # for the user


def apply_flags(counts: Floats, values: Floats, faults: Faults) -> tuple[Floats, Integers]:
    """The values with NaN wherever a flag forbids one, and the flags. All (line, spot, channel).

    Beside the `faults`, a view without a count is flagged LOST, and one that has a count but no
    value is flagged NO_CALIBRATION.
    """
    is_lost = np.isnan(counts)
    is_uncalibrated = np.isnan(values) & ~is_lost
    all_faults = {ViewFlag.LOST: is_lost, ViewFlag.NO_CALIBRATION: is_uncalibrated} | faults
    flags = np.zeros(values.shape, np.int16)
    for flag, is_set in all_faults.items():
        flags |= is_set * np.int16(flag)
    return np.where(flags & _WITHOUT_VALUE, np.nan, values), flags
