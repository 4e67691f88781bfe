"""Selected soundings in one file, written pass by pass so that memory does not grow.

Both writers take the datasets of `archive.selection.selected_soundings`, one for each pass.
"""

import csv
import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import xarray as xr

from archive.netcdf import appended_datasets
from archive.whole_files import written_whole
from coding.tables import as_text
from tovs.instruments import INSTRUMENTS

# Only some satellites and methods have the variables that begin so.
_INSTRUMENT_PREFIXES = (*(f"{key}_" for key in INSTRUMENTS), "microwave_")
_FIRST_COLUMNS = ("time", "latitude", "longitude", "satellite", "pass", "method")


def uneven_variables(passes: Iterable[xr.Dataset]) -> dict[str, xr.Variable]:
    """The variables that some of the passes have and others lack, each without any sounding.

    A views file's soundings have `view`, and those of an earlier release lack the later variables.
    """
    found: dict[str, xr.Variable] = {}
    in_all: set[str] | None = None
    for soundings in passes:
        shared = _shared_variables(soundings).isel(sounding=slice(0))
        own = {str(name): shared.variables[name] for name in shared.data_vars}
        found |= {name: variable.copy() for name, variable in own.items() if name not in found}
        in_all = set(own) if in_all is None else in_all.intersection(own)
    return {name: variable for name, variable in found.items() if name not in (in_all or ())}


def evened(soundings: xr.Dataset, uneven: dict[str, xr.Variable]) -> xr.Dataset:
    """With each of those variables as floats, which are NaN if this pass lacks it."""
    variables = {}
    for name, like in uneven.items():
        values = np.full([soundings.sizes[dim] for dim in like.dims], np.nan, np.float32)
        if name in soundings:
            values[:] = soundings[name].values
        variables[name] = xr.Variable(like.dims, values, like.attrs)
    return soundings.assign(variables)


def write_soundings_netcdf(target: Path, passes: Iterable[xr.Dataset]) -> None:
    """One file like soundings.nc, with the variables that all passes share."""
    with appended_datasets(target, "sounding", {"title": "Selected soundings"}) as append:
        for soundings in passes:
            append(_shared_variables(soundings))


def write_soundings_csv(target: Path, passes: Iterable[xr.Dataset]) -> None:
    """A row for each sounding, with a column for each level of each profile."""
    with written_whole(target) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        headings: list[str] = []
        for soundings in passes:
            cells_by_heading = _columns(_shared_variables(soundings))
            if not headings:
                headings = list(cells_by_heading)
                writer.writerow(headings)
            columns = [cells_by_heading[heading] for heading in headings]
            rows = zip(*columns, strict=True)
            writer.writerows(rows)


def _shared_variables(soundings: xr.Dataset) -> xr.Dataset:
    names = [str(name) for name in soundings.data_vars]
    return soundings.drop_vars([name for name in names if name.startswith(_INSTRUMENT_PREFIXES)])


def _columns(soundings: xr.Dataset) -> dict[str, list[str]]:
    """The cells under each heading."""
    other_names = [str(name) for name in soundings.data_vars if name not in _FIRST_COLUMNS]
    columns = {}
    for name in (*_FIRST_COLUMNS, *other_names):
        values = soundings[name].values
        if np.issubdtype(values.dtype, np.datetime64):
            columns[name] = [f"{time}Z" for time in np.datetime_as_string(values, "s")]
        elif values.dtype.kind in "OU":  # text
            columns[name] = [as_text(text) for text in values]
        elif values.ndim == 1:
            columns[name] = _number_cells(values.tolist())
        else:
            for level_hpa, at_level in zip(soundings["pressure"].values, values.T, strict=True):
                columns[f"{name}_{level_hpa:g}hPa"] = _number_cells(at_level.tolist())
    return columns


def _number_cells(numbers: list[float]) -> list[str]:
    """Seven digits are what single precision holds. A missing value is an empty cell."""
    return ["" if math.isnan(number) else f"{number:.7g}" for number in numbers]
