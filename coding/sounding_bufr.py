"""Soundings in BUFR edition 4, from the WMO's own sequences and no local descriptor."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from coding.sky import Sky
from tovs.arrays import Booleans, Floats, Integers, Times
from tovs.errors import import_extra
from tovs.instruments import AMSUA, AMSUB, AVHRR, HIRS, MHS, MSU, SSU, Instrument
from tovs.levels import STANDARD_HPA
from tovs.moist_air import GRAVITY_M_PER_S2

_DESCRIPTORS = [
    301042,  # satellite, instruments, method, time and place, as in the WMO's 3 10 001 to 3 10 007
    303031,  # surface pressure, angles, land or sea, skin temperature
    303033,  # cloud cover and top
    15001,  # total ozone
    101015,  # for each of the 15 levels:
    303003,  # pressure, geopotential, temperature, dew point
    101015,  # for the layer above each of them:
    303024,  # its two pressures, and its precipitable water
    13040,  # the kind of surface
    101007,  # for each of the seven instruments:
    2048,  # its number, if it was used
]
_MASTER_TABLE_VERSION = 31
_SATELLITE_SOUNDINGS = 3  # the data category
# Its international sub-categories, in Common Code Table C-13.
_TOVS = 1
_ATOVS = 2
_NO_SUB_CATEGORY = 255
_SOUNDINGS_A_MESSAGE = 500  # chosen: keeps a message to some tens of kilobytes
_PA_PER_HPA = 100

# Flag table 0 02 021, of 9 bits. It has no bit for any later sounder, such as AMSU-A.
_INSTRUMENT_FLAGS = {HIRS: 256, MSU: 128, SSU: 64}
# Code table 0 02 048.
_SENSOR_NUMBERS = {HIRS: 0, MSU: 1, SSU: 2, AMSUA: 3, AMSUB: 4, AVHRR: 5, MHS: 11}
# Flag table 0 02 022, of 8 bits.
_REGRESSION_FLAG = 64
_SKY_FLAGS = {Sky.CLEAR: 32, Sky.PARTLY_CLOUDY: 16, Sky.CLOUDY: 8}
# Code table 0 08 012.
_LAND = 0
_SEA = 1
_COAST = 2
# Code table 0 13 040, for each of those three, and for sea ice.
_SURFACE_FLAGS = {_LAND: 0, _SEA: 5, _COAST: 6}
_SEA_ICE_FLAG = 9
# Code table 0 08 003.
_AT_THE_SURFACE = 0
# Code table 0 31 021. The layers' sequence has a field for a confidence, which is left missing.
_PERCENTAGE_CONFIDENCE = 7
_TOP_OF_THE_AIR_PA = 0

_Elements = dict[str, Floats | Integers]  # by ecCodes' key, with one value for each sounding


@dataclass(frozen=True)
class BufrSoundings:
    """What the messages hold. Arrays are (sounding,) unless marked, with NaN for missing."""

    satellite_number: int  # in the WMO's Common Code Table C-5
    is_by_regression: bool
    is_atovs: bool  # from NOAA-15 on
    used_instruments: Mapping[Instrument, Booleans]
    sky: Integers  # values of `Sky`
    time: Times
    latitude: Floats
    longitude: Floats
    satellite_zenith_deg: Floats
    solar_zenith_deg: Floats
    land_fraction: Floats
    is_sea_ice: Booleans
    surface_hpa: Floats
    skin_k: Floats
    cloud_fraction: Floats
    cloud_top_hpa: Floats
    total_ozone_du: Floats
    height_m: Floats  # (sounding, standard level), as are the next three
    temperature_k: Floats
    dew_point_k: Floats
    precipitable_water_kg_per_m2: Floats  # above the level


def bufr_messages(soundings: BufrSoundings, typical_time: datetime, centre: int) -> Iterator[bytes]:
    """As many compressed messages as the soundings fill.

    `centre` is the number in Common Code Table C-11. A value that does not fit its element is
    written as missing.
    """
    elements = (
        _method_elements(soundings)
        | _time_elements(soundings.time)
        | _surface_and_cloud_elements(soundings)
        | _level_elements(soundings)
        | _layer_elements(soundings)
        | _sensor_elements(soundings)
    )
    count = len(soundings.time)
    for first in range(0, count, _SOUNDINGS_A_MESSAGE):
        end = min(first + _SOUNDINGS_A_MESSAGE, count)
        header = _header(typical_time, centre, soundings.is_atovs, sounding_count=end - first)
        yield _message(header, {key: values[first:end] for key, values in elements.items()})


def _method_elements(soundings: BufrSoundings) -> _Elements:
    count = len(soundings.time)
    instrument_flags = np.zeros(count, int)
    for instrument, is_used in soundings.used_instruments.items():
        instrument_flags[is_used] += _INSTRUMENT_FLAGS.get(instrument, 0)
    technique_flags = np.array([_SKY_FLAGS[sky] for sky in soundings.sky.tolist()])
    if soundings.is_by_regression:
        technique_flags += _REGRESSION_FLAG
    return {
        "satelliteIdentifier": np.full(count, soundings.satellite_number),
        "satelliteInstrumentDataUsedInProcessing": instrument_flags,
        "satelliteDataProcessingTechnique": technique_flags,
    }


def _sensor_elements(soundings: BufrSoundings) -> _Elements:
    none_used = np.zeros(len(soundings.time), bool)
    elements: _Elements = {}
    for rank, (instrument, number) in enumerate(_SENSOR_NUMBERS.items(), 1):
        is_used = soundings.used_instruments.get(instrument, none_used)
        elements[f"#{rank}#satelliteSensorIndicator"] = np.where(is_used, number, np.nan)
    return elements


def _time_elements(times: Times) -> _Elements:
    nearest_minutes = (times + np.timedelta64(30, "s")).astype("datetime64[m]").tolist()
    return {
        "year": np.array([time.year for time in nearest_minutes]),
        "month": np.array([time.month for time in nearest_minutes]),
        "day": np.array([time.day for time in nearest_minutes]),
        "hour": np.array([time.hour for time in nearest_minutes]),
        "minute": np.array([time.minute for time in nearest_minutes]),
    }


def _surface_and_cloud_elements(soundings: BufrSoundings) -> _Elements:
    count = len(soundings.time)
    surface_kind = np.full(count, _COAST)
    surface_kind[soundings.land_fraction == 1] = _LAND
    surface_kind[soundings.land_fraction == 0] = _SEA
    surface_flag = np.array([_SURFACE_FLAGS[kind] for kind in surface_kind.tolist()])
    return {
        "latitude": soundings.latitude,
        "longitude": soundings.longitude,
        "#1#pressure": _PA_PER_HPA * soundings.surface_hpa,
        "verticalSignificanceSatelliteObservations": np.full(count, _AT_THE_SURFACE),
        "elevation": 90 - soundings.satellite_zenith_deg,
        "solarElevation": 90 - soundings.solar_zenith_deg,
        "landOrSeaQualifier": surface_kind,
        "surfaceFlag": np.where(soundings.is_sea_ice, _SEA_ICE_FLAG, surface_flag),
        "skinTemperature": soundings.skin_k,
        "cloudCoverTotal": 100 * soundings.cloud_fraction,
        "pressureAtTopOfCloud": _PA_PER_HPA * soundings.cloud_top_hpa,
        "totalOzone": soundings.total_ozone_du,
    }


def _level_elements(soundings: BufrSoundings) -> _Elements:
    """ecCodes tells the repeats of an element apart by a rank from 1, as in "#2#pressure"."""
    count = len(soundings.time)
    geopotential = GRAVITY_M_PER_S2 * soundings.height_m
    elements: _Elements = {}
    for level, level_hpa in enumerate(STANDARD_HPA):
        rank = level + 1
        pressure_rank = rank + 1  # the surface has the first pressure
        elements[f"#{pressure_rank}#pressure"] = np.full(count, _PA_PER_HPA * level_hpa)
        elements[f"#{rank}#nonCoordinateGeopotential"] = geopotential[:, level]
        elements[f"#{rank}#airTemperature"] = soundings.temperature_k[:, level]
        elements[f"#{rank}#dewpointTemperature"] = soundings.dew_point_k[:, level]
    return elements


def _layer_elements(soundings: BufrSoundings) -> _Elements:
    """Each layer reaches from a level to the top of the air.

    The water comes in whole kilograms, so the thin layers between levels would mostly be 0.
    """
    count = len(soundings.time)
    earlier_pressures = 1 + len(STANDARD_HPA)  # the surface's and the levels'
    elements: _Elements = {}
    for level, level_hpa in enumerate(STANDARD_HPA):
        base_rank = earlier_pressures + 2 * level + 1
        elements[f"#{base_rank}#pressure"] = np.full(count, _PA_PER_HPA * level_hpa)
        elements[f"#{base_rank + 1}#pressure"] = np.full(count, _TOP_OF_THE_AIR_PA)
        water_key = f"#{level + 1}#precipitableWater"
        elements[water_key] = soundings.precipitable_water_kg_per_m2[:, level]
    return elements


def _header(
    typical_time: datetime, centre: int, is_atovs: bool, sounding_count: int
) -> dict[str, int]:
    return {
        "bufrHeaderCentre": centre,
        "bufrHeaderSubCentre": 0,
        "dataCategory": _SATELLITE_SOUNDINGS,
        "internationalDataSubCategory": _ATOVS if is_atovs else _TOVS,
        "dataSubCategory": _NO_SUB_CATEGORY,
        "masterTablesVersionNumber": _MASTER_TABLE_VERSION,
        "localTablesVersionNumber": 0,
        "typicalYear": typical_time.year,
        "typicalMonth": typical_time.month,
        "typicalDay": typical_time.day,
        "typicalHour": typical_time.hour,
        "typicalMinute": typical_time.minute,
        "typicalSecond": typical_time.second,
        "numberOfSubsets": sounding_count,
        "observedData": 1,
        "compressedData": 1,
    }


def _message(header: dict[str, int], elements: _Elements) -> bytes:
    eccodes: Any = import_extra("eccodes", "eccodes", "--products bufr")
    message = eccodes.codes_bufr_new_from_samples("BUFR4")
    try:
        for key, value in header.items():
            eccodes.codes_set(message, key, value)
        eccodes.codes_set_array(message, "unexpandedDescriptors", _DESCRIPTORS)
        for key, values in elements.items():
            _set_element(eccodes, message, key, np.asarray(values, float))
        for rank in range(1, len(STANDARD_HPA) + 1):
            key = f"#{rank}#precipitableWater->associatedField->associatedFieldSignificance"
            eccodes.codes_set(message, key, _PERCENTAGE_CONFIDENCE)
        eccodes.codes_set(message, "pack", 1)
        return bytes(eccodes.codes_get_message(message))
    finally:
        eccodes.codes_release(message)


def _set_element(eccodes: Any, message: Any, key: str, values: Floats) -> None:
    """BUFR stores value * 10^scale - reference in a number of bits, and all ones means missing."""
    steps_per_unit = 10.0 ** eccodes.codes_get(message, f"{key}->scale")
    reference = eccodes.codes_get(message, f"{key}->reference")
    all_ones = 2 ** eccodes.codes_get(message, f"{key}->width") - 1
    steps = np.rint(values * steps_per_unit)
    fits = (steps >= reference) & (steps < reference + all_ones)
    storable = np.where(fits, steps / steps_per_unit, eccodes.CODES_MISSING_DOUBLE)
    eccodes.codes_set_double_array(message, key, storable)
