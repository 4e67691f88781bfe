"""A sounder's Earth views as radiances."""

from dataclasses import dataclass
from enum import IntFlag

import numpy as np

from tovs.arrays import Booleans, Floats, Integers
from tovs.errors import InputError

PLAUSIBLE_TARGET_K = 250.0, 330.0


class ViewFlag(IntFlag):
    """The first four come with NaN."""

    LOST = 1  # not received, or its parity failed
    SPIKE = 2
    NO_CALIBRATION = 4  # the channel is dead
    OUT_OF_RANGE = 8
    FAR_FROM_CALIBRATION = 16


class NoCalibrationError(InputError):
    """The pass gives nothing to calibrate an instrument with."""


@dataclass(frozen=True)
class History:
    """The calibration through the pass."""

    time_ms: Floats
    target_k: Floats  # (time, channel)
    gain: Floats  # (time, channel), counts for a unit of radiance


@dataclass(frozen=True)
class Calibrated:
    lines: Integers  # which of the counts' lines these are
    radiance: Floats  # (line, spot, channel)
    flags: Integers
    noise: Floats  # (channel,) in radiance, measured in the calibration views
    history: History
    remarks: tuple[str, ...] = ()


def flagged(counts: Floats, radiance: Floats, others: dict[ViewFlag, Booleans]) -> tuple[Floats, Integers]:
    """The radiance with NaN wherever a flag forbids a value, and the flags."""
    lost = np.isnan(counts)
    flags = np.zeros(radiance.shape, np.int8)
    for flag, where in ({ViewFlag.LOST: lost, ViewFlag.NO_CALIBRATION: np.isnan(radiance) & ~lost} | others).items():
        flags |= where * np.int8(flag)
    return np.where(flags & (ViewFlag.FAR_FROM_CALIBRATION - 1), np.nan, radiance), flags


def plausible_target(kelvin: Floats) -> Floats:
    return np.where((kelvin > PLAUSIBLE_TARGET_K[0]) & (kelvin < PLAUSIBLE_TARGET_K[1]), kelvin, np.nan)


def polynomial(counts: Floats, coefficients: Floats) -> Floats:
    """Coefficients (..., power) in rising powers, which broadcast against the counts."""
    total: Floats = np.zeros_like(counts, float)
    for term in np.moveaxis(coefficients, -1, 0)[::-1]:
        total = total * counts + term
    return total
