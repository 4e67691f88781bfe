"""Soundings chosen from many passes by time, box, satellite and quality."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import xarray as xr

from archive.catalogue import Entry, current_entries
from archive.netcdf import read_dataset
from tovs.arrays import Booleans


@dataclass(frozen=True)
class Selection:
    start: datetime | None = None  # UTC, included
    end: datetime | None = None  # left out
    box: tuple[float, float, float, float] | None = None  # south, north, west, east; eastward from west
    satellites: tuple[str, ...] = ()
    good: tuple[str, ...] = ()  # such as "temperature", for temperature_qc == 0

    def may_include(self, entry: Entry) -> bool:
        return not (
            entry.south is None
            or entry.north is None
            or (self.satellites and entry.satellite not in self.satellites)
            or (self.box and (entry.north < self.box[0] or entry.south > self.box[1]))
            # A line's last spots come some seconds after the pass's stated end.
            or (self.start and (self.start - datetime.fromisoformat(entry.end)).total_seconds() > 60)
            or (self.end and (datetime.fromisoformat(entry.start) - self.end).total_seconds() > 60)
        )

    def includes(self, soundings: xr.Dataset) -> Booleans:
        time, latitude, longitude = (soundings[name].values for name in ("time", "latitude", "longitude"))
        chosen = np.ones(len(time), bool)
        if self.start:
            chosen &= time >= np.datetime64(self.start)
        if self.end:
            chosen &= time < np.datetime64(self.end)
        if self.box:
            south, north, west, east = self.box
            width = 360 if east - west >= 360 else (east - west) % 360
            chosen &= (latitude >= south) & (latitude <= north) & ((longitude - west) % 360 <= width)
        for quantity in self.good:
            chosen &= soundings[f"{quantity}_qc"].values == 0
        return chosen


def selected_soundings(root: Path, selection: Selection) -> Iterator[xr.Dataset]:
    """Pass by pass in time order, with the variables that all satellites share, and each sounding's origin."""
    for entry in filter(selection.may_include, current_entries(root)):
        soundings = read_dataset(root / "passes" / entry.name / "soundings.nc")
        soundings = soundings.drop_dims([dim for dim in soundings.dims if dim not in ("sounding", "pressure")])
        chosen = soundings.isel(sounding=selection.includes(soundings)).drop_vars("sounding", errors="ignore")
        count = chosen.sizes["sounding"]
        if count:
            origin = {"satellite": entry.satellite, "pass": entry.name, "method": soundings.attrs["method"]}
            yield chosen.assign(
                {name: ("sounding", np.full(count, text, object), {"long_name": name}) for name, text in origin.items()}
            )
