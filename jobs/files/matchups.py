"""validation/matchups/<pass>.nc: each observation beside its sounding and that one's radiances.

A file has all the variables of soundings.nc, by pair, and the observation's as `reference_*`. It
needs nothing else, so it still serves when its pass has been pruned.

Two more kinds of file only save time, and are made again if they are damaged or deleted:
validation/matched.json says what each pass was last matched with, and validation/months/ has each
month's match-ups in one file.
"""

import hashlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from archive.fingerprints import stamp_of
from archive.layout import pass_folder
from archive.netcdf import read_dataset, write_dataset
from archive.whole_files import write_json
from jobs.files.observations import VALIDATION_FOLDER, point_variables, profile_variables, truth_in
from jobs.files.soundings import SOUNDINGS, soundings_in
from jobs.files.variables import variable
from retrieval.matchups.matching import Nearest
from retrieval.matchups.pairs import GroundTruth, Pairs
from retrieval.soundings import Soundings
from tovs.arrays import Booleans
from tovs.errors import InputError

_PAIR = "pair"


@dataclass(frozen=True)
class PassSoundings:
    """A pass's soundings.nc, from which match-ups are copied."""

    name: str  # of the pass
    stamp: str  # changes when the file does
    soundings: Soundings
    stored: xr.Dataset  # for this module alone, which copies every variable as it is


@dataclass(frozen=True)
class Matched:
    """What is remembered of a pass that has been matched."""

    made_from: str  # changes with its soundings, the observations of its days, and the limits
    stamp: str  # of its file of match-ups; empty if nothing matched


class Matchups:
    """The pairs of one pass or of many, one pass after another."""

    def __init__(self, stored: xr.Dataset) -> None:
        self._stored = stored

    @classmethod
    def joined(cls, parts: "list[Matchups]") -> "Matchups":
        """The passes may differ in their instruments. What one of them lacks is NaN in its rows."""
        if len(parts) == 1:
            return parts[0]
        datasets = [part._stored for part in parts]
        joined = xr.concat(
            datasets, _PAIR, data_vars="minimal", coords="minimal", compat="override", join="outer"
        )
        return cls(joined)

    def __len__(self) -> int:
        return self._stored.sizes[_PAIR]

    def take(self, rows: Booleans) -> "Matchups":
        return Matchups(self._stored.isel({_PAIR: rows}))

    @property
    def satellite_names(self) -> list[str]:
        return sorted(set(self._stored["satellite"].values))

    def all_pairs(self) -> Pairs:
        """In the order of the passes."""
        return _pairs_in(self._stored)

    def of_satellite(self, name: str) -> Pairs:
        """In time order."""
        own = self._stored.isel({_PAIR: self._stored["satellite"].values == name})
        return _pairs_in(own.sortby("time"))

    def write_month(self, root: Path, month: str, stamps: dict[str, str]) -> None:
        """Keep these as the month's. `stamps` are those of the passes' files, by the pass."""
        attributes = {"title": f"Match-ups of {month}", "made_from": _digest(stamps)}
        write_dataset(_month_path(root, month), self._stored.assign_attrs(attributes))


def read_month(root: Path, month: str, stamps: dict[str, str]) -> Matchups | None:
    """None unless it is whole, and was made from just the files with these stamps."""
    try:
        stored = read_dataset(_month_path(root, month)).reset_coords()
    except InputError:
        return None
    return Matchups(stored) if stored.attrs.get("made_from") == _digest(stamps) else None


def soundings_stamp(root: Path, pass_name: str) -> str:
    """The stamp of a pass's soundings.nc, without reading it. `root` is the output folder."""
    return stamp_of(_soundings_path(root, pass_name).stat())


def read_pass_soundings(root: Path, pass_name: str) -> PassSoundings:
    stamp = soundings_stamp(root, pass_name)
    stored = read_dataset(_soundings_path(root, pass_name))
    return PassSoundings(name=pass_name, stamp=stamp, soundings=soundings_in(stored), stored=stored)


def matchup_stamps(root: Path) -> dict[str, str]:
    """For each pass that has a file, in alphabetical order, text that changes with that file."""
    paths = sorted(_folder(root).glob("*_????????T????*.nc"))
    return {path.stem: stamp_of(path.stat()) for path in paths}


def read_matchups(root: Path, pass_name: str) -> Matchups:
    """One pass's. Its satellite and its name are put at each pair, to outlast any joining."""
    path = _path(root, pass_name)
    remedy = "Restore it from a backup, or delete it"
    try:
        stored = read_dataset(path).reset_coords()
        count = stored.sizes[_PAIR]
        labels = {
            "satellite": (_PAIR, np.full(count, stored.attrs["satellite"], object)),
            "pass": (_PAIR, np.full(count, pass_name, object)),
        }
        matchups = Matchups(stored.assign(labels))
        matchups.all_pairs()
    except KeyError as error:
        raise InputError(f"It is a file of match-ups that lacks {error}", remedy, path) from error
    except InputError as error:
        raise InputError(error.cause, remedy, path) from error
    return matchups


def write_matchups(root: Path, source: PassSoundings, truth: GroundTruth, found: Nearest) -> str:
    """Store each observation beside the sounding that was `found` for it, and give the stamp."""
    matched = source.stored.isel(sounding=found.index).drop_vars("sounding").rename(sounding=_PAIR)
    variables = point_variables(truth, _PAIR) | profile_variables(truth, _PAIR)
    variables["distance"] = variable(_PAIR, found.distance_km, "from the observation", "km")
    variables["delay"] = variable(_PAIR, found.delay_h, "after the observation", "h")
    attributes = {
        "title": f"Match-ups of {source.name}",
        "soundings_stamp": source.stamp,
        "featureType": "point",
    }
    path = _path(root, source.name)
    write_dataset(path, matched.assign(variables).assign_attrs(attributes))
    return stamp_of(path.stat())


def remove_matchups(root: Path, pass_name: str) -> None:
    _path(root, pass_name).unlink(missing_ok=True)


def read_matched(root: Path) -> dict[str, Matched]:
    """By the name of the pass. Empty if the file is missing or damaged, so all is matched anew."""
    try:
        stored = json.loads(_matched_path(root).read_bytes())
        return {name: Matched(**entry) for name, entry in stored.items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def write_matched(root: Path, by_pass: dict[str, Matched]) -> None:
    write_json(_matched_path(root), {name: asdict(entry) for name, entry in by_pass.items()})


def _digest(stamps: dict[str, str]) -> str:
    return hashlib.sha256(json.dumps(stamps, sort_keys=True).encode()).hexdigest()


def _folder(root: Path) -> Path:
    return root / VALIDATION_FOLDER / "matchups"


def _path(root: Path, pass_name: str) -> Path:
    return _folder(root) / f"{pass_name}.nc"


def _month_path(root: Path, month: str) -> Path:
    return root / VALIDATION_FOLDER / "months" / f"{month}.nc"


def _matched_path(root: Path) -> Path:
    return root / VALIDATION_FOLDER / "matched.json"


def _soundings_path(root: Path, pass_name: str) -> Path:
    return pass_folder(root, pass_name) / SOUNDINGS


def _pairs_in(stored: xr.Dataset) -> Pairs:
    return Pairs(
        truth=truth_in(stored),
        soundings=soundings_in(stored),
        distance_km=stored["distance"].values,
        delay_h=stored["delay"].values,
        satellite_name=stored["satellite"].values,
        pass_name=stored["pass"].values,
    )
