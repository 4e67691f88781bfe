"""What a netCDF file holds, in the form in which it is stored.

A pass writes and reads some fifty small files, and xarray spends most of that time on cases that
they do not have. So plain numbers, flags and times are stored from here, just as xarray would store
them. Anything else is left to xarray.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import netCDF4
import numpy as np
import xarray as xr
from numpy.typing import NDArray

TIME_UNITS = "milliseconds since 1970-01-01"
_EPOCH = np.datetime64("1970-01-01", "ns")
_PACKING_ATTRIBUTES = {"scale_factor", "add_offset", "missing_value", "_Unsigned"}
# Doubles put a time off by a fraction of a microsecond. Rounded to this, equal times stay equal.
_TIME_STEP = np.timedelta64(10, "us")
_STEPS_PER_MILLISECOND = 100


class StoredVariable(NamedTuple):
    dimensions: tuple[str, ...]
    values: NDArray[Any]
    attributes: dict[str, Any]


@dataclass(frozen=True)
class Contents:
    variables: dict[str, StoredVariable]
    attributes: dict[str, Any]

    @property
    def size_bytes(self) -> int:
        return sum(variable.values.nbytes for variable in self.variables.values())


def is_plain(dataset: xr.Dataset) -> bool:
    """Whether `contents_of` can take it: no text, no packing and no compression."""
    for variable in dataset.variables.values():
        is_packed = variable.encoding or _PACKING_ATTRIBUTES.intersection(variable.attrs)
        if variable.dtype.kind not in "fiubM" or is_packed:
            return False
    return True


def contents_of(dataset: xr.Dataset) -> Contents:
    """A plain dataset by the CF conventions. The arrays are copies."""
    coordinates = sorted(str(name) for name in dataset.coords if name not in dataset.dims)
    unattached = set(coordinates)
    variables = {}
    for name, variable in dataset.variables.items():
        stored = _encoded(variable, is_axis=name in dataset.dims)
        if name not in dataset.coords:
            own = [
                other
                for other in coordinates
                if set(dataset.variables[other].dims) <= set(variable.dims)
            ]
            if own:
                stored.attributes["coordinates"] = " ".join(own)
            unattached.difference_update(own)
        variables[str(name)] = stored
    attributes = {name: _as_read(value) for name, value in dataset.attrs.items()}
    if unattached:
        attributes["coordinates"] = " ".join(sorted(unattached))
    return Contents(variables, attributes)


def _encoded(variable: xr.Variable, is_axis: bool) -> StoredVariable:
    attributes = {name: _as_read(value) for name, value in variable.attrs.items()}
    values = variable.values
    if values.dtype.kind == "M":
        # Doubles hold a missing time as NaN, which every reader understands.
        values = (values - _EPOCH) / np.timedelta64(1, "ms")
        attributes.setdefault("standard_name", "time")
        attributes |= {"units": TIME_UNITS, "calendar": "standard"}
    elif values.dtype.kind == "b":
        values = values.astype(np.int8)
        attributes["dtype"] = "bool"
    values = np.array(values, values.dtype.newbyteorder("="), order="C")
    if values.dtype.kind == "f" and not is_axis:  # CF allows no missing value on an axis
        attributes = {"_FillValue": values.dtype.type(np.nan)} | attributes
    return StoredVariable(tuple(map(str, variable.dims)), values, attributes)


def _as_read(attribute: Any) -> Any:
    """An attribute as it comes back from a file, where a list of one is a single value."""
    if isinstance(attribute, str):
        return attribute
    values = np.array(attribute).ravel()
    if values.dtype.kind == "U":
        return values.tolist() if len(values) != 1 else str(values[0])
    return values if len(values) != 1 else values[0]


def dataset_of(contents: Contents, names: list[str] | None = None) -> xr.Dataset:
    """The inverse of `contents_of`, whole or for these variables. The arrays are copies."""
    attributes = dict(contents.attributes)
    coordinates = set(attributes.pop("coordinates", "").split())
    variables = {}
    for name, stored in contents.variables.items():
        coordinates.update(stored.attributes.get("coordinates", "").split())
        variables[name] = _decoded(stored)
    dataset = xr.Dataset(variables, attrs=attributes).set_coords(
        coordinates.intersection(variables)
    )
    return dataset if names is None else dataset[names]


def _decoded(stored: StoredVariable) -> xr.Variable:
    attributes = dict(stored.attributes)
    attributes.pop("_FillValue", None)
    attributes.pop("coordinates", None)
    values = stored.values.copy()
    if attributes.get("units") == TIME_UNITS:
        del attributes["units"]
        attributes.pop("calendar", None)
        steps = np.rint(np.nan_to_num(values) * _STEPS_PER_MILLISECOND).astype(np.int64)
        values = np.where(np.isnan(values), np.datetime64("NaT", "ns"), _EPOCH + steps * _TIME_STEP)
    elif attributes.get("dtype") == "bool":
        del attributes["dtype"]
        values = values.astype(bool)
    return xr.Variable(stored.dimensions, values, attributes)


def store(contents: Contents, file: netCDF4.Dataset) -> None:
    """Into a new file. All is declared first, since the library is slow to go back to declaring."""
    file.set_fill_off()
    file.setncatts(contents.attributes)
    created = {}
    for name, stored in contents.variables.items():
        for dimension, size in zip(stored.dimensions, stored.values.shape, strict=True):
            if dimension not in file.dimensions:
                file.createDimension(dimension, size)
        attributes = dict(stored.attributes)
        fill_value = attributes.pop("_FillValue", None)
        created[name] = file.createVariable(
            name, stored.values.dtype, stored.dimensions, fill_value=fill_value
        )
        created[name].setncatts(attributes)
    file.set_auto_maskandscale(False)
    for name, stored in contents.variables.items():
        created[name][...] = stored.values


def contents_in(file: netCDF4.Dataset) -> Contents | None:
    """Of an open file. None if it holds something that only xarray can decode."""
    attributes = {name: variable.__dict__ for name, variable in file.variables.items()}
    if not all(_is_plain_in_file(file[name], attributes[name]) for name in attributes):
        return None
    file.set_auto_maskandscale(False)
    variables = {}
    for name, variable in file.variables.items():
        variables[name] = StoredVariable(
            variable.dimensions, np.asarray(variable[...]), attributes[name]
        )
    return Contents(variables, file.__dict__)


def _is_plain_in_file(variable: "netCDF4.Variable[Any]", attributes: dict[str, Any]) -> bool:
    if variable.dtype is str or variable.dtype.kind not in "fiu":
        return False
    units = str(attributes.get("units", ""))
    has_other_time_units = " since " in units and units != TIME_UNITS
    has_fill_number = not np.isnan(attributes.get("_FillValue", np.nan))
    is_packed = bool(_PACKING_ATTRIBUTES.intersection(attributes))
    return not (has_other_time_units or has_fill_number or is_packed)
