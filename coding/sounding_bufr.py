"""Soundings in BUFR edition 4, from the WMO's own sequences and no local descriptor."""

from datetime import datetime
from typing import Any

import numpy as np

from tovs.arrays import Floats
from tovs.errors import import_extra

DESCRIPTORS = [
    301042,  # satellite, instruments, method, time and place, as in the WMO's satellite soundings 3 10 001 to 3 10 007
    303031,  # surface pressure, angles, land or sea, skin temperature
    303033,  # cloud cover and top
    15001,  # total ozone
    102015,  # for each of the 15 levels:
    303003,  # pressure, geopotential, temperature, dew point
    13016,  # precipitable water above it
]
_MASTER_TABLE_VERSION = 31
_SATELLITE_SOUNDINGS = 3  # data category


def bufr_message(elements: dict[str, Floats], typical: datetime, centre: int) -> bytes:
    """`elements` are by ecCodes' ranked key, one value a sounding, NaN for missing. So is what does not fit."""
    codes: Any = import_extra("eccodes", "eccodes", "--products bufr")
    message = codes.codes_bufr_new_from_samples("BUFR4")
    header = {
        "bufrHeaderCentre": centre,
        "bufrHeaderSubCentre": 0,
        "dataCategory": _SATELLITE_SOUNDINGS,
        "internationalDataSubCategory": 255,
        "dataSubCategory": 255,
        "masterTablesVersionNumber": _MASTER_TABLE_VERSION,
        "localTablesVersionNumber": 0,
        **{
            f"typical{part.title()}": getattr(typical, part)
            for part in ("year", "month", "day", "hour", "minute", "second")
        },
        "numberOfSubsets": len(next(iter(elements.values()))),
        "observedData": 1,
        "compressedData": 1,
    }
    try:
        for key, value in header.items():
            codes.codes_set(message, key, value)
        codes.codes_set_array(message, "unexpandedDescriptors", DESCRIPTORS)
        for key, values in elements.items():
            scale, reference, width = (
                codes.codes_get(message, f"{key}->{part}") for part in ("scale", "reference", "width")
            )
            steps = np.rint(np.asarray(values, float) * 10.0**scale)
            fits = (steps >= reference) & (steps < reference + 2**width - 1)
            codes.codes_set_double_array(message, key, np.where(fits, steps / 10.0**scale, codes.CODES_MISSING_DOUBLE))
        codes.codes_set(message, "pack", 1)
        return bytes(codes.codes_get_message(message))
    finally:
        codes.codes_release(message)
