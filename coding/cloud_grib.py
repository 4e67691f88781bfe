"""The cloud grid's GRIB2 messages, octet for octet as JMA's technical information 247 lays them out."""

from datetime import datetime

import numpy as np
from construct import Bytes, Const, Int8ub, Int16ub, Int32ub, Int64ub, Struct

from tovs.arrays import Floats

# element: its parameter among the clouds', and its decimal scale
ELEMENTS = {"tac": (1, 0), "ahc": (5, 0), "cvc": (2, 0), "clc": (8, 0), "htc": (12, -2)}
MISSING = 255


def _fixed(octets: str) -> Const:
    return Const(bytes.fromhex(octets))


_HEAD = Struct(
    Const(b"GRIB"), _fixed("ffff 00 02"), "length" / Int64ub,
    # Section 1: master table 2, local table 1, the time of observation; operational, processed satellite data.
    _fixed("00000015 01"), "centre" / Int16ub, _fixed("0000 02 01 03"),
    "year" / Int16ub, "time" / Bytes(5), _fixed("00 06"),
    # Section 3: latitude and longitude on GRS80, from the north-west, row by row.
    _fixed("00000048 03 00"), "points" / Int32ub, _fixed("00 00 0000 04 ff ffffffff"),
    Const(1, Int8ub), Const(63781370, Int32ub), Const(1, Int8ub), Const(63567523, Int32ub),
    "columns" / Int32ub, "rows" / Int32ub, _fixed("00000000 ffffffff"),
    "north" / Int32ub, "west" / Int32ub, _fixed("30"), "south" / Int32ub, "east" / Int32ub,
    Const(250000, Int32ub), Const(200000, Int32ub), _fixed("00"),
    # Section 4: an analysis of cloud, cut off after 10 minutes, at the cloud's top.
    _fixed("00000022 04 0000 0000 06"), "parameter" / Int8ub,
    _fixed("00 ff ff 0000 0a 00 00000000 03 ff ffffffff ff ff ffffffff"),
    # Section 5: simple packing of whole numbers in 8 bits, with R and E zero. Section 6: no bitmap.
    _fixed("00000015 05"), "values" / Int32ub, _fixed("0000 00000000 0000"), "scale" / Int16ub, _fixed("08 01"),
    _fixed("00000006 06 ff"),
    "data_length" / Int32ub, _fixed("07"),
)  # fmt: skip


def _signed(value: float, bits: int) -> int:
    """GRIB marks a negative number by its first bit."""
    return abs(round(value)) | (round(value) < 0) << (bits - 1)


def cloud_message(
    element: str, values: Floats, rows_deg: Floats, columns_deg: Floats, time: datetime, centre: int
) -> bytes:
    """`values` is (row from the north, column), NaN for missing."""
    parameter, scale = ELEMENTS[element]
    data = np.where(np.isfinite(values), np.clip(np.rint(values * 10.0**scale), 0, MISSING - 1), MISSING).astype(
        np.uint8
    )
    corners = {"north": rows_deg[0], "south": rows_deg[-1], "west": columns_deg[0] % 360, "east": columns_deg[-1] % 360}
    fields = {
        "length": _HEAD.sizeof() + data.size + 4, "centre": centre,
        "year": time.year, "time": bytes(time.timetuple()[1:6]),
        "points": data.size, "columns": len(columns_deg), "rows": len(rows_deg), "parameter": parameter,
        "values": data.size, "scale": _signed(scale, 16), "data_length": data.size + 5,
    }  # fmt: skip
    head: bytes = _HEAD.build(fields | {name: _signed(1e6 * float(degrees), 32) for name, degrees in corners.items()})
    return head + data.tobytes() + b"7777"
