"""The job that turns the sounders' counts into radiances, and finds AVHRR's calibration."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from calib.amsua import calibrate_amsua
from calib.avhrr import thermal_calibration
from calib.calibrated import Calibrated, NoCalibrationError, ViewFlag, flagged
from calib.constants import Constants, constants_of
from calib.hirs import calibrate_hirs
from calib.msu import calibrate_msu, warm_share
from calib.ssu import calibrate_ssu
from hrpt.avhrr import ImagerLines
from hrpt.counts import Counts
from jobs.files.records import as_dataset, from_dataset
from jobs.files.variables import cf_variables, channel_numbers, variable, with_places
from jobs.runner.task import Task
from tovs.flags import flag_attributes
from tovs.instruments import INSTRUMENTS, MSU
from tovs.notes import Note
from tovs.planck import RADIANCE_UNITS, Band
from tovs.satellites import Satellite
from tovs.times import time_in_year

VIEW = "line", "spot", "channel"
_CALIBRATORS = {"hirs": calibrate_hirs, "msu": calibrate_msu, "ssu": calibrate_ssu, "amsua": calibrate_amsua}
_WHERE_PRINTED = "docs/inputs.md says where NOAA printed them"


def run(task: Task) -> None:
    left_out: dict[str, list[str]] = {}
    present = task.summary["instruments"]
    for key in task.satellite.instruments:
        try:
            if key in present:
                _calibrate(task, key)
        except NoCalibrationError as error:
            left_out[key] = [error.cause, error.remedy]
            task.note(Note(f"{INSTRUMENTS[key].title} is left out: {error.cause}", error.remedy))
    if absent := [INSTRUMENTS[key].title for key in task.satellite.instruments if key not in present]:
        task.note(f"Not in the recording, or switched off: {', '.join(absent)}")
    task.write_json("work/left_out.json", left_out)


def constants_for(task: Task, key: str) -> Constants:
    user_file: Path | None = task.settings.constants
    return constants_of(task.satellite, key, task.outside(user_file) if user_file else None)


def _calibrate(task: Task, key: str) -> None:
    constants, year = constants_for(task, key), task.summary["year"]
    if key == "avhrr":
        lines = from_dataset(ImagerLines, task.read("work/avhrr_lines.nc"))
        calibration = as_dataset(thermal_calibration(lines, constants), "AVHRR calibration")
        task.write("work/avhrr_calibration.nc", calibration.assign(is_channel_3a=("line", lines.is_channel_3a)))
        return
    counts = from_dataset(Counts, task.read(f"work/{key}_counts.nc"))
    if key == "msu" and constants.missing:
        task.write("work/msu_relative.nc", relative_msu(counts, constants, task.satellite, year))
        return
    views = calibrated_views(counts, constants, task.satellite, year)
    for words in constants.stand_ins:
        task.note(f"{INSTRUMENTS[key].title} uses a stand-in: {words}")
    for remark in filter(None, views.attrs["remarks"].split("\n")):
        task.note(remark)
    task.write(f"work/{key}_calibrated.nc", views)


def calibrated_views(counts: Counts, constants: Constants, satellite: Satellite, year: int) -> xr.Dataset:
    key, title = constants.key, INSTRUMENTS[constants.key].title
    if constants.missing and counts.coefficients is None:
        cause = f"Its constants ({', '.join(constants.missing)}) are not shipped for {satellite.name}"
        raise NoCalibrationError(cause, f"Give them with --constants; {_WHERE_PRINTED}")
    result = _CALIBRATORS[key](counts, constants)
    dead = np.flatnonzero(np.isnan(result.radiance).all((0, 1))) + 1
    remarks = [*result.remarks, *[f"{title} gives nothing in channels {', '.join(map(str, dead))}"] * bool(len(dead))]
    if key == "amsua" and "antenna_space_fraction" not in constants.values:
        remarks.append(f"AMSU-A gives antenna temperatures: no antenna correction is known for {satellite.name}")
    views = _frame(counts.take(result.lines), constants, satellite, year).assign(
        **cf_variables(VIEW, radiance=result.radiance, brightness_temperature=constants.band.temperature_k(result.radiance)),
        quality=xr.Variable(VIEW, result.flags, flag_attributes(ViewFlag, "quality", np.int8)),
        noise=variable("channel", result.noise, "noise of one view, from the calibration views", RADIANCE_UNITS),
        **_history(result, year),
    )
    method = "NOAA's coefficients in the file" if counts.coefficients is not None else "space and the warm target"
    return views.assign_attrs(calibration=method, remarks="\n".join(remarks))


def relative_msu(counts: Counts, constants: Constants, satellite: Satellite, year: int) -> xr.Dataset:
    """Without its constants: where each view lies between space and the warm target."""
    share, faults, noise, _ = warm_share(counts)
    share, flags = flagged(counts.views[:, : MSU.spots], share, faults)
    return _frame(counts, constants, satellite, year).assign(
        warm_share=variable(VIEW, share, "place between space (0) and the warm target (1)"),
        quality=xr.Variable(VIEW, flags, flag_attributes(ViewFlag, "quality", np.int8)),
        noise=variable("channel", noise, "noise of warm_share"),
    )


def band_of(views: xr.Dataset) -> Band:
    return Band(*(views[name].values.astype(float) for name in ("wavenumber", "band_offset", "band_slope")))


def _frame(counts: Counts, constants: Constants, satellite: Satellite, year: int) -> xr.Dataset:
    scanner, band = INSTRUMENTS[constants.key], constants.band.take(slice(None))
    given = cf_variables(VIEW[:2], latitude=counts.latitude, longitude=counts.longitude) if counts.latitude is not None else {}
    variables = {
        "time": variable("line", time_in_year(year, counts.time_ms), "time code of the line"),
        **channel_numbers("channel", scanner.title, np.arange(1, scanner.channel_count + 1)),
        "wavenumber": variable("channel", band.wavenumber_per_cm, "central wavenumber", "cm-1"),
        "band_offset": variable("channel", band.offset_k, "b, where Planck's law takes b + c T", "K"),
        "band_slope": variable("channel", band.slope, "c, where Planck's law takes b + c T"),
    }
    attributes = {
        "title": f"{scanner.title} on {satellite.name}",
        "satellite": satellite.name,
        "instrument": scanner.key,
        "constants": constants.source,
        "stand_ins": "; ".join(constants.stand_ins) or "none",
    }
    return with_places(xr.Dataset(variables | given, attrs=attributes))


def _history(result: Calibrated, year: int) -> dict[str, Any]:
    dims, history = ("calibration", "channel"), result.history
    return {
        "calibration_time": variable("calibration", time_in_year(year, history.time_ms), "time of the calibration"),
        "target_temperature": variable(dims, history.target_k, "temperature of the warm target", "K"),
        "gain": variable(dims, history.gain, "counts for a unit of radiance", "m2 sr cm-1 mW-1"),
    }
