"""AMSU-B's calibration, which rests on NOAA's coefficients in Level 1b.

The constants of its thermometers and its non-linearity are not published where we could find them,
so a line that NOAA did not calibrate stays without values. The views of space and of the warm
target still give the noise, and show a dead channel.
"""

from calib.calibrated import Calibrated
from calib.instrument_constants import Constants
from calib.mhs import HUMIDITY_SCREENING
from calib.radiometer import calibrate_radiometer, without_housekeeping
from hrpt.counts import Counts
from tovs.instruments import AMSUB


def calibrate_amsub(counts: Counts, constants: Constants) -> Calibrated:
    """A pass's Earth views as radiances (line, spot, channel), corrected for the antenna.

    The decoder has taken the transmitters' interference out of the counts already. Raises
    NoCalibrationError if no line has coefficients.
    """
    housekeeping = without_housekeeping(counts)
    return calibrate_radiometer(AMSUB, counts, housekeeping, constants, HUMIDITY_SCREENING)
