"""The file of `tovs analyse --field`: one variable of the soundings, on a grid."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from archive.netcdf import write_dataset
from jobs.files.grids import CELLS, on_grid, with_crs_and_time
from retrieval.analysis.grid import Grid
from tovs.arrays import Booleans, Floats, Times
from tovs.errors import UsageError

Level = dict[str, float | None]  # the pressure and the channel that the user asked for


@dataclass(frozen=True)
class ScatteredField:
    """One variable of soundings.nc at one level. The arrays are by sounding."""

    name: str
    title: str
    attributes: dict[Any, Any]  # its CF description
    time: Times
    latitude: Floats
    longitude: Floats
    values: Floats


def scattered_field(
    soundings: xr.Dataset, name: str, level: Level, chosen: Booleans
) -> ScatteredField:
    """The variable that the user named, at those of the `chosen` soundings that have it."""
    field = _named(soundings, name, level)
    title = field.attrs["long_name"]
    for dim in map(str, field.dims[1:]):
        offered = field[dim].values.tolist()
        if level[dim] not in offered:
            choices = ", ".join(f"{value:g}" for value in offered)
            raise UsageError(f"{name} needs a {dim}", f"Give --{dim}, one of {choices}")
        field = field.sel({dim: level[dim]})
        title += f" at {dim} {level[dim]:g}"
    field = field.isel(sounding=chosen & np.isfinite(field.values))
    return ScatteredField(
        name=name,
        title=title,
        attributes=field.attrs,
        time=field["time"].values,
        latitude=field["latitude"].values,
        longitude=field["longitude"].values,
        values=field.values,
    )


def joined_field(parts: list[ScatteredField]) -> ScatteredField:
    """The same variable of several passes, as one."""
    return replace(
        parts[0],
        time=np.concatenate([part.time for part in parts]),
        latitude=np.concatenate([part.latitude for part in parts]),
        longitude=np.concatenate([part.longitude for part in parts]),
        values=np.concatenate([part.values for part in parts]).astype(float),
    )


def _named(soundings: xr.Dataset, name: str, level: Level) -> xr.DataArray:
    names = []
    for key, field in soundings.data_vars.items():
        if field.dtype.kind == "f" and set(field.dims) <= {"sounding", *level}:
            names.append(str(key))
    if name not in names:
        cause = f"The soundings have no field called {name!r}"
        raise UsageError(cause, f"Choose from {', '.join(names)}")
    return soundings[name]


def write_analysed_field(target: Path, like: ScatteredField, grid: Grid, values: Floats) -> None:
    """`values` are (row, column). They get the name, the description and the period of `like`."""
    analysed = xr.Variable(CELLS, values.astype("f4"), like.attributes)
    dataset = on_grid(grid, {like.name: analysed}, title=like.title)
    write_dataset(target, with_crs_and_time(dataset, np.nanmin(like.time), np.nanmax(like.time)))
