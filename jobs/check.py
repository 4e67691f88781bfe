"""The job that asks whether what a pass shows agrees with where it is said to be."""

from jobs.files.alignment import Alignment, read_alignment
from jobs.files.calibrated import CalibratedViews
from jobs.files.check import write_check
from jobs.files.ephemeris import has_ephemeris, read_ephemeris
from jobs.files.imager import has_imager, open_imager
from jobs.files.instrument import (
    Located,
    has_instrument,
    has_located_relative_msu,
    read_instrument,
    read_located_relative_msu,
)
from jobs.files.received import has_single_views
from jobs.inputs.verdict import refuse
from jobs.runner.task import Task
from orbit.circle import Circle
from retrieval.checks.findings import Finding, Outcome
from retrieval.checks.place import Judgement, judge_place
from retrieval.checks.samples import Sample, imager_sample, relative_sample, sounder_sample
from retrieval.checks.scan_time import check_scan_time
from tovs.instruments import AMSUB, MHS, MSU, SOUNDERS
from tovs.notes import Note
from tovs.times import seconds_of

_SINGLE_VIEWS = Finding("place", Outcome.NOT_MADE, "single views are taken as they are given")


def run(task: Task) -> None:
    """Write work/check.json, or raise DoubtfulPassError."""
    if has_single_views(task):
        write_check(task, [_SINGLE_VIEWS])
        return
    alignment = read_alignment(task)
    sounders = _calibrated_sounders(task)
    circle = Circle.through(read_ephemeris(task).ephemeris) if has_ephemeris(task) else None
    judgement = judge_place(
        _samples(task, sounders),
        task.satellite,
        circle.later(-alignment.pointing.clock_error_s) if circle else None,
        has_landmarks=alignment.has_landmarks,
    )
    if judgement.is_refused:
        refuse(task, judgement)
    scan_times = _scan_times(sounders)
    _tell(task, judgement, scan_times, alignment)
    write_check(task, [*judgement.findings, *scan_times, *alignment.comparisons])


def _calibrated_sounders(task: Task) -> list[Located[CalibratedViews]]:
    """An MSU without constants is left out, since its msu.nc comes from a later job."""
    is_msu_relative = has_located_relative_msu(task)
    calibrated = [each for each in SOUNDERS if not (each is MSU and is_msu_relative)]
    return [read_instrument(task, each) for each in calibrated if has_instrument(task, each)]


def _samples(task: Task, sounders: list[Located[CalibratedViews]]) -> list[Sample]:
    samples = []
    for located in sounders:
        scan = located.views.scan
        kelvin = located.views.brightness_temperature_k
        line_s = seconds_of(scan.time)
        samples.append(sounder_sample(scan.instrument, line_s, located.places, kelvin))
    if has_located_relative_msu(task):
        msu = read_located_relative_msu(task)
        line_s = seconds_of(msu.views.scan.time)
        samples.append(relative_sample(MSU, line_s, msu.places, msu.views.warm_share))
    if has_imager(task) and has_ephemeris(task):
        imager = open_imager(task)
        samples.append(imager_sample(imager.picture, imager.swath))
    return samples


def _scan_times(sounders: list[Located[CalibratedViews]]) -> list[Finding]:
    findings = []
    for located in sounders:
        views = located.views
        instrument = views.scan.instrument
        if instrument in (MHS, AMSUB) and instrument.window_channel:
            window_k = views.brightness_temperature_k[
                ..., instrument.index_of(instrument.window_channel)
            ]
            line_s = seconds_of(views.scan.time)
            land_fraction = located.ground.land_fraction
            findings.append(check_scan_time(instrument, line_s, window_k, land_fraction))
    return findings


def _tell(
    task: Task, judgement: Judgement, scan_times: list[Finding], alignment: Alignment
) -> None:
    if judgement.is_confirmed:
        for finding in judgement.having(Outcome.DISAGREES):
            text = f"The coasts confirm the place, but not so the {finding}"
            task.note(Note(text, "Look at the pictures for a faulty channel"))
    elif not judgement.is_refused:
        agreeing = ", ".join(finding.name for finding in judgement.having(Outcome.AGREES))
        support = f"; these agree with it: {agreeing}" if agreeing else ""
        task.note(f"No coast confirms the place{support}")
    for finding in judgement.having(Outcome.DOUBTS):
        task.note(Note(f"The places are doubtful: {finding}", "Give nearer elements"))

    for finding in scan_times:
        if finding.outcome is Outcome.DOUBTS:
            remedy = "Allow 7 km a second in its places, or give nearer elements if all are off"
            task.note(Note(f"Doubtful: {finding}", remedy))
        elif finding.outcome is Outcome.AGREES:
            task.note(f"Checked: {finding}")

    findings = (*judgement.findings, *scan_times, *alignment.comparisons)
    not_made = [str(finding) for finding in findings if finding.outcome is Outcome.NOT_MADE]
    if not_made:
        task.note(f"Checks that could not be made: {'; '.join(not_made)}")
