"""The cloud grid's GRIB2 messages, octet for octet as JMA's technical information 247 has them.

They are built here rather than by ecCodes, which would choose another packing.
"""

from datetime import datetime
from typing import NamedTuple

import numpy as np
from construct import Const, Int8ub, Int16ub, Int32ub, Int64ub, Struct

from tovs.arrays import Floats


class _Element(NamedTuple):
    parameter: int  # its number in GRIB's category of clouds
    decimal_scale: int  # the value is multiplied by ten to this power before it is stored


# By the names that JMA gives them in its files' names.
_ELEMENTS = {
    "tac": _Element(parameter=1, decimal_scale=0),  # total cloud amount
    "ahc": _Element(parameter=5, decimal_scale=0),  # upper cloud amount
    "cvc": _Element(parameter=2, decimal_scale=0),  # convective cloud amount
    "clc": _Element(parameter=8, decimal_scale=0),  # cloud type
    "htc": _Element(parameter=12, decimal_scale=-2),  # height of the top, stored in 100 m
}
_MISSING = 255
_END = b"7777"


def _octets(hexadecimal: str) -> Const:
    return Const(bytes.fromhex(hexadecimal))


_INDICATOR_SECTION = Struct(
    Const(b"GRIB"),
    _octets("ffff 00 02"),  # reserved; meteorological products; edition 2
    "message_length" / Int64ub,
)
_IDENTIFICATION_SECTION = Struct(
    _octets("00000015 01"),  # every section opens with its length and its number
    "centre" / Int16ub,
    _octets("0000 02 01 03"),  # no sub-centre; master table 2; local table 1; time of observation
    "year" / Int16ub,
    "month" / Int8ub,
    "day" / Int8ub,
    "hour" / Int8ub,
    "minute" / Int8ub,
    "second" / Int8ub,
    _octets("00 06"),  # an operational product; processed satellite observations
)
_GRID_SECTION = Struct(
    _octets("00000048 03 00"),
    "cell_count" / Int32ub,
    _octets("00 00 0000"),  # a regular grid of latitude and longitude
    _octets("04 ff ffffffff"),  # on the ellipsoid GRS80, so with no single radius
    Const(1, Int8ub),
    Const(63781370, Int32ub),  # its major axis, in tenths of a metre
    Const(1, Int8ub),
    Const(63567523, Int32ub),  # its minor axis
    "column_count" / Int32ub,
    "row_count" / Int32ub,
    _octets("00000000 ffffffff"),  # angles are in millionths of a degree
    "north" / Int32ub,
    "west" / Int32ub,
    _octets("30"),  # both steps are given
    "south" / Int32ub,
    "east" / Int32ub,
    Const(250000, Int32ub),  # the step in longitude
    Const(200000, Int32ub),  # the step in latitude
    _octets("00"),  # row by row from the north-west
)
_PRODUCT_SECTION = Struct(
    _octets("00000022 04"),
    _octets("0000 0000 06"),  # a field at one level and time, in the category of clouds
    "parameter" / Int8ub,
    _octets("00 ff ff 0000 0a"),  # an analysis, with its data cut off after 10 minutes
    _octets("00 00000000"),  # no forecast time
    _octets("03 ff ffffffff ff ff ffffffff"),  # at the cloud's top
)
_PACKING_SECTION = Struct(
    _octets("00000015 05"),
    "cell_count" / Int32ub,
    _octets("0000 00000000 0000"),  # simple packing, with reference value and binary scale zero
    "decimal_scale" / Int16ub,
    _octets("08 01"),  # whole numbers of 8 bits
)
_NO_BITMAP_SECTION = bytes.fromhex("00000006 06 ff")
_DATA_SECTION_OPENING = Struct("length" / Int32ub, _octets("07"))


def cloud_message(
    element: str, values: Floats, rows_deg: Floats, columns_deg: Floats, time: datetime, centre: int
) -> bytes:
    """One GRIB2 message that holds one element: "tac", "ahc", "cvc", "clc" or "htc".

    `values` is (row from the north, column from the west), in per cent, type numbers or metres,
    with NaN for missing. The grid's steps must be 0.2 degrees of latitude and 0.25 of longitude.
    `centre` is the number in the WMO's Common Code Table C-11.
    """
    parameter, decimal_scale = _ELEMENTS[element]
    data = _packed(values, decimal_scale)
    identification = {
        "centre": centre,
        "year": time.year,
        "month": time.month,
        "day": time.day,
        "hour": time.hour,
        "minute": time.minute,
        "second": time.second,
    }
    grid = {
        "cell_count": len(data),
        "column_count": len(columns_deg),
        "row_count": len(rows_deg),
        "north": _microdegrees(rows_deg[0]),
        "west": _microdegrees(columns_deg[0] % 360),
        "south": _microdegrees(rows_deg[-1]),
        "east": _microdegrees(columns_deg[-1] % 360),
    }
    packing = {"cell_count": len(data), "decimal_scale": _sign_and_size(decimal_scale, bits=16)}
    sections = [
        _IDENTIFICATION_SECTION.build(identification),
        _GRID_SECTION.build(grid),
        _PRODUCT_SECTION.build({"parameter": parameter}),
        _PACKING_SECTION.build(packing),
        _NO_BITMAP_SECTION,
        _DATA_SECTION_OPENING.build({"length": _DATA_SECTION_OPENING.sizeof() + len(data)}),
        data,
        _END,
    ]
    body = b"".join(sections)
    message_length = _INDICATOR_SECTION.sizeof() + len(body)
    indicator: bytes = _INDICATOR_SECTION.build({"message_length": message_length})
    return indicator + body


def _packed(values: Floats, decimal_scale: int) -> bytes:
    steps = np.clip(np.rint(values * 10.0**decimal_scale), 0, _MISSING - 1)
    return np.where(np.isfinite(values), steps, _MISSING).astype(np.uint8).tobytes()


def _microdegrees(degrees: float) -> int:
    return _sign_and_size(round(1e6 * float(degrees)), bits=32)


def _sign_and_size(value: int, bits: int) -> int:
    """GRIB marks a negative number by its first bit, and not by two's complement."""
    sign_bit = 1 << (bits - 1) if value < 0 else 0
    return sign_bit | abs(value)
