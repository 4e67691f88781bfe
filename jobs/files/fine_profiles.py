"""The variables of soundings.nc for the air at the ground and on the fine levels."""

import xarray as xr

from jobs.files.variables import variable
from retrieval.soundings import FINE_HPA, Detail, FineProfiles
from tovs.arrays import Floats

_LEVELS = "fine_pressure"
# name: long name, CF standard name
_DESCRIPTIONS = {
    "surface_air_temperature": ("air temperature at the ground", "air_temperature"),
    "surface_dew_point": ("dew point at the ground", "dew_point_temperature"),
    "fine_air_temperature": ("air temperature on the fine levels", "air_temperature"),
    "fine_dew_point": ("dew point on the fine levels", "dew_point_temperature"),
}


def detail_in(dataset: xr.Dataset) -> Detail | None:
    """None for a file that was stored without these variables."""
    if any(name not in dataset for name in _DESCRIPTIONS):
        return None
    return Detail(
        values=_profiles_in(dataset, "{}"),
        errors=_profiles_in(dataset, "{}_error"),
        first_guess=_profiles_in(dataset, "first_guess_{}"),
    )


def detail_variables(detail: Detail) -> dict[str, xr.Variable]:
    """With the coordinate of the fine levels."""
    errors = _by_stored_name(detail.errors)
    guesses = _by_stored_name(detail.first_guess)
    variables = {
        _LEVELS: variable(_LEVELS, FINE_HPA, "pressure", "hPa", standard_name="air_pressure")
    }
    for name, values in _by_stored_name(detail.values).items():
        long_name, standard_name = _DESCRIPTIONS[name]
        dims = ("sounding", _LEVELS)[: values.ndim]
        error_name = f"standard error of {long_name}"
        guess_name = f"first guess of {long_name}"
        variables[name] = variable(dims, values, long_name, "K", standard_name=standard_name)
        variables[f"{name}_error"] = variable(dims, errors[name], error_name, "K")
        variables[f"first_guess_{name}"] = variable(dims, guesses[name], guess_name, "K")
    return variables


def _profiles_in(dataset: xr.Dataset, pattern: str) -> FineProfiles:
    return FineProfiles(
        surface_air_k=dataset[pattern.format("surface_air_temperature")].values,
        surface_dew_point_k=dataset[pattern.format("surface_dew_point")].values,
        temperature_k=dataset[pattern.format("fine_air_temperature")].values,
        dew_point_k=dataset[pattern.format("fine_dew_point")].values,
    )


def _by_stored_name(profiles: FineProfiles) -> dict[str, Floats]:
    return {
        "surface_air_temperature": profiles.surface_air_k,
        "surface_dew_point": profiles.surface_dew_point_k,
        "fine_air_temperature": profiles.temperature_k,
        "fine_dew_point": profiles.dew_point_k,
    }
