"""Which sounding goes with which observation (1983 report, chapter 9, section 3)."""

from dataclasses import dataclass

import numpy as np

from tovs.arrays import Booleans, Floats, Integers, Times
from tovs.sphere import distance_km, nearest, unit_vectors

_HOUR = np.timedelta64(1, "h")
_SAME_LAUNCH_KM, _SAME_LAUNCH_HOURS = 25.0, 2.0  # one format gives the launch, another the nominal hour


@dataclass(frozen=True)
class Events:
    time: Times
    latitude: Floats
    longitude: Floats


def nearest_soundings(observed: Events, soundings: Events, usable: Booleans) -> tuple[Integers, Floats, Floats]:
    """For each observation: the nearest usable sounding, its distance in km (inf if none), and the hours by which it is
    later.
    """
    points = np.where(usable[:, None], unit_vectors(soundings.latitude, soundings.longitude), np.nan)
    index, km = nearest(unit_vectors(observed.latitude, observed.longitude), points)
    return index[:, 0], km[:, 0], (soundings.time[index[:, 0]] - observed.time) / _HOUR


def first_of_each(observed: Events, stations: list[str]) -> Booleans:
    """False for an ascent that is earlier in the list too. Two WMO numbers are two stations, however near."""
    km = distance_km(observed.latitude[:, None], observed.longitude[:, None], observed.latitude, observed.longitude)
    same = (km < _SAME_LAUNCH_KM) & (abs(observed.time[:, None] - observed.time) / _HOUR < _SAME_LAUNCH_HOURS)
    number = np.array(
        [int(name) if name.isascii() and name.isdigit() and len(name) == 5 else np.nan for name in stations]
    )
    same &= ~(abs(number[:, None] - number) > 0)
    return np.asarray(~np.tril(same, -1).any(1))


def one_for_each_sounding(index: Integers, misfit: Floats) -> Booleans:
    """Of the observations that share a sounding, such as a buoy's hourly ones, the one with the least misfit."""
    order = np.argsort(misfit, kind="stable")
    return np.isin(np.arange(len(index)), order[np.unique(index[order], return_index=True)[1]])
