"""The job that turns the sounders' counts into radiances, and finds AVHRR's calibration.

Input that came calibrated is only screened, and corrected for the antenna if that is still to do.
"""

from collections.abc import Iterable

import numpy as np

from calib.calibrated import Calibrated, NoCalibrationError
from calib.declarations import CALIBRATIONS, ImagerCalibration, SounderCalibration
from calib.instrument_constants import Constants
from calib.received import screen_received
from calib.sounder import calibrate_sounder, constants_used, with_level_1b_band
from hrpt.counts import Counts
from jobs.files.avhrr_calibration import write_avhrr_calibration
from jobs.files.avhrr_lines import read_avhrr_lines
from jobs.files.calibrated import (
    CalibratedViews,
    RelativeMsu,
    Scan,
    write_calibrated,
    write_relative_msu,
)
from jobs.files.counts import read_counts
from jobs.files.left_out import LeftOut, write_left_out
from jobs.files.received import has_single_views, is_calibrated_input, read_received
from jobs.files.summary import Summary
from jobs.inputs.constants import constants_for
from jobs.runner.task import Task
from tovs.instruments import Instrument
from tovs.notes import Note
from tovs.times import time_in_year


def run(task: Task) -> None:
    """Calibrate each instrument of the pass. One that cannot be is left out, with its reason."""
    summary = task.summary
    left_out: dict[str, LeftOut] = {}
    absent_titles = []
    for key in task.satellite.instruments:
        calibration = CALIBRATIONS[key]
        title = calibration.instrument.title
        if key not in summary.lines_by_instrument:
            absent_titles.append(title)
            continue
        try:
            if isinstance(calibration, ImagerCalibration):
                _calibrate_imager(task, calibration)
            elif is_calibrated_input(task):
                _screen_received(task, calibration)
            else:
                _calibrate_sounder(task, calibration, summary)
        except NoCalibrationError as error:
            left_out[key] = LeftOut(cause=error.cause, remedy=error.remedy)
            task.note(Note(f"{title} is left out: {error.cause}", error.remedy))
    if absent_titles:
        reason = "the input" if is_calibrated_input(task) else "the recording, or switched off"
        task.note(f"Not in {reason}: {', '.join(absent_titles)}")
    write_left_out(task, left_out)


def _calibrate_imager(task: Task, calibration: ImagerCalibration) -> None:
    constants = constants_for(task, calibration.instrument)
    found = calibration.calibrator(read_avhrr_lines(task), constants)
    # The only constants that are in doubt are those of channel 3A.
    stand_ins = constants.stand_ins.values() if found.is_channel_3a.any() else ()
    _tell(task, calibration.instrument, stand_ins, found.remarks)
    write_avhrr_calibration(task, found)


def _calibrate_sounder(task: Task, calibration: SounderCalibration, summary: Summary) -> None:
    instrument = calibration.instrument
    counts = read_counts(task, instrument)
    constants = with_level_1b_band(constants_for(task, instrument), counts)

    # An MSU without constants is only scaled from space (0) to its warm target (1). The job
    # retrieve then ties it to HIRS.
    if constants.missing and calibration.relative_calibrator:
        relative = calibration.relative_calibrator(counts)
        _tell(task, instrument, (), relative.remarks)
        record = RelativeMsu(
            scan=_scan(instrument, counts, constants, summary),
            warm_share=relative.warm_share,
            quality=relative.flags,
            noise=relative.noise,
        )
        write_relative_msu(task, record)
        return

    calibrated = calibrate_sounder(calibration, counts, constants, task.satellite)
    constants = constants_used(constants, calibrated.method)
    _tell(task, instrument, constants.stand_ins.values(), calibrated.remarks)
    scan = _scan(instrument, counts.take(calibrated.lines), constants, summary)
    write_calibrated(task, _calibrated_views(scan, calibrated, summary.year))


def _screen_received(task: Task, calibration: SounderCalibration) -> None:
    instrument = calibration.instrument
    received = read_received(task, instrument)
    is_scan = not has_single_views(task)
    screened = screen_received(calibration, received, constants_for(task, instrument), is_scan)
    constants = screened.constants
    _tell(task, instrument, constants.stand_ins.values(), screened.remarks)
    scan = Scan(
        instrument=instrument,
        satellite_name=task.summary.satellite,
        time=received.time,
        band=constants.band,
        constants_source=constants.source,
        stand_ins=constants.stand_ins_in_words,
        latitude=received.latitude,
        longitude=received.longitude,
    )
    no_calibrations = np.empty((0, instrument.channel_count))
    views = CalibratedViews(
        scan=scan,
        radiance=screened.radiance,
        brightness_temperature_k=screened.temperature_k,
        quality=screened.flags,
        noise=screened.noise,
        calibration_time=received.time[:0],
        target_temperature_k=no_calibrations,
        gain=no_calibrations,
        method=screened.method,
        remarks=screened.remarks,
    )
    write_calibrated(task, views)


def _tell(
    task: Task, instrument: Instrument, stand_ins: Iterable[str], remarks: Iterable[str | Note]
) -> None:
    for stand_in in stand_ins:
        task.note(f"{instrument.title} uses a stand-in: {stand_in}")
    for remark in remarks:
        task.note(remark)


def _scan(instrument: Instrument, counts: Counts, constants: Constants, summary: Summary) -> Scan:
    return Scan(
        instrument=instrument,
        satellite_name=summary.satellite,
        time=time_in_year(summary.year, counts.time_ms),
        band=constants.band,
        constants_source=constants.source,
        stand_ins=constants.stand_ins_in_words,
        latitude=counts.latitude,
        longitude=counts.longitude,
    )


def _calibrated_views(scan: Scan, calibrated: Calibrated, year: int) -> CalibratedViews:
    return CalibratedViews(
        scan=scan,
        radiance=calibrated.radiance,
        brightness_temperature_k=scan.band.temperature_k(calibrated.radiance),
        quality=calibrated.flags,
        noise=calibrated.noise,
        calibration_time=time_in_year(year, calibrated.history.time_ms),
        target_temperature_k=calibrated.history.target_k,
        gain=calibrated.history.gain,
        method=str(calibrated.method),
        remarks=calibrated.remarks,
    )
