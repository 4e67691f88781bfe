"""analysis/mean_<day>.nc: the mean of ten days' sea temperature analyses."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from archive.netcdf import read_dataset, write_dataset
from jobs.files.grids import CELLS, grid_of, moved_to, on_grid, with_crs_and_time
from jobs.files.variables import cf_variables, variable
from retrieval.analysis.grid import Grid
from tovs.arrays import Floats

_AVERAGED = ["sea_surface_temperature", "sea_surface_temperature_error"]


@dataclass(frozen=True)
class SeaMean:
    """Its arrays are (row, column), and NaN on land."""

    grid: Grid
    kelvin: Floats
    error_k: Floats  # the mean of the analyses' errors
    analyses: tuple[str, ...]  # the names of their files
    first_time: np.datetime64  # of the analyses
    last_time: np.datetime64


def read_mean_of(analyses: list[Path]) -> SeaMean:
    """The mean of these files, on the grid of the last."""
    datasets = [read_dataset(path, _AVERAGED) for path in analyses]
    grid = grid_of(datasets[-1])
    mean = xr.concat([moved_to(dataset, grid) for dataset in datasets], "cycle").mean("cycle")
    times = [np.datetime64(dataset.attrs["analysis_time"]) for dataset in datasets]
    return SeaMean(
        grid=grid,
        kelvin=mean["sea_surface_temperature"].values,
        error_k=mean["sea_surface_temperature_error"].values,
        analyses=tuple(path.name for path in analyses),
        first_time=min(times),
        last_time=max(times),
    )


def write_sea_mean(target: Path, mean: SeaMean, title: str) -> None:
    variables = cf_variables(CELLS, sea_surface_temperature=mean.kelvin)
    variables["sea_surface_temperature_error"] = variable(
        CELLS, mean.error_k, "mean of the analyses' errors", "K"
    )
    dataset = on_grid(mean.grid, variables, title=title, analyses=" ".join(mean.analyses))
    write_dataset(target, with_crs_and_time(dataset, mean.first_time, mean.last_time))
