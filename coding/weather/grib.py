"""GRIB 1 and 2, by ecCodes."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from coding.eccodes_files import messages_in
from coding.weather.field import Field
from tovs.arrays import Floats

_ON_LEVELS = {"t": "temperature", "q": "specific_humidity", "r": "relative_humidity", "o3mr": "ozone", "o3": "ozone"}
_AT_SURFACE = {
    ("t", "surface"): "skin",
    ("skt", "surface"): "skin",
    ("prmsl", "meanSea"): "sea_level",
    ("msl", "meanSea"): "sea_level",
    ("msl", "surface"): "sea_level",
}
_LEVEL_HPA = {"isobaricInhPa": 1.0, "isobaricInPa": 0.01}
_SCALES = {"sea_level": 0.01, "relative_humidity": 0.01}
_ECMWF, _NCEP, _GFS_PROCESSES = 98, 7, (81, 82, 96)


def grib_fields(path: Path) -> Iterator[Field]:
    for codes, message in messages_in(path, "GRIB"):
        get = partial(codes.codes_get, message)
        name, kind = get("shortName"), get("typeOfLevel")
        quantity = _ON_LEVELS.get(name) if kind in _LEVEL_HPA else _AT_SURFACE.get((name, kind))
        if not quantity:
            continue
        values, centre = partial(_values, codes, message, _SCALES.get(quantity, 1.0)), get("centre", int)
        is_mixed = centre == _ECMWF or (centre == _NCEP and get("generatingProcessIdentifier") in _GFS_PROCESSES)
        valid, issued = (_time(get(f"{which}Date"), get(f"{which}Time")) for which in ("validity", "data"))
        yield Field(
            "mixed_phase_humidity" if quantity == "relative_humidity" and is_mixed else quantity,
            get("level", float) * _LEVEL_HPA.get(kind, 0),
            valid,
            float((valid - issued) / np.timedelta64(1, "h")),
            get("md5GridSection"),
            partial(_places, codes, message),
            values,
        )


def _time(date: int, clock: int) -> np.datetime64:
    return np.datetime64(
        f"{date // 10000:04d}-{date // 100 % 100:02d}-{date % 100:02d}T{clock // 100:02d}:{clock % 100:02d}", "s"
    )


def _values(codes: Any, message: Any, scale: float) -> Floats:
    codes.codes_set(message, "missingValue", 1e30)
    values = codes.codes_get_values(message)
    return np.where(values < 1e30, values * scale, np.nan)


def _places(codes: Any, message: Any) -> tuple[Floats, Floats]:
    latitude, longitude = (codes.codes_get_array(message, name) for name in ("latitudes", "longitudes"))
    is_regular = codes.codes_get(message, "gridType") in ("regular_ll", "regular_gg")
    if is_regular and not codes.codes_get(message, "jPointsAreConsecutive"):
        columns = codes.codes_get(message, "Ni")
        return latitude[::columns], longitude[:columns]
    return latitude[:, None], longitude[:, None]
