"""IGRA 2, NOAA's Integrated Global Radiosonde Archive.

Each ascent is a header line that begins with #, then one line a level. The columns are those of
the archive's igra2-data-format.txt.
"""

import math
import re
from datetime import datetime, timedelta

import numpy as np

from coding.sondes.ascent import COLDEST_AIR_K, NO_PLACE, Level, Reading, SondeText
from tovs.moist_air import FREEZING_K, dew_point_k, ppmv_of_vapour, saturation_hpa

_HEADER_MARK = re.compile(r"^#(?=[A-Z]{2}[A-Z0-9]{9} \d{4} )", re.MULTILINE)

# In the header, counted from after its #.
_IDENTIFIER = slice(0, 11)
_DATE = slice(12, 22)
_NOMINAL_HOUR = slice(23, 25)  # 99 where missing, as are the next two
_RELEASE_HOUR = slice(26, 28)
_RELEASE_MINUTE = slice(28, 30)
_LATITUDE = slice(54, 61)  # in ten-thousandths of a degree
_LONGITUDE = slice(62, 70)

# In the line of a level.
_PRESSURE = slice(9, 15)  # Pa
_TEMPERATURE = slice(22, 27)  # tenths of a degree Celsius
_RELATIVE_HUMIDITY = slice(28, 33)  # tenths of a per cent
_DEPRESSION = slice(34, 39)  # tenths of a kelvin

_LEVEL_WITHOUT_PRESSURE = "3"  # the first figure of its line
_MISSING_MARKS = (-9999, -8888)  # never reported; removed by the archive's checks

# The dew point depends on the vapour pressure alone, so any air pressure serves on the way there.
_ANY_PRESSURE_HPA = 1e3


def is_igra(text: str) -> bool:
    """Whether one of the text's first lines is the header of an IGRA ascent."""
    return bool(_HEADER_MARK.search(text[:1000]))


def station_name(identifier: str) -> str:
    """The WMO number in an identifier such as JAM00047646, or else the whole identifier."""
    has_wmo_number = identifier[2:3] == "M"
    return identifier[-5:] if has_wmo_number else identifier


def read_igra(source: SondeText) -> Reading:
    """The ascents of an IGRA file. A garbled line costs the ascent that it is in."""
    reading = Reading()
    for record in _HEADER_MARK.split(source.text)[1:]:
        header, *lines = record.rstrip().split("\n")
        try:
            levels = [_level_in(line) for line in lines if _is_pressure_level(line)]
            place = _place_in(header)
            reading.add(station_name(header[_IDENTIFIER]), _time_in(header), place, levels)
        except (ValueError, OverflowError) as error:
            reading.faults.append(f"{header[: _NOMINAL_HOUR.stop]}: {error}")
    return reading


def _place_in(header: str) -> tuple[float, float]:
    latitude = int(header[_LATITUDE]) / 1e4
    longitude = int(header[_LONGITUDE]) / 1e4
    if abs(latitude) > 90 or abs(longitude) > 180:
        return NO_PLACE
    return latitude, longitude


def _time_in(header: str) -> datetime:
    """The nominal hour, or where that is missing the time of release."""
    day = datetime.strptime(header[_DATE], "%Y %m %d")
    nominal_hour = int(header[_NOMINAL_HOUR].strip() or 0)
    release_hour = int(header[_RELEASE_HOUR].strip() or 0)
    release_minute = int(header[_RELEASE_MINUTE].strip() or 0)
    if nominal_hour < 24:
        return day + timedelta(hours=nominal_hour)
    if release_hour >= 24:
        raise ValueError("it has no hour")
    if release_minute >= 60:
        release_minute = 0
    return day + timedelta(hours=release_hour, minutes=release_minute)


def _is_pressure_level(line: str) -> bool:
    return len(line) >= _DEPRESSION.stop and line[0] != _LEVEL_WITHOUT_PRESSURE


def _number_in(cell: str) -> float:
    value = int(cell)
    return math.nan if value in _MISSING_MARKS else value


def _level_in(line: str) -> Level:
    """The dew point comes from the depression, or failing that from the relative humidity."""
    pressure_hpa = _number_in(line[_PRESSURE]) / 100
    temperature_k = FREEZING_K + _number_in(line[_TEMPERATURE]) / 10
    humidity_per_mille = _number_in(line[_RELATIVE_HUMIDITY])
    depression_k = _number_in(line[_DEPRESSION]) / 10

    has_humidity = humidity_per_mille > 0 and temperature_k > COLDEST_AIR_K and pressure_hpa > 0
    if math.isnan(depression_k) and has_humidity:
        return Level(pressure_hpa, temperature_k, _dew_point_k(temperature_k, humidity_per_mille))
    return Level(pressure_hpa, temperature_k, temperature_k - depression_k)


def _dew_point_k(temperature_k: float, humidity_per_mille: float) -> float:
    vapour_hpa = saturation_hpa(np.array(temperature_k)) * humidity_per_mille / 1000
    water_ppmv = ppmv_of_vapour(vapour_hpa, _ANY_PRESSURE_HPA)
    return float(dew_point_k(water_ppmv, _ANY_PRESSURE_HPA))
