"""The job that analyses a cycle's sea temperatures."""

from datetime import datetime

import numpy as np

from archive.layout import analysis_name
from jobs.files.analysis import read_analysis, write_analysis
from jobs.files.soundings import read_soundings
from jobs.inputs.sea_temperatures import sea_temperatures_of_cycle
from jobs.runner.task import Task
from jobs.settings.analysis import check_cost
from retrieval.analysis.grid import Grid, Region, grown_region
from retrieval.analysis.sea import SeaObservations, analyse_sea
from retrieval.analysis.sources import from_other_sources, from_soundings

_MARGIN_DEG = 5  # as far outside the grid as `from_other_sources` takes observations


def run(task: Task, cycle: str, passes: list[str], previous: str | None) -> None:
    """`passes` are the cycle's folders, and `previous` the last analysis, both named from DIR."""
    settings = task.settings
    last = read_analysis(task, previous) if previous else None
    latitudes = []
    longitudes = []
    by_pass = []
    for folder in passes:
        soundings = read_soundings(task, folder)
        latitudes.append(soundings.places.latitude)
        longitudes.append(soundings.places.longitude)
        by_pass.append(from_soundings(soundings))

    region = settings.analysis_region or grown_region(
        np.concatenate(latitudes), np.concatenate(longitudes), last.grid if last else None
    )
    grid = Grid.over(region, settings.analysis_step)
    own = SeaObservations.joined(by_pass)
    others = from_other_sources(sea_temperatures_of_cycle(task, cycle, _around(grid)), grid)
    check_cost(settings.analysis_step, settings.analysis_radius, len(own) + len(others))
    field, rejected = analyse_sea(
        grid=grid,
        step_deg=settings.analysis_step,
        time=np.datetime64(cycle, "s"),
        observed=SeaObservations.joined([own, others]),
        last=last,
        radius_km=settings.analysis_radius,
        decay_days=settings.analysis_decay,
    )

    task.note(
        f"{len(own)} soundings and {len(others)} other sea temperatures;"
        f" {rejected} failed the checks"
    )
    write_analysis(
        task,
        analysis_name(datetime.fromisoformat(cycle)),
        field,
        first_guess=previous or "climatology",
        observations=len(own) + len(others) - rejected,
    )


def _around(grid: Grid) -> Region:
    """The region from which observations are read and kept."""
    south = max(float(grid.rows_deg[0]) - _MARGIN_DEG, -90)
    north = min(float(grid.rows_deg[-1]) + _MARGIN_DEG, 90)
    west = float(grid.columns_deg[0]) - _MARGIN_DEG
    east = float(grid.columns_deg[-1]) + _MARGIN_DEG
    return (south, north, -180, 180) if east - west >= 360 else (south, north, west, east)
