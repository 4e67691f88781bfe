"""What follows when a pass contradicts its place: the refusal, or the user's leave to go on."""

from collections.abc import Iterable

from jobs.files.check import has_check, read_check
from jobs.files.ephemeris import has_ephemeris, read_ephemeris
from jobs.files.received import has_single_views
from jobs.runner.task import Task
from retrieval.checks.findings import Finding, Outcome
from retrieval.checks.place import Judgement, check_fits
from tovs.arrays import Booleans
from tovs.errors import DoubtfulPassError
from tovs.notes import Note
from tovs.times import in_words

# Chosen: a clock that drifts, or elements that are some months old, can be this far off.
_CLOCK_OR_ELEMENTS_WITHIN_S = 130.0
_OVERRULE = "--accept-doubtful processes it all the same"


def refuse(task: Task, judgement: Judgement) -> None:
    """Raise DoubtfulPassError, or with --accept-doubtful only warn."""
    contradictions = _listed(judgement.having(Outcome.DISAGREES))
    likely_cause, remedy = _likely_cause(task, judgement.ahead_s)
    cause = f"What it shows does not fit where it is placed: {contradictions}. {likely_cause}"
    if task.settings.accept_doubtful:
        task.note(Note(f"{cause}. It is kept because of --accept-doubtful", remedy))
        return
    raise DoubtfulPassError(cause, f"{remedy}; {_OVERRULE}", task.summary.recordings[0])


def judge_fits(task: Task, is_poor: Booleans, is_fitted: Booleans) -> None:
    """Refuse the pass if most of its soundings (sounding,) fit poorly.

    Where its coasts confirm the place, or its views came one by one, there is only a warning.
    """
    finding = check_fits(is_poor, is_fitted)
    if finding.outcome is not Outcome.DISAGREES:
        return
    earlier = read_check(task) if has_check(task) else ()
    if Judgement(earlier).is_confirmed or has_single_views(task):
        remedy = "Check the satellite, --constants, --biases and --first-guess"
        task.note(Note(f"Of the soundings, {finding.words}", remedy))
    else:
        refuse(task, Judgement((finding,)))


def _listed(findings: Iterable[Finding]) -> str:
    return "; ".join(str(finding) for finding in findings)


def _likely_cause(task: Task, ahead_s: float | None) -> tuple[str, str]:
    """The cause in words, and its remedy."""
    if not has_ephemeris(task):
        cause = "The places, times or satellite that the file states are probably wrong"
        return cause, "Fetch it again, or give the recording that it was made from"
    orbit = read_ephemeris(task).description
    if ahead_s is not None and abs(ahead_s) < _CLOCK_OR_ELEMENTS_WITHIN_S:
        cause = f"The orbit ({orbit}) or the spacecraft's clock is about {abs(ahead_s):.0f} s off"
        remedy = (
            f"Give nearer elements, or --clock-error {task.settings.clock_error - ahead_s:.0f} if "
            "the clock is at fault; else check the year and the satellite"
        )
        return cause, remedy

    year = f"the year is not {task.summary.year}"
    satellite = f"the satellite is not {task.satellite.name}"
    # A satellite that the user named is doubted first, unless the user named the year too.
    is_only_satellite_given = task.settings.satellite and task.summary.year_source != "option"
    first, second = (satellite, year) if is_only_satellite_given else (year, satellite)
    cause = (
        f"Probably {first}, or {second}; else the orbit ({orbit}) or the clock "
        f"({in_words(task.start, 'm')}) is wrong"
    )
    return cause, "Correct --year, --satellite or --orbit"
