"""The columns of a table of radiosondes: what each heading measures, and in which unit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from coding.sondes.levels import HIGHEST_PRESSURE_HPA
from coding.tables import PLACE_COLUMNS, TIME_COLUMNS, Table
from tovs.errors import InputError
from tovs.moist_air import FREEZING_K


class Unit(NamedTuple):
    """Our value is the table's times `scale`, plus `offset`."""

    name: str
    spellings: tuple[str, ...]
    scale: float = 1.0
    offset: float = 0.0


_HPA = Unit("hPa", ("hPa", "mb", "mbar", "millibar"))
_PA = Unit("Pa", ("Pa",), scale=0.01)
_KPA = Unit("kPa", ("kPa",), scale=10.0)
_KELVIN = Unit("K", ("K", "kelvin"))
_CELSIUS = Unit("C", ("C", "celsius"), offset=FREEZING_K)
_FAHRENHEIT = Unit("F", ("F", "fahrenheit"), scale=5 / 9, offset=FREEZING_K - 32 * 5 / 9)
_KELVINS_APART = Unit("K", ("K", "kelvin", "C", "celsius"))
_PER_CENT = Unit("%", ("percent", "pct"))  # a "%" in a heading is punctuation, and is lost
_FRACTION = Unit("fractions", ("fraction",), scale=100.0)
_G_PER_KG = Unit("g/kg", ("g/kg", "g kg-1", "g per kg"), scale=1e-3)
_KG_PER_KG = Unit("kg/kg", ("kg/kg", "kg kg-1", "kg per kg", "g/g"))

# Chosen, for telling a unit by a column's greatest value: each lies between what two units give.
_MOST_KPA = 110
_MOST_CELSIUS = 60
_LEAST_KELVIN = 150
_MOST_FRACTION = 1.1
_MOST_KG_PER_KG = 0.05


def _unit_of_pressure(greatest: float) -> Unit | None:
    if greatest <= _MOST_KPA:
        return None
    return _HPA if greatest <= 2 * HIGHEST_PRESSURE_HPA else _PA


def _unit_of_temperature(greatest: float) -> Unit | None:
    if greatest < _MOST_CELSIUS:
        return _CELSIUS
    return _KELVIN if greatest > _LEAST_KELVIN else None


@dataclass(frozen=True)
class Measure:
    """A quantity that a table may have. A heading is one of its names, then one of its units."""

    words: str
    names: tuple[str, ...]
    units: tuple[Unit, ...]
    unit_by_greatest: Callable[[float], Unit | None]  # for a heading without a unit
    marks: tuple[float, ...] = ()  # for missing, beside those of every table

    def columns(self) -> dict[str, list[str]]:
        """As `table_in` takes them."""
        # Without a unit, one letter could mean anything.
        columns = {self.words: [name for name in self.names if len(name) > 1]}
        for unit in self.units:
            headings = [f"{name} {spelling}" for name in self.names for spelling in unit.spellings]
            columns[f"{self.words} in {unit.name}"] = headings
        return columns


# Marks that a temperature could have are judged by the next levels, in `without_marks`.
_TEMPERATURE_MARKS = (99.0, 99.9, 99.99, 999.0, 999.9, 999.99)
_NEGATIVE_MARKS = (-9.0, -9.9, -9.99, -99.0, -99.9, -99.99)
_TEMPERATURE_UNITS = (_KELVIN, _CELSIUS, _FAHRENHEIT)

PRESSURE = Measure(
    "pressure",
    names=("pressure", "p", "pres", "press", "air pressure"),
    units=(_HPA, _PA, _KPA),
    unit_by_greatest=_unit_of_pressure,
    marks=_NEGATIVE_MARKS,
)
TEMPERATURE = Measure(
    "temperature",
    names=("temperature", "T", "temp", "air temperature"),
    units=_TEMPERATURE_UNITS,
    unit_by_greatest=_unit_of_temperature,
    marks=_TEMPERATURE_MARKS,
)
DEW_POINT = Measure(
    "dew point",
    names=("dewpoint", "Td", "dew point temperature", "dwpt", "dewpt", "tdew"),
    units=_TEMPERATURE_UNITS,
    unit_by_greatest=_unit_of_temperature,
    marks=_TEMPERATURE_MARKS,
)
DEPRESSION = Measure(
    "depression",
    names=("dewpoint depression", "depression", "dpd", "dpdp", "T-Td"),
    units=(_KELVINS_APART,),
    unit_by_greatest=lambda _greatest: _KELVINS_APART,
    marks=_TEMPERATURE_MARKS + _NEGATIVE_MARKS,
)
RELATIVE_HUMIDITY = Measure(
    "relative humidity",
    names=("relative humidity", "rh", "relh", "rel humidity", "rel hum", "humidity"),
    units=(_PER_CENT, _FRACTION),
    unit_by_greatest=lambda greatest: _FRACTION if greatest <= _MOST_FRACTION else _PER_CENT,
    marks=(999.0, 999.9, 999.99, -1.0, *_NEGATIVE_MARKS),
)
MIXING_RATIO = Measure(
    "mixing ratio",
    names=("mixing ratio", "mixr", "mr", "humidity mixing ratio", "water vapour mixing ratio"),
    units=(_G_PER_KG, _KG_PER_KG),
    unit_by_greatest=lambda greatest: _KG_PER_KG if greatest <= _MOST_KG_PER_KG else _G_PER_KG,
    marks=_TEMPERATURE_MARKS + _NEGATIVE_MARKS,
)
SPECIFIC_HUMIDITY = Measure(
    "specific humidity",
    names=("specific humidity", "q"),
    units=MIXING_RATIO.units,
    unit_by_greatest=MIXING_RATIO.unit_by_greatest,
    marks=MIXING_RATIO.marks,
)
# A level's dew point comes from the first of these that it has.
HUMIDITIES = (DEW_POINT, DEPRESSION, RELATIVE_HUMIDITY, MIXING_RATIO, SPECIFIC_HUMIDITY)
MEASURES = (PRESSURE, TEMPERATURE, *HUMIDITIES)

COLUMNS: Mapping[str, tuple[str, ...] | list[str]] = {
    "station": ("station", "wmo", "station_id", "wmo_id", "station_number", "call_sign"),
    **TIME_COLUMNS,
    **PLACE_COLUMNS,
    **{name: headings for measure in MEASURES for name, headings in measure.columns().items()},
}


class Column(NamedTuple):
    name: str  # among `COLUMNS`
    unit: Unit
    is_unit_inferred: bool


def column_of(measure: Measure, table: Table) -> Column | None:
    """The table's first column of the measure. Raises InputError if its unit is in doubt."""
    for unit in measure.units:
        name = f"{measure.words} in {unit.name}"
        if name in table.columns:
            return Column(name, unit, is_unit_inferred=False)
    if measure.words not in table.columns:
        return None
    numbers = sorted(
        number for number in table.numbers(measure.words) if number not in measure.marks
    )
    if not numbers:
        return Column(measure.words, measure.units[0], is_unit_inferred=False)

    heading = table.columns[measure.words]
    greatest = numbers[int(0.98 * (len(numbers) - 1) + 0.5)]  # so that one bad cell has no say
    inferred = measure.unit_by_greatest(greatest)
    if inferred is None:
        cause = f"Its column {heading} has no unit, and its values leave doubt"
        raise InputError(
            cause, f"Put the unit in the heading, as in {heading}_{measure.units[0].name}"
        )
    return Column(measure.words, inferred, is_unit_inferred=inferred.name not in heading)
