"""Files of atmospheric profiles, for `tovs forward`."""

from pathlib import Path

import numpy as np

from coding.netcdf_files import opened_netcdf
from retrieval.forward.absorption import USUAL_CO2_PPMV
from retrieval.forward.regridding import nearest_broken_line, with_the_same_mass
from tovs.arrays import Integers
from tovs.atmosphere import Atmosphere
from tovs.errors import InputError
from tovs.moist_air import WATER_TO_AIR_MASS

_BY_LEVEL = {
    "p_level": ("hPa", 0, 1101),
    "t_level": ("K", 90, 400),
    "h2o_level": ("g/kg", 0, 100),
    "o3_level": ("ppmv", 0, 100),
}
_LAYOUT = "docs/inputs.md gives the layout"


def read_profiles(path: Path) -> tuple[Integers, Atmosphere]:
    """Their numbers, and the profiles on the model's levels."""
    with opened_netcdf(path) as file:
        missing = [name for name in (*_BY_LEVEL, "t_skin") if name not in file]
        if missing or "profile" not in file.dims or any(file[name].ndim != 2 for name in _BY_LEVEL):
            raise InputError(f"It lacks {', '.join(missing) or 'the dimensions profile and level'}", _LAYOUT, path)
        for name, (units, _, _) in _BY_LEVEL.items():
            if file[name].attrs.get("units", units) != units:
                raise InputError(f"{name} is in {file[name].attrs['units']}", f"Give it in {units}", path)
        columns = np.stack([file[name].transpose("profile", ...).values for name in _BY_LEVEL], -1).astype(float)
        numbers, skin_k = file["profile"].values, file["t_skin"].values
        co2_ppmv = file["co2"].values if "co2" in file else np.full(len(numbers), USUAL_CO2_PPMV)
    _, least, greatest = zip(*_BY_LEVEL.values(), strict=True)
    fitted, surface_hpa = [], []
    for number, column, skin in zip(numbers, columns, skin_k, strict=True):
        column = column[column[:, 0] > 0]
        column = column[np.argsort(column[:, 0])]
        if len(column) < 2 or not (((column >= least) & (column <= greatest)).all() and 90 < skin < 400):
            raise InputError(f"Profile {number} has missing or impossible values above its ground", _LAYOUT, path)
        hpa, kelvin, water, ozone = column.T
        gases = (with_the_same_mass(hpa, ppmv) for ppmv in (water * 1000 / WATER_TO_AIR_MASS, ozone))
        fitted.append([nearest_broken_line(hpa, kelvin), *gases])
        surface_hpa.append(column[-1, 0])
    if not fitted:
        raise InputError("It holds no profile", _LAYOUT, path)
    temperature_k, water, ozone = np.moveaxis(np.array(fitted), 1, 0)
    return numbers, Atmosphere(temperature_k, water, ozone, np.array(surface_hpa), skin_k, co2_ppmv)
