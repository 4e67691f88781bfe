"""The good sounding nearest to a place, from the passes of an output folder."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from archive.catalogue import current_entries
from archive.layout import SOUNDINGS, pass_folder
from archive.netcdf import read_dataset
from archive.selection import Selection
from jobs.files.soundings import read_soundings_file
from retrieval.profiles import Profiles, heights_m, profiles_of
from retrieval.soundings import Soundings
from tovs.arrays import Floats
from tovs.errors import InputError
from tovs.sphere import KM_PER_DEGREE, distance_km

# Chosen: weather moves at about 10 m/s, so an hour's wait changes the air as much as this way does.
KM_AN_HOUR = 36.0
_HOUR = np.timedelta64(3600, "s")
_SEARCHED = ["time", "latitude", "longitude", "temperature_qc", "moisture_qc"]


@dataclass(frozen=True)
class Wish:
    """Where and when a sounding is wanted."""

    latitude: float
    longitude: float
    within_km: float
    time: datetime | None  # UTC
    within_hours: float  # of `time`
    start: datetime | None
    end: datetime | None
    needs_moisture: bool  # that must be good, as well as the temperature


@dataclass(frozen=True)
class Candidate:
    """The best sounding of one pass."""

    path: Path  # of its soundings.nc
    index: int
    distance_km: float
    delay_h: float  # after the time that was asked for, or 0 if none was

    @property
    def remoteness_km(self) -> float:
        return float(np.hypot(self.distance_km, KM_AN_HOUR * self.delay_h))


@dataclass(frozen=True)
class Chosen:
    """One sounding, read whole."""

    candidate: Candidate
    soundings: Soundings  # of its pass
    profile: Profiles
    height_m: Floats  # (level,)

    @property
    def index(self) -> int:
        return self.candidate.index

    @property
    def pass_name(self) -> str:
        return self.candidate.path.parent.name

    @property
    def time(self) -> datetime:
        time: datetime = self.soundings.places.time[self.index].astype("datetime64[s]").item()
        return time

    @property
    def place(self) -> tuple[float, float]:
        """The latitude and the longitude."""
        places = self.soundings.places
        return float(places.latitude[self.index]), float(places.longitude[self.index])


def candidates_in(
    root: Path, wish: Wish, on_damage: Callable[[InputError], None]
) -> Iterator[Candidate]:
    """The best of each pass that counts and has one within reach, in time order.

    A file that cannot be read is given to `on_damage`, and the search goes on.
    """
    selection = _selection_for(wish)
    for entry in current_entries(root):
        path = pass_folder(root, entry.name) / SOUNDINGS
        try:
            # The catalogue knows no latitudes of a damaged file, which might hold the nearest.
            is_unknown = entry.damage and entry.south is None and path.exists()
            if is_unknown or (entry.counts and selection.may_include(entry)):
                yield from _best_in(path, wish, selection)
        except InputError as error:
            on_damage(error)


def _selection_for(wish: Wish) -> Selection:
    reach_deg = wish.within_km / KM_PER_DEGREE
    box = wish.latitude - reach_deg, wish.latitude + reach_deg, -180.0, 180.0
    starts = [wish.start] if wish.start else []
    ends = [wish.end] if wish.end else []
    if wish.time:
        starts.append(wish.time - timedelta(hours=wish.within_hours))
        ends.append(wish.time + timedelta(hours=wish.within_hours))
    start = max(starts, default=None)
    end = min(ends, default=None)
    good = ("temperature", "moisture") if wish.needs_moisture else ("temperature",)
    return Selection(start=start, end=end, box=box, good=good)


def _best_in(path: Path, wish: Wish, selection: Selection) -> list[Candidate]:
    """One candidate, or none."""
    dataset = read_dataset(path, _SEARCHED)
    apart_km = distance_km(
        dataset["latitude"].values,
        dataset["longitude"].values,
        np.array(wish.latitude),
        np.array(wish.longitude),
    )
    delay_h = np.zeros(len(apart_km))
    if wish.time:
        delay_h = (dataset["time"].values - np.datetime64(wish.time)) / _HOUR
    within_reach = np.flatnonzero(selection.includes(dataset) & (apart_km <= wish.within_km))
    if not len(within_reach):
        return []
    best = int(within_reach[np.hypot(apart_km, KM_AN_HOUR * delay_h)[within_reach].argmin()])
    return [Candidate(path, best, float(apart_km[best]), float(delay_h[best]))]


def read_chosen(candidate: Candidate) -> Chosen:
    soundings = read_soundings_file(candidate.path)
    profile = profiles_of(soundings).of_one(candidate.index)
    return Chosen(candidate, soundings, profile, heights_m(soundings, candidate.index, profile))
