"""Dataclasses of arrays, kept in the work/ files between jobs."""

from dataclasses import fields
from typing import Any, TypeVar

import numpy as np
import xarray as xr

Record = TypeVar("Record")


def as_dataset(record: Any, title: str) -> xr.Dataset:
    """Each array gets dimensions of its own, named after it."""
    arrays = {field.name: getattr(record, field.name) for field in fields(record)}
    variables = {
        name: ([f"{name}_{axis}" for axis in range(np.ndim(array))], array)
        for name, array in arrays.items()
        if array is not None
    }
    return xr.Dataset(variables, attrs={"title": title})


def from_dataset(kind: type[Record], dataset: xr.Dataset) -> Record:
    return kind(**{str(name): variable.values for name, variable in dataset.data_vars.items()})
