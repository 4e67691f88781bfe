"""Which quantity a netCDF variable is: by CF's standard name first, and then by its own names."""

import re
from typing import NamedTuple

import xarray as xr

from coding.netcdf_files import attribute_of
from coding.weather.field import Quantity


class _Marks(NamedTuple):
    standard_names: tuple[str, ...]
    # Regular expressions, for the whole of a name in lower case less the ending that archives add.
    names: str
    long_names: str


_ALOFT = {
    Quantity.TEMPERATURE: _Marks(
        standard_names=("air_temperature",),
        names="t|ta|air|te?mp|(air_)?temperature",
        long_names="(air )?temperature",
    ),
    Quantity.SPECIFIC_HUMIDITY: _Marks(
        standard_names=(
            "specific_humidity",
            "humidity_mixing_ratio",
            "mole_fraction_of_water_vapor_in_air",
        ),
        names="q|qv|shum|hus|spf_?h|specific_humidity",
        long_names="specific humidity",
    ),
    Quantity.RELATIVE_HUMIDITY: _Marks(
        standard_names=("relative_humidity",),
        names="r|r_?h|rhum|relhum|hur|relative_humidity",
        long_names="relative humidity",
    ),
    Quantity.OZONE: _Marks(
        standard_names=("mass_fraction_of_ozone_in_air", "mole_fraction_of_ozone_in_air"),
        names="g?o3|o3mr|tro3|ozone(_(mass_)?mixing_ratio)?",
        long_names="ozone( (mass |volume )?mixing ratio)?",
    ),
}
_AT_THE_SURFACE = {
    Quantity.SKIN_TEMPERATURE: _Marks(
        standard_names=("surface_temperature", "surface_skin_temperature"),
        names=(
            "skt|ts|tsk|tskin|(skin|surface)_temperature|temperature_surface"
            "|tmp(sfc|_surface|_gds\\d+_sfc|_p0_l1_.*|-sfc-.*)"
        ),
        long_names="(surface )?skin temperature",
    ),
    Quantity.SEA_LEVEL_PRESSURE: _Marks(
        standard_names=("air_pressure_at_mean_sea_level", "air_pressure_at_sea_level"),
        names=(
            "msl|m?slp|psl|prmsl(msl|[-_].*)?|pressure_reduced_to_msl(_msl)?"
            "|(mean_)?sea_level_pressure(_surface)?"
        ),
        long_names="(mean )?sea level pressure|pressure reduced to msl",
    ),
}
# What the archives add to the name of a quantity on pressure levels.
_ENDING = re.compile(
    r"""(?:
        prs                       # GrADS
      | _isobaric                 # THREDDS
      | _(?:gds)?\d+_(?:isbl|hybl).*  # NCL, from GRIB 1: JRA-55
      | _p\d+_l10[05]_.*          # NCL, from GRIB 2
      | -(?:pres|hyb)-.*          # JRA-3Q
      | _\d+mb                    # wgrib2, which gives each level a variable
      | _(?:hybrid|sigma)         # THREDDS, on model levels
    )$""",
    re.VERBOSE,
)
# Words that make a variable something else than the quantity which its name suggests.
_OF_ANOTHER_KIND = re.compile(
    "potential|virtual|dew.?point|wet.?bulb|brightness|anomal|tendency|increment|error|spread"
    "|deviation|variance|logarithm|sea_water|soil|maximum|minimum"
)


class Recognised(NamedTuple):
    quantity: Quantity
    rank: int  # 0 by the standard name, 1 by the variable's name, 2 by its long name


def recognised(name: str, variable: xr.Variable, is_aloft: bool) -> Recognised | None:
    """None for a variable that is none of our quantities."""
    standard_name = attribute_of(variable, "standard_name")
    long_name = re.sub(r"\[.*\]", "", attribute_of(variable, "long_name")).replace("_", " ").strip()
    if _OF_ANOTHER_KIND.search(f"{standard_name} {long_name}"):
        return None
    marks_of_quantity = _ALOFT if is_aloft else _AT_THE_SURFACE
    plain_name = _ENDING.sub("", name.lower()) if is_aloft else name.lower()
    # cfgrib calls the temperature "t" on every kind of level.
    if name == "t" and attribute_of(variable, "GRIB_typeOfLevel") == "surface" and not is_aloft:
        return Recognised(Quantity.SKIN_TEMPERATURE, rank=1)

    for quantity, marks in marks_of_quantity.items():
        if standard_name in marks.standard_names:
            return Recognised(quantity, rank=0)
    if standard_name == "air_temperature":
        return None  # at 2 m, which is not the skin's
    for quantity, marks in marks_of_quantity.items():
        if re.fullmatch(marks.names, plain_name):
            return Recognised(quantity, rank=1)
    for quantity, marks in marks_of_quantity.items():
        if re.fullmatch(marks.long_names, long_name):
            return Recognised(quantity, rank=2)
    return None


def has_mixed_phase_humidity(name: str, variable: xr.Variable, dataset: xr.Dataset) -> bool:
    """Whether a relative humidity is ECMWF's or that of the GFS, which are over ice in the cold."""
    if name == "r":  # ECMWF's name, which cfgrib gives to every centre's
        return attribute_of(variable, "GRIB_centre") in ("", "ecmf", "kwbc")
    origin = " ".join(str(value) for value in dataset.attrs.values())
    return bool(re.search(r"\bGFS\b|Global Forecast System", origin))


def is_by_volume(name: str, variable: xr.Variable) -> bool | None:
    """What a gas's names say: True for by volume, False for by mass, and None for nothing."""
    standard_name = attribute_of(variable, "standard_name")
    for words in (standard_name, attribute_of(variable, "long_name"), name.lower()):
        if re.search("mole.fraction|volume|vmr", words):
            return True
        if re.search("mass|mmr|o3mr|specific|humidity|spf_?h|^(q|qv|shum|hus)$", words):
            return False
    return None


def stated_units(variable: xr.Variable) -> str:
    """The units attribute, or else the brackets in the long name, where GrADS puts them."""
    in_brackets = re.search(r"\[(.*)\]", attribute_of(variable, "long_name"))
    return attribute_of(variable, "units") or (in_brackets[1] if in_brackets else "")
