"""The job that turns the sounders' counts into radiances, and finds AVHRR's calibration."""

from calib.calibrated import Calibrated, NoCalibrationError
from calib.declarations import CALIBRATIONS, ImagerCalibration, SounderCalibration
from calib.instrument_constants import Constants
from calib.sounder import calibrate_sounder
from hrpt.counts import Counts
from jobs.files.avhrr_calibration import AvhrrCalibration, write_avhrr_calibration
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
            else:
                _calibrate_sounder(task, calibration, summary)
        except NoCalibrationError as error:
            left_out[key] = LeftOut(cause=error.cause, remedy=error.remedy)
            task.note(Note(f"{title} is left out: {error.cause}", error.remedy))
    if absent_titles:
        task.note(f"Not in the recording, or switched off: {', '.join(absent_titles)}")
    write_left_out(task, left_out)


def _calibrate_imager(task: Task, calibration: ImagerCalibration) -> None:
    constants = constants_for(task, calibration.instrument)
    lines = read_avhrr_lines(task)
    thermal = calibration.calibrator(lines, constants)
    record = AvhrrCalibration(thermal=thermal, is_channel_3a=lines.is_channel_3a)
    write_avhrr_calibration(task, record)


def _calibrate_sounder(task: Task, calibration: SounderCalibration, summary: Summary) -> None:
    instrument = calibration.instrument
    constants = constants_for(task, instrument)
    counts = read_counts(task, instrument)

    if constants.missing and calibration.relative_calibrator:
        relative = calibration.relative_calibrator(counts)
        record = RelativeMsu(
            scan=_scan(instrument, counts, constants, summary),
            warm_share=relative.warm_share,
            quality=relative.flags,
            noise=relative.noise,
        )
        write_relative_msu(task, record)
        return

    calibrated = calibrate_sounder(calibration, counts, constants, task.satellite)
    for stand_in in constants.stand_ins:
        task.note(f"{instrument.title} uses a stand-in: {stand_in}")
    for remark in calibrated.remarks:
        task.note(remark)
    scan = _scan(instrument, counts.take(calibrated.lines), constants, summary)
    write_calibrated(task, _calibrated_views(scan, calibrated, counts, summary.year))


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


def _calibrated_views(
    scan: Scan, calibrated: Calibrated, counts: Counts, year: int
) -> CalibratedViews:
    is_noaas = counts.coefficients is not None
    return CalibratedViews(
        scan=scan,
        radiance=calibrated.radiance,
        brightness_temperature_k=scan.band.temperature_k(calibrated.radiance),
        quality=calibrated.flags,
        noise=calibrated.noise,
        calibration_time=time_in_year(year, calibrated.history.time_ms),
        target_temperature_k=calibrated.history.target_k,
        gain=calibrated.history.gain,
        method="NOAA's coefficients in the file" if is_noaas else "space and the warm target",
        remarks=calibrated.remarks,
    )
