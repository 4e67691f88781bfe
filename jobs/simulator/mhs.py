"""MHS's telemetry: three packets, one for each scan, in every 80 AIP frames.

The places of the bytes are written out here again on purpose, as in `tip`.
"""

import numpy as np

from calib.instrument_constants import Constants
from jobs.simulator.digitising import BYTE, SIXTEEN_BITS, TWELVE_BITS, counts_giving, digitised
from jobs.simulator.radiometer import SPACE_K, radiometer_counts
from tovs.arrays import Floats, Integers
from tovs.instruments import MHS

CYCLE_FRAMES = 80
FIRST_FRAME = 2  # MHS's cycle lags the AIP frames' own
# From the cycle's first frame. A packet is sent after its scan has ended.
SCAN_STARTS_S = (-16 / 3 - 0.2, -8 / 3 - 0.2, -0.2)

_BYTES_A_FRAME = 50
_PACKET_STARTS = (48, 1382, 2714)
_STATUS_BYTES = 49
# By byte: scanning on side A, every channel on with oscillator A, scan profile 0, all in range.
_STATUS = {0: 0x30, 6: 0xD5, 7: 0x45, 8: 0x30, 39: 0xC0, 45: 0xFF}
_THERMISTOR_BYTES = (12, 9)  # on the oscillators of channels 5 and 1

_CALIBRATION_VIEWS = 4
_CALIBRATION_DEG = (72.0, 73.1, 74.2, 75.3, 178.5, 179.6, 180.6, 181.7)  # space, then the load
_DEG_A_POSITION_COUNT = 0.00703125
_RESISTANCE_LIMITS_OHM = 80, 120
_OHM_AT_NIL_COUNTS = 78.0
_OHM_A_COUNT = 0.01125
_THERMOMETER_NOISE_COUNTS = 0.5


def mhs_bytes(
    cycles: Integers, earth_radiance: Floats, constants: Constants, random: np.random.Generator
) -> Integers:
    """(frame, 50) bytes for the cycles with these numbers, from radiances (scan, spot, channel).

    The instrument is at the middle one of the temperatures that the constants are given at.
    """
    scan_count = len(earth_radiance)
    load_k = 286 + 0.3 * np.sin(cycles.repeat(len(_PACKET_STARTS)) / 120)
    counts = radiometer_counts(
        earth_radiance,
        target_k=np.tile(load_k[:, None], MHS.channel_count),
        space_k=SPACE_K + constants["cold_correction"][0],
        nonlinearity=constants["nonlinearity"][0, :, 1],
        calibration_views=_CALIBRATION_VIEWS,
        limits=SIXTEEN_BITS,
        constants=constants,
        random=random,
    )
    mirror_deg = np.concatenate([MHS.scan_angles_deg, _CALIBRATION_DEG])
    position = np.rint((mirror_deg + 180) % 360 / _DEG_A_POSITION_COUNT).astype(int)
    views = np.concatenate([np.tile(position[:, None], (scan_count, 1, 1)), counts], axis=-1)
    words = np.hstack([views.reshape(scan_count, -1), _load_readings(load_k, constants, random)])
    status = np.tile(_status(constants), (scan_count, 1))
    packets = np.hstack([status, np.ascontiguousarray(words, ">u2").view(np.uint8)])

    stream = np.zeros((len(cycles), CYCLE_FRAMES * _BYTES_A_FRAME), np.uint8)
    places = np.add.outer(_PACKET_STARTS, np.arange(packets.shape[1]))
    stream[:, places] = packets.reshape(len(cycles), len(_PACKET_STARTS), -1)
    return stream.reshape(-1, _BYTES_A_FRAME)


def _status(constants: Constants) -> Integers:
    """The bytes with which every packet begins."""
    status = np.zeros(_STATUS_BYTES, np.uint8)
    status[list(_STATUS)] = list(_STATUS.values())
    sensors_k = constants["instrument_temperatures"][:, 1]
    status[list(_THERMISTOR_BYTES)] = np.rint(
        counts_giving(sensors_k, constants["thermistor"], BYTE)
    )
    return status


def _load_readings(load_k: Floats, constants: Constants, random: np.random.Generator) -> Integers:
    """(scan, 8) the counts of the five thermometers and the three resistors, on side A."""
    thermometers_ohm = [
        counts_giving(load_k, polynomial, _RESISTANCE_LIMITS_OHM)
        for polynomial in constants["prt"][0]
    ]
    resistors_ohm = np.tile(constants["resistors"][0], (len(load_k), 1))
    ohms = np.column_stack([*thermometers_ohm, resistors_ohm])
    counts = (ohms - _OHM_AT_NIL_COUNTS) / _OHM_A_COUNT
    return digitised(counts, _THERMOMETER_NOISE_COUNTS, TWELVE_BITS, random)
