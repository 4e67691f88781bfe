"""Selected soundings in one file, written pass by pass so that memory does not grow."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import xarray as xr

from archive.netcdf import appended_datasets
from archive.whole_files import written_whole
from coding.tables import as_text


def _in_common(parts: Iterable[xr.Dataset]) -> Iterable[xr.Dataset]:
    """Less the variables that only some satellites and methods have."""
    for part in parts:
        own = [
            name
            for name in map(str, part.data_vars)
            if name.startswith(("hirs_", "msu_", "ssu_", "amsua_", "avhrr_", "microwave_"))
        ]
        yield part.drop_vars(own)


def write_soundings_netcdf(target: Path, parts: Iterable[xr.Dataset]) -> None:
    with appended_datasets(target, "sounding", {"title": "Selected soundings"}) as append:
        for part in _in_common(parts):
            append(part)


def write_soundings_csv(target: Path, parts: Iterable[xr.Dataset]) -> None:
    """A row for each sounding, with a column for each level of each profile."""
    with written_whole(target) as partial, partial.open("w", encoding="utf-8", newline="") as file:
        writer, names = csv.writer(file), list[str]()
        for part in _in_common(parts):
            columns = _columns(part)
            if not names:
                names = list(columns)
                writer.writerow(names)
            writer.writerows(zip(*(columns[name] for name in names), strict=True))


def _columns(part: xr.Dataset) -> dict[str, list[str]]:
    columns = {}
    for name in dict.fromkeys(
        ["time", "latitude", "longitude", "satellite", "pass", "method", *map(str, part.data_vars)]
    ):
        values = part[name].values
        if values.dtype.kind == "M":
            columns[name] = [f"{time}Z" for time in np.datetime_as_string(values, "s")]
        elif values.dtype.kind in "OU":
            columns[name] = list(map(as_text, values))
        else:
            headings = [f"{name}_{hpa:g}hPa" for hpa in part["pressure"].values] if values.ndim > 1 else [name]
            for heading, column in zip(headings, values.reshape(len(values), -1).T.tolist(), strict=True):
                columns[heading] = [f"{value:.7g}" if value == value else "" for value in column]
    return columns
