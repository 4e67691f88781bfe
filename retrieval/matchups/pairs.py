"""The ground truth, and its pairs with soundings."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from retrieval.soundings import Soundings
from tovs.arrays import Booleans, Floats, Integers, Times
from tovs.levels import MODEL_HPA


class TruthKind(IntEnum):
    """What was observed. The numbers are those in the stored files."""

    ASCENT = 0  # a radiosonde
    SEA = 1  # a sea surface temperature
    OZONE = 2  # total ozone


@dataclass(frozen=True)
class GroundTruth:
    """Independent observations. Arrays are (observation,), and NaN for what was not observed."""

    kind: Integers  # a TruthKind
    station: NDArray[Any]  # text
    time: Times
    latitude: Floats
    longitude: Floats
    is_daily: Booleans  # a value for the whole day around its time
    sea_k: Floats
    ozone_du: Floats
    temperature_k: Floats  # (observation, level) on the model's levels
    water_ppmv: Floats  # (observation, level)

    def __len__(self) -> int:
        return len(self.kind)

    def take(self, rows: Booleans | Integers) -> "GroundTruth":
        kind = self.kind[rows]
        has_profiles = (kind == TruthKind.ASCENT).any()
        return GroundTruth(
            kind=kind,
            station=self.station[rows],
            time=self.time[rows],
            latitude=self.latitude[rows],
            longitude=self.longitude[rows],
            is_daily=self.is_daily[rows],
            sea_k=self.sea_k[rows],
            ozone_du=self.ozone_du[rows],
            temperature_k=self.temperature_k[rows] if has_profiles else no_profiles(len(kind)),
            water_ppmv=self.water_ppmv[rows] if has_profiles else no_profiles(len(kind)),
        )


def no_profiles(count: int) -> Floats:
    """NaN (observation, level). It takes no memory, as a grid of sea temperatures has many rows."""
    return np.broadcast_to(np.float32(np.nan), (count, len(MODEL_HPA)))


@dataclass(frozen=True)
class Pairs:
    """Each observation beside its sounding. Arrays are (pair,), here and in the two records."""

    truth: GroundTruth
    soundings: Soundings
    distance_km: Floats
    delay_h: Floats  # by which the sounding is the later
    satellite_name: NDArray[Any]  # text
    pass_name: NDArray[Any]  # text

    def __len__(self) -> int:
        return len(self.truth)
