"""IGRA 2, NOAA's Integrated Global Radiosonde Archive.

Each ascent is a header line that begins with #, then one line a level. The columns are those of
the archive's igra2-data-format.txt.
"""

import math
import re
from datetime import datetime, timedelta

from coding.sondes.ascent import NO_PLACE, Reading, SondeText
from coding.sondes.levels import Level, dew_point_of_relative_humidity
from tovs.errors import InputError
from tovs.moist_air import FREEZING_K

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

_KIND_OF_LEVEL = re.compile(r"[123][012] ")  # opens its line
_LEVEL_WITHOUT_PRESSURE = "3"  # the first figure of its line
_MISSING_MARKS = (-9999, -8888)  # never reported; removed by the archive's checks

# The archive's files of derived parameters open with the same station and time. Their headers have
# some twenty numbers more, and their levels other columns.
_LONGEST_HEADER = 100


def is_igra(text: str) -> bool:
    """Whether one of the text's first lines is the header of an IGRA ascent."""
    return bool(_HEADER_MARK.search(text[:1000]))


def station_name(identifier: str) -> str:
    """The WMO number in an identifier such as JAM00047646, or else the whole identifier."""
    has_wmo_number = identifier[2:3] == "M"
    return identifier[-5:] if has_wmo_number else identifier


def read_igra(source: SondeText) -> Reading:
    """The ascents of an IGRA file. A garbled line costs that level alone.

    Raises InputError for one of IGRA's files of derived parameters.
    """
    reading = Reading("IGRA 2")
    for record in _HEADER_MARK.split(source.text)[1:]:
        header, *lines = record.rstrip().split("\n")
        if len(header.rstrip()) > _LONGEST_HEADER:
            cause = "It is IGRA's file of derived parameters (-drvd), not of the ascents themselves"
            raise InputError(cause, "Give the station's file that ends in -data.txt")
        name = header[: _NOMINAL_HOUR.stop]
        try:
            time = _time_in(header)
            place = _place_in(header)
        except (ValueError, OverflowError) as error:
            reading.faults.append(f"{name}: {error}")
            continue

        levels = []
        for line in filter(_may_be_a_pressure_level, lines):
            try:
                levels.append(_level_in(line))
            except ValueError:
                reading.faults.append(f"{name}: the line {line[: _DEPRESSION.stop]!r} is garbled")
        reading.add(station_name(header[_IDENTIFIER]), time, place, levels)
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


def _may_be_a_pressure_level(line: str) -> bool:
    return bool(line.strip()) and line[0] != _LEVEL_WITHOUT_PRESSURE


def _number_in(cell: str) -> float:
    value = int(cell)
    return math.nan if value in _MISSING_MARKS else value


def _level_in(line: str) -> Level:
    """The dew point comes from the depression, or failing that from the relative humidity."""
    if not _KIND_OF_LEVEL.match(line) or len(line) < _DEPRESSION.stop:
        raise ValueError
    pressure_hpa = _number_in(line[_PRESSURE]) / 100
    temperature_k = FREEZING_K + _number_in(line[_TEMPERATURE]) / 10
    humidity_per_cent = _number_in(line[_RELATIVE_HUMIDITY]) / 10
    dew_point_k = temperature_k - _number_in(line[_DEPRESSION]) / 10
    if math.isnan(dew_point_k):
        dew_point_k = dew_point_of_relative_humidity(temperature_k, humidity_per_cent)
    return Level(pressure_hpa, temperature_k, dew_point_k)
