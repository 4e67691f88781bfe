"""Any field of the soundings on a grid."""

from datetime import datetime
from pathlib import Path

import numpy as np
import xarray as xr

from archive.catalogue import current_entries
from archive.netcdf import read_dataset, write_dataset
from archive.selection import Selection
from jobs.files.grids import CELLS, on_grid
from jobs.pages.pictures.contours import write_contour_map
from jobs.settings import Settings
from retrieval.analysis.fields import analyse_field
from retrieval.analysis.grid import Grid, region_around
from tovs.errors import InputError, UsageError

# The first of these words in a field's name says which flag judges it.
_FLAGS = {
    "cloud": "",
    "clear": "clear",
    "surface_temp": "surface",
    "ozone": "ozone",
    "water": "moisture",
    "dew": "moisture",
    "": "temperature",
}


def write_field(
    root: Path,
    name: str,
    level: dict[str, float | None],
    times: tuple[datetime | None, datetime | None],
    settings: Settings,
    target: Path,
) -> int:
    """Gives the number of soundings that went in."""
    flag = next(flag for word, flag in _FLAGS.items() if word in name)
    selection, parts = Selection(*times, good=(flag,) if flag else ()), []
    for entry in filter(selection.may_include, current_entries(root)):
        soundings = read_dataset(root / "passes" / entry.name / "soundings.nc")
        field = _at_level(soundings, name, level)
        parts.append(field.isel(sounding=selection.includes(soundings) & np.isfinite(field.values)))
    if not sum(map(len, parts)):
        raise InputError(f"No good sounding of that time has {name}", "Widen --start and --end", root)
    latitude, longitude = (np.concatenate([part[axis].values for part in parts]) for axis in CELLS)
    grid = Grid.over(settings.analysis_region or region_around(latitude, longitude), settings.analysis_step)
    values = analyse_field(
        grid,
        latitude,
        longitude,
        np.concatenate([part.values for part in parts]).astype(float),
        settings.analysis_radius,
    )
    title = " ".join(
        [parts[0].attrs["long_name"], *(f"at {dim} {at:g}" for dim, at in level.items() if dim in parts[0].coords)]
    )
    write_dataset(target, on_grid(grid, {name: xr.Variable(CELLS, values.astype("f4"), parts[0].attrs)}, title=title))
    write_contour_map(target.with_suffix(".png"), grid, values, title, parts[0].attrs["units"])
    return len(latitude)


def _at_level(soundings: xr.Dataset, name: str, level: dict[str, float | None]) -> xr.DataArray:
    names = [
        str(key)
        for key, field in soundings.data_vars.items()
        if field.dtype.kind == "f" and set(field.dims) <= {"sounding", *level}
    ]
    if name not in names:
        raise UsageError(f"The soundings have no field called {name!r}", f"Choose from {', '.join(names)}")
    field = soundings[name]
    for dim in map(str, field.dims[1:]):
        if level[dim] not in field[dim].values.tolist():
            raise UsageError(
                f"{name} needs a {dim}", f"Give --{dim}, one of {', '.join(f'{at:g}' for at in field[dim].values)}"
            )
        field = field.sel({dim: level[dim]})
    return field
