"""analysis/sst_<cycle>.nc: a cycle's sea temperature analysis. The record is `SeaField`."""

import numpy as np

from jobs.files.grids import CELLS, grid_of, on_grid, with_crs_and_time
from jobs.files.variables import cf_variables, variable
from jobs.runner.task import Task
from retrieval.analysis.sea import SeaField


def read_analysis(task: Task, name: str) -> SeaField:
    """`name` is one that `archive.layout.analysis_name` gives."""
    dataset = task.read(name)
    return SeaField(
        grid=grid_of(dataset),
        time=np.datetime64(dataset.attrs["analysis_time"]),
        kelvin=dataset["sea_surface_temperature"].values,
        weight=dataset["weight"].values,
    )


def write_analysis(
    task: Task, name: str, field: SeaField, first_guess: str, observations: int
) -> None:
    """`first_guess` says what it started from, and `observations` how many went into it."""
    variables = cf_variables(CELLS, sea_surface_temperature=field.kelvin)
    variables["sea_surface_temperature_error"] = variable(
        CELLS, field.error_k, "its standard error; 2 K where it is the climate's", "K"
    )
    variables["weight"] = variable(
        CELLS, field.weight, "sum of the weights, which the next analysis carries on"
    )
    dataset = on_grid(
        field.grid,
        variables,
        title="Sea surface temperature analysis",
        analysis_time=str(field.time),
        first_guess=first_guess,
        observations=observations,
    )
    task.write(name, with_crs_and_time(dataset, field.time))
