"""DIR/validation/matchups/<pass>.nc: each observation beside its sounding and that one's radiances."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from archive.catalogue import Entry, current_entries
from archive.fingerprints import stamp_of
from archive.netcdf import read_dataset, write_dataset
from jobs.files.variables import variable
from jobs.matchups.observations import FLAGS, PAIR, Kind, events_of, limits_of, with_profiles
from jobs.settings import Settings
from retrieval.matchups.matching import first_of_each, nearest_soundings, one_for_each_sounding
from tovs.arrays import Floats
from tovs.times import in_words

_HOUR = np.timedelta64(1, "h")


@dataclass(frozen=True, order=True)
class Miss:
    times_the_limit: float
    words: str


def _hours_outside(table: xr.Dataset, entry: Entry) -> Floats:
    time = table["reference_time"].values
    return np.asarray(
        np.maximum(np.maximum(np.datetime64(entry.start) - time, time - np.datetime64(entry.end)) / _HOUR, 0)
    )


def update_store(root: Path, tables: list[xr.Dataset], settings: Settings) -> Miss | None:
    """Add what matches. A pass retrieved again has its old observations matched anew. Gives the nearest miss."""
    entries = [entry for entry in current_entries(root) if entry.soundings]
    misses, nearest_in_time = [], (np.inf, entries[0], tables[0]) if entries and tables else None
    for entry in entries:
        new = []
        for table in tables:
            hours = _hours_outside(table, entry)
            if (near := hours <= limits_of(table, settings)[1]).any():
                new.append(table.isel({PAIR: near}))
            elif nearest_in_time and hours.min() < nearest_in_time[0]:
                nearest_in_time = hours.min(), entry, table.isel({PAIR: hours < hours.min() + 1})
        misses += _update_pass(root, entry, new, settings)
    if nearest_in_time and not misses:
        _, entry, table = nearest_in_time
        misses = _matched(table, read_dataset(root / "passes" / entry.name / "soundings.nc"), entry.name, settings)[1]
    return min(misses, default=None)


def _update_pass(root: Path, entry: Entry, new: list[xr.Dataset], settings: Settings) -> list[Miss]:
    path, source = root / "validation" / "matchups" / f"{entry.name}.nc", root / "passes" / entry.name / "soundings.nc"
    stamp, stored = stamp_of(source.stat()), read_dataset(path) if path.exists() else None
    if not new and (stored is None or stored.attrs["soundings_stamp"] == stamp):
        return []
    soundings = read_dataset(source)
    results = [_matched(table, soundings, entry.name, settings) for table in new]
    parts = [part if "level" in part else with_profiles(part) for part, _ in results]
    if stored is not None:  # tighter limits, or a sounding that has turned bad, take nothing from the store
        parts.append(
            stored[[name for name in stored.data_vars if str(name).startswith("reference_")]].reset_coords(drop=True)
        )
    table = xr.concat(parts, PAIR)
    if table.sizes[PAIR]:
        attributes = {"title": f"Match-ups of {entry.name}", "soundings_stamp": stamp, "featureType": "point"}
        write_dataset(path, _beside_soundings(table, soundings, settings).assign_attrs(soundings.attrs | attributes))
    return [miss for _, misses in results for miss in misses]


def _nearest(table: xr.Dataset, soundings: xr.Dataset) -> tuple[Floats, ...]:
    """Index, km and hours."""
    found = np.zeros((3, table.sizes[PAIR]))
    for kind, flag in FLAGS.items():
        if (rows := table["reference_kind"].values == kind).any():
            usable = (soundings[flag].values == 0) & ((soundings["land_fraction"].values == 0) | (kind != Kind.SEA))
            found[:, rows] = nearest_soundings(events_of(table.isel({PAIR: rows})), events_of(soundings, ""), usable)
    return tuple(found)


def _matched(table: xr.Dataset, soundings: xr.Dataset, name: str, settings: Settings) -> tuple[xr.Dataset, list[Miss]]:
    (index, km, hours), (most_km, most_hours) = _nearest(table, soundings), limits_of(table, settings)
    misfit = np.maximum(km / most_km, abs(hours) / np.maximum(most_hours, 1e-6))
    best = int(misfit.argmin())
    who = f"{table['reference_station'].values[best]} at {in_words(table['reference_time'].values[best], 'm')}"
    words = f"{who}, {km[best]:.0f} km and {abs(hours[best]):.1f} h from a good sounding of {name}"
    chosen = (misfit <= 1) & (
        (table["reference_kind"].values == Kind.ASCENT) | one_for_each_sounding(index.astype(int), misfit)
    )
    return table.isel({PAIR: chosen}), [Miss(misfit[best], words)] if np.isfinite(km[best]) else []


def _beside_soundings(table: xr.Dataset, soundings: xr.Dataset, settings: Settings) -> xr.Dataset:
    (index, km, hours), (most_km, most_hours) = _nearest(table, soundings), limits_of(table, settings)
    kind, kept = table["reference_kind"].values, np.zeros(len(km), bool)
    ascents = table.isel({PAIR: kind == Kind.ASCENT})
    kept[kind == Kind.ASCENT] = first_of_each(events_of(ascents), ascents["reference_station"].values.tolist())
    for rows in (kind == Kind.SEA, kind == Kind.OZONE):
        kept[rows] = one_for_each_sounding(
            index[rows].astype(int), np.hypot(km / most_km, hours / (most_hours + 1e-6))[rows]
        )
    theirs = soundings.isel(sounding=index.astype(int)).drop_vars("sounding").rename(sounding=PAIR)
    apart = {
        "distance": variable(PAIR, km, "from the observation", "km"),
        "delay": variable(PAIR, hours, "after the observation", "h"),
    }
    return theirs.assign(table.variables).assign(apart).isel({PAIR: kept})


def stored_pairs(root: Path, settings: Settings) -> xr.Dataset | None:
    """All within the limits. Where a pass was recorded twice, the first recording's."""
    parts, seen = [], set[object]()
    for path in sorted((root / "validation" / "matchups").glob("*.nc"), key=lambda path: path.stem):
        pairs = read_dataset(path)
        most_km, most_hours = limits_of(pairs, settings)
        within = (pairs["distance"].values <= most_km) & (abs(pairs["delay"].values) <= most_hours)
        satellite = pairs.attrs["satellite"]
        # Two recordings of one pass time a place alike to a minute; the next orbit comes 100 minutes later.
        columns = [pairs[f"reference_{name}"].values.tolist() for name in ("kind", "time", "latitude", "longitude")]
        keys = [(satellite, *row) for row in zip(*columns, strict=True)]
        slots = np.floor(pairs["delay"].values * 3).astype(int).tolist()
        within &= [
            all((key, slot + step) not in seen for step in (-1, 0, 1)) for key, slot in zip(keys, slots, strict=True)
        ]
        seen.update((key, slot) for key, slot, kept in zip(keys, slots, within, strict=True) if kept)
        origin = {"satellite": satellite, "pass": path.stem}
        parts.append(
            pairs.assign({name: (PAIR, np.full(len(keys), text, object)) for name, text in origin.items()}).isel(
                {PAIR: within}
            )
        )
    parts = [part for part in parts if part.sizes[PAIR]]
    return xr.concat(parts, PAIR, "all", join="outer") if parts else None
