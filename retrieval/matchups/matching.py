"""Which sounding goes with which observation (1983 report, chapter 9, section 5)."""

from dataclasses import dataclass

import numpy as np

from retrieval.matchups.pairs import GroundTruth, TruthKind
from retrieval.soundings import Soundings
from tovs.arrays import Booleans, Floats, Integers
from tovs.instruments import HIRS
from tovs.sphere import distance_km, nearest, unit_vectors

_HOUR = np.timedelta64(1, "h")
_DAILY_HOURS = 18.0  # Chosen: a daily value serves its own day, and six hours either side
_FROZEN_BELOW_K = 271.15  # -2 C: sea water freezes at -1.9 C
_MOST_ICE_FRACTION = 0.02  # Chosen: so much ice, 20 K colder, takes 0.4 K off the view
_TINY_HOURS = 1e-6  # so that a limit of zero hours can be divided by
# Two reports so near each other are one ascent. Chosen: formats round a station's place
# differently, and one gives the time of launch where another gives the nominal hour.
_SAME_LAUNCH_KM = 25.0
_SAME_LAUNCH_HOURS = 2.0
_WMO_NUMBER_DIGITS = 5
# Chosen: two recordings of one pass time a place alike to a minute, and the next orbit comes 100
# minutes later. So delays in the same or adjacent slots of 20 minutes are of one pass.
_SLOTS_PER_HOUR = 3


@dataclass(frozen=True)
class Limits:
    """How far from an observation its sounding may be."""

    distance_km: float
    sea_distance_km: float  # for a sea temperature
    hours: float

    @property
    def longest_hours(self) -> float:
        """For any kind of observation."""
        return max(_DAILY_HOURS, self.hours)

    def km_for(self, truth: GroundTruth) -> Floats:
        """(observation,)."""
        return np.where(truth.kind == TruthKind.SEA, self.sea_distance_km, self.distance_km)

    def hours_for(self, truth: GroundTruth) -> Floats:
        """(observation,)."""
        return np.where(truth.is_daily, self.longest_hours, self.hours)


@dataclass(frozen=True)
class Nearest:
    """The nearest good sounding to each observation. Arrays are (observation,)."""

    index: Integers
    distance_km: Floats  # inf if the pass has no good sounding
    delay_h: Floats  # by which the sounding is the later

    def take(self, rows: Booleans) -> "Nearest":
        return Nearest(
            index=self.index[rows], distance_km=self.distance_km[rows], delay_h=self.delay_h[rows]
        )


def _usable_by_kind(soundings: Soundings) -> dict[TruthKind, Booleans]:
    """For each kind of observation, (sounding,) whether the sounding may be compared with it."""
    return {
        TruthKind.ASCENT: soundings.flags.temperature == 0,
        TruthKind.SEA: (soundings.flags.surface == 0) & _is_open_sea(soundings),
        TruthKind.OZONE: soundings.flags.ozone == 0,
    }


def _is_open_sea(soundings: Soundings) -> Booleans:
    """Neither land nor ice. Files of the first release do not flag ice, so it is judged here."""
    is_open: Booleans = soundings.places.land_fraction == 0
    is_open &= soundings.values.skin_k > _FROZEN_BELOW_K
    hirs = soundings.fit_of(HIRS)
    if hirs is not None:
        is_open &= ~(hirs.land_ice_fraction > _MOST_ICE_FRACTION)
    return is_open


def is_usable_pair(truth: GroundTruth, soundings: Soundings) -> Booleans:
    """(pair,) whether each sounding is good for what was observed beside it."""
    is_usable = np.zeros(len(truth), bool)
    for kind, is_usable_for_kind in _usable_by_kind(soundings).items():
        is_usable |= (truth.kind == kind) & is_usable_for_kind
    return is_usable


def nearest_good_soundings(truth: GroundTruth, soundings: Soundings) -> Nearest:
    """For each observation, the nearest sounding whose flag is good for what was observed.

    A sea temperature also needs a sounding with neither land nor ice in it.
    """
    places = soundings.places
    vectors = unit_vectors(places.latitude, places.longitude)
    index = np.zeros(len(truth), int)
    km = np.zeros(len(truth))
    for kind, is_usable in _usable_by_kind(soundings).items():
        rows = truth.kind == kind
        if rows.any():
            observed_at = unit_vectors(truth.latitude[rows], truth.longitude[rows])
            found, found_km = nearest(observed_at, np.where(is_usable[:, None], vectors, np.nan))
            index[rows] = found[:, 0]
            km[rows] = found_km[:, 0]
    return Nearest(index=index, distance_km=km, delay_h=(places.time[index] - truth.time) / _HOUR)


def separation_of(truth: GroundTruth, found: Nearest, limits: Limits) -> Floats:
    """The distance or the delay as a multiple of its limit, whichever is more. Up to 1 matches."""
    in_space = found.distance_km / limits.km_for(truth)
    in_time = abs(found.delay_h) / np.maximum(limits.hours_for(truth), _TINY_HOURS)
    return np.maximum(in_space, in_time)


def is_distinct(truth: GroundTruth, found: Nearest, limits: Limits) -> Booleans:
    """Which of a pass's pairs to keep, so that nothing counts twice.

    An ascent is kept once, however many files brought it. A sounding keeps the one sea temperature,
    and the one total ozone, that is nearest in space and time together.
    """
    is_kept = np.zeros(len(truth), bool)
    is_ascent = truth.kind == TruthKind.ASCENT
    is_kept[is_ascent] = first_of_each_launch(truth.take(is_ascent))

    in_space = found.distance_km / limits.km_for(truth)
    in_time = found.delay_h / (limits.hours_for(truth) + _TINY_HOURS)
    separation = np.hypot(in_space, in_time)
    for kind in (TruthKind.SEA, TruthKind.OZONE):
        rows = truth.kind == kind
        is_kept[rows] = one_for_each_sounding(found.index[rows], separation[rows])
    return is_kept


def first_of_each_launch(ascents: GroundTruth) -> Booleans:
    """False for an ascent that is earlier in the list too.

    Two WMO numbers are two stations, however near. Other names, which vary, do not tell them apart.
    """
    latitude = ascents.latitude
    longitude = ascents.longitude
    apart_km = distance_km(latitude[:, None], longitude[:, None], latitude, longitude)
    apart_h = abs(ascents.time[:, None] - ascents.time) / _HOUR
    number = np.array([_wmo_number(name) for name in ascents.station.tolist()])
    numbers_differ = abs(number[:, None] - number) > 0  # false if either is NaN
    is_same = (apart_km < _SAME_LAUNCH_KM) & (apart_h < _SAME_LAUNCH_HOURS) & ~numbers_differ
    repeats_earlier = np.tril(is_same, -1).any(axis=1)
    return np.asarray(~repeats_earlier)


def _wmo_number(station: str) -> float:
    is_number = station.isascii() and station.isdigit() and len(station) == _WMO_NUMBER_DIGITS
    return int(station) if is_number else np.nan


def one_for_each_sounding(index: Integers, separation: Floats) -> Booleans:
    """Of the observations that share a sounding, such as a buoy's hourly ones, the least apart."""
    nearest_first = np.argsort(separation, kind="stable")
    _, first_of_sounding = np.unique(index[nearest_first], return_index=True)
    return np.isin(np.arange(len(index)), nearest_first[first_of_sounding])


class Overpasses:
    """Remembers which observations each overpass has matched, for a pass may be recorded twice."""

    def __init__(self) -> None:
        self._seen: set[tuple[object, int]] = set()

    def admit(
        self, satellite_name: str, truth: GroundTruth, delay_h: Floats, is_wanted: Booleans
    ) -> Booleans:
        """Of one recording's wanted pairs, those that no earlier recording has had admitted."""
        observations = zip(
            truth.kind.tolist(),
            truth.time.tolist(),
            truth.latitude.tolist(),
            truth.longitude.tolist(),
            strict=True,
        )
        keys = [(satellite_name, observation) for observation in observations]
        slots = np.floor(delay_h * _SLOTS_PER_HOUR).astype(int).tolist()
        is_admitted = is_wanted.copy()
        for row in np.flatnonzero(is_wanted):
            adjacent = {(keys[row], slots[row] + step) for step in (-1, 0, 1)}
            is_admitted[row] = self._seen.isdisjoint(adjacent)
        self._seen.update((keys[row], slots[row]) for row in np.flatnonzero(is_admitted))
        return is_admitted
