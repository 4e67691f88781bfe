"""Ascents, sea temperatures and ozone in one table, as the store keeps them."""

from enum import IntEnum
from typing import Any

import numpy as np
import xarray as xr

from coding.points import Points
from coding.sondes import Ascent
from jobs.files.variables import variable
from jobs.settings import Settings
from retrieval.matchups.ascents import faults_of, on_model_levels
from retrieval.matchups.matching import Events
from tovs.arrays import Floats
from tovs.levels import MODEL_HPA

PAIR = "pair"
_DAILY_HOURS = 18.0


class Kind(IntEnum):
    ASCENT = 0
    SEA = 1
    OZONE = 2


FLAGS = {Kind.ASCENT: "temperature_qc", Kind.SEA: "surface_qc", Kind.OZONE: "ozone_qc"}


def table_of(kind: Kind, points: Points) -> xr.Dataset:
    """Without the profiles, which a grid of sea temperatures would make very large."""
    kinds: dict[str, Any] = {
        "flag_values": np.array(list(Kind), "i1"),
        "flag_meanings": " ".join(k.name.lower() for k in Kind),
    }
    return xr.Dataset(
        {
            "reference_kind": variable(PAIR, np.full(len(points.time), kind, "i1"), "what was observed", **kinds),
            "reference_station": variable(PAIR, points.station.astype(object), "who observed it"),
            "reference_time": variable(PAIR, points.time.astype("datetime64[ns]"), "its time"),
            "reference_latitude": variable(PAIR, points.latitude, "its latitude", "degree"),
            "reference_longitude": variable(PAIR, points.longitude, "its longitude", "degree"),
            "reference_is_daily": variable(PAIR, points.is_daily, "1 for a value of the whole day"),
            "reference_surface_temperature": variable(
                PAIR, points.value + (0 if kind == Kind.SEA else np.nan), "observed sea temperature", "K"
            ),
            "reference_total_ozone": variable(
                PAIR, points.value + (0 if kind == Kind.OZONE else np.nan), "observed total ozone", "DU"
            ),
        }
    )


def with_profiles(table: xr.Dataset, profiles: Floats | None = None) -> xr.Dataset:
    """`profiles` is (pair, 2, level): temperature and water."""
    if profiles is None:
        profiles = np.full((table.sizes[PAIR], 2, len(MODEL_HPA)), np.nan)
    return table.assign(
        level=variable("level", MODEL_HPA, "pressure", "hPa"),
        reference_temperature=variable((PAIR, "level"), profiles[:, 0], "the ascent's temperature", "K"),
        reference_water=variable(
            (PAIR, "level"), profiles[:, 1], "the ascent's water vapour, by volume of dry air", "1e-6"
        ),
    )


def table_of_ascents(ascents: list[Ascent]) -> tuple[xr.Dataset, list[str]]:
    """Those that are placed and pass the checks, and words on each that fails."""
    sound, profiles, faults = [], [], []
    for ascent in ascents:
        profile = on_model_levels(ascent.levels)
        if fault := faults_of(*profile):
            faults.append(f"{ascent.station} at {ascent.time:%Y-%m-%d %H:%M}: {fault}")
        elif np.isfinite(ascent.latitude + ascent.longitude) and np.isfinite(profile[0]).any():
            sound.append((ascent.station, ascent.time, ascent.latitude, ascent.longitude, 0.0))
            profiles.append(profile)
    return with_profiles(table_of(Kind.ASCENT, Points.of(sound)), np.reshape(profiles, (-1, 2, len(MODEL_HPA)))), faults


def events_of(table: xr.Dataset, prefix: str = "reference_") -> Events:
    return Events(*(table[prefix + name].values for name in ("time", "latitude", "longitude")))


def limits_of(table: xr.Dataset, settings: Settings) -> tuple[Floats, Floats]:
    """For each row, in km and in hours."""
    km = np.where(table["reference_kind"].values == Kind.SEA, settings.match_sea_distance, settings.match_distance)
    return km, np.where(
        table["reference_is_daily"].values > 0, max(_DAILY_HOURS, settings.match_hours), settings.match_hours
    )
