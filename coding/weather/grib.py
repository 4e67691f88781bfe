"""Weather in GRIB 1 and 2. Quantities, kinds of level and keys go by ecCodes' names."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from coding.eccodes_files import messages_in
from coding.weather.field import AT_SURFACE, Field, Quantity, Tell
from coding.weather.refusals import FEWEST_MODEL_LEVELS, model_level_refusal, spectral_refusal
from tovs.arrays import Floats, Integers
from tovs.notes import Note

_HPA_PER_LEVEL_UNIT = {"isobaricInhPa": 1.0, "isobaricInPa": 0.01}
_ON_PRESSURE_LEVELS = {
    "t": Quantity.TEMPERATURE,
    "q": Quantity.SPECIFIC_HUMIDITY,
    "r": Quantity.RELATIVE_HUMIDITY,
    "o3mr": Quantity.OZONE,
    "o3": Quantity.OZONE,
}
_AT_THE_SURFACE = {
    ("t", "surface"): Quantity.SKIN_TEMPERATURE,
    ("skt", "surface"): Quantity.SKIN_TEMPERATURE,
    ("prmsl", "meanSea"): Quantity.SEA_LEVEL_PRESSURE,
    ("msl", "meanSea"): Quantity.SEA_LEVEL_PRESSURE,
    ("msl", "surface"): Quantity.SEA_LEVEL_PRESSURE,
}
# GRIB gives pressure in Pa and relative humidity in per cent. The rest are in our units.
_SCALE_TO_OUR_UNIT = {
    Quantity.SEA_LEVEL_PRESSURE: 0.01,
    Quantity.RELATIVE_HUMIDITY: 0.01,
    Quantity.MIXED_PHASE_HUMIDITY: 0.01,
}
_REGULAR_GRIDS = ("regular_ll", "regular_gg")  # even latitudes; Gaussian latitudes
_SPECTRAL_GRIDS = ("sh", "rotated_sh", "stretched_sh", "stretched_rotated_sh")
_MODEL_LEVELS = (
    "hybrid", "hybridLayer", "hybridHeight", "hybridPressure", "sigma", "sigmaLayer", "eta",
    "generalVertical", "generalVerticalLayer",
)  # fmt: skip
_STEPS_OF_STATISTICS = ("max", "min", "diff", "sd", "rms")
_ENSEMBLE_SPREAD = "es"

# The centres' numbers in the WMO's table, and NCEP's own for the runs of its global model.
_ECMWF = 98
_NCEP = 7
_GFS_PROCESSES = (81, 82, 96)

_MISSING = 1e30  # chosen: ecCodes' own mark, 9999, could be a value


@dataclass(frozen=True)
class _Message:
    eccodes: Any
    handle: Any

    def get(self, key: str, kind: type | None = None) -> Any:
        return self.eccodes.codes_get(self.handle, key, kind)

    def has(self, key: str) -> bool:
        return bool(self.eccodes.codes_is_defined(self.handle, key))


def grib_fields(path: Path, tell: Tell) -> Iterator[Field]:
    """The file's fields of the quantities that we use, in the file's order.

    Raises InputError, after the last field, if its upper air is only spectral or on model levels.
    """
    taken = set()
    spectral = set()
    model_levels = set()
    for eccodes, handle in messages_in(path, "GRIB"):
        message = _Message(eccodes, handle)
        if _is_on_a_model_level(message):
            model_levels.add(message.get("level"))
        quantity = _quantity_of(message)
        if quantity is None or _is_a_statistic(message):
            continue
        if message.get("gridType") in _SPECTRAL_GRIDS:
            spectral.add(quantity)
            continue
        taken.add(quantity)
        yield _field_of(message, quantity)

    if Quantity.TEMPERATURE not in taken:
        if spectral:
            raise spectral_refusal(path)
        if len(model_levels) >= FEWEST_MODEL_LEVELS:
            raise model_level_refusal(path)
    for quantity in sorted(spectral - taken, key=str):
        text = f"The {quantity.words} in {path.name} is spectral, and is left out"
        tell(Note(text, "Fetch it on a latitude-longitude grid"))


def _field_of(message: _Message, quantity: Quantity) -> Field:
    valid_time = _time_of(message.get("validityDate"), message.get("validityTime"))
    start_time = _time_of(message.get("dataDate"), message.get("dataTime"))
    return Field(
        quantity=quantity,
        name=message.get("shortName"),
        levels_hpa=(_level_hpa(message),),
        valid_time=valid_time,
        lead_h=float((valid_time - start_time) / np.timedelta64(1, "h")),
        grid_key=message.get("md5GridSection"),
        read_places=partial(_read_places, message),
        read_points=partial(_read_points, message, quantity),
    )


def _is_on_a_model_level(message: _Message) -> bool:
    is_wanted = message.get("shortName") in _ON_PRESSURE_LEVELS
    return is_wanted and message.get("typeOfLevel") in _MODEL_LEVELS


def _is_a_statistic(message: _Message) -> bool:
    """Extremes and an ensemble's spread go by the same short name as the quantity itself."""
    if message.get("stepType") in _STEPS_OF_STATISTICS:
        return True
    return message.has("marsType") and message.get("marsType") == _ENSEMBLE_SPREAD


def _quantity_of(message: _Message) -> Quantity | None:
    name = message.get("shortName")
    kind_of_level = message.get("typeOfLevel")
    if kind_of_level not in _HPA_PER_LEVEL_UNIT:
        return _AT_THE_SURFACE.get((name, kind_of_level))
    quantity = _ON_PRESSURE_LEVELS.get(name)
    if quantity is Quantity.RELATIVE_HUMIDITY and _has_mixed_phase_humidity(message):
        return Quantity.MIXED_PHASE_HUMIDITY
    return quantity


def _has_mixed_phase_humidity(message: _Message) -> bool:
    centre = message.get("centre", int)
    if centre == _NCEP:
        return message.get("generatingProcessIdentifier") in _GFS_PROCESSES
    return bool(centre == _ECMWF)


def _level_hpa(message: _Message) -> float:
    hpa_per_unit = _HPA_PER_LEVEL_UNIT.get(message.get("typeOfLevel"))
    if hpa_per_unit is None:
        return AT_SURFACE
    return round(float(message.get("level", float) * hpa_per_unit), 4)


def _time_of(yyyymmdd: int, hhmm: int) -> np.datetime64:
    year, mmdd = divmod(yyyymmdd, 10000)
    month, day = divmod(mmdd, 100)
    hour, minute = divmod(hhmm, 100)
    return np.datetime64(f"{year:04d}-{month:02d}-{day:02d}T{hour:02d}:{minute:02d}", "s")


def _read_points(message: _Message, quantity: Quantity, points: Integers) -> Floats:
    message.eccodes.codes_set(message.handle, "missingValue", _MISSING)
    values = message.eccodes.codes_get_values(message.handle)[points, None]
    scale = _SCALE_TO_OUR_UNIT.get(quantity, 1.0)
    return np.where(values < _MISSING, values * scale, np.nan)


def _read_places(message: _Message) -> tuple[Floats, Floats]:
    latitude = message.eccodes.codes_get_array(message.handle, "latitudes")
    longitude = message.eccodes.codes_get_array(message.handle, "longitudes")
    is_regular = message.get("gridType") in _REGULAR_GRIDS
    if is_regular and not message.get("jPointsAreConsecutive"):
        column_count = message.get("Ni")
        return latitude[::column_count], longitude[:column_count]
    return latitude[:, None], longitude[:, None]
