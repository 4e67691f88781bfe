"""AMSU-A: two points and a curvature term, then the share of space in the antenna's pattern."""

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
from tovs.arrays import Floats
from tovs.instruments import AMSUA
from tovs.statistics import mean_of, median_of

_SPACE_K = 2.73  # the value that NOAA's corrections go with
_REACH_LINES = 3
# The units A1-1, A1-2 and A2: which serves each channel, and their sensors among the 64 readings.
_UNIT_OF_CHANNEL = [2, 2, 1, 1, 1, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0]
_SHELF_SENSORS = [32, 33, 55]
_LOAD_SENSORS = [*range(35, 45), *range(57, 64)]
_UNIT_OF_LOAD_SENSOR = np.repeat([0, 1, 2], [5, 5, 7])
_LEAST_SPIKE_K = np.array([150, 150, 100, 30, 10, *[5] * 9, 150.0])  # the windows see coasts and rain
_SPECIFIED_NOISE_K = np.array([0.3, 0.3, 0.4, *[0.25] * 6, 0.4, 0.4, 0.6, 0.8, 1.2, 0.5])


def calibrate_amsua(counts: Counts, constants: Constants) -> Calibrated:
    """With NOAA's coefficients where the counts come with them."""
    band, views = constants.band, counts.views[:, : AMSUA.spots]
    cold, hot, noise_counts = calibration_counts(
        counts.views[:, -4:-2], counts.views[:, -2:], counts.time_ms, _REACH_LINES
    )
    radiance, target_k, gain = np.full(views.shape, np.nan), np.full(cold.shape, np.nan), np.full(cold.shape, np.nan)
    if not constants.missing:
        target_k, curvature = _load_k_and_curvature(counts, constants)
        warm = band.radiance(target_k)
        gain = (hot - cold) / (warm - band.radiance(_SPACE_K + constants["cold_correction"]))
        from_hot, from_cold = ((views - level[:, None]) / gain[:, None] for level in (hot, cold))
        radiance = warm[:, None] + from_hot + curvature[:, None] * from_hot * from_cold
    if counts.coefficients is not None:
        is_dead = np.isnan(cold) & np.isfinite(hot)
        given = (counts.coefficients[..., 1] != 0) & ~is_dead
        radiance = np.where(given[:, None], polynomial(views, counts.coefficients[:, None]), radiance)
        slope = counts.coefficients[..., 1] + 2 * counts.coefficients[..., 2] * median_of(views, 1)
        gain = np.where(given, 1 / np.where(given, slope, np.nan), gain)
    if np.isnan(radiance).all():
        raise NoCalibrationError("AMSU-A has no sound scan with its calibration views", "Give a longer recording")
    kelvin = band.temperature_k(radiance)
    if (space := constants.values.get("antenna_space_fraction")) is not None:
        kelvin = (kelvin - space.T * _SPACE_K) / (1 - space.T)
    faults = {
        ViewFlag.OUT_OF_RANGE: np.isfinite(radiance) & ~((kelvin > 70) & (kelvin < 340)),
        ViewFlag.SPIKE: lone_spikes(kelvin, counts.time_ms, _LEAST_SPIKE_K),
    }
    noise = noise_counts / abs(median_of(gain, 0))
    noise = np.where(np.isfinite(noise), noise, _SPECIFIED_NOISE_K * band.radiance_per_kelvin(250.0))
    radiance = np.where(np.isfinite(kelvin), band.radiance(np.maximum(kelvin, 1)), radiance)
    history = History(counts.time_ms, target_k, gain)
    return Calibrated(np.arange(len(views)), *flagged(views, radiance, faults), noise, history)


def _load_k_and_curvature(counts: Counts, constants: Constants) -> tuple[Floats, Floats]:
    """(line, channel)."""
    readings = steadied(counts.thermometers, counts.time_ms, 1, 10.0)
    sensors_k = plausible_target(polynomial(readings[:, _LOAD_SENSORS], constants["prt"]))
    loads_k = []
    for unit in range(3):
        own = sensors_k[:, (unit == _UNIT_OF_LOAD_SENSOR) & (constants["prt_weight"] > 0)]
        loads_k.append(mean_of(np.where(abs(own - median_of(own, 1)[:, None]) < 1, own, np.nan), 1))
    shelves_k = polynomial(readings[:, _SHELF_SENSORS], constants["shelf_prt"])

    def at_shelf(table: Floats) -> Floats:
        columns = zip(_UNIT_OF_CHANNEL, table, strict=True)
        return np.stack([np.interp(shelves_k[:, u], constants["shelf_temperatures"][u], row) for u, row in columns], 1)

    load_k = np.stack(loads_k, 1)[:, _UNIT_OF_CHANNEL] + at_shelf(constants["warm_correction"])
    return load_k, at_shelf(constants["nonlinearity"])
