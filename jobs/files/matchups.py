"""validation/matchups/<pass>.nc: each observation beside its sounding and that one's radiances.

A file has all the variables of soundings.nc, by pair, and the observation's as `reference_*`. It
needs nothing else, so it still serves when its pass has been pruned.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from archive.fingerprints import stamp_of
from archive.layout import pass_folder
from archive.netcdf import read_dataset, write_dataset
from jobs.files.soundings import SOUNDINGS, soundings_in
from jobs.files.variables import variable
from retrieval.matchups.matching import Nearest
from retrieval.matchups.pairs import GroundTruth, Pairs
from retrieval.soundings import Soundings
from tovs.arrays import Booleans, Floats
from tovs.levels import MODEL_HPA

VALIDATION_FOLDER = "validation"
_PAIR = "pair"


@dataclass(frozen=True)
class PassSoundings:
    """A pass's soundings.nc, from which match-ups are copied."""

    name: str  # of the pass
    stamp: str  # changes when the file does
    soundings: Soundings
    stored: xr.Dataset  # for this module alone, which copies every variable as it is


@dataclass(frozen=True)
class PassMatchups:
    """One file. Arrays are (pair,)."""

    name: str  # of the pass
    satellite_name: str
    soundings_stamp: str  # that of the soundings.nc from which they were copied
    truth: GroundTruth
    distance_km: Floats
    delay_h: Floats
    stored: xr.Dataset  # for this module alone


class JoinedMatchups:
    """Chosen pairs of many files, one file after another."""

    def __init__(self, chosen: list[tuple[PassMatchups, Booleans]]) -> None:
        parts = [_labelled(matchups).isel({_PAIR: rows}) for matchups, rows in chosen]
        self._joined = xr.concat(parts, _PAIR, "all", join="outer")

    @property
    def satellite_names(self) -> list[str]:
        return sorted(set(self._joined["satellite"].values))

    def all_pairs(self) -> Pairs:
        """In the order of the files."""
        return _pairs_in(self._joined)

    def of_satellite(self, name: str) -> Pairs:
        """In time order."""
        own = self._joined.isel({_PAIR: self._joined["satellite"].values == name})
        return _pairs_in(own.sortby("time"))


def soundings_stamp(root: Path, pass_name: str) -> str:
    """The stamp of a pass's soundings.nc, without reading it. `root` is the output folder."""
    return stamp_of(_soundings_path(root, pass_name).stat())


def read_pass_soundings(root: Path, pass_name: str) -> PassSoundings:
    stamp = soundings_stamp(root, pass_name)
    stored = read_dataset(_soundings_path(root, pass_name))
    return PassSoundings(name=pass_name, stamp=stamp, soundings=soundings_in(stored), stored=stored)


def matched_passes(root: Path) -> list[str]:
    """The names of the passes that have a file, in alphabetical order."""
    return sorted(path.stem for path in _folder(root).glob("*.nc"))


def has_matchups(root: Path, pass_name: str) -> bool:
    return _path(root, pass_name).exists()


def read_matchups(root: Path, pass_name: str) -> PassMatchups:
    stored = read_dataset(_path(root, pass_name))
    return PassMatchups(
        name=pass_name,
        satellite_name=stored.attrs["satellite"],
        soundings_stamp=stored.attrs["soundings_stamp"],
        truth=_truth_in(stored),
        distance_km=stored["distance"].values,
        delay_h=stored["delay"].values,
        stored=stored,
    )


def write_matchups(root: Path, source: PassSoundings, truth: GroundTruth, found: Nearest) -> None:
    """Store each observation beside the sounding that was `found` for it."""
    matched = source.stored.isel(sounding=found.index).drop_vars("sounding").rename(sounding=_PAIR)
    variables = _truth_variables(truth) | {
        "distance": variable(_PAIR, found.distance_km, "from the observation", "km"),
        "delay": variable(_PAIR, found.delay_h, "after the observation", "h"),
    }
    attributes = {
        "title": f"Match-ups of {source.name}",
        "soundings_stamp": source.stamp,
        "featureType": "point",
    }
    write_dataset(_path(root, source.name), matched.assign(variables).assign_attrs(attributes))


def _folder(root: Path) -> Path:
    return root / VALIDATION_FOLDER / "matchups"


def _path(root: Path, pass_name: str) -> Path:
    return _folder(root) / f"{pass_name}.nc"


def _soundings_path(root: Path, pass_name: str) -> Path:
    return pass_folder(root, pass_name) / SOUNDINGS


def _truth_variables(truth: GroundTruth) -> dict[str, xr.Variable]:
    by_level = (_PAIR, "level")
    return {
        "reference_kind": variable(
            _PAIR,
            truth.kind.astype("i1"),
            "what was observed",
            flag_values=np.array([0, 1, 2], "i1"),
            flag_meanings="ascent sea ozone",
        ),
        "reference_station": variable(_PAIR, truth.station.astype(object), "who observed it"),
        "reference_time": variable(_PAIR, truth.time, "its time"),
        "reference_latitude": variable(_PAIR, truth.latitude, "its latitude", "degree"),
        "reference_longitude": variable(_PAIR, truth.longitude, "its longitude", "degree"),
        "reference_is_daily": variable(_PAIR, truth.is_daily, "1 for a value of the whole day"),
        "reference_surface_temperature": variable(
            _PAIR, truth.sea_k, "observed sea temperature", "K"
        ),
        "reference_total_ozone": variable(_PAIR, truth.ozone_du, "observed total ozone", "DU"),
        "level": variable("level", MODEL_HPA, "pressure", "hPa"),
        "reference_temperature": variable(
            by_level, truth.temperature_k, "the ascent's temperature", "K"
        ),
        "reference_water": variable(
            by_level, truth.water_ppmv, "the ascent's water vapour, by volume of dry air", "1e-6"
        ),
    }


def _truth_in(stored: xr.Dataset) -> GroundTruth:
    return GroundTruth(
        kind=stored["reference_kind"].values,
        station=stored["reference_station"].values,
        time=stored["reference_time"].values,
        latitude=stored["reference_latitude"].values,
        longitude=stored["reference_longitude"].values,
        is_daily=stored["reference_is_daily"].values > 0,
        sea_k=stored["reference_surface_temperature"].values,
        ozone_du=stored["reference_total_ozone"].values,
        temperature_k=stored["reference_temperature"].values,
        water_ppmv=stored["reference_water"].values,
    )


def _labelled(matchups: PassMatchups) -> xr.Dataset:
    """With the satellite and the pass at each pair, so that they outlast the joining."""
    count = len(matchups.truth)
    labels = {
        "satellite": (_PAIR, np.full(count, matchups.satellite_name, object)),
        "pass": (_PAIR, np.full(count, matchups.name, object)),
    }
    return matchups.stored.assign(labels)


def _pairs_in(joined: xr.Dataset) -> Pairs:
    return Pairs(
        truth=_truth_in(joined),
        soundings=soundings_in(joined),
        distance_km=joined["distance"].values,
        delay_h=joined["delay"].values,
        satellite_name=joined["satellite"].values,
        pass_name=joined["pass"].values,
    )
