"""The job that finds the orbit, and the nominal places and angles of the sounders' views."""

from jobs.files.calibrated import Scan, read_sounders
from jobs.files.ephemeris import PassOrbit, write_ephemeris
from jobs.files.imager import has_imager
from jobs.files.left_out import no_sounder_error
from jobs.files.places import write_places
from jobs.files.received import is_calibrated_input, places_of_received, read_received
from jobs.inputs.pass_orbit import orbit_for_pass
from jobs.runner.task import Task
from orbit.ephemeris import Ephemeris
from orbit.views import locate_lines, views_at_places
from tovs.times import seconds_of


def run(task: Task) -> None:
    """Write each sounder's places, and the ephemeris unless the views came located."""
    scans = [views.scan for views in read_sounders(task)]
    if not (scans or has_imager(task)):
        raise no_sounder_error(task)
    if is_calibrated_input(task):
        for scan in scans:
            places = places_of_received(read_received(task, scan.instrument))
            write_places(task, scan.instrument, places)
    elif scans and all(scan.latitude is not None for scan in scans):
        _keep_given_places(task, scans)
    else:
        _locate_from_orbit(task, scans)


def _keep_given_places(task: Task, scans: list[Scan]) -> None:
    """A Level 1b file brings NOAA's places, so only the angles are worked out."""
    for scan in scans:
        assert scan.latitude is not None and scan.longitude is not None
        line_s = seconds_of(scan.time)
        places = views_at_places(scan.latitude, scan.longitude, scan.instrument, line_s)
        write_places(task, scan.instrument, places)


def _locate_from_orbit(task: Task, scans: list[Scan]) -> None:
    start_s = float(seconds_of(task.start))
    end_s = float(seconds_of(task.end))
    orbit = orbit_for_pass(task, (start_s + end_s) / 2)
    ephemeris = Ephemeris.of(orbit, start_s, end_s)
    write_ephemeris(task, PassOrbit(ephemeris=ephemeris, description=orbit.description))
    for scan in scans:
        places = locate_lines(ephemeris.states, scan.instrument, seconds_of(scan.time))
        write_places(task, scan.instrument, places)
