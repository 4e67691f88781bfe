"""The Integrated Global Radiosonde Archive, version 2."""

import math
import re
from datetime import datetime, timedelta

import numpy as np

from coding.sondes.ascent import Level, Reading
from tovs.moist_air import FREEZING_K, dew_point_k, ppmv_of_vapour, saturation_hpa

_HEADER = re.compile(r"^#(?=[A-Z]{2}[A-Z0-9]{9} \d{4} )", re.MULTILINE)


def is_igra(text: str) -> bool:
    return bool(_HEADER.search(text[:1000]))


def station_name(identifier: str) -> str:
    """The WMO number, where the identifier holds one."""
    return identifier[-5:] if identifier[2:3] == "M" else identifier


def read_igra(text: str) -> Reading:
    reading = Reading()
    for record in _HEADER.split(text)[1:]:
        header, *lines = record.rstrip().split("\n")
        try:
            levels = [_level(line) for line in lines if len(line) >= 39 and line[0] != "3"]
            latitude, longitude = int(header[54:61]) / 1e4, int(header[62:70]) / 1e4
            place = (latitude, longitude) if abs(latitude) <= 90 and abs(longitude) <= 180 else (math.nan, math.nan)
            reading.add(station_name(header[:11]), _time(header), place, levels)
        except (ValueError, OverflowError) as error:
            reading.faults.append(f"{header[:25]}: {error}")
    return reading


def _time(header: str) -> datetime:
    """The nominal hour, or where that is missing the release's."""
    day, hour, release_hour, minute = (
        datetime.strptime(header[12:22], "%Y %m %d"),
        *(int(header[at : at + 2].strip() or 0) for at in (23, 26, 28)),
    )
    if hour > 23 and release_hour > 23:
        raise ValueError("it has no hour")
    return day + (timedelta(hours=hour) if hour < 24 else timedelta(hours=release_hour, minutes=minute * (minute < 60)))


def _level(line: str) -> Level:
    fields = (int(line[first:end]) for first, end in ((9, 15), (22, 27), (28, 33), (34, 39)))
    pascals, tenths, humidity, depression = (math.nan if value in (-9999, -8888) else value for value in fields)
    hpa, kelvin = pascals / 100, FREEZING_K + tenths / 10
    if math.isnan(depression) and humidity > 0 and kelvin > 160 and hpa > 0:
        vapour_hpa = saturation_hpa(np.array(kelvin)) * humidity / 1000
        return hpa, kelvin, float(dew_point_k(ppmv_of_vapour(vapour_hpa, 1e3), 1e3))
    return hpa, kelvin, kelvin - depression / 10
