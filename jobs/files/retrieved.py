"""work/retrieved.nc: the soundings' whole columns, which serve the cloud products as clear air."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from jobs.files.background import Background, background_attributes, sounding_coordinates
from jobs.files.guess_variables import guess_in, guess_variables
from jobs.files.variables import cf_variables
from jobs.runner.task import Task
from retrieval.first_guess import FirstGuess
from tovs.arrays import Floats
from tovs.atmosphere import Atmosphere

RETRIEVED = "work/retrieved.nc"


@dataclass(frozen=True)
class Retrieved:
    """The retrieved air on the model's levels. Arrays are (sounding,)."""

    latitude: Floats
    longitude: Floats
    land_fraction: Floats
    atmosphere: Atmosphere
    skin_error_k: Floats  # the standard error of the surface temperature


def has_retrieved(task: Task) -> bool:
    """False for a pass that has no sounding."""
    return task.has(RETRIEVED)


def write_retrieved(
    task: Task, background: Background, atmosphere: Atmosphere, skin_error_k: Floats
) -> None:
    """Store the air as a first guess is stored, at the soundings of `background`."""
    layout = background.layout
    no_forecast = np.full(len(layout), np.nan)
    columns = FirstGuess(
        atmosphere=atmosphere, skin_error_k=skin_error_k, forecast_top_hpa=no_forecast
    )
    variables = {
        **cf_variables("sounding", land_fraction=layout.land_fraction),
        **guess_variables(columns, ("sounding",), (len(layout),)),
    }
    dataset = xr.Dataset(variables, sounding_coordinates(layout), background_attributes(background))
    task.write(RETRIEVED, dataset)


def read_retrieved(task: Task) -> Retrieved:
    dataset = task.read(RETRIEVED)
    columns = guess_in(dataset)
    return Retrieved(
        latitude=dataset["latitude"].values,
        longitude=dataset["longitude"].values,
        land_fraction=dataset["land_fraction"].values,
        atmosphere=columns.atmosphere,
        skin_error_k=columns.skin_error_k,
    )
