"""HIRS: a straight line through space and the warm target, every 256 s (1983 report, chapter 3, section 3.1)."""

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
from calib.series import at_times, carried_on, clipped_mean, noise_of, running_median, steadied
from calib.spikes import spectral_spikes
from hrpt.counts import Counts, LineKind
from tovs.arrays import Booleans, Floats, Integers
from tovs.statistics import mean_of, median_of, quantile_of, spread_of

CYCLE_MS = 256_000
_SLEWING_VIEWS = 8  # the mirror is still on its way to space
_FEWEST_SAMPLES = 8
_GAIN_TOLERANCE = 0.006  # from one cycle to the next
_WINDOWS = [7, 9, 17, 18]  # quiet channels, in which the Moon shows most
_SCENE_K = 150.0, 350.0


def calibrate_hirs(counts: Counts, constants: Constants) -> Calibrated:
    earth = np.flatnonzero(counts.kind == LineKind.EARTH)
    views, time_ms = counts.views[earth], counts.time_ms[earth]
    space, target = _cycles(counts)
    space_views, target_views = counts.views[space, _SLEWING_VIEWS:], counts.views[target]
    cycle_ms = counts.time_ms[target]
    target_k = _target_k(counts, constants["prt"])[target, None]
    zero = _level(space_views)
    span = _level(target_views) - zero
    noise_counts = noise_of(np.concatenate([space_views, target_views[:, _SLEWING_VIEWS:]]))
    gain = np.where(abs(span) > np.maximum(3 * noise_counts, 20), span, np.nan) / constants.band.radiance(target_k)
    spoilt = _spoilt(gain, space_views, target_views, noise_counts / np.maximum(abs(span), 1))
    gain[spoilt] = np.nan
    if np.isfinite(gain).any(1).sum() > 2:
        # A gain does not jump. Where one channel's seems to, both its views are noisy, and share the blame.
        usual = running_median(gain, 2)
        excess = np.where(abs(gain / usual - 1) > 2 * _GAIN_TOLERANCE, gain - usual, 0)
        gain, zero = gain - excess, zero + excess * constants.band.radiance(target_k) / 2
    zero[np.isnan(gain)] = np.nan
    remarks = [f"{spoilt.sum()} HIRS calibration cycles were left out: the Moon or a fault spoilt them"] * bool(
        spoilt.any()
    )

    radiance = (views - carried_on(zero, cycle_ms, time_ms, CYCLE_MS)[:, None]) / at_times(gain, cycle_ms, time_ms)[
        :, None
    ]
    usable_ms = cycle_ms[np.isfinite(gain).any(1)]
    is_far = abs(time_ms[:, None] - usable_ms).min(1, initial=np.inf) > CYCLE_MS
    if counts.coefficients is not None:
        given = (counts.coefficients[earth, :, 1] != 0)[:, None]
        radiance = np.where(given, polynomial(views, counts.coefficients[earth, None]), radiance)
        is_far &= ~given.any((1, 2))
    if np.isnan(radiance).all():
        cause = "It has no HIRS calibration line" if not len(space) else "No HIRS calibration cycle in it is sound"
        raise NoCalibrationError(cause, "Give a longer recording: HIRS sees space and its target once every 256 s")
    noise = noise_counts / abs(mean_of(gain, 0))
    noise = np.where(np.isfinite(noise), noise, constants["noise"])
    least, greatest = (constants.band.radiance(kelvin) for kelvin in _SCENE_K)
    impossible = (radiance < least - 5 * noise) | (radiance > greatest + 5 * noise) | (abs(views) >= 4095)
    spikes = spectral_spikes(np.where(impossible, np.nan, radiance), time_ms, noise, constants.band)
    others = {
        ViewFlag.OUT_OF_RANGE: impossible | (radiance <= 0),
        ViewFlag.SPIKE: spikes,
        ViewFlag.FAR_FROM_CALIBRATION: is_far[:, None, None],
    }
    history = History(cycle_ms, np.broadcast_to(target_k, gain.shape), gain)
    return Calibrated(earth, *flagged(views, radiance, others), noise, history, tuple(remarks))


def _cycles(counts: Counts) -> tuple[Integers, Integers]:
    """The space line and the warm target's line of each cycle that has both."""
    space, target = (np.flatnonzero(counts.kind == kind) for kind in (LineKind.SPACE, LineKind.WARM_TARGET))
    apart_ms = counts.time_ms[target] - counts.time_ms[space, None]
    first, second = np.nonzero((apart_ms > 0) & (apart_ms < 15_000))
    return space[first], target[second]


def _level(views: Floats) -> Floats:
    return np.where(np.isfinite(views).sum(1) >= _FEWEST_SAMPLES, clipped_mean(views, 1), np.nan)


def _target_k(counts: Counts, coefficients: Floats) -> Floats:
    """By line. A sensor that strays from the others is left out."""
    readings = counts.thermometers.reshape(len(counts.kind), -1, 5)[:, : len(coefficients)]
    sensors_k = plausible_target(polynomial(clipped_mean(readings, 2), coefficients))
    sensors_k = steadied(sensors_k, counts.time_ms, 1, 0.02)
    return mean_of(np.where(abs(sensors_k - median_of(sensors_k, 1)[:, None]) < 1, sensors_k, np.nan), 1)


def _spoilt(gain: Floats, space_views: Floats, target_views: Floats, relative_noise: Floats) -> Booleans:
    """Cycles whose view of space is uneven, or whose gain departs from their neighbours'. The Moon lowers it."""
    size = abs(gain)
    if not len(size):
        return np.zeros(0, bool)
    uneven = spread_of(space_views, 1) > 3 * spread_of(target_views, 1) + 5
    usual = running_median(size, 2) if (np.isfinite(size).any(1)).sum() > 2 else quantile_of(size, 1, 0)
    departs = abs(size / usual - 1) > _GAIN_TOLERANCE + relative_noise
    spoilt: Booleans = (uneven | departs)[:, _WINDOWS].sum(1) >= 2
    return spoilt
