"""The user's atmospheric profiles that `tovs forward` reads, and the file that it writes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from archive.netcdf import write_dataset
from coding.netcdf_files import opened_netcdf
from jobs.files.variables import cf_variables, channel_numbers, variable
from retrieval.forward import Model
from retrieval.forward.absorption import USUAL_CO2_PPMV
from retrieval.forward.regridding import nearest_broken_line, with_the_same_mass
from tovs.arrays import Floats, Integers
from tovs.atmosphere import Atmosphere
from tovs.errors import InputError
from tovs.moist_air import WATER_TO_AIR_MASS


@dataclass(frozen=True)
class _LevelVariable:
    name: str
    units: str
    least: float
    greatest: float


# The limits are chosen wide, to refuse only fill values and wrong units.
_LEVEL_VARIABLES = (
    _LevelVariable("p_level", "hPa", least=0, greatest=1101),
    _LevelVariable("t_level", "K", least=90, greatest=400),
    _LevelVariable("h2o_level", "g/kg", least=0, greatest=100),
    _LevelVariable("o3_level", "ppmv", least=0, greatest=100),
)
_COLDEST_SKIN_K = 90
_WARMEST_SKIN_K = 400
_LAYOUT = "docs/methods/retrieval.md gives the layout"


@dataclass(frozen=True)
class ComputedViews:
    """What a model gives for a file of profiles."""

    satellite_name: str
    model: Model
    profiles_path: Path
    profile_numbers: Integers
    zeniths_deg: list[float]
    emissivities: list[float]
    brightness_k: Floats  # (profile, zenith, emissivity, channel)


def read_profiles(path: Path) -> tuple[Integers, Atmosphere]:
    """The profiles' numbers, and the profiles on the model's levels."""
    with opened_netcdf(path) as file:
        _check_layout(file, path)
        by_level = [file[each.name].transpose("profile", ...).values for each in _LEVEL_VARIABLES]
        numbers = file["profile"].values
        skin_k = file["t_skin"].values
        co2_ppmv = file["co2"].values if "co2" in file else np.full(len(numbers), USUAL_CO2_PPMV)
    if not len(numbers):
        raise InputError("It holds no profile", _LAYOUT, path)

    temperature_k = []
    water_ppmv = []
    ozone_ppmv = []
    surface_hpa = []
    columns = np.stack(by_level, axis=-1).astype(float)
    for number, column, one_skin_k in zip(numbers, columns, skin_k, strict=True):
        levels = _filled_levels(column)
        if not _is_possible(levels, one_skin_k):
            cause = f"Profile {number} has missing or impossible values above its ground"
            raise InputError(cause, _LAYOUT, path)
        level_hpa, level_k, level_water_g_per_kg, level_ozone_ppmv = levels.T
        level_water_ppmv = level_water_g_per_kg * 1000 / WATER_TO_AIR_MASS
        temperature_k.append(nearest_broken_line(level_hpa, level_k))
        water_ppmv.append(with_the_same_mass(level_hpa, level_water_ppmv))
        ozone_ppmv.append(with_the_same_mass(level_hpa, level_ozone_ppmv))
        surface_hpa.append(level_hpa[-1])
    air = Atmosphere(
        temperature_k=np.array(temperature_k),
        water_ppmv=np.array(water_ppmv),
        ozone_ppmv=np.array(ozone_ppmv),
        surface_hpa=np.array(surface_hpa),
        skin_k=skin_k,
        co2_ppmv=co2_ppmv,
    )
    return numbers, air


def _check_layout(file: xr.Dataset, path: Path) -> None:
    level_names = [each.name for each in _LEVEL_VARIABLES]
    missing = [name for name in (*level_names, "t_skin") if name not in file]
    if missing:
        raise InputError(f"It lacks {', '.join(missing)}", _LAYOUT, path)
    if "profile" not in file.dims or any(file[name].ndim != 2 for name in level_names):
        raise InputError("It lacks the dimensions profile and level", _LAYOUT, path)
    for wanted in _LEVEL_VARIABLES:
        units = file[wanted.name].attrs.get("units", wanted.units)
        if units != wanted.units:
            raise InputError(f"{wanted.name} is in {units}", f"Give it in {wanted.units}", path)


def _filled_levels(column: Floats) -> Floats:
    """Of (level, variable), the levels that have a pressure, top first."""
    pressure_hpa = column[:, 0]
    is_filled = pressure_hpa > 0
    return column[is_filled][np.argsort(pressure_hpa[is_filled])]


def _is_possible(levels: Floats, skin_k: float) -> bool:
    least = [each.least for each in _LEVEL_VARIABLES]
    greatest = [each.greatest for each in _LEVEL_VARIABLES]
    is_in_range = bool(np.all((levels >= least) & (levels <= greatest)))
    return len(levels) >= 2 and is_in_range and _COLDEST_SKIN_K < skin_k < _WARMEST_SKIN_K


def write_computed_views(path: Path, views: ComputedViews) -> None:
    model = views.model
    zenith_attributes = {"long_name": "satellite zenith angle", "units": "degree"}
    emissivity_attributes = {"long_name": "surface emissivity", "units": "1"}
    coordinates = {
        "profile": variable("profile", views.profile_numbers, "number of the profile"),
        "zenith": xr.Variable("zenith", views.zeniths_deg, zenith_attributes),
        "emissivity": xr.Variable("emissivity", views.emissivities, emissivity_attributes),
        **channel_numbers("channel", model.instrument.title, model.channels),
    }
    dims = ("profile", "zenith", "emissivity", "channel")
    variables = cf_variables(dims, brightness_temperature=views.brightness_k)
    attributes = {
        "title": "Computed clear-sky brightness temperatures",
        "satellite": views.satellite_name,
        "instrument": model.key,
        "inputs": str(views.profiles_path),
        "stand_ins": model.stand_in or "none",
    }
    write_dataset(path, xr.Dataset(variables, coordinates, attributes))
