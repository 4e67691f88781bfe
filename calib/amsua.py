"""AMSU-A's housekeeping: the temperatures of its three warm targets, and its non-linearity.

Each line has 30 Earth views, then two of space, then two of a warm target. `radiometer` turns those
into radiances.
"""

from dataclasses import dataclass

import numpy as np

from calib.antenna import SPACE_K
from calib.calibrated import Calibrated
from calib.instrument_constants import Constants
from calib.polynomials import polynomial
from calib.radiometer import Housekeeping, calibrate_radiometer, without_housekeeping
from calib.screening import Screening
from calib.series import cleaned, interpolated
from calib.thermometers import target_temperature, thermometer_k
from hrpt.counts import Counts
from tovs.arrays import Floats
from tovs.instruments import AMSUA


@dataclass(frozen=True)
class _Unit:
    """One of AMSU-A's three antennas, with its own warm target and its own shelf of receivers."""

    name: str
    channels: tuple[int, ...]
    # Places among the 64 thermometer readings of a line.
    shelf_reading: int
    target_readings: slice
    # The rows of the constants `prt` and `prt_weight` that go with the target's readings.
    prt_rows: slice


# In the order of the constants' rows.
_UNITS = (
    _Unit(
        name="A1-1",
        channels=(6, 7, 9, 10, 11, 12, 13, 14, 15),
        shelf_reading=32,
        target_readings=slice(35, 40),
        prt_rows=slice(0, 5),
    ),
    _Unit(
        name="A1-2",
        channels=(3, 4, 5, 8),
        shelf_reading=33,
        target_readings=slice(40, 45),
        prt_rows=slice(5, 10),
    ),
    _Unit(
        name="A2",
        channels=(1, 2),
        shelf_reading=55,
        target_readings=slice(57, 64),
        prt_rows=slice(10, 17),
    ),
)

# Chosen: wider than any scene on Earth. A spike is more than weather changes from one view to the
# next, which is much in the channels that see coasts and rain, and little in smooth air.
AMSUA_SCREENING = Screening(
    coldest_k=70.0,
    warmest_k=340.0,
    surface_channels=(1, 2, 3, 4, 15),
    least_spike_k={1: 150.0, 2: 150.0, 3: 100.0, 4: 30.0, 5: 10.0, 15: 150.0}
    | dict.fromkeys(range(6, 15), 5.0),
)

# Chosen: ten counts of a thermometer are a few hundredths of a kelvin, and so make no outlier.
_LEAST_THERMOMETER_SIGMA_COUNTS = 10.0
# A count has 15 bits, and one at either end is no measurement.
_FULL_SCALE_COUNT = 32767
# Chosen: a shelf this far outside the temperatures that it was tested at is misread.
_SHELF_MARGIN_K = 5.0


def calibrate_amsua(counts: Counts, constants: Constants) -> Calibrated:
    """A pass's Earth views as radiances (line, spot, channel), corrected for the antenna.

    Where the counts come with NOAA's coefficients, as in Level 1b, those are used, and the
    constants may be missing. Raises NoCalibrationError if no line can be calibrated.
    """
    if constants.missing:
        housekeeping = without_housekeeping(counts)
    else:
        housekeeping = _housekeeping(counts, constants)
    return calibrate_radiometer(AMSUA, counts, housekeeping, constants, AMSUA_SCREENING)


def _housekeeping(counts: Counts, constants: Constants) -> Housekeeping:
    """Each channel takes the target and the shelf of its own unit.

    The target's correction and the non-linearity are tabulated at three temperatures of the shelf.
    They are linear between those, and level beyond them.
    """
    is_on_scale = (counts.thermometers > 0) & (counts.thermometers < _FULL_SCALE_COUNT)
    readings = np.where(is_on_scale, counts.thermometers, np.nan)
    readings = cleaned(readings, counts.time_ms, 1, _LEAST_THERMOMETER_SIGMA_COUNTS)
    target_k = np.empty((len(readings), AMSUA.channel_count))
    nonlinearity = np.empty_like(target_k)
    remarks = []
    for row, unit in enumerate(_UNITS):
        polynomials = constants["prt"][unit.prt_rows]
        thermometers_k = thermometer_k(readings[:, unit.target_readings], polynomials)
        target = target_temperature(thermometers_k, constants["prt_weight"][unit.prt_rows])
        remarks += target.remarks(f"AMSU-A's warm target {unit.name}")

        tabulated_k = constants["shelf_temperatures"][row]
        shelf_k = polynomial(readings[:, unit.shelf_reading], constants["shelf_prt"][row])
        shelf_k = _where_plausible(shelf_k, tabulated_k, counts.time_ms)
        if np.isnan(shelf_k).all():
            shelf_k[:] = tabulated_k[1]
            remarks.append(
                f"The shelf thermometer of AMSU-A's unit {unit.name} is dead,"
                " so its usual corrections are taken"
            )

        for index in AMSUA.indices_of(unit.channels):
            correction_k = np.interp(shelf_k, tabulated_k, constants["warm_correction"][index])
            target_k[:, index] = target.kelvin + correction_k
            tabulated_u = constants["nonlinearity"][index]
            nonlinearity[:, index] = np.interp(shelf_k, tabulated_k, tabulated_u)

    return Housekeeping(
        target_k=target_k,
        space_k=np.broadcast_to(SPACE_K + constants["cold_correction"], target_k.shape),
        nonlinearity=nonlinearity,
        remarks=tuple(remarks),
    )


def _where_plausible(shelf_k: Floats, tabulated_k: Floats, time_ms: Floats) -> Floats:
    """(line,) a shelf's temperature, carried across the lines where it cannot be right."""
    is_plausible = abs(shelf_k - np.clip(shelf_k, *tabulated_k[[0, -1]])) < _SHELF_MARGIN_K
    return interpolated(np.where(is_plausible, shelf_k, np.nan), time_ms, time_ms)
