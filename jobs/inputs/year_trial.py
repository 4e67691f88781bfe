"""The year of a recording that does not state it, found by trying the elements of each year."""

from collections.abc import Sequence
from dataclasses import dataclass

from calib.calibrated import NoCalibrationError
from calib.constants import constants_of
from calib.declarations import CALIBRATIONS, SounderCalibration
from calib.sounder import calibrate_sounder
from hrpt.reception import Reception
from jobs.inputs.orbits import orbit_of
from jobs.inputs.pass_orbit import nearest_orbit
from jobs.runner.task import Task
from orbit.circle import Circle
from orbit.ephemeris import Ephemeris
from orbit.views import locate_lines
from retrieval.checks.place import Judgement, judge_place
from retrieval.checks.samples import relative_sample, sounder_sample
from tovs.arrays import Floats
from tovs.errors import InputError
from tovs.instruments import Instrument
from tovs.satellites import Satellite
from tovs.times import DAY_S, seconds_of, time_in_year

# Chosen: one wrong year in twenty goes unrefused, so among more, being the last left says little.
_MOST_YEARS_BY_ELIMINATION = 3


@dataclass(frozen=True)
class _Seen:
    """A sounder's views before they have a year."""

    instrument: Instrument
    time_ms: Floats  # (line,) since the year began
    values: Floats  # (line, spot, channel) in K, or else between space (0) and the warm target (1)
    is_calibrated: bool


def year_that_fits(
    task: Task, reception: Reception, satellite: Satellite, years: Sequence[int]
) -> int | None:
    """The one year whose elements put the sounders' views where they belong; else None.

    A year is tried only if it has elements within --max-orbit-age. It clearly fits if it alone is
    confirmed by the coasts, or if it alone is not refused among two or three.
    """
    seen = _calibrated(task, reception, satellite)
    judgements = {}
    for year in years if seen else ():
        if ephemeris := _ephemeris_in(task, reception, satellite, year):
            judgements[year] = _judge(seen, satellite, year, ephemeris)
    confirmed = [year for year, judgement in judgements.items() if judgement.is_confirmed]
    kept = [year for year, judgement in judgements.items() if not judgement.is_refused]

    if len(confirmed) == 1:
        (year,) = confirmed
        reason = "only then do its coasts and mountains lie on the map's"
    elif len(kept) == 1 and 1 < len(judgements) <= _MOST_YEARS_BY_ELIMINATION:
        (year,) = kept
        reason = "what it shows contradicts the others"
    else:
        return None
    task.note(f"The year is inferred to be {year}: of {len(judgements)} that were tried, {reason}")
    return year


def _calibrated(task: Task, reception: Reception, satellite: Satellite) -> list[_Seen]:
    """The sounders that can be calibrated. The job `calibrate` will report on the others."""
    user_file = task.settings.constants
    seen = []
    for key, counts in reception.sounders.items():
        calibration = CALIBRATIONS[key]
        if key not in satellite.instruments or not isinstance(calibration, SounderCalibration):
            continue
        instrument = calibration.instrument
        constants = constants_of(satellite, key, task.outside(user_file) if user_file else None)
        try:
            if constants.missing and calibration.relative_calibrator:
                warm_share = calibration.relative_calibrator(counts).warm_share
                seen.append(_Seen(instrument, counts.time_ms, warm_share, is_calibrated=False))
                continue
            calibrated = calibrate_sounder(calibration, counts, constants, satellite)
        except NoCalibrationError:
            continue
        kelvin = constants.band.temperature_k(calibrated.radiance)
        seen.append(_Seen(instrument, counts.time_ms[calibrated.lines], kelvin, is_calibrated=True))
    return [each for each in seen if len(each.time_ms)]


def _ephemeris_in(
    task: Task, reception: Reception, satellite: Satellite, year: int
) -> Ephemeris | None:
    start_s = float(seconds_of(time_in_year(year, reception.start_ms)))
    end_s = float(seconds_of(time_in_year(year, reception.end_ms)))
    middle_s = (start_s + end_s) / 2
    choice = task.lookup(nearest_orbit, satellite.name, middle_s)
    if choice is None:
        return None
    try:
        orbit = orbit_of(choice, middle_s, task.settings.orbit_model)
        is_near = abs(orbit.epoch_s - middle_s) <= task.settings.max_orbit_age * DAY_S
        return Ephemeris.of(orbit, start_s, end_s) if is_near else None
    except InputError:  # these elements give no orbit in that year
        return None


def _judge(seen: list[_Seen], satellite: Satellite, year: int, ephemeris: Ephemeris) -> Judgement:
    samples = []
    for views in seen:
        line_s = seconds_of(time_in_year(year, views.time_ms))
        places = locate_lines(ephemeris.states, views.instrument, line_s)
        sample_of = sounder_sample if views.is_calibrated else relative_sample
        samples.append(sample_of(views.instrument, line_s, places, views.values))
    return judge_place(samples, satellite, Circle.through(ephemeris), everywhere=False)
