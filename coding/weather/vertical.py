"""The levels on which a netCDF variable lies."""

import re
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from coding.netcdf_files import attribute_of
from coding.weather.units import HPA_PER_UNIT, plain_units
from tovs.arrays import Floats

_MODEL_LEVEL_WORDS = re.compile("hybrid|sigma|model.?(level|layer)|lv_hybl|^eta$")
# THREDDS gives layers above the ground in pascals too.
_NO_PRESSURE_LEVEL_WORDS = re.compile("difference|lv_spdy|lv_spdl")
_LEVEL_NAME = re.compile(r"p?lev(el)?s?\d*|pres(sure)?(_?level)?|isobaric.*|lv_isbl\d+")
_LEVEL_IN_NAME = re.compile(r".*_(\d+)mb")  # wgrib2's
_GREATEST_HPA = 1100.0
# Chosen: any set of pressure levels reaches below this, and no model has so many levels.
_MOST_MODEL_LEVELS = 200


@dataclass(frozen=True)
class PressureLevels:
    dimension: Hashable | None  # None for a variable that has one level and no axis for it
    hpa: tuple[float, ...]


def pressure_levels_of(name: str, dataset: xr.Dataset) -> PressureLevels | None:
    """None for a variable at the surface, or on any other kind of level."""
    variable = dataset.variables[name]
    if model_level_count(name, dataset):
        return None
    for axis_name, axis in _axes_of(variable, dataset).items():
        hpa = _pressures_hpa(axis_name, axis)
        if hpa is not None:
            # Rounded, so that files in Pa and in hPa agree.
            rounded = tuple(round(float(level), 4) for level in hpa.ravel())
            return PressureLevels(axis.dims[0] if axis.ndim else None, rounded)
    if in_name := _LEVEL_IN_NAME.fullmatch(name):
        return PressureLevels(None, (float(in_name[1]),))
    return None


def model_level_count(name: str, dataset: xr.Dataset) -> int:
    """On how many model levels the variable lies; 0 if it is on none."""
    for axis_name, axis in _axes_of(dataset.variables[name], dataset).items():
        if axis.ndim == 1 and _is_of_model_levels(axis_name, axis):
            return axis.size
    return 0


def _axes_of(variable: xr.Variable, dataset: xr.Dataset) -> dict[str, xr.Variable]:
    """The numbers that lie along one of its dimensions, and the single values that it names."""
    named = variable.encoding.get("coordinates", "").split()
    axes = {}
    for name, other in dataset.variables.items():
        is_along = other.ndim == 1 and other.dims[0] in variable.dims
        is_named = other.ndim == 0 and name in named
        is_coordinate = name in dataset.coords or other.attrs.get("standard_name") == "air_pressure"
        is_coordinate = is_coordinate or bool(_LEVEL_NAME.fullmatch(str(name).lower()))
        if (is_along or is_named) and is_coordinate and other.dtype.kind in "iuf":
            axes[str(name)] = other
    return axes


def _words_of(name: str, axis: xr.Variable) -> list[str]:
    return [name.lower(), attribute_of(axis, "standard_name"), attribute_of(axis, "long_name")]


def _is_vertical(name: str, axis: xr.Variable) -> bool:
    return (
        attribute_of(axis, "standard_name") == "air_pressure"
        or attribute_of(axis, "axis") == "z"
        or bool(_LEVEL_NAME.fullmatch(name.lower()))
    )


def _is_of_model_levels(name: str, axis: xr.Variable) -> bool:
    # Some models label their hybrid levels with nominal pressures, so the words come first.
    if "formula_terms" in axis.attrs:
        return True
    if any(_MODEL_LEVEL_WORDS.search(words) for words in _words_of(name, axis)):
        return True
    has_plain_numbers = plain_units(attribute_of(axis, "units")) in ("", "1", "level", "layer")
    if not has_plain_numbers or not _is_vertical(name, axis):
        return False
    return bool(axis.values.max() < _MOST_MODEL_LEVELS)


def _pressures_hpa(name: str, axis: xr.Variable) -> Floats | None:
    if any(_NO_PRESSURE_LEVEL_WORDS.search(words) for words in _words_of(name, axis)):
        return None
    units = plain_units(attribute_of(axis, "units"))
    if units in HPA_PER_UNIT:
        return np.asarray(axis.values.astype(float) * HPA_PER_UNIT[units])
    # Heights are vertical too, so an axis without units must be named as a pressure or a level.
    is_named = attribute_of(axis, "standard_name") == "air_pressure"
    if units or not (is_named or _LEVEL_NAME.fullmatch(name.lower())):
        return None
    is_in_pascals = axis.values.max() > _GREATEST_HPA
    return np.asarray(axis.values.astype(float) * HPA_PER_UNIT["pa" if is_in_pascals else "hpa"])
