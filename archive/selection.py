"""Soundings chosen from many passes by time, box, satellite and quality."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import xarray as xr

from archive.catalogue import Entry, current_entries
from archive.layout import SOUNDINGS, pass_folder, pass_start
from archive.netcdf import read_dataset
from tovs.arrays import Booleans, Floats
from tovs.errors import InputError

# Chosen: a line's last spots come some seconds after the pass's stated end.
_PASS_TIME_MARGIN = timedelta(seconds=60)
# Chosen: twice the six hours that a views file may span. It also reaches a pass's other recordings.
_LONGEST_PASS = timedelta(hours=12)
_DIMENSIONS_OF_ALL_SATELLITES = ("sounding", "pressure")

Box = tuple[float, float, float, float]  # south, north, west and east, in degrees


@dataclass(frozen=True)
class Selection:
    """Which soundings are wanted. What is left unset does not narrow the choice."""

    start: datetime | None = None  # UTC, included
    end: datetime | None = None  # UTC, left out
    box: Box | None = None  # it runs eastward from west, so it may cross the date line
    satellites: tuple[str, ...] = ()
    good: tuple[str, ...] = ()  # such as "temperature", for temperature_qc == 0

    def may_include_name(self, name: str) -> bool:
        """Whether a pass is worth a look, judged from the time in its name alone."""
        if self.start and self.start - pass_start(name) > _LONGEST_PASS:
            return False
        return not (self.end and pass_start(name) - self.end > _LONGEST_PASS)

    def may_include(self, entry: Entry) -> bool:
        """Whether a pass's file is worth opening, judged from the catalogue alone."""
        if not entry.counts or entry.south is None or entry.north is None:
            return False
        if self.box:
            south, north, _, _ = self.box
            if entry.north < south or entry.south > north:
                return False
        return self.has_satellite_and_time_of(entry)

    def has_satellite_and_time_of(self, entry: Entry) -> bool:
        """Whether the pass is of a wanted satellite and time."""
        if self.satellites and entry.satellite not in self.satellites:
            return False
        if self.start and self.start - datetime.fromisoformat(entry.end) > _PASS_TIME_MARGIN:
            return False
        return not (self.end and datetime.fromisoformat(entry.start) - self.end > _PASS_TIME_MARGIN)

    def includes(self, soundings: xr.Dataset) -> Booleans:
        """(sounding,) which of a pass's soundings meet the time, the box and the quality."""
        time = soundings["time"].values
        is_chosen = np.ones(len(time), bool)
        if self.start:
            is_chosen &= time >= np.datetime64(self.start)
        if self.end:
            is_chosen &= time < np.datetime64(self.end)
        if self.box:
            latitude = soundings["latitude"].values
            longitude = soundings["longitude"].values
            is_chosen &= _is_in_box(latitude, longitude, self.box)
        for quantity in self.good:
            is_chosen &= soundings[f"{quantity}_qc"].values == 0
        return is_chosen


def _is_in_box(latitude: Floats, longitude: Floats, box: Box) -> Booleans:
    south, north, west, east = box
    width_deg = 360 if east - west >= 360 else (east - west) % 360
    east_of_edge_deg = (longitude - west) % 360
    return (latitude >= south) & (latitude <= north) & (east_of_edge_deg <= width_deg)


def soundings_of_passes(
    root: Path, selection: Selection, tell_damage: Callable[[str], None]
) -> Iterator[tuple[Entry, xr.Dataset]]:
    """All the soundings of each pass that counts and may have chosen ones, in time order.

    A damaged file of such a pass is named through `tell_damage`, and the other passes still come.
    """
    for entry in current_entries(root, selection.may_include_name):
        if entry.damage and selection.has_satellite_and_time_of(entry):
            tell_damage(entry.damage)
        if not selection.may_include(entry):
            continue
        try:
            soundings = read_dataset(pass_folder(root, entry.name) / SOUNDINGS)
        except InputError as error:
            tell_damage(str(error))
        else:
            yield entry, soundings


def selected_soundings(
    root: Path, selection: Selection, tell_damage: Callable[[str], None]
) -> Iterator[xr.Dataset]:
    """The chosen soundings, pass by pass in time order.

    Variables by another instrument's channel are left out, since satellites differ in them. Each
    sounding is given its `satellite`, `pass` and `method`.
    """
    for entry, soundings in soundings_of_passes(root, selection, tell_damage):
        own_dimensions = set(soundings.dims).difference(_DIMENSIONS_OF_ALL_SATELLITES)
        soundings = soundings.drop_dims(own_dimensions)
        chosen = soundings.isel(sounding=selection.includes(soundings))
        if chosen.sizes["sounding"]:
            yield _with_origin(chosen.drop_vars("sounding", errors="ignore"), entry)


def _with_origin(soundings: xr.Dataset, entry: Entry) -> xr.Dataset:
    origin = {"satellite": entry.satellite, "pass": entry.name, "method": soundings.attrs["method"]}
    variables = {}
    for name, text in origin.items():
        texts = np.full(soundings.sizes["sounding"], text, object)
        variables[name] = ("sounding", texts, {"long_name": name})
    return soundings.assign(variables)
