"""Writes Level 1c messages for the tests, with ecCodes."""

import eccodes
import numpy as np

START = np.datetime64("2012-10-31T00:00:04.500")
# WMO channel code of the first channel, channels, spots, and seconds a line.
LAYOUTS = {"hirs": (1, 19, 56, 6.4), "amsua": (28, 15, 30, 8.0), "mhs": (43, 5, 90, 8 / 3)}


def temperatures_k(line, position, channel):
    """A different value for every view and channel."""
    return 200.0 + 2 * channel + line + position / 100


def message(instrument, lines, satellite=223, start=START, compressed=True, **elements):
    """One message of these whole lines. `elements` are further values, by ecCodes's keys."""
    first_code, channels, spots, period_s = LAYOUTS[instrument]
    line = np.repeat(lines, spots)
    position = np.tile(np.arange(1, spots + 1), len(lines))
    times = [
        (start + np.timedelta64(round(1000 * period_s * number), "ms")).item() for number in line
    ]
    across = position / spots - 0.5
    values = {
        "satelliteIdentifier": satellite,
        "satelliteAntennaCorrectionsVersionNumber": 1,
        "scanLineNumber": line,
        "fieldOfViewNumber": position,
        **{
            part: [getattr(time, part) for time in times]
            for part in ("year", "month", "day", "hour", "minute")
        },
        "second": [time.second + time.microsecond / 1e6 for time in times],
        "latitude": -30 + 0.06 * period_s * line,
        "longitude": -120 + 20 * across,
        "satelliteZenithAngle": abs(110 * across),
    }
    for channel in range(1, channels + 1):
        code_key = f"#{channel}#tovsOrAtovsOrAvhrrInstrumentationChannelNumber"
        values[code_key] = first_code + channel - 1
        values[f"#{channel}#brightnessTemperature"] = temperatures_k(line, position, channel)

    handle = eccodes.codes_bufr_new_from_samples("BUFR4")
    eccodes.codes_set(handle, "numberOfSubsets", len(line))
    eccodes.codes_set(handle, "compressedData", int(compressed))
    eccodes.codes_set(handle, "unexpandedDescriptors", 310008)
    for key, value in (values | elements).items():
        by_view = np.broadcast_to(np.asarray(value, float), line.shape)
        if compressed or not key.startswith("#"):
            eccodes.codes_set_double_array(handle, key, by_view)
        else:
            _set_uncompressed(handle, key, by_view)
    eccodes.codes_set(handle, "pack", 1)
    return eccodes.codes_get_message(handle)


def _set_uncompressed(handle, ranked_key, by_view):
    """Without compression, the ranks run on through the subsets."""
    _, rank, key = ranked_key.split("#")
    values = eccodes.codes_get_double_array(handle, key).reshape(len(by_view), -1)
    values[:, int(rank) - 1] = by_view
    eccodes.codes_set_double_array(handle, key, values.ravel())
