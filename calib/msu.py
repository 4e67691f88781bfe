"""MSU (1983 report, chapter 3, section 3.3)."""

import numpy as np

from calib.calibrated import (
    Calibrated,
    History,
    NoCalibrationError,
    ViewFlag,
    flagged,
    plausible_target,
    polynomial,
)
from calib.constants import Constants
from calib.microwave import calibration_counts
from calib.series import steadied
from calib.spikes import lone_spikes
from hrpt.counts import Counts
from tovs.arrays import Booleans, Floats
from tovs.instruments import MSU
from tovs.statistics import mean_of

TARGET_OF_CHANNEL = [0, 0, 1, 1]
_REACH_LINES = 12
_LEAST_SPIKE_SHARE = np.array([0.4, 0.04, 0.02, 0.02])  # of the load's temperature; coasts make channel 1 lively


def warm_share(
    counts: Counts, nonlinearity: Floats | None = None
) -> tuple[Floats, dict[ViewFlag, Booleans], Floats, Floats]:
    """Each view's place between space (0) and the load (1), its faults, its noise, and the counts between the two."""
    linear = counts.views if nonlinearity is None else polynomial(counts.views, nonlinearity)
    cold, hot, noise = calibration_counts(linear[:, -2:-1], linear[:, -1:], counts.time_ms, _REACH_LINES)
    share = (linear[:, : MSU.spots] - cold[:, None]) / (hot - cold)[:, None]
    if np.isnan(share).all():
        raise NoCalibrationError("MSU has no sound view of space and of its targets", "Give a longer recording")
    faults = {
        ViewFlag.OUT_OF_RANGE: (share < 0.3) | (share > 1.25),
        ViewFlag.SPIKE: lone_spikes(share, counts.time_ms, _LEAST_SPIKE_SHARE),
    }
    return share, faults, noise / abs(mean_of(hot - cold, 0)), hot - cold


def calibrate_msu(counts: Counts, constants: Constants) -> Calibrated:
    share, faults, noise, span = warm_share(counts, constants["nonlinearity"])
    low, high, *targets = np.split(steadied(counts.thermometers, counts.time_ms, _REACH_LINES, 1.0), 4, 1)
    scale = np.where(high != low, high - low, np.nan)
    ohms = constants["k0"] + constants["k1"] * np.concatenate([(target - low) / scale for target in targets], 1)
    target_k = mean_of(plausible_target(polynomial(ohms, constants["prt"])).reshape(-1, 2, 2), 2)[:, TARGET_OF_CHANNEL]
    if np.isnan(target_k).all():
        raise NoCalibrationError("MSU's thermometers give no plausible temperature", "Check [msu] in --constants")
    space = constants["space_radiance"]
    above_space = constants.band.radiance(target_k) - space
    radiance, flags = flagged(counts.views[:, : MSU.spots], space + share * above_space[:, None], faults)
    history = History(counts.time_ms, target_k, span / above_space)
    return Calibrated(np.arange(len(share)), radiance, flags, noise * mean_of(above_space, 0), history)
