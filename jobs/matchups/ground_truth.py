"""The user's ascents, sea temperatures and total ozone, as records of one kind.

They are given the precision of the stored files at once, so that an observation matches alike when
it is new and when it has been stored.
"""

from dataclasses import replace

import numpy as np

from coding.points import Point, Points
from coding.sondes import Ascent
from retrieval.matchups.ascents import first_fault, on_model_levels
from retrieval.matchups.pairs import GroundTruth, TruthKind, no_profiles
from tovs.levels import MODEL_HPA


def truth_of_points(kind: TruthKind, points: Points) -> GroundTruth:
    """Single values, which `kind` says to be sea temperatures in K or total ozone in DU."""
    count = len(points.time)
    value = points.value.astype(np.float32)
    missing = np.full(count, np.nan, np.float32)
    return GroundTruth(
        kind=np.full(count, kind, np.int8),
        station=points.station.astype(object),
        time=points.time.astype("datetime64[ns]"),
        latitude=points.latitude.astype(np.float32),
        longitude=points.longitude.astype(np.float32),
        is_daily=points.is_daily,
        sea_k=value if kind == TruthKind.SEA else missing,
        ozone_du=value if kind == TruthKind.OZONE else missing,
        temperature_k=no_profiles(count),
        water_ppmv=no_profiles(count),
    )


def truth_of_ascents(ascents: list[Ascent]) -> tuple[GroundTruth, list[str]]:
    """The ascents that can be used, and words on each of the others."""
    launches = []
    temperatures_k = []
    waters_ppmv = []
    faults = []
    for ascent in ascents:
        temperature_k, water_ppmv = on_model_levels(ascent.levels)
        fault = first_fault(temperature_k, water_ppmv)
        if not np.isfinite(ascent.latitude + ascent.longitude):
            fault = "it has no place"
        elif np.isnan(temperature_k).all():
            fault = "it has no temperature at a standard level, nor two near enough to be joined"
        if fault:
            faults.append(f"{ascent.station} at {ascent.time:%Y-%m-%d %H:%M}: {fault}")
        else:
            launch = Point(
                station=ascent.station,
                time=ascent.time,
                latitude=ascent.latitude,
                longitude=ascent.longitude,
                value=0.0,  # not used
            )
            launches.append(launch)
            temperatures_k.append(temperature_k)
            waters_ppmv.append(water_ppmv)
    by_level = (-1, len(MODEL_HPA))
    truth = replace(
        truth_of_points(TruthKind.ASCENT, Points.of(launches)),
        temperature_k=np.array(temperatures_k, np.float32).reshape(by_level),
        water_ppmv=np.array(waters_ppmv, np.float32).reshape(by_level),
    )
    return truth, faults
