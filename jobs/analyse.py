"""The job that analyses a cycle's sea temperatures."""

from datetime import datetime
from functools import lru_cache
from pathlib import Path

import numpy as np
import xarray as xr

from archive.fingerprints import stamp_of
from archive.layout import analysis_name
from coding.dating import Calendar
from coding.points import Points
from coding.sea_temperatures import read_sea_temperatures
from jobs.files.grids import CELLS, grid_of, on_grid
from jobs.files.variables import cf_variables, variable
from jobs.runner.cycles import CYCLE
from jobs.runner.task import Task
from retrieval.analysis.grid import Grid, region_around
from retrieval.analysis.sea import SeaField, SeaObservations, analyse_sea
from tovs.errors import InputError
from tovs.notes import Note

_NAMES = "time", "latitude", "longitude", "surface_temperature", "surface_temperature_error"
_POINT_ERROR_K, _GRID_ERROR_K, _LEAST_ERROR_K = 0.8, 1.0, 0.3
_MARGIN_DEG = 5


def run(task: Task, cycle: str, passes: list[str], previous: str | None) -> None:
    settings, time = task.settings, np.datetime64(cycle, "s")
    soundings = [task.read(f"{name}/soundings.nc", [*_NAMES, "surface_qc", "land_fraction"]) for name in passes]
    last = _field_in(task.read(previous)) if previous else None
    places = [(part["latitude"].values, part["longitude"].values) for part in soundings]
    if last:  # its edges are those of a region already, and must not push the next one outward
        rows, columns = np.meshgrid(last.grid.rows_deg[[0, -2]], last.grid.columns_deg[:-1])
        places.append((rows.ravel(), columns.ravel()))
    region = settings.analysis_region or region_around(*map(np.concatenate, zip(*places, strict=True)))
    grid = Grid.over(region, settings.analysis_step)

    at_sea = [
        part.isel(sounding=((part["surface_qc"] == 0) & (part["land_fraction"] == 0)).values) for part in soundings
    ]
    own = [np.concatenate([part[name].values for part in at_sea]) for name in _NAMES]
    others = _others(task, cycle, grid)
    theirs = (
        others.time,
        others.latitude,
        others.longitude,
        others.value,
        np.where(others.is_daily, _GRID_ERROR_K, _POINT_ERROR_K),
    )
    own[-1] = np.maximum(own[-1], _LEAST_ERROR_K)
    seen = SeaObservations(*map(np.concatenate, zip(own, theirs, strict=True)))
    field, rejected = analyse_sea(
        grid, settings.analysis_step, time, seen, last, settings.analysis_radius, settings.analysis_decay
    )

    task.note(f"{len(own[0])} soundings and {len(others.value)} other sea temperatures; {rejected} failed the checks")
    variables = cf_variables(CELLS, sea_surface_temperature=field.kelvin) | {
        "sea_surface_temperature_error": variable(
            CELLS, field.error_k, "its standard error; 2 K where it is the climate's", "K"
        ),
        "weight": variable(CELLS, field.weight, "sum of the weights, which the next analysis carries on"),
    }
    attributes = {
        "analysis_time": str(time),
        "first_guess": previous or "climatology",
        "observations": len(seen.kelvin) - rejected,
    }
    task.write(
        analysis_name(datetime.fromisoformat(cycle)),
        on_grid(grid, variables, title="Sea surface temperature analysis", **attributes),
    )


def _field_in(analysis: xr.Dataset) -> SeaField:
    time = np.datetime64(analysis.attrs["analysis_time"])
    return SeaField(grid_of(analysis), time, analysis["sea_surface_temperature"].values, analysis["weight"].values)


@lru_cache(maxsize=4)
def _read(path: Path, stamp: str, cycle: datetime) -> tuple[Points, list[str]]:
    """Those of this cycle. A daily field serves each cycle within 18 hours of its time."""
    found = read_sea_temperatures(path, Calendar(passes=[cycle]))
    if not found:
        raise InputError(
            "It holds no sea temperatures", "Give OISST, SHIP, NDBC or CSV, as docs/station.md lists them", path
        )
    cycles = (found[0].time - np.datetime64(cycle)) / np.timedelta64(CYCLE)
    return found[0].take(np.where(found[0].is_daily, abs(cycles) < 1.5, (cycles >= -0.5) & (cycles < 0.5))), found[1]


def files_of_cycle(task: Task, cycle: str) -> list[str]:
    """A lookup, so that tomorrow's file does not redo every earlier analysis."""
    found = []
    for path in task.outside_files(task.settings.sst):
        try:
            if len(_read(path, stamp_of(path.stat()), datetime.fromisoformat(cycle))[0].value):
                found.append(str(path))
        except InputError as error:
            task.note(Note(f"{path} is left out: {error.cause}", error.remedy))
    return found


def _others(task: Task, cycle: str, grid: Grid) -> Points:
    parts = []
    for path in map(Path, task.lookup(files_of_cycle, cycle)):
        points, faults = _read(task.outside(path), stamp_of(path.stat()), datetime.fromisoformat(cycle))
        if faults:
            task.note(Note(f"{len(faults)} reports in {path} are left out; the first is {faults[0]}", "Correct them"))
        east_deg, rows = (points.longitude - grid.columns_deg[0] + _MARGIN_DEG) % 360, grid.rows_deg
        near = (points.latitude > rows[0] - _MARGIN_DEG) & (points.latitude < rows[-1] + _MARGIN_DEG)
        parts.append(points.take(near & (east_deg < np.ptp(grid.columns_deg) + 2 * _MARGIN_DEG)))
    return Points.joined(parts)
