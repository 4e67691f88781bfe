"""Any sounder's calibration, by its declaration."""

from dataclasses import replace

import numpy as np

from calib.calibrated import Calibrated, NoCalibrationError
from calib.declarations import SounderCalibration
from calib.instrument_constants import Constants
from hrpt.counts import Counts
from tovs.satellites import Satellite


def calibrate_sounder(
    calibration: SounderCalibration, counts: Counts, constants: Constants, satellite: Satellite
) -> Calibrated:
    """The Earth views as radiances, with all the remarks that the user should see.

    Raises NoCalibrationError if constants are missing and the counts bring no coefficients of
    NOAA's, or if the pass has no sound calibration views.
    """
    if constants.missing and counts.coefficients is None:
        names = ", ".join(constants.missing)
        raise NoCalibrationError(
            f"Its constants ({names}) are not shipped for {satellite.name}",
            "Give them with --constants; docs/inputs.md says where NOAA printed them",
        )
    calibrated = calibration.calibrator(counts, constants)

    instrument = calibration.instrument
    remarks = list(calibrated.remarks)
    is_dead = np.isnan(calibrated.radiance).all(axis=(0, 1))
    if is_dead.any():
        numbers = ", ".join(str(channel) for channel in instrument.channels[is_dead])
        remarks.append(f"{instrument.title} gives nothing in channels {numbers}")
    remarks += calibration.remarks(constants, satellite)
    return replace(calibrated, remarks=tuple(remarks))
