"""guess/guess_<cycle>.nc: the first guess that one cycle of a chain leaves for the next."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import xarray as xr

from archive.layout import analysis_name, guess_name
from jobs.files.grids import with_crs_and_time
from jobs.files.guess_variables import guess_variables
from jobs.files.variables import cf_variables, channel_numbers, variable
from jobs.runner.task import Task
from retrieval.first_guess import REFERENCE_SECANT, FirstGuess
from retrieval.next_guess import AnalysedSea, Axes, Thresholds
from tovs.arrays import Floats
from tovs.instruments import HIRS
from tovs.planck import RADIANCE_UNITS

_SEA_DIMS = ("latitude", "longitude")
_PROFILE_DIMS = ("profile_latitude", "profile_longitude")
_THRESHOLD_DIMS = ("threshold_latitude", "threshold_longitude")
_TERMS = f"value, gamma 1 and gamma 2 of a quadratic in sec(zenith) - {REFERENCE_SECANT}"


@dataclass(frozen=True)
class NextGuess:
    """The file's content. Each of its three parts has a grid of its own."""

    valid_time: np.datetime64  # the next cycle's
    satellite_name: str  # whose instruments the radiances and thresholds are for
    source: str  # of the profiles, in words
    sea: AnalysedSea
    profile_axes: Axes
    profiles: FirstGuess  # at the points of `profile_axes`
    hirs_radiance_terms: Floats  # (point, channel, term)
    thresholds: Thresholds


def write_guess(task: Task, cycle: datetime, guess: NextGuess) -> None:
    """Store the guess that was made from the analysis of `cycle`."""
    sea = guess.sea
    profile_shape = guess.profile_axes.shape
    hirs_terms = guess.hirs_radiance_terms
    variables = {
        **cf_variables(_SEA_DIMS, sea_surface_temperature=sea.kelvin),
        "sea_surface_temperature_error": variable(
            _SEA_DIMS, sea.error_k, "its standard error; 2 K where it is the climate's", "K"
        ),
        **guess_variables(guess.profiles, _PROFILE_DIMS, profile_shape),
        "hirs_clear_radiance": variable(
            (*_PROFILE_DIMS, "channel", "term"),
            hirs_terms.reshape(profile_shape + hirs_terms.shape[1:]),
            _TERMS,
            RADIANCE_UNITS,
        ),
        "avhrr_threshold": variable(
            (*_THRESHOLD_DIMS, "term"),
            guess.thresholds.terms_k,
            f"AVHRR channel 4 temperature under which a pixel is cloudy: {_TERMS}",
            "K",
        ),
    }
    coordinates = {
        **cf_variables("latitude", latitude=sea.axes.rows_deg),
        **cf_variables("longitude", longitude=sea.axes.columns_deg),
        **_coordinates(_PROFILE_DIMS, guess.profile_axes),
        **channel_numbers("channel", HIRS.title, HIRS.channels),
        **_coordinates(_THRESHOLD_DIMS, guess.thresholds.axes),
    }
    attributes = {
        "title": "First guess for the next cycle",
        "analysis_time": cycle.isoformat(),
        "valid_time": str(guess.valid_time),
        "satellite": guess.satellite_name,
        "first_guess": guess.source,
    }
    dataset = xr.Dataset(variables, coordinates, attributes)
    task.write(guess_name(cycle), with_crs_and_time(dataset, guess.valid_time))


def has_guess(task: Task, name: str) -> bool:
    """For a job of one pass. `name` is the file's, within the output folder."""
    return task.has(_from_pass_folder(name))


def read_guess(task: Task, name: str) -> tuple[AnalysedSea, Thresholds]:
    """The two parts that a pass uses. It makes its own profiles, at its own time and places."""
    dataset = task.read(_from_pass_folder(name))
    thresholds = Thresholds(
        axes=_axes_in(dataset, _THRESHOLD_DIMS), terms_k=dataset["avhrr_threshold"].values
    )
    return _sea_in(dataset), thresholds


def read_analysed_sea(task: Task, cycle: datetime) -> AnalysedSea:
    """The part of a cycle's analysis that the guess file repeats, exactly as it is stored."""
    return _sea_in(task.read(analysis_name(cycle)))


def _sea_in(dataset: xr.Dataset) -> AnalysedSea:
    return AnalysedSea(
        axes=_axes_in(dataset, _SEA_DIMS),
        time=np.datetime64(dataset.attrs["analysis_time"]),
        kelvin=dataset["sea_surface_temperature"].values,
        error_k=dataset["sea_surface_temperature_error"].values,
    )


def _from_pass_folder(name: str) -> str:
    return f"../../{name}"


def _coordinates(dims: tuple[str, str], axes: Axes) -> dict[str, xr.Variable]:
    """In 64 bits."""
    row, column = dims
    north = {"long_name": "latitude", "standard_name": "latitude", "units": "degrees_north"}
    east = {"long_name": "longitude", "standard_name": "longitude", "units": "degrees_east"}
    return {
        row: xr.Variable(row, axes.rows_deg, north),
        column: xr.Variable(column, axes.columns_deg, east),
    }


def _axes_in(dataset: xr.Dataset, dims: tuple[str, str]) -> Axes:
    row, column = dims
    return Axes(rows_deg=dataset[row].values, columns_deg=dataset[column].values)
