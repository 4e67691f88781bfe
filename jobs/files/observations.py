"""validation/observations/<day>.nc: the observations that `validate` and `train` were given.

They are kept apart from the passes, so that a pass that is made again, renamed or taken out costs
no observation. A file of match-ups has the same variables.
"""

from pathlib import Path

import numpy as np
import xarray as xr

from archive.fingerprints import stamp_of
from archive.netcdf import read_dataset, write_dataset
from jobs.files.variables import variable
from retrieval.matchups.pairs import GroundTruth, TruthKind, no_profiles
from tovs.errors import InputError
from tovs.levels import MODEL_HPA

VALIDATION_FOLDER = "validation"
_OBSERVATION = "observation"
_ASCENT = "ascent"


def observations_path(root: Path, day: str) -> Path:
    """The file of a day in UTC, given as in "1983-10-20". `root` is the output folder."""
    return _folder(root) / f"{day}.nc"


def stamps_by_day(root: Path) -> dict[str, str]:
    """For each day that has a file, text that changes when the file does."""
    return {path.stem: stamp_of(path.stat()) for path in _folder(root).glob("????-??-??.nc")}


def write_observations(root: Path, day: str, truth: GroundTruth) -> None:
    """Profiles are stored for the ascents alone, since a grid of sea temperatures has many rows."""
    ascents = truth.take(truth.kind == TruthKind.ASCENT)
    variables = point_variables(truth, _OBSERVATION) | profile_variables(ascents, _ASCENT)
    attributes = {"title": f"Observations of {day}"}
    write_dataset(observations_path(root, day), xr.Dataset(variables, attrs=attributes))


def read_observations(root: Path, day: str) -> GroundTruth:
    path = observations_path(root, day)
    stored = read_dataset(path)
    try:
        is_ascent = stored["reference_kind"].values == TruthKind.ASCENT
        profiles = {}
        for name in ("reference_temperature", "reference_water"):
            by_observation = no_profiles(len(is_ascent))
            if is_ascent.any():
                by_observation = by_observation.copy()
                by_observation[is_ascent] = stored[name].values
            profiles[name] = ((_OBSERVATION, "level"), by_observation)
        return truth_in(stored.assign(profiles))
    except (KeyError, ValueError) as error:
        cause = f"It is not a whole file of observations ({error})"
        raise InputError(cause, "Give that day's observations again", path) from error


def point_variables(truth: GroundTruth, dimension: str) -> dict[str, xr.Variable]:
    """All but the profiles."""
    return {
        "reference_kind": variable(
            dimension,
            truth.kind.astype("i1"),
            "what was observed",
            flag_values=np.array([0, 1, 2], "i1"),
            flag_meanings="ascent sea ozone",
        ),
        "reference_station": variable(dimension, truth.station.astype(object), "who observed it"),
        "reference_time": variable(dimension, truth.time, "its time"),
        "reference_latitude": variable(dimension, truth.latitude, "its latitude", "degree"),
        "reference_longitude": variable(dimension, truth.longitude, "its longitude", "degree"),
        "reference_is_daily": variable(dimension, truth.is_daily, "1 for a value of the whole day"),
        "reference_surface_temperature": variable(
            dimension, truth.sea_k, "observed sea temperature", "K"
        ),
        "reference_total_ozone": variable(dimension, truth.ozone_du, "observed total ozone", "DU"),
    }


def profile_variables(truth: GroundTruth, dimension: str) -> dict[str, xr.Variable]:
    by_level = (dimension, "level")
    return {
        "level": variable("level", MODEL_HPA, "pressure", "hPa"),
        "reference_temperature": variable(
            by_level, truth.temperature_k, "the ascent's temperature", "K"
        ),
        "reference_water": variable(
            by_level, truth.water_ppmv, "the ascent's water vapour, by volume of dry air", "1e-6"
        ),
    }


def truth_in(stored: xr.Dataset) -> GroundTruth:
    """From a dataset that has both sets of variables along one dimension."""
    return GroundTruth(
        kind=stored["reference_kind"].values,
        station=stored["reference_station"].values.astype(object),
        time=stored["reference_time"].values,
        latitude=stored["reference_latitude"].values,
        longitude=stored["reference_longitude"].values,
        is_daily=stored["reference_is_daily"].values > 0,
        sea_k=stored["reference_surface_temperature"].values,
        ozone_du=stored["reference_total_ozone"].values,
        temperature_k=stored["reference_temperature"].values,
        water_ppmv=stored["reference_water"].values,
    )


def _folder(root: Path) -> Path:
    return root / VALIDATION_FOLDER / "observations"
