"""MHS's housekeeping: the temperature of its warm target, its non-linearity, and its switches.

Each line has 90 Earth views, then four of space, then four of the warm target, which MHS's makers
call the load. `radiometer` turns those into radiances. The instrument has two sets of electronics,
sides A and B, and two oscillators for each channel, and each of these has its own constants.
"""

import numpy as np

from calib.antenna import SPACE_K
from calib.calibrated import Calibrated
from calib.instrument_constants import Constants
from calib.polynomials import polynomial
from calib.radiometer import Housekeeping, calibrate_radiometer, without_housekeeping
from calib.screening import Screening
from calib.series import OUTLIER_REACH, cleaned, interpolated, running_median
from calib.thermometers import TargetTemperature, target_temperature, thermometer_k
from hrpt import mhs
from hrpt.counts import Counts
from tovs.arrays import Floats, Integers
from tovs.instruments import MHS
from tovs.statistics import mean_of

# Chosen: ice in a storm can take a view far below any other scene, and by much from one view to the
# next; least so in the channels that see only the upper air. AMSU-B has nearly the same channels.
HUMIDITY_SCREENING = Screening(
    coldest_k=50.0,
    warmest_k=340.0,
    surface_channels=(1, 2),
    least_spike_k={1: 150.0, 2: 150.0, 3: 40.0, 4: 70.0, 5: 100.0},
)

# Chosen: about two counts of a thermometer, so that its last bits make no outliers.
_LEAST_THERMOMETER_SIGMA_K = 0.05
# The resistors and thermometers are read in 12 bits, and a count at either end is no measurement.
_FULL_SCALE_COUNT = 4095
# Chosen: real resistors fit their line to 0.02 ohm, and this much is about 0.3 K.
_RESISTOR_TOLERANCE_OHM = 0.1
# Chosen: an instrument this far outside the temperatures that it was tested at is misread.
_INSTRUMENT_MARGIN_K = 15.0
_OFFSET_CODES = 256  # an offset is one byte


def calibrate_mhs(counts: Counts, constants: Constants) -> Calibrated:
    """A pass's Earth views as radiances (line, spot, channel), corrected for the antenna.

    Where the counts come with NOAA's coefficients, as in Level 1b, those are used. Raises
    NoCalibrationError if no line can be calibrated.
    """
    if counts.switches is None:
        housekeeping = without_housekeeping(counts)
    else:
        housekeeping = _housekeeping(counts, _with_gaps_filled(counts.switches), constants)
    return calibrate_radiometer(MHS, counts, housekeeping, constants, HUMIDITY_SCREENING)


def load_temperature(counts: Counts, side: Integers, constants: Constants) -> TargetTemperature:
    """The warm target's temperature on each line. `side` (line,) is 0 for A and 1 for B.

    Three resistors of known value are read along with the five thermometers. A straight line
    through them turns a thermometer's count into ohms, and its own cubic turns those into kelvin.
    """
    readings = counts.thermometers.astype(float)
    readings[(readings <= 0) | (readings >= _FULL_SCALE_COUNT)] = np.nan
    resistance_ohm = _resistance_ohm(
        readings[:, mhs.LOAD_THERMOMETERS], readings[:, mhs.RESISTORS], constants["resistors"][side]
    )
    thermometers_k = thermometer_k(resistance_ohm, constants["prt"][side])
    thermometers_k = cleaned(
        thermometers_k, counts.time_ms, reach=1, least_sigma=_LEAST_THERMOMETER_SIGMA_K
    )
    return target_temperature(thermometers_k, constants["prt_weight"])


def _housekeeping(counts: Counts, switches: Integers, constants: Constants) -> Housekeeping:
    load = load_temperature(counts, switches[:, mhs.SIDE_B], constants)
    remarks = load.remarks("MHS's warm target")

    table_place = _place_in_table(counts, constants)
    if np.isnan(table_place).all():
        table_place[:] = 1
        remarks.append("MHS's own temperature is not known, so its usual non-linearity is taken")
    nonlinearity = _nonlinearity(table_place, switches[:, mhs.OSCILLATOR_B], constants)

    cold_correction_k = constants["cold_correction"][switches[:, mhs.SCAN_PROFILE]]
    settings = switches[:, mhs.GAINS] * _OFFSET_CODES + switches[:, mhs.OFFSETS]
    settings = 4 * settings + 2 * switches[:, mhs.OSCILLATOR_B] + switches[:, [mhs.SIDE_B]]
    return Housekeeping(
        target_k=np.broadcast_to(load.kelvin[:, None], nonlinearity.shape),
        space_k=SPACE_K + cold_correction_k,
        nonlinearity=nonlinearity,
        settings=settings.astype(float),
        remarks=tuple(remarks),
    )


def _with_gaps_filled(switches: Floats) -> Integers:
    """(line, switch), where a lost setting is the nearest line's, or 0 if no line has it."""
    lines = np.arange(len(switches), dtype=float)
    known_lines = np.where(np.isfinite(switches), lines[:, None], np.nan)
    last_line = np.fmax.accumulate(known_lines, axis=0)
    next_line = np.fmin.accumulate(known_lines[::-1], axis=0)[::-1]
    is_next_nearer = np.isnan(last_line) | (next_line - lines[:, None] < lines[:, None] - last_line)
    nearest_line = np.nan_to_num(np.where(is_next_nearer, next_line, last_line)).astype(int)
    return np.nan_to_num(np.take_along_axis(switches, nearest_line, axis=0)).astype(int)


def _resistance_ohm(readings: Floats, resistor_counts: Floats, resistors_ohm: Floats) -> Floats:
    """(line, thermometer), by the least-squares line through each line's resistors.

    Two resistors are enough. It is NaN on a line whose three do not lie straight.
    """
    known_ohm = np.where(np.isfinite(resistor_counts), resistors_ohm, np.nan)
    mean_count = mean_of(resistor_counts, 1)[:, None]
    mean_ohm = mean_of(known_ohm, 1)[:, None]
    count_anomaly = resistor_counts - mean_count
    ohm_anomaly = known_ohm - mean_ohm
    variance = mean_of(count_anomaly**2, 1)[:, None]
    covariance = mean_of(count_anomaly * ohm_anomaly, 1)[:, None]
    ohm_per_count = covariance / np.where(variance > 0, variance, np.nan)

    misfit_ohm = abs(ohm_anomaly - ohm_per_count * count_anomaly)
    is_crooked = (misfit_ohm > _RESISTOR_TOLERANCE_OHM).any(axis=1, keepdims=True)
    return np.where(is_crooked, np.nan, mean_ohm + ohm_per_count * (readings - mean_count))


def _place_in_table(counts: Counts, constants: Constants) -> Floats:
    """(line,) the instrument's temperature as a place, 0 to 2, among the three that u is given at.

    It is read on channel 5's oscillator, or on channel 1's if that fails. Each has its own three.
    """
    thermistors = counts.thermometers[:, mhs.INSTRUMENT_THERMISTORS]
    thermistors_k = running_median(polynomial(thermistors, constants["thermistor"]), OUTLIER_REACH)
    place = np.full(len(thermistors_k), np.nan)
    for kelvin, tabulated_k in zip(
        thermistors_k.T, constants["instrument_temperatures"], strict=True
    ):
        is_plausible = abs(kelvin - np.clip(kelvin, *tabulated_k[[0, -1]])) < _INSTRUMENT_MARGIN_K
        own_place = np.interp(kelvin, tabulated_k, np.arange(len(tabulated_k)))
        place = np.where(np.isnan(place) & is_plausible, own_place, place)
    return interpolated(place, counts.time_ms, counts.time_ms)


def _nonlinearity(table_place: Floats, oscillator: Integers, constants: Constants) -> Floats:
    """(line, channel) u, for the oscillator (line, channel) in use: 0 for A and 1 for B."""
    table = constants["nonlinearity"]  # (oscillator, channel, temperature)
    places = np.arange(table.shape[-1])
    weights = np.maximum(1 - abs(table_place[:, None] - places), 0)  # of linear interpolation
    tabulated_u = table[oscillator, np.arange(MHS.channel_count)]  # (line, channel, temperature)
    nonlinearity: Floats = (tabulated_u * weights[:, None]).sum(axis=-1)
    return nonlinearity
