"""Any sounder's calibration, by its declaration."""

from dataclasses import replace

import numpy as np

from calib.antenna import SPACE_FRACTION
from calib.calibrated import Calibrated, Method, NoCalibrationError, ViewFlag
from calib.declarations import BAND_CONSTANTS, SounderCalibration
from calib.failed_channels import health_of_scan
from calib.instrument_constants import Constants
from calib.wording import counted, numbered
from hrpt.counts import Counts
from tovs.arrays import Floats
from tovs.instruments import Instrument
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
            "Give them with --constants; docs/constants.md says where NOAA printed them",
        )
    instrument = calibration.instrument
    calibrated = calibration.calibrator(counts, constants)
    remarks = [*calibrated.remarks, *empty_channel_remarks(instrument, calibrated.radiance)]
    if counts.coefficients is not None and calibrated.method.own_lines:
        lines = counted(calibrated.method.own_lines, "line")
        remarks.append(
            f"NOAA's coefficients are missing or flagged in channels of {lines} of"
            f" {instrument.title}, so space and the warm target calibrate those"
        )

    # Sound calibration views do not prove that the Earth views are sound.
    earth_counts = counts.views[calibrated.lines, : instrument.spots]
    kelvin = constants.band.temperature_k(calibrated.radiance)
    health = health_of_scan(
        np.where(np.isfinite(kelvin), earth_counts, np.nan),
        kelvin,
        constants.specified_noise,
        constants.band,
        calibration.screening,
    )
    return replace(
        calibrated,
        radiance=np.where(health.has_failed, np.nan, calibrated.radiance),
        flags=calibrated.flags | health.has_failed * np.int16(ViewFlag.FAILED_CHANNEL),
        remarks=(*remarks, *health.remarks(instrument)),
    )


def with_level_1b_band(constants: Constants, counts: Counts) -> Constants:
    """The constants with the channels of a Level 1b header, which NOAA's coefficients go with."""
    if counts.band is None:
        return constants
    band = dict(zip(BAND_CONSTANTS, counts.band.T.astype(float), strict=True))
    others = constants.with_stand_ins_among(constants.values.keys() - band.keys())
    source = f"{', '.join(band)} from the Level 1b header; the rest {constants.source}"
    return replace(others, values=constants.values | band, source=source)


def constants_used(constants: Constants, method: Method) -> Constants:
    """The same, naming only the stand-ins that this calibration rests on.

    The nominal noise is not among them: counts give their own noise, and the nominal one then only
    bounds the test for a failed channel.
    """
    if method.own_lines:
        return constants.with_stand_ins_among(constants.values.keys() - {"noise_k"})
    return constants.with_stand_ins_among({*BAND_CONSTANTS, SPACE_FRACTION})


def empty_channel_remarks(instrument: Instrument, values: Floats) -> list[str]:
    """Names the channels that have no value in any view (line, spot, channel)."""
    is_empty = np.isnan(values).all(axis=(0, 1))
    if not is_empty.any():
        return []
    channels = numbered("channel", instrument.channels[is_empty])
    return [f"{instrument.title} gives nothing in {channels}"]
