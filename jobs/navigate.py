"""The job that finds the orbit, and the nominal places and angles of the sounders' views."""

from dataclasses import asdict

import xarray as xr

from jobs.files.records import as_dataset
from jobs.files.variables import cf_variables, with_places
from jobs.inputs.orbits import check_age, nearest_orbit, orbit_of
from jobs.runner.task import Task
from orbit.ephemeris import Ephemeris, Orbit
from orbit.tbus import annotation_orbit
from orbit.views import NOMINAL, Pointing, footprint_km, locate, views_at_places
from tovs.errors import InputError
from tovs.instruments import INSTRUMENTS, SOUNDERS, field_of_view_deg
from tovs.land import land_fraction
from tovs.notes import Note
from tovs.satellites import satellite_named
from tovs.terrain import height_m
from tovs.times import seconds_of

EPHEMERIS = "work/ephemeris.nc"


def run(task: Task) -> None:
    sounders = {key: task.read(name) for key, name in calibrated_files(task).items()}
    ephemeris = None
    if not (sounders and all("latitude" in views for views in sounders.values())):
        if not (sounders or task.has("work/avhrr_calibration.nc")):
            raise no_sounder_error(task)
        start_s, end_s = float(seconds_of(task.start)), float(seconds_of(task.end))
        orbit = _orbit(task, (start_s + end_s) / 2)
        ephemeris = Ephemeris.of(orbit, start_s, end_s)
        task.write(EPHEMERIS, as_dataset(ephemeris, "Inertial states").assign_attrs(orbit=orbit.description))
    for key, views in sounders.items():
        task.write(f"work/{key}_places.nc", places_of(views, ephemeris))


def calibrated_files(task: Task) -> dict[str, str]:
    names = [(scanner.key, f"work/{scanner.key}_calibrated.nc") for scanner in SOUNDERS]
    return {key: name for key, name in [*names, ("msu", "work/msu_relative.nc")] if task.has(name)}


def no_sounder_error(task: Task) -> InputError:
    reasons = task.read_json("work/left_out.json")
    cause, remedy = reasons.get("hirs") or reasons.get("amsua") or ("HIRS is not in it", "Give a longer recording")
    seconds = float(seconds_of(task.end) - seconds_of(task.start))
    cause += (
        f", and at {seconds:.0f} s it is too short for soundings" if seconds < 256 else ", so it gives no soundings"
    )
    remedy += ". For AVHRR alone, use --products imagery" if "avhrr" in task.summary["instruments"] else ""
    return InputError(cause, remedy, task.summary["recordings"][0])


def _orbit(task: Task, time_s: float) -> Orbit:
    choice, annotation = task.lookup(nearest_orbit, task.satellite.name, time_s), task.summary["annotation"]
    try:
        orbit = orbit_of(choice, time_s, task.settings.orbit_model) if choice else None
        if not orbit and annotation and (orbit := annotation_orbit(annotation["elements"], annotation["node"], time_s)):
            task.note(
                Note("The orbit is the tape's own, which may be 20 km off a day", "Give --orbit for better places")
            )
        if not orbit:
            cause = f"No orbit file has elements of {task.satellite.name}"
            raise InputError(cause, "Give them with --orbit; docs/replaying.md says where to get them")
        check_age(orbit, time_s, task.settings.max_orbit_age, task.note)
    except InputError as error:
        error.path = error.path or task.summary["recordings"][0]
        raise
    for remark in orbit.remarks:
        task.note(Note(remark, "Mend them, if you have a better copy"))
    return orbit


def places_of(views: xr.Dataset, ephemeris: Ephemeris | None, pointing: Pointing = NOMINAL) -> xr.Dataset:
    """Places and angles. Without an ephemeris, from the places that came with the views."""
    scanner = INSTRUMENTS[views.attrs["instrument"]]
    seconds = seconds_of(views["time"].values)[:, None] + scanner.spot_delays_s
    if ephemeris:
        found = locate(ephemeris.states, seconds, scanner.scan_angles_deg, pointing)
    else:
        latitude, longitude = (views[name].values.astype(float) for name in ("latitude", "longitude"))
        found = views_at_places(latitude, longitude, seconds, scanner.scan_angles_deg)
    return xr.Dataset(cf_variables(("line", "spot"), **asdict(found)), attrs={"title": f"Places of {scanner.title}"})


def located(views: xr.Dataset, places: xr.Dataset) -> xr.Dataset:
    """The views with their places, and the ground there."""
    key, satellite = views.attrs["instrument"], satellite_named(views.attrs["satellite"])
    latitude, longitude, zenith, azimuth = (
        places[name].values for name in ("latitude", "longitude", "satellite_zenith_angle", "satellite_azimuth_angle")
    )
    axes_km = footprint_km(zenith, field_of_view_deg(key, satellite.hirs_model))
    land = land_fraction(latitude, longitude, *axes_km, azimuth)
    ground = cf_variables(("line", "spot"), land_fraction=land, surface_altitude=height_m(latitude, longitude))
    return with_places(
        views.drop_vars(["latitude", "longitude"], errors="ignore").assign(places.variables).assign(ground)
    )
