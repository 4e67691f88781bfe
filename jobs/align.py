"""The job that corrects the places by the pictures, and publishes the sounders' files."""

import json
from dataclasses import asdict, replace

import numpy as np
import xarray as xr

from calib.picture import Picture
from jobs.files.imager import ALIGNMENT, has_imager, open_picture
from jobs.files.records import from_dataset
from jobs.navigate import EPHEMERIS, calibrated_files, located, places_of
from jobs.runner.task import Task
from orbit.ephemeris import Ephemeris
from orbit.swath import PIXEL_DEG, Swath
from orbit.views import NOMINAL, Pointing
from retrieval.collocation.footprints import Misalignment, SpotGeometry
from retrieval.collocation.landmarks import fit_landmarks
from retrieval.collocation.misalignment import fit_misalignment
from tovs.instruments import field_of_view_deg
from tovs.notes import Note
from tovs.times import seconds_of

RELATIVE_MSU = "work/msu_located.nc"
_NOAA16_OFFSET_DEG = 1.8  # known in size; the sources do not define its sign


def run(task: Task) -> None:
    sounders = {key: task.read(name) for key, name in calibrated_files(task).items()}
    states = task.read(EPHEMERIS) if task.has(EPHEMERIS) else None
    ephemeris = from_dataset(Ephemeris, states) if states else None
    pointing, offset, words = NOMINAL, Misalignment(), {"landmarks": "not used", "misalignment": "not used"}
    if ephemeris:
        picture = open_picture(task) if has_imager(task) else None
        pointing, words["landmarks"] = _pointing(task, picture, ephemeris)
        if "hirs" in sounders:
            offset, words["misalignment"] = _misalignment(task, picture, ephemeris, pointing, sounders["hirs"])
    record = {"orbit": states.attrs["orbit"] if states else "NOAA's places in the file", **words}
    for key, views in sounders.items():
        own = offset.applied_to(pointing) if key == "hirs" else pointing
        places = task.read(f"work/{key}_places.nc") if own == NOMINAL else places_of(views, ephemeris, own)
        published = located(views, places).assign_attrs(record | asdict(own), hirs_offset=json.dumps(asdict(offset)))
        task.write(RELATIVE_MSU if "warm_share" in views else f"{key}.nc", published)
    task.write_json(ALIGNMENT, record | {"avhrr": asdict(pointing), "hirs_offset": asdict(offset)})


def _pointing(task: Task, picture: Picture | None, ephemeris: Ephemeris) -> tuple[Pointing, str]:
    given = Pointing(task.settings.clock_error, task.settings.roll)
    if not (picture and task.settings.landmarks):
        return given, "not used"
    fit = fit_landmarks(picture, Swath(ephemeris.states, picture.start_s, given))
    if not fit:
        task.note("Too little clear coast agrees with the map, so clock and roll are as the settings give them")
        return given, "too little clear coast"
    words = (
        f"{fit.chips} pieces of coast give a clock error of {fit.clock_error_s:+.2f} s and a roll of"
        f" {fit.roll_deg:+.3f} degrees"
    )
    task.note(f"Landmarks: {words}")
    return Pointing(fit.clock_error_s, fit.roll_deg), words


def _misalignment(
    task: Task, picture: Picture | None, ephemeris: Ephemeris, pointing: Pointing, hirs: xr.Dataset
) -> tuple[Misalignment, str]:
    setting, is_askew = task.settings.hirs_offset, task.satellite.key == "noaa16"
    given = Misalignment(*setting or ())
    if picture:
        starts = [
            given,
            *(replace(given, pixels=side * _NOAA16_OFFSET_DEG / PIXEL_DEG) for side in (-1, 1) if is_askew),
        ]
        swath, width_deg = (
            Swath(ephemeris.states, picture.start_s, pointing),
            field_of_view_deg("hirs", task.satellite.hirs_model),
        )
        geometry = SpotGeometry.of(swath, seconds_of(hirs["time"].values), width_deg)
        window_k = hirs["brightness_temperature"].sel(channel=8).values.astype(np.float64)
        if fit := fit_misalignment(picture, geometry, window_k, starts):
            found = fit.offset
            words = (
                f"{found.pixels:+.2f} pixels, {found.lines:+.2f} lines, turned by {found.twist_deg:+.3f} degrees"
                f" (window channels agree to {fit.misfit_k:.2f} K)"
            )
            task.note(f"HIRS is off AVHRR by {words}")
            return found, words
        task.note(
            "The pass is too uniform to show how HIRS is off AVHRR, so"
            f" {'--hirs-offset' if setting else 'no offset'} is used"
        )
    if is_askew and not setting:
        remedy = "Give --hirs-offset, as a pass with AVHRR prints it"
        task.note(Note("NOAA-16's HIRS looks 1.8 degrees aside, so its places are off by a whole spot", remedy))
    return given, "from --hirs-offset" if setting else "none assumed"
