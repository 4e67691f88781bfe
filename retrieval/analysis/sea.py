"""The sea temperature analysis, cycle by cycle."""

from dataclasses import dataclass

import numpy as np

from retrieval.analysis.cressman import Observations, corrections, passes_checks
from retrieval.analysis.grid import Grid
from retrieval.climatology import sea_temperature_k
from retrieval.first_guess import CLIMATE_SEA_ERROR_K
from tovs.arrays import Floats, Times
from tovs.grids import sample_grid
from tovs.sphere import unit_vectors

_UNIT_ERROR_K = 0.5  # of an observation whose weight is 1
_CLIMATE_WEIGHT = (_UNIT_ERROR_K / CLIMATE_SEA_ERROR_K) ** 2
_SHARED_ERROR_K = 0.3  # which no number of neighbouring observations averages away
_ANOMALY_LASTS_DAYS = 60.0
_FREEZING_SEA_K = 271.3
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class SeaField:
    """(row, column); NaN on land."""

    grid: Grid
    time: np.datetime64
    kelvin: Floats
    weight: Floats

    @property
    def error_k(self) -> Floats:
        return np.minimum(np.hypot(_UNIT_ERROR_K / np.sqrt(self.weight), _SHARED_ERROR_K), CLIMATE_SEA_ERROR_K)


@dataclass(frozen=True)
class SeaObservations:
    time: Times
    latitude: Floats
    longitude: Floats
    kelvin: Floats
    error_k: Floats


def _guess(
    last: SeaField | None, latitude: Floats, longitude: Floats, time: np.datetime64, decay_days: float
) -> tuple[Floats, Floats]:
    """The last analysis, moved on with the season, and its weight (equation 14); the climate where it is silent."""
    kelvin, weight = sea_temperature_k(latitude, longitude, time), np.full(len(latitude), _CLIMATE_WEIGHT)
    if last is None:
        return kelvin, weight
    anomaly_k = last.kelvin - sea_temperature_k(*last.grid.points, last.time).reshape(last.grid.shape)
    fields = np.stack([anomaly_k, np.maximum(last.weight - _CLIMATE_WEIGHT, 0)], -1)
    anomaly_k, earned = np.nan_to_num(
        sample_grid(fields, last.grid.rows_deg, last.grid.columns_deg, latitude, longitude)
    ).T
    days = abs(float((time - last.time) / _DAY))
    return kelvin + np.exp(-days / _ANOMALY_LASTS_DAYS) * anomaly_k, weight + np.exp(-days / decay_days) * earned


def analyse_sea(
    grid: Grid,
    step_deg: float,
    time: np.datetime64,
    seen: SeaObservations,
    last: SeaField | None,
    radius_km: float,
    decay_days: float,
) -> tuple[SeaField, int]:
    """And how many observations the checks left out."""
    guess_k, _ = _guess(last, seen.latitude, seen.longitude, time, decay_days)
    weight = (_UNIT_ERROR_K / seen.error_k) ** 2 * np.exp(-abs((seen.time - time) / _DAY) / decay_days)
    found = Observations(unit_vectors(seen.latitude, seen.longitude), seen.kelvin - guess_k, weight)
    # Held against the climate's error, so that a wrong analysis cannot shut out the observations that would mend it.
    sound = passes_checks(found, seen.error_k, np.full(len(weight), CLIMATE_SEA_ERROR_K), radius_km)
    sea, latitude, longitude = grid.sea_points(step_deg)
    guess_k, guess_weight = _guess(last, grid.points[0][sea], grid.points[1][sea], time, decay_days)
    change_k, total = corrections(latitude, longitude, guess_weight, found.take(sound), radius_km, at_sea=True)
    fields = np.full((2, len(sea)), np.nan)
    fields[:, sea] = np.maximum(guess_k + change_k, _FREEZING_SEA_K), total
    return SeaField(grid, time, *fields.reshape(2, *grid.shape)), int((~sound).sum())
