"""The sea temperature analysis, cycle by cycle (1983 report, chapter 7).

Each analysis starts from the last one, whose weight has faded meanwhile. So every earlier
observation still counts a little, though none is kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from retrieval.analysis.cressman import Observations, corrections, passes_checks
from retrieval.analysis.grid import Grid
from retrieval.climatology import sea_temperature_k
from retrieval.first_guess import CLIMATE_SEA_ERROR_K
from tovs.arrays import Booleans, Floats, Times
from tovs.grids import sample_grid
from tovs.sphere import unit_vectors

# The report prints no weights. Here they follow from standard errors, which are chosen.
_UNIT_ERROR_K = 0.5  # of an observation whose weight is 1
_SHARED_ERROR_K = 0.3  # which no number of neighbouring observations averages away
_CLIMATE_WEIGHT = (_UNIT_ERROR_K / CLIMATE_SEA_ERROR_K) ** 2
_ANOMALY_LASTS_DAYS = 60.0  # chosen: the sea keeps its departure from the climate for months
_FREEZING_SEA_K = 271.3
_DAY = np.timedelta64(1, "D")


@dataclass(frozen=True)
class SeaField:
    """An analysis. Its arrays are (row, column), and NaN on land."""

    grid: Grid
    time: np.datetime64
    kelvin: Floats
    weight: Floats  # the sum of all that went into a point (equation 13)

    @property
    def error_k(self) -> Floats:
        """The standard error. It is never more than the climatology's."""
        random_error_k = _UNIT_ERROR_K / np.sqrt(self.weight)
        return np.minimum(np.hypot(random_error_k, _SHARED_ERROR_K), CLIMATE_SEA_ERROR_K)


@dataclass(frozen=True)
class SeaObservations:
    """Sea temperatures with their standard errors, each array by observation."""

    time: Times
    latitude: Floats
    longitude: Floats
    kelvin: Floats
    error_k: Floats

    def __len__(self) -> int:
        return len(self.kelvin)

    def take(self, chosen: Booleans) -> "SeaObservations":
        return SeaObservations(
            time=self.time[chosen],
            latitude=self.latitude[chosen],
            longitude=self.longitude[chosen],
            kelvin=self.kelvin[chosen],
            error_k=self.error_k[chosen],
        )

    @classmethod
    def joined(cls, parts: "Sequence[SeaObservations]") -> "SeaObservations":
        return cls(
            time=np.concatenate([part.time for part in parts]),
            latitude=np.concatenate([part.latitude for part in parts]),
            longitude=np.concatenate([part.longitude for part in parts]),
            kelvin=np.concatenate([part.kelvin for part in parts]),
            error_k=np.concatenate([part.error_k for part in parts]),
        )


def analyse_sea(
    grid: Grid,
    step_deg: float,
    time: np.datetime64,
    observed: SeaObservations,
    last: SeaField | None,
    radius_km: float,
    decay_days: float,
) -> tuple[SeaField, int]:
    """The analysis at `time`, and how many observations its checks left out.

    An observation reaches `radius_km` over open water. Its weight, and that of the `last`
    analysis, falls by 1/e in `decay_days` (equation 15).
    """
    guess_k, _ = _first_guess(last, observed.latitude, observed.longitude, time, decay_days)
    age_days = abs((observed.time - time) / _DAY)
    observations = Observations(
        points=unit_vectors(observed.latitude, observed.longitude),
        departure=observed.kelvin - guess_k,
        weight=(_UNIT_ERROR_K / observed.error_k) ** 2 * np.exp(-age_days / decay_days),
    )
    # With the last analysis's own small error, a wrong analysis would shut out what could mend it.
    guess_error_k = np.full(len(observed), CLIMATE_SEA_ERROR_K)
    is_sound = passes_checks(observations, observed.error_k, guess_error_k, radius_km)

    latitude, longitude = grid.points
    has_sea, sea_latitude, sea_longitude = grid.sea_points(step_deg)
    guess_k, guess_weight = _first_guess(
        last, latitude[has_sea], longitude[has_sea], time, decay_days
    )
    change_k, total_weight = corrections(
        sea_latitude,
        sea_longitude,
        guess_weight,
        observations.take(is_sound),
        radius_km,
        at_sea=True,
    )

    kelvin = np.full(len(has_sea), np.nan)
    kelvin[has_sea] = np.maximum(guess_k + change_k, _FREEZING_SEA_K)
    weight = np.full(len(has_sea), np.nan)
    weight[has_sea] = total_weight
    field = SeaField(grid, time, kelvin.reshape(grid.shape), weight.reshape(grid.shape))
    return field, int((~is_sound).sum())


def _first_guess(
    last: SeaField | None,
    latitude: Floats,
    longitude: Floats,
    time: np.datetime64,
    decay_days: float,
) -> tuple[Floats, Floats]:
    """The guess at these places, in kelvin, and its weight (equation 14).

    It is the climatology, plus what is left of the last analysis's departure from it.
    """
    climate_k = sea_temperature_k(latitude, longitude, time)
    climate_weight = np.full(len(latitude), _CLIMATE_WEIGHT)
    if last is None:
        return climate_k, climate_weight

    last_climate_k = sea_temperature_k(*last.grid.points, last.time).reshape(last.grid.shape)
    last_anomaly_k = last.kelvin - last_climate_k
    last_observed_weight = np.maximum(last.weight - _CLIMATE_WEIGHT, 0)
    fields = np.stack([last_anomaly_k, last_observed_weight], -1)
    sampled = sample_grid(fields, last.grid.rows_deg, last.grid.columns_deg, latitude, longitude)
    anomaly_k, observed_weight = np.nan_to_num(sampled).T  # both are 0 outside the last grid

    age_days = abs(float((time - last.time) / _DAY))
    guess_k = climate_k + np.exp(-age_days / _ANOMALY_LASTS_DAYS) * anomaly_k
    return guess_k, climate_weight + np.exp(-age_days / decay_days) * observed_weight
