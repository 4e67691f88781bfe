"""SSU (1983 report, chapter 3, section 3.2)."""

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
from calib.series import at_times, clipped_mean, noise_of, steadied, without_outliers
from calib.spikes import lone_spikes
from hrpt.counts import Counts, LineKind
from tovs.arrays import Floats
from tovs.statistics import mean_of

_LEAST_SPIKE_K = np.full(3, 8.0)


def calibrate_ssu(counts: Counts, constants: Constants) -> Calibrated:
    earth, cycles = (np.flatnonzero(counts.kind == kind) for kind in (LineKind.EARTH, LineKind.SPACE_THEN_TARGET))
    target_k = plausible_target(polynomial(clipped_mean(counts.thermometers, 1), constants["prt"]))
    if np.isnan(target_k).all():
        raise NoCalibrationError("SSU's thermometer gives no plausible temperature", "Check [ssu] in --constants")
    target_k = steadied(target_k, counts.time_ms, 1, 0.05)[cycles, None]
    space, target = np.split(counts.views[cycles], 2, 1)
    zero = clipped_mean(space, 1, 3.0)
    span: Floats = clipped_mean(target, 1, 3.0) - zero
    if len(cycles) > 2:
        span = without_outliers(span, 2, 0.003 * float(np.nan_to_num(mean_of(abs(span)))))
    gain = np.where(abs(span) > 10, span, np.nan) / constants.band.radiance(target_k)
    if np.isnan(gain).all() or not len(earth):
        raise NoCalibrationError("It has no SSU calibration line", "Give a longer recording: one comes every 256 s")
    zero[np.isnan(gain)] = np.nan
    cycle_ms, time_ms, views = counts.time_ms[cycles], counts.time_ms[earth], counts.views[earth]
    radiance = (views - at_times(zero, cycle_ms, time_ms)[:, None]) / at_times(gain, cycle_ms, time_ms)[:, None]
    kelvin = constants.band.temperature_k(radiance)
    faults = {
        ViewFlag.OUT_OF_RANGE: np.isfinite(radiance) & ~((kelvin > 150) & (kelvin < 330)),
        ViewFlag.SPIKE: lone_spikes(kelvin, time_ms, _LEAST_SPIKE_K),
    }
    noise = noise_of(np.concatenate([space, target])) / abs(mean_of(gain, 0))
    history = History(cycle_ms, np.broadcast_to(target_k, gain.shape), gain)
    return Calibrated(earth, *flagged(views, radiance, faults), noise, history)
