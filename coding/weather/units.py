"""From the units of somebody else's variable to ours: by what it states, or else by its values."""

import re
from typing import NamedTuple

from coding.weather.field import PLAUSIBLE_RANGE, RELATIVE_HUMIDITIES, Quantity
from tovs.moist_air import FREEZING_K, OZONE_TO_AIR_MASS, WATER_TO_AIR_MASS


class Conversion(NamedTuple):
    """Our value is the file's times `scale`, plus `offset`."""

    scale: float = 1.0
    offset: float = 0.0


class DoubtfulUnitsError(ValueError):
    """Its text goes on from the variable's name: "has no units, and ..."."""


# All units are written as `plain_units` gives them.
HPA_PER_UNIT = {
    "hpa": 1.0, "hectopascal": 1.0, "mb": 1.0, "mbar": 1.0, "millibar": 1.0,
    "pa": 0.01, "pascal": 0.01, "n/m2": 0.01, "kpa": 10.0,
}  # fmt: skip
KELVIN_UNITS = ("k", "kelvin", "degk", "degkelvin")
CELSIUS_UNITS = ("c", "celsius", "degc", "degcelsius", "centigrade")
_FAHRENHEIT_UNITS = ("f", "fahrenheit", "degf", "degfahrenheit")
_NUMBERS = {"1": 1.0, "fraction": 1.0, "0-1": 1.0, "dimensionless": 1.0, "%": 0.01, "percent": 0.01}
_BY_MASS = {"kg/kg": 1.0, "g/g": 1.0, "g/kg": 1e-3, "mg/kg": 1e-6, "ug/g": 1e-6, "ppmm": 1e-6}
_BY_VOLUME = {
    "mol/mol": 1.0, "m3/m3": 1.0, "v/v": 1.0, "vmr": 1.0, "ppv": 1.0,
    "ppmv": 1e-6, "ppm": 1e-6, "umol/mol": 1e-6, "ppbv": 1e-9, "ppb": 1e-9, "nmol/mol": 1e-9,
}  # fmt: skip
_FACTOR = re.compile(r"1(\.0*)?e-\d+|0\.0*1")  # CF allows a bare number, such as 1e-6
_NO_UNITS = ("", "unknown", "none", "-", "~", "n/a")

# Chosen, for telling units by the greatest value at the lowest levels. There the air is somewhere
# more than 2 % saturated, and holds more than 0.06 g/kg of vapour even over Antarctica.
_CELSIUS_BELOW = 70.0
_PASCALS_ABOVE = 2000.0
_LOWER_AIR_BELOW_HPA = 500.0


def plain_units(units: str) -> str:
    """One spelling for many: "kg kg**-1" gives "kg/kg", and "degrees_Celsius" "degcelsius"."""
    text = units.lower().replace("\N{DEGREE SIGN}", "deg").replace("\N{MICRO SIGN}", "u")
    text = re.sub(r"degrees?", "deg", text)
    text = re.sub(r"kilograms?", "kg", text)
    text = re.sub(r"grams?", "g", text)
    text = re.sub(r"moles?", "mol", text)
    text = re.sub(r"[*^{}()\[\]]", "", text).strip()
    text = re.sub(r"[ ._]+([a-z]+)-1$", r"/\1", text)
    text = re.sub(r"[ ._]+([a-z]+)-([23])$", r"/\1\2", text)
    text = re.sub(r"[ _]", "", text)
    text = re.sub(r"(pascal|bar|kelvin)s$", r"\1", text)
    return "" if text in _NO_UNITS else text


def stated_conversion(quantity: Quantity, units: str, is_by_volume: bool | None) -> Conversion:
    """`units` are plain. `is_by_volume` is what a gas's name says of it; None if it says nothing.

    Raises DoubtfulUnitsError for units that the quantity cannot have, or that leave doubt.
    """
    if quantity in (Quantity.TEMPERATURE, Quantity.SKIN_TEMPERATURE):
        if units in KELVIN_UNITS:
            return Conversion()
        if units in CELSIUS_UNITS:
            return Conversion(offset=FREEZING_K)
        if units in _FAHRENHEIT_UNITS:
            return Conversion(scale=5 / 9, offset=FREEZING_K - 32 * 5 / 9)
    elif quantity is Quantity.SEA_LEVEL_PRESSURE:
        if units in HPA_PER_UNIT:
            return Conversion(HPA_PER_UNIT[units])
    elif quantity in RELATIVE_HUMIDITIES:
        if units in _NUMBERS:
            return Conversion(_NUMBERS[units])
    else:
        return _conversion_of_gas(quantity, units, is_by_volume)
    raise _unknown(quantity, units)


def _conversion_of_gas(quantity: Quantity, units: str, is_by_volume: bool | None) -> Conversion:
    mass_ratio = OZONE_TO_AIR_MASS if quantity is Quantity.OZONE else WATER_TO_AIR_MASS
    if units in _BY_MASS:
        return Conversion(_BY_MASS[units])
    # Parts in a million are by volume, unless the name says by mass.
    if units in ("ppm", "ppb") and is_by_volume is False:
        return Conversion(_BY_VOLUME[units])
    if units in _BY_VOLUME:
        return Conversion(_BY_VOLUME[units] * mass_ratio)
    if units not in _NUMBERS and not _FACTOR.fullmatch(units):
        raise _unknown(quantity, units)
    if is_by_volume is None:
        raise DoubtfulUnitsError("does not say whether it is by mass or by volume")
    factor = _NUMBERS.get(units) or float(units)
    return Conversion(factor * mass_ratio if is_by_volume else factor)


def _unknown(quantity: Quantity, units: str) -> DoubtfulUnitsError:
    return DoubtfulUnitsError(f"is in {units!r}, which is no known unit of {quantity.words}")


def units_by_values(quantity: Quantity, greatest: float, level_hpa: float) -> str:
    """The plain units of a variable that states none, from its greatest value on its lowest level.

    Raises DoubtfulUnitsError if the value would fit more than one.
    """
    if quantity in (Quantity.TEMPERATURE, Quantity.SKIN_TEMPERATURE):
        return "degc" if greatest < _CELSIUS_BELOW else "k"
    if quantity is Quantity.SEA_LEVEL_PRESSURE:
        return "pa" if greatest > _PASCALS_ABOVE else "hpa"
    fits_our_unit = greatest <= PLAUSIBLE_RANGE[quantity][1]
    if quantity is Quantity.OZONE:
        if fits_our_unit:
            return "1"
        raise DoubtfulUnitsError("has no units, and could be in parts in a million or a billion")
    small_unit = "%" if quantity in RELATIVE_HUMIDITIES else "g/kg"
    if not fits_our_unit:
        return small_unit
    if level_hpa >= _LOWER_AIR_BELOW_HPA:
        return "1"
    raise DoubtfulUnitsError(f"has no units, and could be a fraction or in {small_unit}")


def check_per_cent(units: str, greatest: float, level_hpa: float) -> None:
    """Raise DoubtfulUnitsError for a relative humidity whose values belie its "%".

    A fraction so labelled would pass every other check, as very dry air.
    """
    is_per_cent = _NUMBERS.get(units) == _NUMBERS["%"]
    fits_a_fraction = 0 < greatest <= PLAUSIBLE_RANGE[Quantity.RELATIVE_HUMIDITY][1]
    if is_per_cent and fits_a_fraction and level_hpa >= _LOWER_AIR_BELOW_HPA:
        cause = f"is said to be in %, but reaches only {greatest:.2g} at {level_hpa:g} hPa"
        raise DoubtfulUnitsError(cause)
